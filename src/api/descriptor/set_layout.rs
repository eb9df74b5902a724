//! Descriptor set layouts.

use std::sync::Arc;

use vulkanalia_sys::{self as vk, DescriptorBindingFlags, DescriptorType};

use crate::api::boundary::{Callbacks, Caller, handle_types};
use crate::api::limits::{MAX_DESCRIPTORS, MAX_INLINE_BLOCK_SIZE};
use crate::resource::{Binding, SetLayout};
use crate::result::VkResult;

handle_types!(DescriptorSetLayout => Arc<SetLayout>);

/// [`SetLayout::new`] gives the binding its place.
fn read_binding(caller: Caller, given: &vk::DescriptorSetLayoutBinding, flags: DescriptorBindingFlags) -> Binding {
    // For the other types, the pointer may dangle.
    let immutable_samplers = match given.descriptor_type {
        DescriptorType::SAMPLER | DescriptorType::COMBINED_IMAGE_SAMPLER => {
            caller.slice(given.immutable_samplers, given.descriptor_count)
        }
        _ => &[],
    };

    Binding {
        number: given.binding,
        kind: given.descriptor_type,
        count: given.descriptor_count,
        offset: 0,
        first_dynamic: 0,
        is_variable: flags.contains(DescriptorBindingFlags::VARIABLE_DESCRIPTOR_COUNT),
        is_partial: flags.contains(DescriptorBindingFlags::PARTIALLY_BOUND),
        immutable_samplers: immutable_samplers.iter().map(|&sampler| bytemuck::cast(*caller.get(sampler))).collect(),
    }
}

fn read_bindings(caller: Caller, info: &vk::DescriptorSetLayoutCreateInfo) -> Vec<Binding> {
    let flags = match caller.find::<vk::DescriptorSetLayoutBindingFlagsCreateInfo>(info.next) {
        Some(flags) => caller.slice(flags.binding_flags, flags.binding_count),
        None => &[],
    };
    let flags = flags.iter().copied().chain(std::iter::repeat(DescriptorBindingFlags::empty()));

    let bindings = caller.slice(info.bindings, info.binding_count);
    bindings.iter().zip(flags).map(|(binding, flags)| read_binding(caller, binding, flags)).collect()
}

pub fn create_descriptor_set_layout(
    caller: Caller,
    device: vk::Device,
    info: &vk::DescriptorSetLayoutCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::DescriptorSetLayout,
) -> VkResult<()> {
    let layout = SetLayout::new(read_bindings(caller, info)).ok_or(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY)?;
    caller.create(device, callbacks, output, Arc::new(layout))
}

/// An inline uniform block counts bytes.
fn max_count(binding: &Binding) -> u32 {
    if binding.kind == DescriptorType::INLINE_UNIFORM_BLOCK { MAX_INLINE_BLOCK_SIZE } else { MAX_DESCRIPTORS }
}

pub fn get_descriptor_set_layout_support(
    caller: Caller,
    _: vk::Device,
    info: &vk::DescriptorSetLayoutCreateInfo,
    output: &mut vk::DescriptorSetLayoutSupport,
) {
    let bindings = read_bindings(caller, info);
    if let Some(support) = caller.find_mut::<vk::DescriptorSetVariableDescriptorCountLayoutSupport>(output.next) {
        support.max_variable_descriptor_count =
            bindings.iter().find(|binding| binding.is_variable).map_or(0, max_count);
    }

    let counts_fit = bindings.iter().all(|binding| binding.count <= max_count(binding));
    output.supported = (counts_fit && SetLayout::new(bindings).is_some()).into();
}
