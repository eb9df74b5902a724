//! Memory that a display server can map too.

use std::fs::File;
use std::os::fd::{AsRawFd, FromRawFd};

use crate::resource::Span;

pub struct SharedMemory {
    pub file: File,
    span: Span,
}

impl SharedMemory {
    pub fn new(size: u64) -> Option<Self> {
        // SAFETY: the name is a C string.
        let descriptor = unsafe { libc::memfd_create(c"texelite".as_ptr(), libc::MFD_CLOEXEC) };
        // SAFETY: the descriptor is new, and nothing else owns it.
        let file = (descriptor >= 0).then(|| unsafe { File::from_raw_fd(descriptor) })?;
        file.set_len(size).ok()?;
        let access = libc::PROT_READ | libc::PROT_WRITE;
        // SAFETY: a new mapping of a new file aliases nothing.
        let start =
            unsafe { libc::mmap(std::ptr::null_mut(), size as usize, access, libc::MAP_SHARED, file.as_raw_fd(), 0) };
        let address = (start != libc::MAP_FAILED).then(|| start.expose_provenance() as u64)?;
        // SAFETY: the mapping lasts until `self` is dropped, and its users keep `self`.
        Some(Self { file, span: unsafe { Span::from_raw(address, size) } })
    }

    pub fn span(&self) -> Span {
        self.span
    }
}

impl Drop for SharedMemory {
    fn drop(&mut self) {
        // SAFETY: the range is the mapping that `new` made.
        unsafe { libc::munmap(self.span.pointer().cast(), self.span.len() as usize) };
    }
}
