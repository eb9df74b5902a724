//! Compares filters, address modes, borders, anisotropy and depth comparison: `cargo run --example gallery [out.png]`.

#[path = "../tests/client/mod.rs"]
mod client;

use ash::vk::{self, SamplerAddressMode as Address, SamplerReductionMode as Reduction};
use client::picture::{Sheet, motif};
use client::{Binding, Gpu, Graphics, Image, ImageSpec, Options, SamplerState as State, TargetSpec};

const SIZE: u32 = 160;
const COLUMNS: usize = 5;

// The GLSL expressions that colour a panel.
const CLOSE: &str = "texture(image, uv)";
const AROUND: &str = "texture(image, uv * 3 - 1)";
const FLOOR: &str = "texture(image, vec2(uv.x - 0.5, 1) / (uv.y + 0.05))";
const SHADOW: &str = "vec4(texture(depths, vec3(uv, 0.5)))";

/// A chessboard with mipmaps.
fn chessboard(gpu: &Gpu) -> Image {
    const SIDE: u32 = 256;
    const SQUARE: u32 = 32;
    let texel = |index: u32| {
        let is_light = (index / SQUARE + index / SQUARE / SIDE).is_multiple_of(2);
        [if is_light { 240_u8 } else { 20 }; 4]
    };
    let texels: Vec<_> = (0..SIDE * SIDE).map(texel).collect();
    let image = gpu.texture(ImageSpec::new(vk::Format::R8G8B8A8_UNORM, SIDE, SIDE).with_all_levels(), &texels);
    gpu.generate_mipmaps(&image);
    image
}

fn fragment_shader(expression: &str) -> String {
    let declaration = if expression == SHADOW { "sampler2DShadow depths" } else { "sampler2D image" };
    format!(
        "layout(binding = 0) uniform {declaration};
        layout(location = 0) in vec2 uv;
        layout(location = 0) out vec4 color;
        void main() {{ color = {expression}; }}"
    )
}

fn main() -> Result<(), png::EncodingError> {
    let gpu = Gpu::open(texelite::entry(), Options::default());
    let colors = gpu.texture(ImageSpec::new(vk::Format::R8G8B8A8_UNORM, 8, 8), &motif());
    let checks = chessboard(&gpu);
    let depths =
        gpu.texture(ImageSpec::new(vk::Format::D16_UNORM, 8, 8), &motif().map(|[red, ..]| u16::from(red) << 8));

    let floor = State::TRILINEAR.with_address(Address::REPEAT);
    let less = Some(vk::CompareOp::LESS);
    let bordered = State::LINEAR.with_address(Address::CLAMP_TO_BORDER);
    let b_spline = State { cubic_weights: vk::CubicFilterWeightsQCOM::B_SPLINE, ..State::CUBIC };
    let panels = [
        ("nearest", &colors, CLOSE, State::NEAREST),
        ("linear", &colors, CLOSE, State::LINEAR),
        ("cubic, Catmull-Rom", &colors, CLOSE, State::CUBIC),
        ("cubic, B-spline", &colors, CLOSE, b_spline),
        ("linear, maximum", &colors, CLOSE, State { reduction: Reduction::MAX, ..State::LINEAR }),
        ("repeat", &colors, AROUND, State::LINEAR.with_address(Address::REPEAT)),
        ("mirrored repeat", &colors, AROUND, State::LINEAR.with_address(Address::MIRRORED_REPEAT)),
        ("clamp to edge", &colors, AROUND, State::LINEAR),
        ("mirror, then clamp", &colors, AROUND, State::LINEAR.with_address(Address::MIRROR_CLAMP_TO_EDGE)),
        ("black border", &colors, AROUND, bordered),
        ("no mipmaps", &checks, FLOOR, State { max_lod: 0.0, ..floor }),
        ("nearest mipmap", &checks, FLOOR, State { mipmap: vk::SamplerMipmapMode::NEAREST, ..floor }),
        ("trilinear", &checks, FLOOR, floor),
        ("anisotropy 4", &checks, FLOOR, State { anisotropy: Some(4.0), ..floor }),
        ("anisotropy 16", &checks, FLOOR, State { anisotropy: Some(16.0), ..floor }),
        ("white border", &colors, AROUND, State { border: vk::BorderColor::FLOAT_OPAQUE_WHITE, ..bordered }),
        ("custom border", &colors, AROUND, State::LINEAR.with_custom_border([0.1, 0.6, 0.4, 1.0])),
        ("less, nearest", &depths, SHADOW, State { compare: less, ..State::NEAREST }),
        ("less, linear", &depths, SHADOW, State { compare: less, ..State::LINEAR }),
        ("greater, linear", &depths, SHADOW, State { compare: Some(vk::CompareOp::GREATER), ..State::LINEAR }),
    ];

    let target = gpu.target(TargetSpec::new(SIZE, SIZE));
    let mut sheet = Sheet::new([SIZE; 2], COLUMNS);
    for (label, image, expression, state) in panels {
        let texture = Binding::Texture(gpu.view(image), gpu.sampler(&state));
        gpu.draw(&target, &Graphics::full_screen(&fragment_shader(expression)), &[texture], &[]);
        sheet.add(label, &gpu.download(&target.color, 0));
    }
    sheet.save("target/gallery.png")
}
