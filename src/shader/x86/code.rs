//! Executable memory. It is written first and made executable after, never both at once.

use crate::simd::{Groups, LaneCell};

#[derive(Debug)]
pub struct Code {
    address: usize,
    length: usize,
}

impl Code {
    pub fn new(bytes: &[u8]) -> Option<Self> {
        let (access, flags) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
        // SAFETY: a new anonymous mapping aliases nothing.
        let start = unsafe { libc::mmap(std::ptr::null_mut(), bytes.len(), access, flags, -1, 0) };
        if start == libc::MAP_FAILED {
            return None;
        }
        let code = Self { address: start.expose_provenance(), length: bytes.len() };
        // SAFETY: the mapping is as long as the bytes, and nothing else knows of it.
        let status = unsafe {
            start.cast::<u8>().copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            libc::mprotect(start, bytes.len(), libc::PROT_READ | libc::PROT_EXEC)
        };
        (status == 0).then_some(code)
    }

    /// # Safety
    /// `offset` must be one that the compiler gave, `registers` the file of the program that it compiled, and
    /// `groups` at least one of that program's groups.
    #[inline(always)]
    pub unsafe fn run(&self, offset: usize, registers: &[LaneCell], groups: Groups) {
        let entry: *const () = std::ptr::with_exposed_provenance(self.address + offset);
        // SAFETY: the function has this signature, and touches only the file's cells.
        unsafe {
            std::mem::transmute::<*const (), extern "sysv64" fn(*const LaneCell, u64)>(entry)(
                registers.as_ptr(),
                groups.0,
            )
        }
    }
}

impl Drop for Code {
    fn drop(&mut self) {
        // SAFETY: the mapping is this value's own.
        unsafe { libc::munmap(std::ptr::with_exposed_provenance_mut(self.address), self.length) };
    }
}
