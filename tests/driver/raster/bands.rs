//! A scene of four coloured bands, in which a picture shows which vertices were drawn.

use crate::client::{Commands, Gpu, Graphics, Target, Vertex};
use crate::support::*;

pub const COLORS: [Pixel; 4] = [RED, GREEN, BLUE, WHITE];

/// One of the four vertical quarters of the usual target.
pub fn band_bounds(index: usize) -> [f32; 4] {
    [index as f32 * 64.0, 0.0, index as f32 * 64.0 + 64.0, 256.0]
}

/// Four vertical bands of six vertices each, in [`COLORS`].
pub fn bands() -> Vec<Vertex> {
    (0..4).flat_map(|index| rectangle(band_bounds(index), 0.0, COLORS[index])).collect()
}

/// Checks that exactly the bands with these indices are drawn.
#[track_caller]
pub fn assert_bands(pixels: &[Pixel], drawn: &[u32]) {
    assert_picture(pixels, |x, _| if drawn.contains(&(x / 64)) { COLORS[x as usize / 64] } else { CLEAR });
}

/// Binds a new pipeline and the vertices of [`bands`].
pub fn bind_bands(cmd: &Commands, target: &Target, state: &Graphics) {
    cmd.bind(&cmd.gpu.graphics(state, target, &cmd.gpu.bindings(&[])));
    cmd.bind_vertices(&cmd.gpu.buffer(&bands()));
}

/// The picture that `draws` makes of [`bands`], under every setting.
pub fn draw_bands(state: &Graphics, draws: impl Fn(&Gpu, &Commands)) -> Vec<Pixel> {
    everywhere(|gpu| {
        let target = gpu.target(square());
        gpu.run(|cmd| {
            bind_bands(cmd, &target, state);
            cmd.render(&target, || draws(gpu, cmd));
        });
        gpu.download(&target.color, 0)
    })
}
