//! Compares filters, address modes, borders, anisotropy and depth comparison: `cargo run --example gallery [out.png]`.

#[path = "../tests/client/mod.rs"]
mod client;

use ash::vk::{self, SamplerAddressMode as Address, SamplerReductionMode as Reduction};
use client::picture::{Sheet, motif};
use client::{Binding, Gpu, Graphics, ImageSpec, Options, SamplerState as State, TargetSpec};

const SIZE: u32 = 160;
const CLOSE: &str = "texture(image, uv)";
const AROUND: &str = "texture(image, uv * 3 - 1)";
const FLOOR: &str = "texture(image, vec2(uv.x - 0.5, 1) / (uv.y + 0.05))";
const SHADOW: &str = "vec4(texture(depths, vec3(uv, 0.5)))";

fn main() -> Result<(), png::EncodingError> {
    let gpu = Gpu::open(texelite::entry(), Options::default());
    let (target, mut sheet) = (gpu.target(TargetSpec::new(SIZE, SIZE)), Sheet::new([SIZE; 2], 5));
    let colors = gpu.texture(ImageSpec::new(vk::Format::R8G8B8A8_UNORM, 8, 8), &motif());
    let squares: Vec<[u8; 4]> =
        (0..256 * 256).map(|i| [if (i / 32 + i / 32 / 256) % 2 == 0 { 240 } else { 20 }; 4]).collect();
    let checks = gpu.texture(ImageSpec::new(vk::Format::R8G8B8A8_UNORM, 256, 256).with_all_levels(), &squares);
    gpu.generate_mipmaps(&checks);
    let depths =
        gpu.texture(ImageSpec::new(vk::Format::D16_UNORM, 8, 8), &motif().map(|texel| u16::from(texel[0]) << 8));

    let (floor, less) = (State::TRILINEAR.with_address(Address::REPEAT), Some(vk::CompareOp::LESS));
    let panels = [
        ("nearest", &colors, CLOSE, State::NEAREST),
        ("linear", &colors, CLOSE, State::LINEAR),
        ("cubic, Catmull-Rom", &colors, CLOSE, State::CUBIC),
        (
            "cubic, B-spline",
            &colors,
            CLOSE,
            State { cubic_weights: vk::CubicFilterWeightsQCOM::B_SPLINE, ..State::CUBIC },
        ),
        ("linear, maximum", &colors, CLOSE, State { reduction: Reduction::MAX, ..State::LINEAR }),
        ("repeat", &colors, AROUND, State::LINEAR.with_address(Address::REPEAT)),
        ("mirrored repeat", &colors, AROUND, State::LINEAR.with_address(Address::MIRRORED_REPEAT)),
        ("clamp to edge", &colors, AROUND, State::LINEAR),
        ("mirror, then clamp", &colors, AROUND, State::LINEAR.with_address(Address::MIRROR_CLAMP_TO_EDGE)),
        ("black border", &colors, AROUND, State::LINEAR.with_address(Address::CLAMP_TO_BORDER)),
        ("no mipmaps", &checks, FLOOR, State { max_lod: 0.0, ..floor }),
        ("nearest mipmap", &checks, FLOOR, State { mipmap: vk::SamplerMipmapMode::NEAREST, ..floor }),
        ("trilinear", &checks, FLOOR, floor),
        ("anisotropy 4", &checks, FLOOR, State { anisotropy: Some(4.0), ..floor }),
        ("anisotropy 16", &checks, FLOOR, State { anisotropy: Some(16.0), ..floor }),
        (
            "white border",
            &colors,
            AROUND,
            State {
                border: vk::BorderColor::FLOAT_OPAQUE_WHITE,
                ..State::LINEAR.with_address(Address::CLAMP_TO_BORDER)
            },
        ),
        ("custom border", &colors, AROUND, State::LINEAR.with_custom_border([0.1, 0.6, 0.4, 1.0])),
        ("less, nearest", &depths, SHADOW, State { compare: less, ..State::NEAREST }),
        ("less, linear", &depths, SHADOW, State { compare: less, ..State::LINEAR }),
        ("greater, linear", &depths, SHADOW, State { compare: Some(vk::CompareOp::GREATER), ..State::LINEAR }),
    ];
    for (label, image, expression, state) in panels {
        let declaration = if expression == SHADOW { "sampler2DShadow depths" } else { "sampler2D image" };
        let fragment = format!(
            "layout(binding = 0) uniform {declaration};
            layout(location = 0) in vec2 uv;
            layout(location = 0) out vec4 color;
            void main() {{ color = {expression}; }}"
        );
        gpu.draw(
            &target,
            &Graphics::full_screen(&fragment),
            &[Binding::Texture(gpu.view(image), gpu.sampler(&state))],
            &[],
        );
        sheet.add(label, &gpu.download(&target.color, 0));
    }
    sheet.save("target/gallery.png")
}
