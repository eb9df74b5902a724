//! Descriptor heaps: writing descriptors, binding heaps and pushing data.

mod built_ins;
pub mod raw;

use std::ffi::CStr;

use ash::vk;
use bytemuck::Pod;

pub use built_ins::{BUILT_INS, use_built_ins};
use raw::{BindInfo, Header, HostRange};

use super::{Buffer, Commands, Gpu, SamplerState};

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Kind {
    Sampler,
    Resource,
}

/// Slots for descriptors in a buffer, followed by the reserved range.
#[derive(Clone, Copy)]
pub struct Heap {
    pub kind: Kind,
    pub buffer: Buffer,
    pub info: BindInfo,
    /// The size of a slot: that of a sampler descriptor, or of an image descriptor.
    pub stride: u32,
    /// Where in the buffer the heap starts, which its alignment decides.
    pub start: usize,
}

impl Heap {
    pub fn write(&self, slot: u32, descriptor: &[u8]) {
        self.buffer.write(self.start + (slot * self.stride) as usize, descriptor);
    }
}

impl Gpu {
    /// A zeroed heap. One for samplers reserves enough for embedded samplers.
    pub fn heap(&self, kind: Kind, slots: u32) -> Heap {
        let limits: raw::Properties = self.extended_properties();
        let (stride, alignment, reserved_size) = match kind {
            Kind::Sampler => (
                limits.sampler_descriptor_size,
                limits.sampler_heap_alignment,
                limits.min_sampler_heap_reserved_range_with_embedded,
            ),
            Kind::Resource => {
                (limits.image_descriptor_size, limits.resource_heap_alignment, limits.min_resource_heap_reserved_range)
            }
        };
        let reserved_offset = (stride * u64::from(slots)).next_multiple_of(limits.buffer_descriptor_alignment);
        let size = reserved_offset + reserved_size;
        let buffer = self.buffer_with(&vec![0u8; (size + alignment) as usize], raw::BUFFER_USAGE_DESCRIPTOR_HEAP);
        let address = buffer.address.next_multiple_of(alignment);
        let info = BindInfo { header: Header::default(), address, size, reserved_offset, reserved_size };
        Heap { kind, buffer, info, stride: stride as u32, start: (address - buffer.address) as usize }
    }

    pub fn sampler_descriptor(&self, state: &SamplerState) -> Vec<u8> {
        let size = self.extended_properties::<raw::Properties>().sampler_descriptor_size;
        state.with_info(|info| self.write_descriptor(c"vkWriteSamplerDescriptorsEXT", info, size))
    }

    pub fn image_descriptor(&self, view: &vk::ImageViewCreateInfo) -> Vec<u8> {
        self.image_descriptor_as(vk::DescriptorType::SAMPLED_IMAGE, view)
    }

    pub fn image_descriptor_as(&self, kind: vk::DescriptorType, view: &vk::ImageViewCreateInfo) -> Vec<u8> {
        let size = self.extended_properties::<raw::Properties>().image_descriptor_size;
        let image = raw::ImageInfo(Header::default(), view, vk::ImageLayout::GENERAL);
        let info = raw::ResourceInfo(Header::default(), kind, (&raw const image).cast());
        self.write_descriptor(c"vkWriteResourceDescriptorsEXT", &info, size)
    }

    pub fn storage_descriptor(&self, buffer: &Buffer) -> Vec<u8> {
        let size = self.extended_properties::<raw::Properties>().buffer_descriptor_size;
        let range = [buffer.address, buffer.size as u64];
        let info = raw::ResourceInfo(Header::default(), vk::DescriptorType::STORAGE_BUFFER, range.as_ptr().cast());
        self.write_descriptor(c"vkWriteResourceDescriptorsEXT", &info, size)
    }

    fn write_descriptor<Info>(&self, command: &CStr, info: &Info, size: u64) -> Vec<u8> {
        let mut bytes = vec![0; size as usize];
        // SAFETY: both commands that come here have this signature, and the range is as large as the descriptor.
        let result = unsafe {
            let write: raw::WriteDescriptors<Info> = std::mem::transmute(self.command(command));
            write(self.device.handle(), 1, info, &HostRange(bytes.as_mut_ptr(), bytes.len()))
        };
        assert_eq!(result, vk::Result::SUCCESS, "{command:?}");
        bytes
    }

    fn command(&self, name: &CStr) -> unsafe extern "system" fn() {
        // SAFETY: the device is alive, and the name ends in a null.
        let command =
            super::look_up(|| unsafe { self.instance.get_device_proc_addr(self.device.handle(), name.as_ptr()) });
        command.unwrap_or_else(|| panic!("the device has no {name:?}"))
    }
}

impl Commands<'_> {
    pub fn bind_heap(&self, heap: &Heap) {
        let name = if heap.kind == Kind::Sampler { c"vkCmdBindSamplerHeapEXT" } else { c"vkCmdBindResourceHeapEXT" };
        self.heap_command(name, &heap.info);
    }

    pub fn push_data<T: Pod>(&self, offset: u32, values: &[T]) {
        let data = HostRange(values.as_ptr().cast(), size_of_val(values));
        self.heap_command(c"vkCmdPushDataEXT", &raw::PushDataInfo(Header::default(), offset, data));
    }

    fn heap_command<Info>(&self, name: &CStr, info: &Info) {
        // SAFETY: each command that comes here takes a recording command buffer and a pointer to its `Info`.
        unsafe {
            let command: raw::Command<Info> = std::mem::transmute(self.gpu.command(name));
            command(self.handle, info);
        }
    }
}
