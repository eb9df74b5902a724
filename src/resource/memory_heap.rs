//! A device's one memory heap, and what the application has allocated from it.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::allocation::Allocation;
use super::span::Span;
use crate::os;

/// The size that the driver reports for its heap: all the memory that the process may use.
pub fn heap_size() -> u64 {
    os::memory_limit()
}

/// The bytes of device memory that the process has, over all its devices.
static USAGE: AtomicU64 = AtomicU64::new(0);

/// How much of the heap the process uses and can use, in bytes.
pub struct HeapBudget {
    pub usage: u64,
    /// With what is used already.
    pub budget: u64,
}

impl HeapBudget {
    /// The budget falls below the heap's size when the machine has less left. Vulkan forbids that it is zero.
    pub fn measure(heap_size: u64) -> Self {
        let usage = USAGE.load(Relaxed);
        let available = os::available_memory().unwrap_or(heap_size);
        Self { usage, budget: (usage + available).min(heap_size).max(1) }
    }
}

/// Keeps the allocations of a device within the size of its heap.
pub struct MemoryHeap {
    /// In bytes.
    free: AtomicU64,
}

/// An allocation that counts against its heap for as long as it lives.
pub struct DeviceMemory {
    allocation: Allocation,
    heap: Arc<MemoryHeap>,
}

impl MemoryHeap {
    pub fn new(size: u64) -> Arc<Self> {
        Arc::new(Self { free: size.into() })
    }

    /// Gives `None` if the heap, or the system, has too little left.
    pub fn allocate(self: &Arc<Self>, size: u64) -> Option<DeviceMemory> {
        self.free.fetch_update(Relaxed, Relaxed, |free| free.checked_sub(size)).ok()?;
        let Some(allocation) = Allocation::new(size) else {
            self.free.fetch_add(size, Relaxed);
            return None;
        };
        USAGE.fetch_add(size, Relaxed);
        Some(DeviceMemory { allocation, heap: Arc::clone(self) })
    }
}

impl DeviceMemory {
    pub fn span(&self) -> Span {
        self.allocation.span()
    }
}

impl Drop for DeviceMemory {
    fn drop(&mut self) {
        let size = self.span().len();
        self.heap.free.fetch_add(size, Relaxed);
        USAGE.fetch_sub(size, Relaxed);
    }
}
