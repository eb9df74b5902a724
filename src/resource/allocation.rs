//! The memory behind device memory, descriptor sets and swapchain images.

use std::alloc::Layout;
use std::ptr::NonNull;

use super::span::Span;
use crate::os::Pages;

/// The alignment of allocations and of images in them.
pub const ALIGNMENT: u64 = 64;

/// Readable bytes after every allocation, so that texel and vertex fetches may read whole words and pairs.
const PADDING: usize = 64;

/// From this size an allocation is mapped pages, which are zeroed lazily and may be huge.
const MIN_MAPPED_SIZE: usize = 256 << 10;

/// Zeroed memory, so that what a program never wrote is the same on every machine too.
#[derive(Debug)]
pub struct Allocation {
    start: NonNull<u8>,
    /// With the padding.
    layout: Layout,
    /// Without these, the memory is from the global allocator.
    pages: Option<Pages>,
}

// SAFETY: the allocation is plain bytes, and the application synchronises access to them.
unsafe impl Send for Allocation {}
// SAFETY: as above.
unsafe impl Sync for Allocation {}

impl Allocation {
    /// Gives `None` when out of memory.
    pub fn new(size: u64) -> Option<Self> {
        let padded_size = usize::try_from(size).ok()?.checked_add(PADDING)?;
        let layout = Layout::from_size_align(padded_size, ALIGNMENT as usize).ok()?;
        if padded_size < MIN_MAPPED_SIZE {
            // SAFETY: the size is not zero.
            let start = NonNull::new(unsafe { std::alloc::alloc_zeroed(layout) })?;
            return Some(Self { start, layout, pages: None });
        }

        let pages = Pages::zeroed(padded_size)?;
        // Rows of an image lie on different small pages, so huge ones save most TLB misses.
        pages.prefer_huge_pages();
        Some(Self { start: pages.start(), layout, pages: Some(pages) })
    }

    pub fn span(&self) -> Span {
        let address = self.start.as_ptr().expose_provenance();
        let size = self.layout.size() - PADDING;
        // SAFETY: the range is this allocation, and Vulkan's lifetime rules keep that alive while it is in use.
        unsafe { Span::from_raw(address as u64, size as u64) }
    }
}

impl Drop for Allocation {
    fn drop(&mut self) {
        if self.pages.is_none() {
            // SAFETY: `new` took the memory from the global allocator, with this layout.
            unsafe { std::alloc::dealloc(self.start.as_ptr(), self.layout) };
        }
    }
}
