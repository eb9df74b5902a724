//! Whole pictures under regular mappings. Neighbouring pixels take paths that scattered queries never do.

use ash::vk::{CompareOp, Format, ImageViewType, SamplerAddressMode as Address};

use crate::client::{Binding, Graphics, ImageSpec, Random, SamplerState, TargetSpec};
use crate::reference::Layout;
use crate::support::*;

const SIDE: u32 = 64;

/// Draws `expression` of `image` and the pixel's centre `p`, under every setting.
fn draw(spec: ImageSpec, texels: &[u8], state: SamplerState, sampler: &str, expression: &str) -> Vec<[f32; 4]> {
    let source = format!(
        "layout(binding = 0) uniform {sampler} image;
        layout(location = 0) out vec4 color;
        void main() {{ vec2 p = gl_FragCoord.xy; color = {expression}; }}"
    );
    everywhere(|gpu| {
        let target = gpu.target(TargetSpec { format: Format::R32G32B32A32_SFLOAT, ..TargetSpec::new(SIDE, SIDE) });
        let image = gpu.texture(spec, texels);
        if spec.levels > 1 {
            gpu.generate_mipmaps(&image);
        }
        let texture = Binding::Texture(gpu.view(&image), gpu.sampler(&state));
        gpu.draw(&target, &Graphics::full_screen(&source), &[texture], &rectangle(WHOLE, 0.0, WHITE)[..3]);
        gpu.download(&target.color, 0)
    })
}

fn noise(count: usize) -> Vec<u8> {
    let mut random = Random::new(9);
    (0..count).map(|_| random.between(0.0, 256.0) as u8).collect()
}

#[test]
fn a_texel_for_each_pixel_blends_its_four_neighbours() {
    for (format, bytes) in [(Format::R8G8B8A8_UNORM, 1), (Format::R16G16B16A16_UNORM, 2)] {
        let texels = noise((SIDE * SIDE) as usize * 4 * bytes);
        let texel = |x: u32, y: u32, channel: usize| {
            let code = &texels[((y % SIDE * SIDE + x % SIDE) as usize * 4 + channel) * bytes..][..bytes];
            code.iter().rfold(0.0, |sum, &byte| sum * 256.0 + f32::from(byte)) / ((1 << (8 * bytes)) - 1) as f32
        };
        let spec = ImageSpec::new(format, SIDE, SIDE);
        let state = SamplerState::TRILINEAR.with_address(Address::REPEAT);
        let pixels = draw(spec, &texels, state, "sampler2D", "texture(image, (p + vec2(0.25, 0.5)) / 64)");
        for (index, pixel) in (0..).zip(pixels) {
            let (x, y) = (index % SIDE, index / SIDE);
            let row = |y, channel| 0.75 * texel(x, y, channel) + 0.25 * texel(x + 1, y, channel);
            let expected = [0, 1, 2, 3].map(|channel| (row(y, channel) + row(y + 1, channel)) / 2.0);
            // The weights are exact, which leaves a few roundings of `f32` on either side.
            assert_near(&pixel, &expected, 8.0 * f32::EPSILON, &format!("{format:?} at ({x}, {y})"));
        }
    }
}

/// The baseline, which `everywhere` compares with, has none of the shortcuts.
#[test]
fn smooth_mappings_give_the_same_bits_on_every_path() {
    let flat = ImageSpec::new(Format::R8G8B8A8_UNORM, 32, 32);
    let srgb = ImageSpec { format: Format::R8G8B8A8_SRGB, ..flat };
    let volume = ImageSpec { kind: ImageViewType::TYPE_3D, size: [16; 3], format: Format::R8_UNORM, ..flat };
    let cases = [
        (flat.with_all_levels(), "sampler2D", "texture(image, mat2(0.8, 0.6, -0.6, 0.8) * p / (90 - p.y) - 0.5)"),
        (srgb.with_all_levels(), "sampler2D", "texture(image, mat2(0.6, 0.8, -0.8, 0.6) * p / (80 - p.y))"),
        (ImageSpec { format: srgb.format, ..volume }, "sampler3D", "texture(image, vec3(p, p.x + p.y) / 50)"),
        (flat, "sampler2D", "textureOffset(image, p / 20 - 1, ivec2(1, -2))"),
        (volume, "sampler3D", "texture(image, vec3(p, p.x - p.y) / 40 - 0.3)"),
    ];
    for address in [Address::REPEAT, Address::MIRRORED_REPEAT, Address::CLAMP_TO_EDGE, Address::CLAMP_TO_BORDER] {
        for (spec, sampler, expression) in cases {
            let texels = noise(spec.texel_count(0) * Layout::of(spec.format).bytes);
            let pixels = draw(spec, &texels, SamplerState::TRILINEAR.with_address(address), sampler, expression);
            assert!(pixels.iter().any(|pixel| pixel[0] != pixels[0][0]), "{expression} drew one colour");
        }
    }
}

/// These have filters of their own at some levels.
#[test]
fn common_formats_give_the_same_bits_on_every_path() {
    let mappings =
        ["(p + vec2(0.3, 0.9)) / 64", "p / 64", "p / vec2(64, 63)", "mat2(0.8, 0.6, -0.6, 0.8) * p / 100 + 0.3"];
    let count = (SIDE * SIDE) as usize;
    // Without one bit of the exponent, no half is infinite or a NaN.
    let halves = noise(8 * count).iter().map(|byte| byte & 0xfb).collect();
    let depths = noise(count).into_iter().flat_map(|byte| f32::from(byte % 4).to_le_bytes()).collect();
    let compared =
        [CompareOp::LESS, CompareOp::LESS_OR_EQUAL, CompareOp::GREATER, CompareOp::GREATER_OR_EQUAL, CompareOp::EQUAL];
    let cases: [(Format, Vec<u8>, &[_]); 5] = [
        (Format::R8_UNORM, noise(count), &[None]),
        (Format::B8G8R8A8_UNORM, noise(4 * count), &[None]),
        (Format::R8G8B8A8_SRGB, noise(4 * count), &[None]),
        (Format::R16G16B16A16_SFLOAT, halves, &[None]),
        (Format::D32_SFLOAT, depths, &compared.map(Some)),
    ];
    // Each band of the picture has one of the mappings.
    let at = format!("vec2[]({})[int(p.y) / 16]", mappings.join(", "));
    for (format, texels, comparisons) in cases {
        for &compare in comparisons {
            let (sampler, expression) = match compare {
                Some(_) => ("sampler2DShadow", format!("vec4(textureLod(image, vec3({at}, 1 + int(p.x) % 2), 0))")),
                None => ("sampler2D", format!("textureLod(image, {at}, 0)")),
            };
            let state = SamplerState { compare, ..SamplerState::LINEAR };
            let pixels = draw(ImageSpec::new(format, SIDE, SIDE), &texels, state, sampler, &expression);
            assert!(pixels.iter().any(|pixel| pixel[0] != pixels[0][0]), "{format:?} drew one colour");
        }
    }
}
