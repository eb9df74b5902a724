//! `VK_KHR_maintenance6`: binding by stages, the status of each memory bind, and null index buffers.

use ash::vk;

use crate::client::{Binding, Gpu, Graphics, with_loader_lock};
use crate::support::*;

#[test]
fn sets_and_constants_reach_the_bind_points_of_their_stages() {
    let gpu = Gpu::new();
    let extension = with_loader_lock(|| ash::khr::maintenance6::Device::new(&gpu.instance, &gpu.device));
    let written = gpu.buffer(&[0_u32]);
    let spared = gpu.buffer(&[0_u32]);
    let source = "
        layout(binding = 0) buffer B { uint word; };
        layout(push_constant) uniform P { uint value; };
        void main() { word = value; }";
    let pipeline = gpu.compute(source, &gpu.bindings(&[Binding::Storage(written)]));
    let for_both = [pipeline.set.unwrap()];
    let for_draws = [gpu.bindings(&[Binding::Storage(spared)]).set.unwrap()];

    gpu.run(|cmd| {
        let sets = vk::BindDescriptorSetsInfoKHR::default().layout(pipeline.layout);
        let both = sets.stage_flags(vk::ShaderStageFlags::ALL).descriptor_sets(&for_both);
        let draws = sets.stage_flags(vk::ShaderStageFlags::VERTEX).descriptor_sets(&for_draws);
        let value = 42_u32.to_ne_bytes();
        let constants = vk::PushConstantsInfoKHR::default().layout(pipeline.layout).values(&value);
        // SAFETY: the command buffer is recording, and both sets fit the layout.
        unsafe {
            (extension.fp().cmd_bind_descriptor_sets2_khr)(cmd.handle, &both);
            (extension.fp().cmd_bind_descriptor_sets2_khr)(cmd.handle, &draws);
            (extension.fp().cmd_push_constants2_khr)(cmd.handle, &constants.stage_flags(vk::ShaderStageFlags::ALL));
        }
        cmd.bind_pipeline(pipeline.bind_point, pipeline.handle);
        cmd.dispatch(1, 1, 1);
    });
    assert_eq!(written.read::<u32>(), [42]);
    assert_eq!(spared.read::<u32>(), [0]);
}

#[test]
fn a_failed_bind_does_not_stop_the_next_and_each_has_its_status() {
    let lines = diagnostics(|| {
        let gpu = Gpu::new();
        let memory = gpu.memory(vk::MemoryRequirements { size: 256, alignment: 1, memory_type_bits: !0 });
        let bind = |size| {
            let info = vk::BufferCreateInfo::default().size(size).usage(vk::BufferUsageFlags::TRANSFER_DST);
            vk::BindBufferMemoryInfo::default().buffer(gpu.create(&info)).memory(memory)
        };

        let mut results = [vk::Result::NOT_READY; 2];
        let mut statuses = results.each_mut().map(|result| vk::BindMemoryStatusKHR::default().result(result));
        let [too_large, fitting] = &mut statuses;
        let infos = [bind(4096).push_next(too_large), bind(256).push_next(fitting)];
        // SAFETY: the driver checks that a buffer fits its memory.
        let overall = unsafe { gpu.device.bind_buffer_memory2(&infos) };
        assert_eq!(overall, Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY));
        assert_eq!(results, [vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, vk::Result::SUCCESS]);
    });
    assert_lines(&lines, &["does not fit"]);
}

#[test]
fn every_index_of_a_null_buffer_is_zero() {
    let vertex = "
        layout(location = 0) out vec4 color;
        void main() {
            gl_Position = vec4((vec2(gl_VertexIndex, 0) + 0.5) / 128 - 1, 0, 1);
            gl_PointSize = 1;
            color = vec4(0, 1, 0, 1);
        }";
    let topology = vk::PrimitiveTopology::POINT_LIST;
    let state = Graphics { vertex, topology, vertex_buffer: false, ..Graphics::default() };
    let gpu = Gpu::new();
    let target = gpu.target(square());
    gpu.run(|cmd| {
        cmd.bind(&gpu.graphics(&state, &target, &gpu.bindings(&[])));
        cmd.bind_index_buffer(vk::Buffer::null(), 0, vk::IndexType::UINT16);
        cmd.render(&target, || cmd.draw_indexed(0..40, 7));
    });
    assert_shape(&gpu.download(&target.color, 0), GREEN, |x, y| [x, y] == [7, 0]);
}
