//! Giving shaders their descriptors and constants: binding sets and heaps, and pushing descriptors and data.

use std::ffi::c_void;

use vulkanalia_sys::{self as vk, CommandBuffer, PipelineBindPoint};

use super::bound_memory::BindingModel;
use super::{OUT_OF_MEMORY, Recorder, record, try_record};
use crate::api::boundary::Caller;
use crate::api::descriptor::heap::{HEAP_IS_NOT_INHERITED, Heap};
use crate::api::descriptor::set_memory::SetMemory;
use crate::result::VkResult;
use crate::shader::PipelineLayout;

/// The bind points that have any of these stages.
fn bind_points(stages: vk::ShaderStageFlags) -> impl Iterator<Item = PipelineBindPoint> {
    let graphics = stages.intersects(vk::ShaderStageFlags::ALL_GRAPHICS).then_some(PipelineBindPoint::GRAPHICS);
    let compute = stages.contains(vk::ShaderStageFlags::COMPUTE).then_some(PipelineBindPoint::COMPUTE);
    graphics.into_iter().chain(compute)
}

pub fn cmd_bind_descriptor_sets(
    caller: Caller,
    buffer: CommandBuffer,
    bind_point: PipelineBindPoint,
    layout: vk::PipelineLayout,
    first_set: u32,
    set_count: u32,
    sets: *const vk::DescriptorSet,
    dynamic_offset_count: u32,
    dynamic_offsets: *const u32,
) {
    record(caller, buffer, |recorder| {
        let tables = recorder.bound.change_sets(bind_point);
        let mut dynamic_offsets = caller.slice(dynamic_offsets, dynamic_offset_count).iter().copied();

        let set_numbers = first_set as usize..tables.sets.len();
        for (set_number, &set) in set_numbers.zip(caller.slice(sets, set_count)) {
            let Some(set) = caller.try_get(set) else { continue };
            let set = set.memory();
            tables.sets[set_number] = set.bytes.into();

            let first_dynamic = caller.get(layout).first_dynamic(set_number);
            for (dynamic_buffer, target) in set.dynamic_buffers().zip(&mut tables.dynamic[first_dynamic..]) {
                *target = dynamic_buffer.at(dynamic_offsets.next().unwrap_or(0));
            }
        }
    });
}

pub fn cmd_bind_descriptor_sets2(caller: Caller, buffer: CommandBuffer, info: &vk::BindDescriptorSetsInfo) {
    for bind_point in bind_points(info.stage_flags) {
        cmd_bind_descriptor_sets(
            caller,
            buffer,
            bind_point,
            info.layout,
            info.first_set,
            info.descriptor_set_count,
            info.descriptor_sets,
            info.dynamic_offset_count,
            info.dynamic_offsets,
        );
    }
}

/// Binds a new set for push descriptors to be written to. Earlier draws keep the descriptors that they had, so it is a
/// copy of the last one.
fn bind_pushed_set<'a>(
    recorder: &mut Recorder,
    bind_point: PipelineBindPoint,
    layout: &'a PipelineLayout,
    set_number: u32,
) -> VkResult<SetMemory<'a>> {
    let set_layout = &layout.sets[set_number as usize];
    let variable_count = 0;
    let bytes = recorder.recording.arena.allocate(set_layout.size(variable_count).into()).ok_or(OUT_OF_MEMORY)?;

    let last_pushed = recorder.pushed_set.at(bind_point);
    bytes.fill(&[0]);
    bytes.copy_from(*last_pushed);
    *last_pushed = bytes;
    recorder.bound.change_sets(bind_point).sets[set_number as usize] = bytes.into();

    let set = SetMemory { layout: set_layout, bytes };
    set.write_immutable_samplers();
    Ok(set)
}

pub fn cmd_push_descriptor_set(
    caller: Caller,
    buffer: CommandBuffer,
    bind_point: PipelineBindPoint,
    layout: vk::PipelineLayout,
    set_number: u32,
    write_count: u32,
    writes: *const vk::WriteDescriptorSet,
) {
    try_record(caller, buffer, |recorder| {
        let set = bind_pushed_set(recorder, bind_point, caller.get(layout), set_number)?;
        for write in caller.slice(writes, write_count) {
            set.write(caller, write);
        }
        Ok(())
    });
}

