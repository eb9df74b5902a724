//! Executable memory. It is written first and made executable after, never both at once.

use crate::shader::batch::Control;
use crate::simd::{Groups, LaneCell};

/// Where the code for a step starts.
#[derive(Clone, Copy, Debug)]
pub struct Entry(pub(super) usize);

/// Comes back in `rax` and `rdx`.
#[repr(C)]
struct Exit {
    step: usize,
    groups: u64,
}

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

    /// Runs until a step needs the executor. Gives that step, or one past the last, and the groups that are active.
    ///
    /// # Safety
    /// `entry` must be one that the compiler gave, `registers` the file of the program that it compiled, and `groups`
    /// some of that program's groups: at least one, unless the step restores them.
    #[inline(always)]
    pub unsafe fn run(
        &self,
        entry: Entry,
        registers: &[LaneCell],
        groups: Groups,
        control: &mut Control,
    ) -> (usize, Groups) {
        type Function = extern "sysv64" fn(*const LaneCell, u64, &mut Control) -> Exit;
        let start: *const () = std::ptr::with_exposed_provenance(self.address + entry.0);
        // SAFETY: the code has this signature, and touches only the file's cells and the control block.
        let function = unsafe { std::mem::transmute::<*const (), Function>(start) };
        let exit = function(registers.as_ptr(), groups.0, control);
        (exit.step, Groups(exit.groups))
    }
}

impl Drop for Code {
    fn drop(&mut self) {
        // SAFETY: the mapping is this value's own.
        unsafe { libc::munmap(std::ptr::with_exposed_provenance_mut(self.address), self.length) };
    }
}
