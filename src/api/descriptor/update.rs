//! Updating descriptor sets, directly and through templates.

use std::ffi::c_void;

use vulkanalia_sys as vk;

use super::set_memory::SetMemory;
use crate::api::boundary::{Callbacks, Caller, handle_types};
use crate::result::VkResult;

pub struct UpdateTemplate {
    entries: Vec<vk::DescriptorUpdateTemplateEntry>,
    /// Counts only for push descriptors.
    pub bind_point: vk::PipelineBindPoint,
}

handle_types!(DescriptorUpdateTemplate => UpdateTemplate);

impl UpdateTemplate {
    pub fn apply(&self, caller: Caller, set: SetMemory<'_>, data: *const c_void) {
        for entry in &self.entries {
            set.write_entry(caller, entry, data);
        }
    }
}

fn copy_descriptors(caller: Caller, copy: &vk::CopyDescriptorSet) {
    let sources = caller.get(copy.src_set).memory().elements(copy.src_binding, copy.src_array_element);
    let targets = caller.get(copy.dst_set).memory().elements(copy.dst_binding, copy.dst_array_element);
    for (target, source) in targets.zip(sources).take(copy.descriptor_count as usize) {
        target.copy_from(&source);
    }
}

pub fn update_descriptor_sets(
    caller: Caller,
    _: vk::Device,
    write_count: u32,
    writes: *const vk::WriteDescriptorSet,
    copy_count: u32,
    copies: *const vk::CopyDescriptorSet,
) {
    for write in caller.slice(writes, write_count) {
        caller.get(write.dst_set).memory().write(caller, write);
    }
    for copy in caller.slice(copies, copy_count) {
        copy_descriptors(caller, copy);
    }
}

pub fn create_descriptor_update_template(
    caller: Caller,
    device: vk::Device,
    info: &vk::DescriptorUpdateTemplateCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::DescriptorUpdateTemplate,
) -> VkResult<()> {
    let entries = caller.slice(info.descriptor_update_entries, info.descriptor_update_entry_count).to_vec();
    caller.create(device, callbacks, output, UpdateTemplate { entries, bind_point: info.pipeline_bind_point })
}

pub fn update_descriptor_set_with_template(
    caller: Caller,
    _: vk::Device,
    set: vk::DescriptorSet,
    template: vk::DescriptorUpdateTemplate,
    data: *const c_void,
) {
    let set = caller.get(set).memory();
    caller.get(template).apply(caller, set, data);
}