pub fn cmd_push_descriptor_set2(caller: Caller, buffer: CommandBuffer, info: &vk::PushDescriptorSetInfo) {
    for bind_point in bind_points(info.stage_flags) {
        cmd_push_descriptor_set(
            caller,
            buffer,
            bind_point,
            info.layout,
            info.set,
            info.descriptor_write_count,
            info.descriptor_writes,
        );
    }
}

pub fn cmd_push_descriptor_set_with_template(
    caller: Caller,
    buffer: CommandBuffer,
    template: vk::DescriptorUpdateTemplate,
    layout: vk::PipelineLayout,
    set_number: u32,
    data: *const c_void,
) {
    try_record(caller, buffer, |recorder| {
        let template = caller.get(template);
        let set = bind_pushed_set(recorder, template.bind_point, caller.get(layout), set_number)?;
        template.apply(caller, set, data);
        Ok(())
    });
}

pub fn cmd_push_descriptor_set_with_template2(
    caller: Caller,
    buffer: CommandBuffer,
    info: &vk::PushDescriptorSetWithTemplateInfo,
) {
    let template = info.descriptor_update_template;
    cmd_push_descriptor_set_with_template(caller, buffer, template, info.layout, info.set, info.data);
}

pub fn cmd_push_constants(
    caller: Caller,
    buffer: CommandBuffer,
    _: vk::PipelineLayout,
    _: vk::ShaderStageFlags,
    offset: u32,
    size: u32,
    data: *const c_void,
) {
    let bytes = caller.bytes(data, size);
    record(caller, buffer, |recorder| recorder.bound.write_push_data(BindingModel::Sets, offset, bytes));
}

pub fn cmd_push_constants2(caller: Caller, buffer: CommandBuffer, info: &vk::PushConstantsInfo) {
    cmd_push_constants(caller, buffer, info.layout, info.stage_flags, info.offset, info.size, info.values);
}

pub fn cmd_push_data(caller: Caller, buffer: CommandBuffer, info: &vk::PushDataInfoEXT) {
    let bytes = caller.bytes(info.data.address, info.data.size);
    record(caller, buffer, |recorder| recorder.bound.write_push_data(BindingModel::Heaps, info.offset, bytes));
}

fn bind_heap(caller: Caller, recorder: &mut Recorder, heap: Heap, info: &vk::BindHeapInfoEXT) -> VkResult<()> {
    let memory = heap.checked_memory(caller, recorder.device, info)?;
    let is_inherited = match heap {
        Heap::Sampler => recorder.inherits_sampler_heap,
        Heap::Resource => recorder.inherits_resource_heap,
    };
    if is_inherited {
        return Err(heap.report(&HEAP_IS_NOT_INHERITED));
    }

    recorder.bound.bind_heap(heap, memory);
    Ok(())
}

/// Binds the heaps that a secondary command buffer inherits, for good.
pub(super) fn inherit_heaps(
    caller: Caller,
    recorder: &mut Recorder,
    heaps: &vk::CommandBufferInheritanceDescriptorHeapInfoEXT,
) -> VkResult<()> {
    if let Some(info) = caller.optional(heaps.sampler_heap_bind_info) {
        bind_heap(caller, recorder, Heap::Sampler, info)?;
        recorder.inherits_sampler_heap = true;
    }
    if let Some(info) = caller.optional(heaps.resource_heap_bind_info) {
        bind_heap(caller, recorder, Heap::Resource, info)?;
        recorder.inherits_resource_heap = true;
    }
    Ok(())
}

pub fn cmd_bind_sampler_heap(caller: Caller, buffer: CommandBuffer, info: &vk::BindHeapInfoEXT) {
    try_record(caller, buffer, |recorder| bind_heap(caller, recorder, Heap::Sampler, info));
}

pub fn cmd_bind_resource_heap(caller: Caller, buffer: CommandBuffer, info: &vk::BindHeapInfoEXT) {
    try_record(caller, buffer, |recorder| bind_heap(caller, recorder, Heap::Resource, info));
}
