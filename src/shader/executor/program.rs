//! Makes a function ready to run: with native code if there can be any, or else for the batch executor.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::settings::Settings;
use crate::shader::ir::Function;
use crate::shader::program::{self, BatchLayout, CallStep, Homes, Register, Schedule, Target};
use crate::shader::{GroupInput, batch, native};
use crate::simd::Lanes;

#[derive(Debug)]
pub(super) enum Step {
    Call(CallStep),
    Batch(batch::Step),
    /// The code runs on to the next call, or to the end.
    Native(native::Entry),
    /// Native code passes through it, and the executor never comes to it.
    Passed,
}

/// A shader that is ready to run.
#[derive(Debug)]
pub struct Program {
    /// Tells executors apart from an earlier program at the same address.
    pub(super) id: u64,
    pub layout: BatchLayout,
    /// Of the register file.
    pub(super) vectors: usize,
    pub(super) constants: Vec<(Register, Lanes)>,
    pub(super) parameters: Vec<(Register, u8)>,
    pub(super) group_inputs: Vec<(Register, GroupInput)>,
    /// Runs once a draw.
    pub(super) prologue: Vec<Step>,
    pub(super) body: Vec<Step>,
    pub(super) code: Option<native::Code>,
    _embedded: Vec<Arc<dyn Any + Send + Sync>>,
}

impl Program {
    /// `name` is the stage's, for profiles.
    pub fn new(name: &str, function: Function, layout: BatchLayout, settings: &Settings) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);
        let id = NEXT_ID.fetch_add(1, Ordering::Relaxed);
        let function = function.optimise(layout.has_full_groups);
        let is_native = settings.jit && native::is_available(settings.level);
        let compiled = is_native.then(|| Self::native(id, name, function.clone(), layout, settings)).flatten();
        compiled.unwrap_or_else(|| Self::interpreted(id, function, layout))
    }

    /// Gives `None` where the system refuses executable memory.
    fn native(id: u64, name: &str, function: Function, mut layout: BatchLayout, settings: &Settings) -> Option<Self> {
        let schedule = Schedule::new(function, Target::Native, layout.has_full_groups);
        let homes = Homes::new(&schedule, Target::Native, &mut layout);
        let (code, entries) = native::compile(&schedule, &homes, settings.level, format_args!("{name} shader {id}"))?;
        let place = |steps: &[program::Step], entries: Vec<Option<native::Entry>>| {
            let step = |(step, entry): (&program::Step, Option<native::Entry>)| match step {
                program::Step::Call { site, is_uniform } => Step::Call(CallStep::new(site, *is_uniform, &homes)),
                _ => entry.map_or(Step::Passed, Step::Native),
            };
            steps.iter().zip(entries).map(step).collect()
        };
        let routines = [place(&schedule.prologue, entries.prologue), place(&schedule.body, entries.body)];
        Some(Self {
            vectors: code.file_vectors(),
            code: Some(code),
            ..Self::assemble(id, schedule, homes, layout, routines)
        })
    }

    fn interpreted(id: u64, function: Function, mut layout: BatchLayout) -> Self {
        let schedule = Schedule::new(function, Target::Batch, layout.has_full_groups);
        let homes = Homes::new(&schedule, Target::Batch, &mut layout);
        let step = |step| batch::Step::new(step, &homes).map_or_else(Step::Call, Step::Batch);
        let routines = [&schedule.prologue, &schedule.body].map(|steps| steps.iter().map(step).collect());
        Self::assemble(id, schedule, homes, layout, routines)
    }

    fn assemble(
        id: u64,
        schedule: Schedule,
        homes: Homes,
        layout: BatchLayout,
        [prologue, body]: [Vec<Step>; 2],
    ) -> Self {
        Self {
            id,
            layout,
            vectors: homes.vectors,
            constants: homes.constants,
            parameters: homes.parameters,
            group_inputs: homes.group_inputs,
            prologue,
            body,
            code: None,
            _embedded: schedule.function.embedded,
        }
    }

    pub(super) fn input_register(&self, input: GroupInput) -> Option<Register> {
        self.group_inputs.iter().find(|(_, known)| *known == input).map(|(register, _)| *register)
    }

    /// Of private memory for each group, and of shared memory for each workgroup.
    pub(super) fn private_vectors(&self) -> usize {
        self.layout.memory.private_bytes as usize / size_of::<u32>()
    }

    pub(super) fn shared_vectors(&self) -> usize {
        (self.layout.memory.shared_bytes as usize).div_ceil(size_of::<Lanes>())
    }
}
