//! How much memory the process uses, and can use.

use ash::vk;

use crate::client::Gpu;
use crate::support::*;

/// The usage of the heap. Checks the budget on the way.
fn usage(gpu: &Gpu) -> u64 {
    let mut budgets = vk::PhysicalDeviceMemoryBudgetPropertiesEXT::default().heap_budget([7; _]).heap_usage([7; _]);
    let mut properties = vk::PhysicalDeviceMemoryProperties2::default().push_next(&mut budgets);
    // SAFETY: the chain is well formed.
    unsafe { gpu.instance.get_physical_device_memory_properties2(gpu.physical, &mut properties) };

    let heap_size = properties.memory_properties.memory_heaps[0].size;
    assert!((budgets.heap_usage[0] + 1..=heap_size).contains(&budgets.heap_budget[0]), "{budgets:?}");
    assert_eq!(budgets.heap_budget[1..], [0; vk::MAX_MEMORY_HEAPS - 1]);
    assert_eq!(budgets.heap_usage[1..], [0; vk::MAX_MEMORY_HEAPS - 1]);
    budgets.heap_usage[0]
}

#[test]
fn the_usage_follows_the_allocations_of_every_device_in_the_process() {
    // In a process of its own, where no other test allocates.
    let lines = diagnostics(|| {
        let allocate = |gpu: &Gpu, size| gpu.memory(vk::MemoryRequirements { size, alignment: 1, memory_type_bits: 1 });
        let gpu = Gpu::new();
        assert_eq!(usage(&gpu), 0);
        allocate(&gpu, 1000);

        let other = Gpu::new();
        allocate(&other, 500_000);
        assert_eq!(usage(&gpu), 501_000);
        drop(other);
        assert_eq!(usage(&gpu), 1000);
    });
    assert_silent(&lines);
}
