//! The bytes of a descriptor set, and how each type of descriptor is written into them.

use std::ffi::c_void;
use std::mem::offset_of;

use vulkanalia_sys::{self as vk, DescriptorType};

use crate::api::boundary::Caller;
use crate::api::buffer::buffer_range;
use crate::resource::{Binding, ImageDescriptor, RawSpan, SetLayout, Span};

/// A set's bytes: in a descriptor set, or in a command buffer if they were pushed.
#[derive(Clone, Copy)]
pub struct SetMemory<'a> {
    pub layout: &'a SetLayout,
    pub bytes: Span,
}

/// The place of one descriptor, or of one byte of an inline uniform block.
pub struct Element<'a> {
    pub binding: &'a Binding,
    pub bytes: Span,
}

/// The descriptor of a dynamic buffer. With the rest of the buffer at hand, no offset can lead outside it.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct DynamicBuffer {
    range: RawSpan,
    /// From the start of `range` to the end of the buffer.
    rest: RawSpan,
}

impl DynamicBuffer {
    /// The range that shaders see with a dynamic offset.
    pub fn at(self, offset: u32) -> RawSpan {
        let offset = self.rest.length.min(offset.into());
        RawSpan { address: self.rest.address + offset, length: self.range.length.min(self.rest.length - offset) }
    }
}

/// What the application gives for a descriptor, which depends on its type.
#[derive(Clone, Copy, PartialEq, Eq)]
enum SourceKind {
    InlineByte,
    BufferView,
    BufferInfo,
    ImageInfo,
}

impl SourceKind {
    fn of(descriptor_type: DescriptorType) -> Self {
        match descriptor_type {
            DescriptorType::INLINE_UNIFORM_BLOCK => Self::InlineByte,
            DescriptorType::UNIFORM_TEXEL_BUFFER | DescriptorType::STORAGE_TEXEL_BUFFER => Self::BufferView,
            DescriptorType::UNIFORM_BUFFER
            | DescriptorType::STORAGE_BUFFER
            | DescriptorType::UNIFORM_BUFFER_DYNAMIC
            | DescriptorType::STORAGE_BUFFER_DYNAMIC => Self::BufferInfo,
            _ => Self::ImageInfo,
        }
    }
}

impl Element<'_> {
    fn write_buffer(&self, caller: Caller, info: vk::DescriptorBufferInfo) {
        let range = RawSpan::from(buffer_range(caller, info.buffer, info.offset, info.range).addressable());
        if self.binding.is_dynamic() {
            let rest = buffer_range(caller, info.buffer, info.offset, vk::WHOLE_SIZE).into();
            self.bytes.write(0, DynamicBuffer { range, rest });
        } else {
            self.bytes.write(0, range);
        }
    }

    /// Reads from a `VkDescriptorImageInfo` only the handles that count, since the others may be garbage.
    fn write_image_and_sampler(&self, caller: Caller, descriptor_type: DescriptorType, info: *const c_void) {
        if descriptor_type != DescriptorType::SAMPLER {
            let view: vk::ImageView = caller.read(info, offset_of!(vk::DescriptorImageInfo, image_view));
            self.bytes.write(0, caller.try_get(view).map_or(ImageDescriptor::default(), |view| view.descriptor));
        }

        let has_sampler = matches!(descriptor_type, DescriptorType::SAMPLER | DescriptorType::COMBINED_IMAGE_SAMPLER);
        if has_sampler && self.binding.immutable_samplers.is_empty() {
            let sampler: vk::Sampler = caller.read(info, offset_of!(vk::DescriptorImageInfo, sampler));
            let descriptor = caller.try_get(sampler).copied().unwrap_or_default();
            self.bytes.write(self.binding.sampler_offset().into(), descriptor);
        }
    }

    /// Leaves an immutable sampler as it is.
    pub fn copy_from(&self, source: &Element<'_>) {
        let binding = self.binding;
        let size = if binding.immutable_samplers.is_empty() { binding.stride() } else { binding.sampler_offset() };
        self.bytes.slice(0, size.into()).copy_from(source.bytes);
    }
}

