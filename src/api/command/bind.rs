//! Binding pipelines, descriptors and buffers.

use std::ffi::c_void;
use std::sync::Arc;

use vulkanalia_sys::{self as vk, CommandBuffer, PipelineBindPoint};

use super::{OUT_OF_MEMORY, Recorder, record};
use crate::api::Caller;
use crate::api::descriptor_update::{DynamicBuffer, SetMemory};
use crate::api::pipeline::Pipeline;
use crate::raster::Indices;
use crate::resource::Span;
use crate::result::VkResult;

pub fn cmd_bind_pipeline(c: Caller, buffer: CommandBuffer, _: PipelineBindPoint, pipeline: vk::Pipeline) {
    record(c, buffer, |recorder| match c.get(pipeline) {
        Pipeline::Compute(pipeline) => recorder.compute = Some(Arc::clone(pipeline)),
        Pipeline::Graphics(pipeline) => {
            let [sets_strides, sets_constants] =
                [vk::DynamicState::VERTEX_INPUT_BINDING_STRIDE, vk::DynamicState::BLEND_CONSTANTS]
                    .map(|state| !pipeline.dynamic.contains(&state));
            if sets_strides && recorder.bound.graphics().vertex_strides != pipeline.strides {
                recorder.bound.graphics_mut().vertex_strides = pipeline.strides;
            }
            if sets_constants && recorder.bound.graphics().blend_constants != pipeline.blend_constants {
                recorder.bound.graphics_mut().blend_constants = pipeline.blend_constants;
            }
            recorder.recording.pipelines.push(Arc::clone(&pipeline.compiled));
            (recorder.graphics, recorder.is_state_recorded) = (Some(Arc::clone(pipeline)), false);
        }
    });
}

pub fn cmd_bind_descriptor_sets(
    c: Caller,
    buffer: CommandBuffer,
    point: PipelineBindPoint,
    layout: vk::PipelineLayout,
    first: u32,
    count: u32,
    sets: *const vk::DescriptorSet,
    offset_count: u32,
    offsets: *const u32,
) {
    record(c, buffer, |recorder| {
        let (tables, mut offsets) = (recorder.bound.for_sets(point), c.slice(offsets, offset_count).iter());
        for (index, &set) in (first as usize..tables.sets.len()).zip(c.slice(sets, count)) {
            let Some(set) = c.try_get(set).map(|set| set.memory()) else { continue };
            tables.sets[index] = set.bytes.into();
            let bindings = set.layout.bindings.iter().filter(|binding| binding.is_dynamic());
            let buffers = bindings.flat_map(|binding| set.elements(binding.number, 0).take(binding.count as usize));
            for ((_, descriptor), target) in buffers.zip(&mut tables.dynamic[c.get(layout).first_dynamic(index)..]) {
                *target = descriptor.read::<DynamicBuffer>(0).at(offsets.next().copied().unwrap_or(0));
            }
        }
    });
}

impl Recorder {
    /// Earlier draws keep the descriptors that they had, so each push starts from a copy.
    fn pushed_set<'a>(
        &mut self,
        c: Caller,
        point: PipelineBindPoint,
        layout: vk::PipelineLayout,
        set: u32,
    ) -> VkResult<SetMemory<'a>> {
        let (layout, bound) = (&c.get(layout).sets[set as usize], &mut self.bound.for_sets(point).sets[set as usize]);
        let (bytes, pushed) = (
            self.recording.arena.allocate(layout.size(0).into()).ok_or(OUT_OF_MEMORY)?,
            &mut self.pushed[usize::from(point == PipelineBindPoint::COMPUTE)],
        );
        bytes.fill(&[0]);
        bytes.copy_from(*pushed);
        *pushed = bytes;
        *bound = bytes.into();
        let memory = SetMemory { layout, bytes };
        memory.write_immutable_samplers();
        Ok(memory)
    }
}

pub fn cmd_push_descriptor_set(
    c: Caller,
    buffer: CommandBuffer,
    point: PipelineBindPoint,
    layout: vk::PipelineLayout,
    set: u32,
    count: u32,
    writes: *const vk::WriteDescriptorSet,
) {
    record(c, buffer, |recorder| {
        recorder
            .pushed_set(c, point, layout, set)
            .map(|set| c.slice(writes, count).iter().for_each(|write| set.write(c, write)))
    });
}

pub fn cmd_push_descriptor_set_with_template(
    c: Caller,
    buffer: CommandBuffer,
    template: vk::DescriptorUpdateTemplate,
    layout: vk::PipelineLayout,
    set: u32,
    data: *const c_void,
) {
    record(c, buffer, |recorder| {
        recorder.pushed_set(c, c.get(template).bind_point, layout, set).map(|set| set.apply(c, c.get(template), data))
    });
}

pub fn cmd_push_constants(
    c: Caller,
    buffer: CommandBuffer,
    _: vk::PipelineLayout,
    _: vk::ShaderStageFlags,
    offset: u32,
    size: u32,
    data: *const c_void,
) {
    record(c, buffer, |recorder| recorder.bound.push(false, offset, c.bytes(data, size)));
}

pub fn cmd_bind_index_buffer(c: Caller, buffer: CommandBuffer, indices: vk::Buffer, offset: u64, kind: vk::IndexType) {
    cmd_bind_index_buffer2(c, buffer, indices, offset, vk::WHOLE_SIZE, kind);
}

pub fn cmd_bind_index_buffer2(
    c: Caller,
    buffer: CommandBuffer,
    indices: vk::Buffer,
    offset: u64,
    size: u64,
    kind: vk::IndexType,
) {
    let bytes = match kind {
        vk::IndexType::UINT16 => 2,
        vk::IndexType::UINT32 => 4,
        _ => 1,
    };
    record(c, buffer, |recorder| recorder.indices = Some(Indices { memory: c.range(indices, offset, size), bytes }));
}

pub fn cmd_bind_vertex_buffers(
    c: Caller,
    buffer: CommandBuffer,
    first: u32,
    count: u32,
    buffers: *const vk::Buffer,
    offsets: *const u64,
) {
    cmd_bind_vertex_buffers2(c, buffer, first, count, buffers, offsets, std::ptr::null(), std::ptr::null());
}

pub fn cmd_bind_vertex_buffers2(
    c: Caller,
    buffer: CommandBuffer,
    first: u32,
    count: u32,
    buffers: *const vk::Buffer,
    offsets: *const u64,
    sizes: *const u64,
    strides: *const u64,
) {
    record(c, buffer, |recorder| {
        let (tables, sizes) =
            (recorder.bound.graphics_mut(), c.slice(sizes, count).iter().chain(std::iter::repeat(&vk::WHOLE_SIZE)));
        let ranges = c
            .slice(buffers, count)
            .iter()
            .zip(c.slice(offsets, count))
            .zip(sizes)
            .map(|((&buffer, &offset), &size)| c.range(buffer, offset, size));
        tables
            .vertex_buffers
            .iter_mut()
            .skip(first as usize)
            .zip(ranges.map(Span::addressable))
            .for_each(|(target, range)| *target = range.into());
        tables
            .vertex_strides
            .iter_mut()
            .skip(first as usize)
            .zip(c.slice(strides, count))
            .for_each(|(target, &stride)| *target = stride as u32);
    });
}
