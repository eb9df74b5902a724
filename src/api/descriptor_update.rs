//! Writing and copying descriptors, directly and through templates.

use std::ffi::c_void;

use vulkanalia_sys::{self as vk, DescriptorType as Type};

use super::object::typed;
use super::{Callbacks, Caller};
use crate::resource::{Binding, ImageDescriptor, RawSpan, SetLayout, Span};
use crate::result::VkResult;

pub struct Template {
    entries: Vec<vk::DescriptorUpdateTemplateEntry>,
    pub bind_point: vk::PipelineBindPoint,
}

typed!(DescriptorUpdateTemplate => Template);

/// A set's bytes, in a descriptor set or in a command buffer.
#[derive(Clone, Copy)]
pub struct SetMemory<'a> {
    pub layout: &'a SetLayout,
    pub bytes: Span,
}

impl<'a> SetMemory<'a> {
    /// The descriptors from an element on, through the bindings that follow.
    pub fn elements(self, binding: u32, first: u32) -> impl Iterator<Item = (&'a Binding, Span)> {
        let mut skip = first;
        self.layout.bindings_from(binding).iter().flat_map(move |binding| {
            let (start, stride) = (skip.min(binding.count), u64::from(binding.stride()));
            skip -= start;
            (start..binding.count).map(move |index| {
                (binding, self.bytes.slice(u64::from(binding.offset) + u64::from(index) * stride, stride))
            })
        })
    }

    pub fn write_immutable_samplers(self) {
        for binding in &self.layout.bindings {
            for (sampler, (_, target)) in binding.immutable_samplers.iter().zip(self.elements(binding.number, 0)) {
                target.write(binding.sampler_offset().into(), *sampler);
            }
        }
    }

    /// Reads the application's structures from `data`, at the entry's offset and stride.
    fn write_entry(self, c: Caller, entry: &vk::DescriptorUpdateTemplateEntry, data: *const c_void) {
        let targets = self.elements(entry.dst_binding, entry.dst_array_element).take(entry.descriptor_count as usize);
        let stride = if entry.descriptor_type == Type::INLINE_UNIFORM_BLOCK { 1 } else { entry.stride };
        for (index, (binding, target)) in targets.enumerate() {
            let offset = entry.offset + index * stride;
            match entry.descriptor_type {
                Type::INLINE_UNIFORM_BLOCK => target.write(0, c.read::<u8>(data, offset)),
                Type::UNIFORM_TEXEL_BUFFER | Type::STORAGE_TEXEL_BUFFER => {
                    target.write(0, c.try_get(c.read::<vk::BufferView>(data, offset)).copied().unwrap_or_default());
                }
                Type::UNIFORM_BUFFER
                | Type::STORAGE_BUFFER
                | Type::UNIFORM_BUFFER_DYNAMIC
                | Type::STORAGE_BUFFER_DYNAMIC => {
                    let info: vk::DescriptorBufferInfo = c.read(data, offset);
                    let range = RawSpan::from(c.range(info.buffer, info.offset, info.range).addressable());
                    if binding.is_dynamic() {
                        let rest = c.range(info.buffer, info.offset, vk::WHOLE_SIZE).into();
                        target.write(0, DynamicBuffer { range, rest });
                    } else {
                        target.write(0, range);
                    }
                }
                kind => {
                    if kind != Type::SAMPLER {
                        let view: vk::ImageView =
                            c.read(data, offset + std::mem::offset_of!(vk::DescriptorImageInfo, image_view));
                        target.write(0, c.try_get(view).map_or(ImageDescriptor::default(), |view| view.descriptor));
                    }
                    if matches!(kind, Type::SAMPLER | Type::COMBINED_IMAGE_SAMPLER)
                        && binding.immutable_samplers.is_empty()
                    {
                        let sampler = c.try_get(c.read::<vk::Sampler>(data, offset));
                        target.write(binding.sampler_offset().into(), sampler.copied().unwrap_or_default());
                    }
                }
            }
        }
    }

    pub fn write(self, c: Caller, write: &vk::WriteDescriptorSet) {
        let (data, stride): (*const c_void, usize) = match write.descriptor_type {
            Type::INLINE_UNIFORM_BLOCK => (
                c.find::<vk::WriteDescriptorSetInlineUniformBlock>(write.next)
                    .map_or(std::ptr::null(), |block| block.data),
                1,
            ),
            Type::UNIFORM_TEXEL_BUFFER | Type::STORAGE_TEXEL_BUFFER => {
                (write.texel_buffer_view.cast(), size_of::<vk::BufferView>())
            }
            Type::UNIFORM_BUFFER
            | Type::STORAGE_BUFFER
            | Type::UNIFORM_BUFFER_DYNAMIC
            | Type::STORAGE_BUFFER_DYNAMIC => (write.buffer_info.cast(), size_of::<vk::DescriptorBufferInfo>()),
            _ => (write.image_info.cast(), size_of::<vk::DescriptorImageInfo>()),
        };
        let vk::WriteDescriptorSet { dst_binding, dst_array_element, descriptor_count, descriptor_type, .. } = *write;
        if !data.is_null() {
            self.write_entry(
                c,
                &vk::DescriptorUpdateTemplateEntry {
                    dst_binding,
                    dst_array_element,
                    descriptor_count,
                    descriptor_type,
                    offset: 0,
                    stride,
                },
                data,
            );
        }
    }

    pub fn apply(self, c: Caller, template: &Template, data: *const c_void) {
        template.entries.iter().for_each(|entry| self.write_entry(c, entry, data));
    }
}

/// The descriptor of a dynamic buffer. With the rest of the buffer at hand, no offset can lead outside it.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct DynamicBuffer {
    range: RawSpan,
    rest: RawSpan,
}

impl DynamicBuffer {
    pub fn at(self, offset: u32) -> RawSpan {
        let offset = self.rest.length.min(offset.into());
        RawSpan { address: self.rest.address + offset, length: self.range.length.min(self.rest.length - offset) }
    }
}

pub fn update_descriptor_sets(
    c: Caller,
    _: vk::Device,
    write_count: u32,
    writes: *const vk::WriteDescriptorSet,
    copy_count: u32,
    copies: *const vk::CopyDescriptorSet,
) {
    c.slice(writes, write_count).iter().for_each(|write| c.get(write.dst_set).memory().write(c, write));
    for copy in c.slice(copies, copy_count) {
        let sources = c.get(copy.src_set).memory().elements(copy.src_binding, copy.src_array_element);
        let targets = c.get(copy.dst_set).memory().elements(copy.dst_binding, copy.dst_array_element);
        for ((binding, target), (_, source)) in targets.zip(sources).take(copy.descriptor_count as usize) {
            let size = if binding.immutable_samplers.is_empty() { binding.stride() } else { binding.sampler_offset() };
            target.slice(0, size.into()).copy_from(source);
        }
    }
}

pub fn create_descriptor_update_template(
    c: Caller,
    device: vk::Device,
    info: &vk::DescriptorUpdateTemplateCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::DescriptorUpdateTemplate,
) -> VkResult<()> {
    let entries = c.slice(info.descriptor_update_entries, info.descriptor_update_entry_count).to_vec();
    c.create(device, callbacks, output, Template { entries, bind_point: info.pipeline_bind_point })
}

pub fn update_descriptor_set_with_template(
    c: Caller,
    _: vk::Device,
    set: vk::DescriptorSet,
    template: vk::DescriptorUpdateTemplate,
    data: *const c_void,
) {
    c.get(set).memory().apply(c, c.get(template), data);
}
