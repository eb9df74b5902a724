//! Mapping device memory.

use ash::vk;

use crate::client::{Gpu, with_loader_lock};

#[test]
fn both_versions_of_mapping_see_the_same_bytes() {
    let gpu = Gpu::new();
    let extension = with_loader_lock(|| ash::khr::map_memory2::Device::new(&gpu.instance, &gpu.device));
    let memory = gpu.memory(vk::MemoryRequirements { size: 256, alignment: 1, memory_type_bits: !0 });
    let map = vk::MemoryMapInfoKHR::default().memory(memory).offset(100).size(4);
    let unmap = vk::MemoryUnmapInfoKHR::default().memory(memory);

    // SAFETY: the memory is host-visible and mapped once at a time, and the accesses are inside the mappings.
    unsafe {
        let mut part = std::ptr::null_mut();
        (extension.fp().map_memory2_khr)(gpu.device.handle(), &map, &mut part).result().unwrap();
        part.cast::<u8>().write(42);
        (extension.fp().unmap_memory2_khr)(gpu.device.handle(), &unmap).result().unwrap();

        let whole = gpu.device.map_memory(memory, 0, vk::WHOLE_SIZE, vk::MemoryMapFlags::empty()).unwrap();
        assert_eq!(whole.cast::<u8>().add(100).read(), 42);
    }
}
