//! Descriptor heaps: writing descriptors, binding heaps and pushing data.
//!
//! `ash` predates `VK_EXT_descriptor_heap`, so its structures come from `vulkanalia_sys`. Both crates lay
//! structures out as C does, so a pointer to one of `ash` is cast where the other's is wanted.

use std::ffi::CStr;

use ash::vk::{self, Handle as _};
use bytemuck::Pod;
use vulkanalia_sys::{self as sys, Handle as _};

use super::{Buffer, Commands, Gpu, SamplerState, with_loader_lock};

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum HeapKind {
    Sampler,
    Resource,
}

/// Slots for descriptors in a buffer, followed by the reserved range.
#[derive(Clone, Copy)]
pub struct Heap {
    pub kind: HeapKind,
    pub buffer: Buffer,
    pub info: sys::BindHeapInfoEXT,
    /// The size of a slot: that of a sampler descriptor, or of an image descriptor.
    pub stride: u32,
    /// Where in the buffer the heap starts, which its alignment decides.
    pub start: usize,
}

impl Heap {
    pub fn write(&self, slot: u32, descriptor: &[u8]) {
        self.buffer.write(self.start + (slot * self.stride) as usize, descriptor);
    }

    /// Lends `action` what begins a secondary command buffer that inherits this heap.
    pub fn with_inheritance<T>(&self, action: impl FnOnce(&vk::CommandBufferBeginInfo) -> T) -> T {
        let mut heaps = sys::CommandBufferInheritanceDescriptorHeapInfoEXT::default();
        match self.kind {
            HeapKind::Sampler => heaps.sampler_heap_bind_info = &self.info,
            HeapKind::Resource => heaps.resource_heap_bind_info = &self.info,
        }
        let inheritance = vk::CommandBufferInheritanceInfo { p_next: (&raw const heaps).cast(), ..Default::default() };
        action(&vk::CommandBufferBeginInfo::default().inheritance_info(&inheritance))
    }
}

/// What the device demands of one kind of heap, in bytes.
struct HeapRequirements {
    stride: u64,
    alignment: u64,
    reserved_size: u64,
}

impl Gpu {
    /// A zeroed heap. One for samplers reserves enough for embedded samplers.
    pub fn heap(&self, kind: HeapKind, slots: u32) -> Heap {
        let limits = self.heap_properties();
        let HeapRequirements { stride, alignment, reserved_size } = match kind {
            HeapKind::Sampler => HeapRequirements {
                stride: limits.sampler_descriptor_size,
                alignment: limits.sampler_heap_alignment,
                reserved_size: limits.min_sampler_heap_reserved_range_with_embedded,
            },
            HeapKind::Resource => HeapRequirements {
                stride: limits.image_descriptor_size,
                alignment: limits.resource_heap_alignment,
                reserved_size: limits.min_resource_heap_reserved_range,
            },
        };
        let reserved_offset = (stride * u64::from(slots)).next_multiple_of(limits.buffer_descriptor_alignment);
        let size = reserved_offset + reserved_size;

        let usage = vk::BufferUsageFlags::from_raw(sys::BufferUsageFlags::DESCRIPTOR_HEAP_EXT.bits());
        let buffer = self.buffer_with(&vec![0u8; (size + alignment) as usize], usage);
        let address = buffer.address.next_multiple_of(alignment);
        let info = sys::BindHeapInfoEXT {
            heap_range: sys::DeviceAddressRangeEXT { address, size },
            reserved_range_offset: reserved_offset,
            reserved_range_size: reserved_size,
            ..Default::default()
        };
        Heap { kind, buffer, info, stride: stride as u32, start: (address - buffer.address) as usize }
    }

    pub fn sampler_descriptor(&self, state: &SamplerState) -> Vec<u8> {
        // SAFETY: the type is that of the command.
        let write: sys::PFN_vkWriteSamplerDescriptorsEXT = unsafe { self.command(c"vkWriteSamplerDescriptorsEXT") };
        descriptor_bytes(self.heap_properties().sampler_descriptor_size, |range| {
            // SAFETY: the create info is complete, and the range is as large as the descriptor.
            state.with_info(|info| unsafe { write(self.sys_device(), 1, std::ptr::from_ref(info).cast(), range) })
        })
    }

    pub fn image_descriptor(&self, view: &vk::ImageViewCreateInfo) -> Vec<u8> {
        self.image_descriptor_as(vk::DescriptorType::SAMPLED_IMAGE, view)
    }

