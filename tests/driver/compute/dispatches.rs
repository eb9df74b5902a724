//! Indirect dispatches, and the queue family that only computes.

use ash::vk;

use crate::client::{Binding, Gpu, ImageSpec, Options};
use crate::support::evaluate::{assert_each, evaluate_on};
use crate::support::*;

#[test]
fn an_indirect_dispatch_writes_a_storage_image_from_a_texel_buffer() {
    let source = "
        layout(local_size_x = 16, local_size_y = 8) in;
        layout(binding = 0, rgba8) uniform writeonly image2D image;
        layout(binding = 1) uniform samplerBuffer palette;
        void main() {
            ivec2 position = ivec2(gl_GlobalInvocationID);
            imageStore(image, position, texelFetch(palette, (position.x + position.y) % 3));
        }";
    let palette = [RED, GREEN, BLUE];
    let pixels = everywhere(|gpu| {
        let format = vk::Format::R8G8B8A8_UNORM;
        let image = gpu.image_with(ImageSpec::new(format, SIZE, SIZE), vk::ImageUsageFlags::STORAGE);
        let info = vk::BufferViewCreateInfo::default().buffer(gpu.buffer(&palette).handle).format(format);
        let bindings = [Binding::StorageImage(gpu.view(&image)), Binding::TexelBuffer(gpu.create(&info.range(12)))];
        gpu.run(|cmd| {
            cmd.bind(&gpu.compute(source, &gpu.bindings(&bindings)));
            // One more column and row of workgroups than the image has: their stores are dropped.
            cmd.dispatch_indirect(gpu.buffer(&[17u32, 33, 1]).handle, 0);
        });
        gpu.download(&image, 0)
    });
    assert_picture(&pixels, |x, y| palette[(x + y) as usize % 3]);
}

#[test]
fn the_compute_only_queue_family_runs_shaders() {
    let gpu = Gpu::new();
    // SAFETY: the physical device belongs to the instance.
    let families = unsafe { gpu.instance.get_physical_device_queue_family_properties(gpu.physical) };
    if gpu.must_support("a second queue family", families.len() > 1) {
        let kinds = vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE;
        assert_eq!(families[1].queue_flags & kinds, vk::QueueFlags::COMPUTE);
        assert_each(&evaluate_on(&Gpu::with(Options { family: 1, ..Options::default() }), "", "return i * i;"), |i| {
            i * i
        });
    }
}
