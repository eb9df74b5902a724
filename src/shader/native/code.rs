//! A program's finished machine code, and how the executor enters it.

use std::fmt::Arguments;
use std::ops::Range;

use super::Assembly;
use super::runtime::{Request, Scratch};
use crate::log::{Topic, report};
use crate::os::{self, CodeSymbol, ExecutableMemory};
use crate::pool::Abort;
use crate::simd::{Groups, LaneCell};

/// Where the code for a step starts, in bytes from the start of all code.
#[derive(Clone, Copy, Debug)]
pub struct Entry(pub(super) usize);

/// The code at an [`Entry`]. It takes the register file, and gives the step to go on from.
type EntryFunction = extern "C" fn(*const LaneCell) -> usize;

/// Machine code that is ready to run.
#[derive(Debug)]
pub struct Code {
    memory: ExecutableMemory,
    /// The offsets of the rarely run code, which follows that of all steps.
    out_of_line: Range<usize>,
    /// Where the [`Scratch`] lies in the register file, in vectors.
    scratch_start: usize,
    file_vectors: usize,
    #[allow(clippy::vec_box, reason = "the code holds their addresses")]
    _requests: Vec<Box<Request>>,
}

impl Code {
    /// Gives `None` where the system refuses executable memory.
    pub(super) fn new(assembly: Assembly, scratch_start: usize, file_vectors: usize) -> Option<Self> {
        let Assembly { bytes, rare, requests, .. } = assembly;
        let memory = ExecutableMemory::new(&bytes)?;
        Some(Self { memory, out_of_line: rare, scratch_start, file_vectors, _requests: requests })
    }

    /// The size of the register file that the code needs, with all spills.
    pub fn file_vectors(&self) -> usize {
        self.file_vectors
    }

    /// With [`Topic::Perf`], names the code of each step for profilers. `steps` has the offset, the routine and the
    /// number of each, in the order of the code.
    pub(super) fn describe_for_profilers(&self, name: Arguments<'_>, steps: Vec<(usize, &str, usize)>) {
        if !Topic::Perf.enabled() {
            return;
        }

        let mut symbols = vec![self.symbol(self.out_of_line.clone(), format!("{name}, out of line"))];
        for (index, &(start, routine, step)) in steps.iter().enumerate() {
            let end = match steps.get(index + 1) {
                Some(&(next_start, ..)) => next_start,
                None => self.out_of_line.start,
            };
            if start < end {
                symbols.push(self.symbol(start..end, format!("{name}, {routine} {step}")));
            }
        }

        if let Err(error) = os::publish_symbols(&symbols) {
            report!("{error}");
        }
    }

    fn symbol(&self, offsets: Range<usize>, name: String) -> CodeSymbol {
        CodeSymbol { address: self.memory.start().addr() + offsets.start, size: offsets.len(), name }
    }

    /// Runs until a step needs the executor. Gives that step, or one past the last.
    ///
    /// # Safety
    /// `entry` must be one that the compiler gave, `file` the register file of the program that it compiled, and
    /// `groups` at least one of that program's groups.
    #[inline(always)]
    pub unsafe fn run(&self, entry: Entry, file: &[LaneCell], groups: &mut Groups, abort: &Abort) -> usize {
        let Entry(offset) = entry;
        let start = self.memory.start().wrapping_add(offset);
        let scratch = file[self.scratch_start..self.file_vectors].as_ptr().cast::<Scratch>().cast_mut();

        // SAFETY: the cells there are the scratch area, for which any bytes will do. The code has this signature, and
        // touches only the file and the memory that the shader is given.
        unsafe {
            let function = std::mem::transmute::<*const u8, EntryFunction>(start);
            (*scratch).groups = groups.0;
            (*scratch).abort = abort;
            let next_step = function(file.as_ptr());
            groups.0 = (*scratch).groups;
            next_step
        }
    }
}
