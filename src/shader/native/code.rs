//! Executable memory. It is written first and made executable after, never both at once.

use std::fmt::{Arguments, Write as _};
use std::io::Write;

use super::Assembly;
use super::runtime::{Request, Scratch};
use crate::log::{Topic, report};
use crate::pool::Abort;
use crate::simd::{Groups, LaneCell};

/// Where the code for a step starts.
#[derive(Clone, Copy, Debug)]
pub struct Entry(pub(super) usize);

#[derive(Debug)]
pub struct Code {
    address: usize,
    length: usize,
    rare: std::ops::Range<usize>,
    /// In vectors: where the [`Scratch`] lies in the register file, and the size of the file with all spills.
    scratch: usize,
    file_vectors: usize,
    #[allow(clippy::vec_box, reason = "the code holds their addresses")]
    _requests: Vec<Box<Request>>,
}

impl Code {
    pub(super) fn new(assembly: Assembly, scratch: usize, file_vectors: usize) -> Option<Self> {
        let Assembly { bytes, rare, requests, .. } = assembly;
        let access = libc::PROT_READ | libc::PROT_WRITE;
        // SAFETY: a new anonymous mapping aliases nothing.
        let start = unsafe {
            libc::mmap(std::ptr::null_mut(), bytes.len(), access, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS, -1, 0)
        };
        if start == libc::MAP_FAILED {
            return None;
        }
        let address = start.expose_provenance();
        let code = Self { address, length: bytes.len(), rare, scratch, file_vectors, _requests: requests };
        // SAFETY: the mapping is as long as the bytes, and nothing else knows of it.
        let status = unsafe {
            start.cast::<u8>().copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            libc::mprotect(start, bytes.len(), libc::PROT_READ | libc::PROT_EXEC)
        };
        (status == 0).then_some(code)
    }

    pub fn file_vectors(&self) -> usize {
        self.file_vectors
    }

    /// With [`Topic::Perf`], adds to the process's perf map. Each symbol is an offset, a routine and a step.
    pub(super) fn describe_for_profilers(&self, name: Arguments<'_>, symbols: Vec<(usize, &str, usize)>) {
        if !Topic::Perf.enabled() {
            return;
        }
        let ends = symbols.iter().skip(1).map(|symbol| symbol.0).chain([self.rare.start]);
        let mut lines = format!("{:x} {:x} {name}, out of line\n", self.address + self.rare.start, self.rare.len());
        for (&(start, routine, step), end) in symbols.iter().zip(ends).filter(|(symbol, end)| symbol.0 < *end) {
            writeln!(lines, "{:x} {:x} {name}, {routine} {step}", self.address + start, end - start)
                .expect("a string grows");
        }
        let path = format!("/tmp/perf-{}.map", std::process::id());
        let file = std::fs::OpenOptions::new().append(true).create(true).open(&path);
        if let Err(error) = file.and_then(|mut file| file.write_all(lines.as_bytes())) {
            report!("cannot write {path}: {error}");
        }
    }

    /// Runs until a step needs the executor. Gives that step, or one past the last.
    ///
    /// # Safety
    /// `entry` must be one that the compiler gave, `file` the register file of the program that it compiled, and
    /// `groups` at least one of that program's groups.
    #[inline(always)]
    pub unsafe fn run(&self, entry: Entry, file: &[LaneCell], groups: &mut Groups, abort: &Abort) -> usize {
        type Function = extern "C" fn(*const LaneCell) -> usize;
        let scratch = file[self.scratch..self.file_vectors].as_ptr().cast::<Scratch>().cast_mut();
        let start: *const () = std::ptr::with_exposed_provenance(self.address + entry.0);
        // SAFETY: the cells there are the scratch area, for which any bytes will do. The code has this signature, and
        // touches only the file and the memory that the shader is given.
        unsafe {
            (*scratch).groups = groups.0;
            (*scratch).abort = abort;
            let step = std::mem::transmute::<*const (), Function>(start)(file.as_ptr());
            groups.0 = (*scratch).groups;
            step
        }
    }
}

impl Drop for Code {
    fn drop(&mut self) {
        // SAFETY: the mapping is this value's own.
        unsafe { libc::munmap(std::ptr::with_exposed_provenance_mut(self.address), self.length) };
    }
}
