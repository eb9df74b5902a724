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
        self.heap.free.fetch_add(self.span().len(), Relaxed);
    }
}
