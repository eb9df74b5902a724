//! Binding pipelines, index buffers and vertex buffers.

use std::ptr::null;
use std::sync::Arc;

use vulkanalia_sys::{self as vk, CommandBuffer, DynamicState};

use super::{Recorder, record};
use crate::api::boundary::Caller;
use crate::api::buffer::buffer_range;
use crate::api::pipeline::Pipeline;
use crate::api::pipeline::graphics::GraphicsPipeline;
use crate::raster::Indices;

fn bind_graphics_pipeline(recorder: &mut Recorder, pipeline: &Arc<GraphicsPipeline>) {
    // Changing the tables costs the next draw a copy of them, so equal values are left alone.
    let bound = &mut recorder.bound;
    if !pipeline.is_dynamic(DynamicState::VERTEX_INPUT_BINDING_STRIDE)
        && bound.graphics_tables().vertex_strides != pipeline.vertex_strides
    {
        bound.change_graphics_tables().vertex_strides = pipeline.vertex_strides;
    }
    if !pipeline.is_dynamic(DynamicState::BLEND_CONSTANTS)
        && bound.graphics_tables().blend_constants != pipeline.blend_constants
    {
        bound.change_graphics_tables().blend_constants = pipeline.blend_constants;
    }

    recorder.recording.pipelines.push(Arc::clone(&pipeline.compiled));
    recorder.graphics_pipeline = Some(Arc::clone(pipeline));
    recorder.is_state_recorded = false;
}

pub fn cmd_bind_pipeline(caller: Caller, buffer: CommandBuffer, _: vk::PipelineBindPoint, pipeline: vk::Pipeline) {
    record(caller, buffer, |recorder| match caller.get(pipeline) {
        Pipeline::Compute(pipeline) => recorder.compute_pipeline = Some(Arc::clone(pipeline)),
        Pipeline::Graphics(pipeline) => bind_graphics_pipeline(recorder, pipeline),
    });
}

pub fn cmd_bind_index_buffer(
    caller: Caller,
    buffer: CommandBuffer,
    indices: vk::Buffer,
    offset: u64,
    index_type: vk::IndexType,
) {
    cmd_bind_index_buffer2(caller, buffer, indices, offset, vk::WHOLE_SIZE, index_type);
}

pub fn cmd_bind_index_buffer2(
    caller: Caller,
    buffer: CommandBuffer,
    indices: vk::Buffer,
    offset: u64,
    size: u64,
    index_type: vk::IndexType,
) {
    let bytes = match index_type {
        vk::IndexType::UINT16 => 2,
        vk::IndexType::UINT32 => 4,
        _ => 1,
    };
    record(caller, buffer, |recorder| {
        recorder.index_buffer = Some(Indices { memory: buffer_range(caller, indices, offset, size), bytes });
    });
}

pub fn cmd_bind_vertex_buffers(
    caller: Caller,
    buffer: CommandBuffer,
    first: u32,
    count: u32,
    vertex_buffers: *const vk::Buffer,
    offsets: *const u64,
) {
    cmd_bind_vertex_buffers2(caller, buffer, first, count, vertex_buffers, offsets, null(), null());
}

/// `sizes` and `strides` may be null.
pub fn cmd_bind_vertex_buffers2(
    caller: Caller,
    buffer: CommandBuffer,
    first: u32,
    count: u32,
    vertex_buffers: *const vk::Buffer,
    offsets: *const u64,
    sizes: *const u64,
    strides: *const u64,
) {
    let buffers_and_offsets = caller.slice(vertex_buffers, count).iter().zip(caller.slice(offsets, count));
    let sizes = caller.slice(sizes, count);
    let strides = caller.slice(strides, count);

    record(caller, buffer, |recorder| {
        let tables = recorder.bound.change_graphics_tables();

        let bindings = tables.vertex_buffers.iter_mut().skip(first as usize);
        for (index, (binding, (&vertex_buffer, &offset))) in bindings.zip(buffers_and_offsets).enumerate() {
            let size = sizes.get(index).copied().unwrap_or(vk::WHOLE_SIZE);
            *binding = buffer_range(caller, vertex_buffer, offset, size).addressable().into();
        }
        for (target, &stride) in tables.vertex_strides.iter_mut().skip(first as usize).zip(strides) {
            *target = stride as u32;
        }
    });
}