    pub fn image_descriptor_as(&self, kind: vk::DescriptorType, view: &vk::ImageViewCreateInfo) -> Vec<u8> {
        let image = sys::ImageDescriptorInfoEXT {
            view: std::ptr::from_ref(view).cast(),
            layout: sys::ImageLayout::GENERAL,
            ..Default::default()
        };
        let data = sys::ResourceDescriptorDataEXT { image: &image };
        self.resource_descriptor(kind, data, self.heap_properties().image_descriptor_size)
    }

    pub fn storage_descriptor(&self, buffer: &Buffer) -> Vec<u8> {
        let range = sys::DeviceAddressRangeEXT { address: buffer.address, size: buffer.size as u64 };
        let data = sys::ResourceDescriptorDataEXT { address_range: &range };
        self.resource_descriptor(
            vk::DescriptorType::STORAGE_BUFFER,
            data,
            self.heap_properties().buffer_descriptor_size,
        )
    }

    fn resource_descriptor(
        &self,
        kind: vk::DescriptorType,
        data: sys::ResourceDescriptorDataEXT,
        size: u64,
    ) -> Vec<u8> {
        let type_ = sys::DescriptorType::from_raw(kind.as_raw());
        let info = sys::ResourceDescriptorInfoEXT { type_, data, ..Default::default() };
        // SAFETY: the type is that of the command.
        let write: sys::PFN_vkWriteResourceDescriptorsEXT = unsafe { self.command(c"vkWriteResourceDescriptorsEXT") };
        // SAFETY: the callers keep what `data` points to alive, and the range is as large as the descriptor.
        descriptor_bytes(size, |range| unsafe { write(self.sys_device(), 1, &info, range) })
    }

    fn heap_properties(&self) -> sys::PhysicalDeviceDescriptorHeapPropertiesEXT {
        let mut properties = sys::PhysicalDeviceDescriptorHeapPropertiesEXT::default();
        let mut chain = vk::PhysicalDeviceProperties2 { p_next: (&raw mut properties).cast(), ..Default::default() };
        // SAFETY: the chain is well formed.
        unsafe { self.instance.get_physical_device_properties2(self.physical, &mut chain) };
        properties
    }

    fn sys_device(&self) -> sys::Device {
        sys::Device::from_raw(self.device.handle().as_raw() as usize)
    }

    /// Looks up a command of the device.
    ///
    /// # Safety
    /// `Function` must be the type of a pointer to that command.
    unsafe fn command<Function>(&self, name: &CStr) -> Function {
        // SAFETY: the device is alive, and the name ends in a null.
        let found =
            with_loader_lock(|| unsafe { self.instance.get_device_proc_addr(self.device.handle(), name.as_ptr()) });
        let command = found.unwrap_or_else(|| panic!("the device has no {name:?}"));
        // SAFETY: the caller vouches for the type.
        unsafe { std::mem::transmute_copy(&command) }
    }
}

/// The bytes that `write` puts into a range of `size`.
fn descriptor_bytes(size: u64, write: impl FnOnce(&sys::HostAddressRangeEXT) -> sys::Result) -> Vec<u8> {
    let mut bytes = vec![0_u8; size as usize];
    let range = sys::HostAddressRangeEXT { address: bytes.as_mut_ptr().cast(), size: bytes.len() };
    assert_eq!(write(&range), sys::Result::SUCCESS, "writing a descriptor");
    bytes
}

impl Commands<'_> {
    pub fn bind_heap(&self, heap: &Heap) {
        let name = match heap.kind {
            HeapKind::Sampler => c"vkCmdBindSamplerHeapEXT",
            HeapKind::Resource => c"vkCmdBindResourceHeapEXT",
        };
        // SAFETY: both commands have this type, and the command buffer is recording.
        unsafe {
            let bind: sys::PFN_vkCmdBindResourceHeapEXT = self.gpu.command(name);
            bind(self.sys_handle(), &heap.info);
        }
    }

    pub fn push_data<T: Pod>(&self, offset: u32, values: &[T]) {
        let data = sys::HostAddressRangeConstEXT { address: values.as_ptr().cast(), size: size_of_val(values) };
        let info = sys::PushDataInfoEXT { offset, data, ..Default::default() };
        // SAFETY: the type is that of the command, and the command buffer is recording.
        unsafe {
            let push: sys::PFN_vkCmdPushDataEXT = self.gpu.command(c"vkCmdPushDataEXT");
            push(self.sys_handle(), &info);
        }
    }

    fn sys_handle(&self) -> sys::CommandBuffer {
        sys::CommandBuffer::from_raw(self.handle.as_raw() as usize)
    }
}
