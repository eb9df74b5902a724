//! Memory that is mapped straight from the system, for data and for code.

use std::fs::File;
use std::os::fd::{AsRawFd, RawFd};
use std::ptr::NonNull;

const HUGE_PAGE_SIZE: usize = 2 << 20;
/// What `mmap` takes for an anonymous mapping.
const NO_FILE: RawFd = -1;

/// Whole pages that can be read and written. Dropping them unmaps them.
#[derive(Debug)]
pub struct Pages {
    start: NonNull<u8>,
    size: usize,
}

// SAFETY: the value owns its mapping, which belongs to no thread.
unsafe impl Send for Pages {}
// SAFETY: a shared reference gives only a raw pointer to the contents.
unsafe impl Sync for Pages {}

impl Pages {
    /// Zeros, which take up memory only once they are touched.
    pub fn zeroed(size: usize) -> Option<Self> {
        Self::map(size, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS, NO_FILE)
    }

    /// The first `size` bytes of a file. Others who map it see what is written.
    pub(super) fn of_file(file: &File, size: usize) -> Option<Self> {
        Self::map(size, libc::MAP_SHARED, file.as_raw_fd())
    }

    fn map(size: usize, flags: libc::c_int, file: RawFd) -> Option<Self> {
        let access = libc::PROT_READ | libc::PROT_WRITE;
        // SAFETY: the system picks a free address, so the mapping replaces nothing.
        let start = unsafe { libc::mmap(std::ptr::null_mut(), size, access, flags, file, 0) };
        if start == libc::MAP_FAILED {
            return None;
        }
        Some(Self { start: NonNull::new(start.cast())?, size })
    }

    /// Asks for huge pages, if there is room for one. The system may refuse.
    pub fn prefer_huge_pages(&self) {
        if self.size >= HUGE_PAGE_SIZE {
            // SAFETY: the range is this mapping, and advice changes no contents.
            unsafe { libc::madvise(self.start.as_ptr().cast(), self.size, libc::MADV_HUGEPAGE) };
        }
    }

    #[inline]
    pub fn start(&self) -> NonNull<u8> {
        self.start
    }

    pub(super) fn bytes_mut(&mut self) -> &mut [u8] {
        // SAFETY: the mapping is writable and lasts as long as `self`. A process that shares it only reads.
        unsafe { std::slice::from_raw_parts_mut(self.start.as_ptr(), self.size) }
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        // SAFETY: the mapping is this value's own.
        unsafe { libc::munmap(self.start.as_ptr().cast(), self.size) };
    }
}

/// Machine code that can run. It is written first and made executable after, never both at once.
#[derive(Debug)]
pub struct ExecutableMemory {
    pages: Pages,
}

impl ExecutableMemory {
    /// A copy of `code`, or `None` where the system refuses executable memory.
    pub fn new(code: &[u8]) -> Option<Self> {
        let mut pages = Pages::zeroed(code.len())?;
        pages.bytes_mut().copy_from_slice(code);

        let access = libc::PROT_READ | libc::PROT_EXEC;
        // SAFETY: the range is the mapping above, and nothing writes to it again.
        let status = unsafe { libc::mprotect(pages.start.as_ptr().cast(), pages.size, access) };
        if status == 0 { Some(Self { pages }) } else { None }
    }

    #[inline]
    pub fn start(&self) -> *const u8 {
        self.pages.start.as_ptr()
    }
}
