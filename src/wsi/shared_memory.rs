//! Memory that a display server can read.

use std::fs::File;
use std::os::fd::{AsRawFd, FromRawFd};

pub struct SharedMemory {
    pub file: File,
    start: *mut u8,
    size: usize,
}

// SAFETY: the value owns its mapping, which belongs to no thread.
unsafe impl Send for SharedMemory {}

impl SharedMemory {
    pub fn new(size: usize) -> Option<Self> {
        // SAFETY: the name is a C string.
        let descriptor = unsafe { libc::memfd_create(c"texelite".as_ptr(), libc::MFD_CLOEXEC) };
        // SAFETY: the descriptor is new, and nothing else owns it.
        let file = (descriptor >= 0).then(|| unsafe { File::from_raw_fd(descriptor) })?;
        file.set_len(size as u64).ok()?;
        let access = libc::PROT_READ | libc::PROT_WRITE;
        // SAFETY: a new mapping of a new file aliases nothing.
        let start = unsafe { libc::mmap(std::ptr::null_mut(), size, access, libc::MAP_SHARED, file.as_raw_fd(), 0) };
        (start != libc::MAP_FAILED).then(|| Self { file, start: start.cast(), size })
    }

    pub fn bytes_mut(&mut self) -> &mut [u8] {
        // SAFETY: the mapping lasts as long as `self`, and the server does not write to it.
        unsafe { std::slice::from_raw_parts_mut(self.start, self.size) }
    }
}

impl Drop for SharedMemory {
    fn drop(&mut self) {
        // SAFETY: the range is the mapping that `new` made.
        unsafe { libc::munmap(self.start.cast(), self.size) };
    }
}
