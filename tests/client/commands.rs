//! Recording and submitting command buffers.

use std::ops::Range;

use ash::prelude::VkResult;
use ash::vk::{self, ImageLayout as Layout, PipelineStageFlags as Stage};

use super::{Buffer, Gpu};

/// A command buffer that is being recorded.
pub struct Commands<'a> {
    pub gpu: &'a Gpu,
    pub handle: vk::CommandBuffer,
}

/// Makes a safe method of each of `ash`'s commands, with the same arguments.
macro_rules! forward {
    ($($name:ident = $command:ident($($argument:ident: $type:ty),*);)*) => {$(
        pub fn $name(&self, $($argument: $type),*) {
            // SAFETY: the command buffer is recording, and the `Gpu` keeps the objects alive.
            unsafe { self.gpu.device.$command(self.handle, $($argument),*) }
        }
    )*};
}

impl Commands<'_> {
    forward! {
        begin_query = cmd_begin_query(pool: vk::QueryPool, query: u32, flags: vk::QueryControlFlags);
        begin_render_pass = cmd_begin_render_pass(info: &vk::RenderPassBeginInfo, contents: vk::SubpassContents);
        begin_rendering = cmd_begin_rendering(info: &vk::RenderingInfo);
        bind_descriptor_sets = cmd_bind_descriptor_sets(
            point: vk::PipelineBindPoint, layout: vk::PipelineLayout, first: u32, sets: &[vk::DescriptorSet],
            offsets: &[u32]);
        bind_index_buffer = cmd_bind_index_buffer(buffer: vk::Buffer, offset: u64, index_type: vk::IndexType);
        bind_pipeline = cmd_bind_pipeline(point: vk::PipelineBindPoint, pipeline: vk::Pipeline);
        bind_vertex_buffers = cmd_bind_vertex_buffers(first: u32, buffers: &[vk::Buffer], offsets: &[u64]);
        blit_image2 = cmd_blit_image2(info: &vk::BlitImageInfo2);
        blit_image = cmd_blit_image(
            from: vk::Image, from_layout: Layout, to: vk::Image, to_layout: Layout, regions: &[vk::ImageBlit],
            filter: vk::Filter);
        clear_attachments = cmd_clear_attachments(attachments: &[vk::ClearAttachment], rects: &[vk::ClearRect]);
        clear_color_image = cmd_clear_color_image(
            image: vk::Image, layout: Layout, color: &vk::ClearColorValue, ranges: &[vk::ImageSubresourceRange]);
        clear_depth_stencil_image = cmd_clear_depth_stencil_image(
            image: vk::Image, layout: Layout, value: &vk::ClearDepthStencilValue, ranges: &[vk::ImageSubresourceRange]);
        copy_buffer = cmd_copy_buffer(from: vk::Buffer, to: vk::Buffer, regions: &[vk::BufferCopy]);
        copy_buffer_to_image = cmd_copy_buffer_to_image(
            from: vk::Buffer, to: vk::Image, layout: Layout, regions: &[vk::BufferImageCopy]);
        copy_image = cmd_copy_image(
            from: vk::Image, from_layout: Layout, to: vk::Image, to_layout: Layout, regions: &[vk::ImageCopy]);
        copy_image_to_buffer = cmd_copy_image_to_buffer(
            from: vk::Image, layout: Layout, to: vk::Buffer, regions: &[vk::BufferImageCopy]);
        dispatch = cmd_dispatch(x: u32, y: u32, z: u32);
        dispatch_indirect = cmd_dispatch_indirect(buffer: vk::Buffer, offset: u64);
        draw_indexed_indirect = cmd_draw_indexed_indirect(buffer: vk::Buffer, offset: u64, draws: u32, stride: u32);
        draw_indirect = cmd_draw_indirect(buffer: vk::Buffer, offset: u64, draws: u32, stride: u32);
        end_query = cmd_end_query(pool: vk::QueryPool, query: u32);
        end_render_pass = cmd_end_render_pass();
        end_rendering = cmd_end_rendering();
        execute_commands = cmd_execute_commands(secondaries: &[vk::CommandBuffer]);
        fill_buffer = cmd_fill_buffer(buffer: vk::Buffer, offset: u64, size: u64, value: u32);
        next_subpass = cmd_next_subpass(contents: vk::SubpassContents);
        pipeline_barrier = cmd_pipeline_barrier(
            from: Stage, to: Stage, flags: vk::DependencyFlags, memory: &[vk::MemoryBarrier],
            buffers: &[vk::BufferMemoryBarrier], images: &[vk::ImageMemoryBarrier]);
        push_constants = cmd_push_constants(
            layout: vk::PipelineLayout, stages: vk::ShaderStageFlags, offset: u32, bytes: &[u8]);
        reset_query_pool = cmd_reset_query_pool(pool: vk::QueryPool, first: u32, count: u32);
        resolve_image = cmd_resolve_image(
            from: vk::Image, from_layout: Layout, to: vk::Image, to_layout: Layout, regions: &[vk::ImageResolve]);
        set_event = cmd_set_event(event: vk::Event, stage: Stage);
        set_scissor = cmd_set_scissor(first: u32, scissors: &[vk::Rect2D]);
        set_viewport = cmd_set_viewport(first: u32, viewports: &[vk::Viewport]);
        update_buffer = cmd_update_buffer(buffer: vk::Buffer, offset: u64, bytes: &[u8]);
        wait_events = cmd_wait_events(
            events: &[vk::Event], from: Stage, to: Stage, memory: &[vk::MemoryBarrier],
            buffers: &[vk::BufferMemoryBarrier], images: &[vk::ImageMemoryBarrier]);
        write_timestamp = cmd_write_timestamp(stage: Stage, pool: vk::QueryPool, query: u32);
    }

    /// Makes all earlier writes visible to all later commands and to the host.
    pub fn barrier(&self) {
        let all = vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE;
        let barrier = vk::MemoryBarrier::default().src_access_mask(all).dst_access_mask(all);
        let later = Stage::ALL_COMMANDS | Stage::HOST;
        self.pipeline_barrier(Stage::ALL_COMMANDS, later, vk::DependencyFlags::empty(), &[barrier], &[], &[]);
    }

    /// Orders `barrier` after all earlier commands and before all later ones.
    pub fn image_barrier(&self, barrier: vk::ImageMemoryBarrier) {
        let all = Stage::ALL_COMMANDS;
        self.pipeline_barrier(all, all, vk::DependencyFlags::empty(), &[], &[], &[barrier]);
    }

    pub fn bind_vertices(&self, buffer: &Buffer) {
        self.bind_vertex_buffers(0, &[buffer.handle], &[0]);
    }

    /// Draws one instance.
    pub fn draw(&self, vertices: Range<u32>) {
        self.draw_instanced(vertices, 0..1);
    }

    pub fn draw_instanced(&self, vertices: Range<u32>, instances: Range<u32>) {
        let vertex_count = vertices.len() as u32;
        let instance_count = instances.len() as u32;
        // SAFETY: the command buffer is recording.
        unsafe { self.gpu.device.cmd_draw(self.handle, vertex_count, instance_count, vertices.start, instances.start) }
    }

    /// Draws one instance. `vertex_offset` is added to each index.
    pub fn draw_indexed(&self, indices: Range<u32>, vertex_offset: i32) {
        let count = indices.len() as u32;
        // SAFETY: the command buffer is recording.
        unsafe { self.gpu.device.cmd_draw_indexed(self.handle, count, 1, indices.start, vertex_offset, 0) }
    }

    /// Records `draws` in a pass of dynamic rendering that has one colour attachment.
    pub fn render_to(&self, color: vk::RenderingAttachmentInfo, area: vk::Rect2D, draws: impl FnOnce()) {
        let colors = [color.image_layout(vk::ImageLayout::GENERAL)];
        self.begin_rendering(&vk::RenderingInfo::default().render_area(area).layer_count(1).color_attachments(&colors));
        draws();
        self.end_rendering();
    }
}

