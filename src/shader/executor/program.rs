//! Makes a function ready to run: with native code if there can be any, or else for the batch executor.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::settings::Settings;
use crate::shader::ir::Function;
use crate::shader::program::{self, Allocation, BatchLayout, CallStep, Inputs, Register, Schedule, Target};
use crate::shader::{Error, GroupInput, batch, native};
use crate::simd::Lanes;

/// What the executor does for the [`program::Step`] at the same position.
#[derive(Debug)]
pub(super) enum ExecutorStep {
    Call(CallStep),
    Batch(batch::BatchStep),
    /// The code runs on to the next call, or to the end.
    Native(native::Entry),
    /// Native code passes through it, and the executor never comes to it.
    WithinNative,
}

/// A shader that is ready to run.
#[derive(Debug)]
pub struct Program {
    /// By this an executor tells it from an earlier program at the same address. It is never zero.
    pub(super) id: u64,
    pub layout: BatchLayout,
    /// The size of the register file.
    pub(super) file_vectors: usize,
    pub(super) inputs: Inputs,
    /// Runs once a draw.
    pub(super) prologue: Vec<ExecutorStep>,
    pub(super) body: Vec<ExecutorStep>,
    pub(super) code: Option<native::Code>,
    /// Constants of the program point into these.
    _embedded: Vec<Arc<dyn Any + Send + Sync>>,
}

/// Registers have 32-bit offsets, which native code takes as signed and puts its own data after.
const MAX_FILE_BYTES: usize = 1 << 30;

fn check_file_size(allocation: &Allocation) -> Result<(), Error> {
    if allocation.file_vectors <= MAX_FILE_BYTES / size_of::<Lanes>() {
        return Ok(());
    }
    let reason = format!("the size of a batch's live values in bytes is over the limit of {MAX_FILE_BYTES}");
    Err(Error::new("OpEntryPoint", reason))
}

/// `entries` has one for each step.
fn native_steps(
    steps: &[program::Step],
    entries: &[Option<native::Entry>],
    allocation: &Allocation,
) -> Vec<ExecutorStep> {
    let convert = |(step, entry): (&program::Step, &Option<native::Entry>)| match step {
        program::Step::Call { site, is_uniform } => ExecutorStep::Call(CallStep::new(site, *is_uniform, allocation)),
        _ => entry.map_or(ExecutorStep::WithinNative, ExecutorStep::Native),
    };
    steps.iter().zip(entries).map(convert).collect()
}

fn batch_steps(steps: &[program::Step], allocation: &Allocation) -> Vec<ExecutorStep> {
    let convert = |step: &program::Step| match step {
        program::Step::Call { site, is_uniform } => ExecutorStep::Call(CallStep::new(site, *is_uniform, allocation)),
        _ => ExecutorStep::Batch(batch::BatchStep::new(step, allocation)),
    };
    steps.iter().map(convert).collect()
}

impl Program {
    /// `name` is the stage's, for profiles.
    pub fn new(name: &str, function: Function, layout: BatchLayout, settings: &Settings) -> Result<Self, Error> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);
        let id = NEXT_ID.fetch_add(1, Ordering::Relaxed);

        let function = function.optimise(layout.has_full_groups);
        if settings.jit
            && native::is_available(settings.level)
            && let Some(program) = Self::with_native_code(id, name, function.clone(), layout, settings)
        {
            return Ok(program);
        }
        Self::for_batch_executor(id, function, layout)
    }

    /// Gives `None` where the system refuses executable memory, or the register file is too large.
    fn with_native_code(
        id: u64,
        name: &str,
        function: Function,
        mut layout: BatchLayout,
        settings: &Settings,
    ) -> Option<Self> {
        let schedule = Schedule::new(function, Target::Native, layout.has_full_groups);
        let allocation = Allocation::new(&schedule, Target::Native, &mut layout);
        check_file_size(&allocation).ok()?;
        let compiled = native::compile(&schedule, &allocation, settings.level, format_args!("{name} shader {id}"))?;
        Some(Self {
            id,
            layout,
            file_vectors: compiled.code.file_vectors(),
            prologue: native_steps(&schedule.prologue, &compiled.prologue_entries, &allocation),
            body: native_steps(&schedule.body, &compiled.body_entries, &allocation),
            inputs: allocation.inputs,
            code: Some(compiled.code),
            _embedded: schedule.function.embedded,
        })
    }

    fn for_batch_executor(id: u64, function: Function, mut layout: BatchLayout) -> Result<Self, Error> {
        let schedule = Schedule::new(function, Target::Batch, layout.has_full_groups);
        let allocation = Allocation::new(&schedule, Target::Batch, &mut layout);
        check_file_size(&allocation)?;
        Ok(Self {
            id,
            layout,
            file_vectors: allocation.file_vectors,
            prologue: batch_steps(&schedule.prologue, &allocation),
            body: batch_steps(&schedule.body, &allocation),
            inputs: allocation.inputs,
            code: None,
            _embedded: schedule.function.embedded,
        })
    }

    /// `None` if the program does not read the input.
    pub(super) fn input_register(&self, wanted: GroupInput) -> Option<Register> {
        self.inputs.group_inputs.iter().find(|(_, input)| *input == wanted).map(|(register, _)| *register)
    }

    /// The size of a group's private memory, in which each word of an invocation is a vector.
    pub(super) fn private_vectors(&self) -> usize {
        self.layout.memory.private_bytes as usize / size_of::<u32>()
    }

    /// The size of a workgroup's shared memory.
    pub(super) fn shared_vectors(&self) -> usize {
        (self.layout.memory.shared_bytes as usize).div_ceil(size_of::<Lanes>())
    }

    /// The vector of the executor's memory at which shared memory starts, after all groups' private memory.
    pub(super) fn shared_start(&self) -> usize {
        self.layout.groups() * self.private_vectors()
    }
}
