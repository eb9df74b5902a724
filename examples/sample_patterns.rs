//! The same edges under different sample patterns, enlarged: `cargo run --example sample_patterns [out.png]`.

#[path = "../tests/client/mod.rs"]
mod client;

use client::picture::Sheet;
use client::{Gpu, Graphics, Options, SamplePattern, TargetSpec, Vertex};

const SIZE: u32 = 40;
const ZOOM: u32 = 5;

/// Makes each pixel a square of [`ZOOM`] pixels a side.
fn enlarge(pixels: &[[u8; 4]]) -> Vec<[u8; 4]> {
    let mut enlarged = Vec::new();
    for y in 0..SIZE * ZOOM {
        for x in 0..SIZE * ZOOM {
            enlarged.push(pixels[(y / ZOOM * SIZE + x / ZOOM) as usize]);
        }
    }
    enlarged
}

fn main() -> Result<(), png::EncodingError> {
    let gpu = Gpu::open(texelite::entry(), Options::default());
    let corners = [[-0.9, -0.85], [0.9, -0.7], [-0.75, 0.9], [0.9, -0.4], [0.85, 0.9], [-0.4, 0.85]];
    let vertices = corners.map(|[x, y]| Vertex { position: [x, y, 0.0, 1.0], color: [1.0; 4] });

    let spread = |step: u32, count: u32| (step % count) as f32 / count as f32 + 0.5 / count as f32;
    let patterns = [
        ("1 sample", SamplePattern::new(1, 1, |_, _| [0.5; 2])),
        ("4, square grid", SamplePattern::new(4, 1, |_, sample| [spread(sample, 2), spread(sample / 2, 2)])),
        (
            "4, rotated grid",
            SamplePattern::new(4, 1, |_, sample| [spread([1, 3, 0, 2][sample as usize], 4), spread(sample, 4)]),
        ),
        (
            "4, different in 4x4",
            SamplePattern::new(4, 4, |cell, sample| {
                [4 * sample + cell % 4, 12 * sample + cell / 4 * 5].map(|step| (step % 16) as f32 / 16.0)
            }),
        ),
        (
            "16, rotated grid",
            SamplePattern::new(16, 1, |_, sample| [sample, 5 * sample % 16].map(|step| step as f32 / 16.0)),
        ),
    ];

    let mut sheet = Sheet::new([SIZE * ZOOM; 2], patterns.len());
    for (label, pattern) in patterns {
        let target = gpu.target(TargetSpec { samples: pattern.samples, ..TargetSpec::new(SIZE, SIZE) });
        pattern.with_state(&Graphics::default(), |state| gpu.draw(&target, state, &[], &vertices));
        sheet.add(label, &enlarge(&gpu.download(&target.color, 0)));
    }
    sheet.save("target/sample_patterns.png")
}
