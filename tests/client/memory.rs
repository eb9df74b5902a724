//! Device memory that the host can read and write.

use ash::vk;

use super::Gpu;

impl Gpu {
    /// Host-visible, coherent memory whose buffers have device addresses.
    pub fn memory(&self, requirements: vk::MemoryRequirements) -> vk::DeviceMemory {
        // SAFETY: the physical device belongs to the instance.
        let memory = unsafe { self.instance.get_physical_device_memory_properties(self.physical) };
        let wanted = vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT;
        let fits = |&index: &u32| {
            requirements.memory_type_bits & (1 << index) != 0
                && memory.memory_types[index as usize].property_flags.contains(wanted)
        };
        let index = (0..memory.memory_type_count).find(fits).expect("a host-visible memory type");

        let mut flags = vk::MemoryAllocateFlagsInfo::default().flags(vk::MemoryAllocateFlags::DEVICE_ADDRESS);
        let info = vk::MemoryAllocateInfo::default().allocation_size(requirements.size).memory_type_index(index);
        self.create(&info.push_next(&mut flags))
    }
}