impl Gpu {
    /// Records a command buffer, which is a secondary one if `begin` has inheritance info.
    pub fn try_record(
        &self,
        begin: &vk::CommandBufferBeginInfo,
        record: impl FnOnce(&Commands),
    ) -> VkResult<vk::CommandBuffer> {
        let pool = self.create(&vk::CommandPoolCreateInfo::default().queue_family_index(self.family));
        let primary = begin.p_inheritance_info.is_null();
        let level = if primary { vk::CommandBufferLevel::PRIMARY } else { vk::CommandBufferLevel::SECONDARY };
        let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).level(level).command_buffer_count(1);
        // SAFETY: the pool and its one command buffer are new, and only this thread has them.
        unsafe {
            let handle = self.device.allocate_command_buffers(&info)?[0];
            self.device.begin_command_buffer(handle, begin)?;
            record(&Commands { gpu: self, handle });
            self.device.end_command_buffer(handle).map(|()| handle)
        }
    }

    /// Records a primary command buffer that ends with a full barrier.
    pub fn record(&self, record: impl FnOnce(&Commands)) -> vk::CommandBuffer {
        let with_barrier = |cmd: &Commands| {
            record(cmd);
            cmd.barrier();
        };
        self.try_record(&vk::CommandBufferBeginInfo::default(), with_barrier).expect("vkEndCommandBuffer")
    }

    pub fn submit(&self, info: vk::SubmitInfo, fence: vk::Fence) -> VkResult<()> {
        // SAFETY: one thread uses the queue, and the `Gpu` waits for it before destroying anything.
        unsafe { self.device.queue_submit(self.queue, &[info], fence) }
    }

    pub fn wait_idle(&self) -> VkResult<()> {
        // SAFETY: one thread uses the queue.
        unsafe { self.device.queue_wait_idle(self.queue) }
    }

    /// Submits a command buffer and waits for it.
    pub fn execute(&self, commands: vk::CommandBuffer) -> VkResult<()> {
        self.submit(vk::SubmitInfo::default().command_buffers(&[commands]), vk::Fence::null())?;
        self.wait_idle()
    }

    /// Records, submits and waits. Objects made while recording last only that long.
    pub fn run(&self, record: impl FnOnce(&Commands)) {
        self.scope(|| self.execute(self.record(record)).expect("the submission completes"));
    }
}
