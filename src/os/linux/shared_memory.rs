//! Memory that another process, such as a display server, can read.

use std::fs::File;
use std::os::fd::FromRawFd;

use super::pages::Pages;

/// A file that exists only in memory, and the driver's mapping of it.
pub struct SharedMemory {
    pages: Pages,
    file: File,
}

impl SharedMemory {
    pub fn new(size: usize) -> Option<Self> {
        // SAFETY: the name is a C string.
        let descriptor = unsafe { libc::memfd_create(c"texelite".as_ptr(), libc::MFD_CLOEXEC) };
        if descriptor < 0 {
            return None;
        }

        // SAFETY: the descriptor is new, and nothing else owns it.
        let file = unsafe { File::from_raw_fd(descriptor) };
        file.set_len(size as u64).ok()?;
        Some(Self { pages: Pages::of_file(&file, size)?, file })
    }

    /// What the other process is given to map. It must not write to it.
    pub fn file(&self) -> &File {
        &self.file
    }

    pub fn bytes_mut(&mut self) -> &mut [u8] {
        self.pages.bytes_mut()
    }
}
