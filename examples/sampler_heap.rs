//! One draw in which each pixel picks its sampler from a heap: `cargo run --example sampler_heap [out.png]`.

#[path = "../tests/client/mod.rs"]
mod client;

use ash::vk::{self, SamplerAddressMode as Address};
use client::picture::{Sheet, motif};
use client::shader::HEAP_BUILT_INS;
use client::{Bindings, Gpu, Graphics, HeapKind, ImageSpec, Options, SamplerState as State, TargetSpec};

const SIZE: u32 = 360;

fn main() -> Result<(), png::EncodingError> {
    let gpu = Gpu::open(texelite::entry(), Options::default());
    let samplers = gpu.heap(HeapKind::Sampler, 9);
    let resources = gpu.heap(HeapKind::Resource, 1);
    let image = gpu.texture(ImageSpec::new(vk::Format::R8G8B8A8_UNORM, 8, 8), &motif());
    resources.write(0, &gpu.image_descriptor(&image.view_info()));

    // Each of three filters with each of three address modes.
    for slot in 0..9 {
        let filter = [State::NEAREST, State::LINEAR, State::CUBIC][slot % 3];
        let address = [Address::REPEAT, Address::MIRRORED_REPEAT, Address::CLAMP_TO_EDGE][slot / 3];
        samplers.write(slot as u32, &gpu.sampler_descriptor(&filter.with_address(address)));
    }

    let fragment = format!(
        "#define TEXTURE texture2D
        {HEAP_BUILT_INS}
        layout(location = 0) in vec2 uv;
        layout(location = 0) out vec4 color;
        void main() {{
            int wedge = min(int((atan(uv.y - 0.5, uv.x - 0.5) / 6.2832 + 0.5) * 9), 8);
            color = texture(nonuniformEXT(sampler2D(textures[wedge / 9], samplers[wedge])), uv * 3 - 1);
        }}"
    );
    let target = gpu.target(TargetSpec::new(SIZE, SIZE));
    gpu.run(|cmd| {
        cmd.bind_heap(&samplers);
        cmd.bind_heap(&resources);
        cmd.bind(&gpu.graphics(&Graphics::full_screen(&fragment), &target, &Bindings::heaps(&[])));
        cmd.render(&target, || cmd.draw(0..3));
    });

    let mut sheet = Sheet::new([SIZE; 2], 1);
    sheet.add("nine samplers in one draw, one a wedge", &gpu.download(&target.color, 0));
    sheet.save("target/sampler_heap.png")
}
