//! Descriptor set layouts and pipeline layouts.

use std::sync::Arc;

use vulkanalia_sys::{self as vk, DescriptorBindingFlags as Flags, DescriptorType as Type};

use super::object::typed;
use super::properties::{MAX_DESCRIPTORS, MAX_INLINE_BLOCK_SIZE};
use super::{Callbacks, Caller};
use crate::log::report;
use crate::resource::{Binding, MAX_DYNAMIC_BUFFERS, SetLayout};
use crate::result::VkResult;
use crate::shader::{MAX_SETS, PipelineLayout};

typed!(DescriptorSetLayout => Arc<SetLayout>, PipelineLayout => PipelineLayout);

fn bindings(c: Caller, info: &vk::DescriptorSetLayoutCreateInfo) -> Vec<Binding> {
    let flags = c
        .find::<vk::DescriptorSetLayoutBindingFlagsCreateInfo>(info.next)
        .map_or(&[][..], |flags| c.slice(flags.binding_flags, flags.binding_count));
    let convert = |(index, binding): (usize, &vk::DescriptorSetLayoutBinding)| {
        let (flags, kind) = (flags.get(index).copied().unwrap_or_default(), binding.descriptor_type);
        let sampler_count =
            if matches!(kind, Type::SAMPLER | Type::COMBINED_IMAGE_SAMPLER) { binding.descriptor_count } else { 0 };
        Binding {
            number: binding.binding,
            kind,
            count: binding.descriptor_count,
            offset: 0,
            first_dynamic: 0,
            is_variable: flags.contains(Flags::VARIABLE_DESCRIPTOR_COUNT),
            is_partial: flags.contains(Flags::PARTIALLY_BOUND),
            immutable_samplers: c
                .slice(binding.immutable_samplers, sampler_count)
                .iter()
                .map(|&sampler| bytemuck::cast(*c.get(sampler)))
                .collect(),
        }
    };
    c.slice(info.bindings, info.binding_count).iter().enumerate().map(convert).collect()
}

pub fn create_descriptor_set_layout(
    c: Caller,
    device: vk::Device,
    info: &vk::DescriptorSetLayoutCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::DescriptorSetLayout,
) -> VkResult<()> {
    c.create(
        device,
        callbacks,
        output,
        Arc::new(SetLayout::new(bindings(c, info)).ok_or(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY)?),
    )
}

pub fn get_descriptor_set_layout_support(
    c: Caller,
    _: vk::Device,
    info: &vk::DescriptorSetLayoutCreateInfo,
    output: &mut vk::DescriptorSetLayoutSupport,
) {
    let bindings = bindings(c, info);
    let most = |binding: &Binding| {
        if binding.kind == Type::INLINE_UNIFORM_BLOCK { MAX_INLINE_BLOCK_SIZE } else { MAX_DESCRIPTORS }
    };
    let max_variable_descriptor_count = bindings.iter().find(|binding| binding.is_variable).map_or(0, most);
    c.replace(
        output.next,
        vk::DescriptorSetVariableDescriptorCountLayoutSupport { max_variable_descriptor_count, ..Default::default() },
    );
    output.supported =
        (bindings.iter().all(|binding| binding.count <= most(binding)) && SetLayout::new(bindings).is_some()).into();
}

pub fn create_pipeline_layout(
    c: Caller,
    device: vk::Device,
    info: &vk::PipelineLayoutCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::PipelineLayout,
) -> VkResult<()> {
    let sets =
        c.slice(info.set_layouts, info.set_layout_count).iter().map(|&set| c.try_get(set).cloned().unwrap_or_default());
    let layout = PipelineLayout { sets: sets.collect() };
    if layout.sets.len() > MAX_SETS || layout.first_dynamic(MAX_SETS) > MAX_DYNAMIC_BUFFERS {
        report!("a pipeline layout may have {MAX_SETS} sets and {MAX_DYNAMIC_BUFFERS} dynamic buffers");
        return Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY);
    }
    c.create(device, callbacks, output, layout)
}