impl<'a> SetMemory<'a> {
    /// The elements from one on. As Vulkan's updates do, they run on into the bindings that follow.
    pub fn elements(self, first_binding: u32, first_element: u32) -> impl Iterator<Item = Element<'a>> {
        let mut left_to_skip = first_element;
        self.layout.bindings_from(first_binding).iter().flat_map(move |binding| {
            let skipped = left_to_skip.min(binding.count);
            left_to_skip -= skipped;

            let stride = u64::from(binding.stride());
            (skipped..binding.count).map(move |index| {
                let offset = u64::from(binding.offset) + u64::from(index) * stride;
                Element { binding, bytes: self.bytes.slice(offset, stride) }
            })
        })
    }

    /// In the order in which dynamic offsets apply to them.
    pub fn dynamic_buffers(self) -> impl Iterator<Item = DynamicBuffer> {
        let bindings = self.layout.bindings.iter().filter(|binding| binding.is_dynamic());
        let elements = bindings.flat_map(move |binding| self.elements(binding.number, 0).take(binding.count as usize));
        elements.map(|element| element.bytes.read(0))
    }

    pub fn write_immutable_samplers(self) {
        for binding in &self.layout.bindings {
            for (sampler, element) in binding.immutable_samplers.iter().zip(self.elements(binding.number, 0)) {
                element.bytes.write(binding.sampler_offset().into(), *sampler);
            }
        }
    }

    /// Applies one entry of a template. The application's structures are in `data`, at the entry's offset and stride.
    pub fn write_entry(self, caller: Caller, entry: &vk::DescriptorUpdateTemplateEntry, data: *const c_void) {
        let source_kind = SourceKind::of(entry.descriptor_type);
        let stride = if source_kind == SourceKind::InlineByte { 1 } else { entry.stride };
        let elements = self.elements(entry.dst_binding, entry.dst_array_element).take(entry.descriptor_count as usize);

        for (index, element) in elements.enumerate() {
            let source = data.wrapping_byte_add(entry.offset + index * stride);
            match source_kind {
                SourceKind::InlineByte => element.bytes.write(0, caller.read::<u8>(source, 0)),
                SourceKind::BufferView => {
                    let view: vk::BufferView = caller.read(source, 0);
                    element.bytes.write(0, caller.try_get(view).copied().unwrap_or_default());
                }
                SourceKind::BufferInfo => element.write_buffer(caller, caller.read(source, 0)),
                SourceKind::ImageInfo => element.write_image_and_sampler(caller, entry.descriptor_type, source),
            }
        }
    }

    /// Applies a write, as the template entry that it amounts to.
    pub fn write(self, caller: Caller, write: &vk::WriteDescriptorSet) {
        let (data, stride): (*const c_void, usize) = match SourceKind::of(write.descriptor_type) {
            SourceKind::InlineByte => {
                let block = caller.find::<vk::WriteDescriptorSetInlineUniformBlock>(write.next);
                (block.map_or(std::ptr::null(), |block| block.data), 1)
            }
            SourceKind::BufferView => (write.texel_buffer_view.cast(), size_of::<vk::BufferView>()),
            SourceKind::BufferInfo => (write.buffer_info.cast(), size_of::<vk::DescriptorBufferInfo>()),
            SourceKind::ImageInfo => (write.image_info.cast(), size_of::<vk::DescriptorImageInfo>()),
        };
        if data.is_null() {
            return;
        }

        let entry = vk::DescriptorUpdateTemplateEntry {
            dst_binding: write.dst_binding,
            dst_array_element: write.dst_array_element,
            descriptor_count: write.descriptor_count,
            descriptor_type: write.descriptor_type,
            offset: 0,
            stride,
        };
        self.write_entry(caller, &entry, data);
    }
}
