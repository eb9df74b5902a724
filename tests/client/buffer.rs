//! Mapped buffers.

use ash::vk::{self, BufferUsageFlags as Usage};
use bytemuck::Pod;

use super::Gpu;

/// A mapped buffer, fit for any use.
#[derive(Clone, Copy)]
pub struct Buffer {
    pub handle: vk::Buffer,
    pub address: vk::DeviceAddress,
    pub size: usize,
    data: *mut u8,
}

impl Buffer {
    pub fn read<T: Pod>(&self) -> Vec<T> {
        let mut values = vec![T::zeroed(); self.size / size_of::<T>()];
        // SAFETY: the mapping is `size` bytes long, and callers wait for the device first.
        unsafe { self.data.copy_to(values.as_mut_ptr().cast(), size_of_val(&values[..])) };
        values
    }

    pub fn write<T: Pod>(&self, offset: usize, values: &[T]) {
        assert!(offset + size_of_val(values) <= self.size);
        // SAFETY: the range is inside the mapping.
        unsafe { self.data.add(offset).copy_from(values.as_ptr().cast(), size_of_val(values)) };
    }
}

impl Gpu {
    /// A buffer that holds `values`.
    pub fn buffer<T: Pod>(&self, values: &[T]) -> Buffer {
        self.buffer_with(values, Usage::empty())
    }

    /// A buffer with every ordinary usage, and `extra`.
    pub fn buffer_with<T: Pod>(&self, values: &[T], extra: Usage) -> Buffer {
        let size = size_of_val(values);
        let transfer = Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
        let texel = Usage::UNIFORM_TEXEL_BUFFER | Usage::STORAGE_TEXEL_BUFFER;
        let shader = Usage::UNIFORM_BUFFER | Usage::STORAGE_BUFFER | Usage::SHADER_DEVICE_ADDRESS;
        let draw = Usage::INDEX_BUFFER | Usage::VERTEX_BUFFER | Usage::INDIRECT_BUFFER;
        let usage = transfer | texel | shader | draw | extra;
        let handle = self.create(&vk::BufferCreateInfo::default().size(size as u64).usage(usage));

        // SAFETY: the buffer and its memory are new, and the memory is host-visible.
        let buffer = unsafe {
            let memory = self.memory(self.device.get_buffer_memory_requirements(handle));
            self.device.bind_buffer_memory(handle, memory, 0).unwrap();
            let data = self.device.map_memory(memory, 0, vk::WHOLE_SIZE, vk::MemoryMapFlags::empty()).unwrap().cast();
            let address = self.device.get_buffer_device_address(&vk::BufferDeviceAddressInfo::default().buffer(handle));
            Buffer { handle, address, size, data }
        };
        buffer.write(0, values);
        buffer
    }
}
