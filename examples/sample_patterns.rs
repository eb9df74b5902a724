//! The same edges under different sample patterns, enlarged: `cargo run --example sample_patterns [out.png]`.

#[path = "../tests/client/mod.rs"]
mod client;

use client::picture::Sheet;
use client::{Gpu, Graphics, Options, Pattern, TargetSpec, Vertex};

const SIZE: u32 = 40;
const ZOOM: u32 = 5;

fn main() -> Result<(), png::EncodingError> {
    let gpu = Gpu::open(texelite::entry(), Options::default());
    let corners = [[-0.9, -0.85], [0.9, -0.7], [-0.75, 0.9], [0.9, -0.4], [0.85, 0.9], [-0.4, 0.85]];
    let vertices = corners.map(|[x, y]| Vertex { position: [x, y, 0.0, 1.0], color: [1.0; 4] });
    let spread = |step: u32, count: u32| (step % count) as f32 / count as f32 + 0.5 / count as f32;
    let patterns = [
        ("1 sample", Pattern::new(1, 1, |_, _| [0.5; 2])),
        ("4, square grid", Pattern::new(4, 1, |_, i| [spread(i, 2), spread(i / 2, 2)])),
        ("4, rotated grid", Pattern::new(4, 1, |_, i| [spread([1, 3, 0, 2][i as usize], 4), spread(i, 4)])),
        (
            "4, different in 4x4",
            Pattern::new(4, 4, |cell, i| {
                [4 * i + cell % 4, 12 * i + cell / 4 * 5].map(|step| (step % 16) as f32 / 16.0)
            }),
        ),
        ("16, rotated grid", Pattern::new(16, 1, |_, i| [i, 5 * i % 16].map(|step| step as f32 / 16.0))),
    ];
    let mut sheet = Sheet::new([SIZE * ZOOM; 2], patterns.len());
    for (label, pattern) in patterns {
        let target = gpu.target(TargetSpec { samples: pattern.samples, ..TargetSpec::new(SIZE, SIZE) });
        pattern.with_state(&Graphics::default(), |state| gpu.draw(&target, state, &[], &vertices));
        let pixels: Vec<[u8; 4]> = gpu.download(&target.color, 0);
        let enlarged = (0..(SIZE * ZOOM).pow(2))
            .map(|index| pixels[(index / (SIZE * ZOOM * ZOOM) * SIZE + index / ZOOM % SIZE) as usize]);
        sheet.add(label, &enlarged.collect::<Vec<_>>());
    }
    sheet.save("target/sample_patterns.png")
}
