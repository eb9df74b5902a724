//! The batch executor. Each operation runs over all active groups of a batch with precompiled code, so dispatch is paid
//! once a batch. It can run everything, and is the reference for native code.

mod arithmetic;
mod calls;
mod memory;

pub use calls::call_builtin;

use super::program::{self, Allocation, MAX_GROUPS, ONCE, Register, RegisterFile};
use crate::simd::{Groups, Simd, WIDTH};
use arithmetic::AluOperation;

/// A vector that holds a set of groups, in each of its pairs of lanes.
type SavedGroups = [u64; WIDTH / 2];

/// A [`program::Step`] of the same name, on registers.
#[derive(Clone, Debug)]
pub enum BatchStep {
    Kernel { is_uniform: bool, operations: Vec<AluOperation> },
    SaveGroups(Register),
    NarrowGroups { mask: Register, exit: usize },
    Repeat(usize),
    RestoreGroups(Register),
}

impl BatchStep {
    /// `step` is no call, since those are the same for both executors.
    pub fn new(step: &program::Step, allocation: &Allocation) -> Self {
        match *step {
            program::Step::Kernel(ref kernel) => {
                let operations =
                    kernel.operations.iter().filter_map(|operation| AluOperation::new(operation, allocation));
                Self::Kernel { is_uniform: kernel.is_uniform, operations: operations.collect() }
            }
            program::Step::SaveGroups(saved) => Self::SaveGroups(allocation.register(saved)),
            program::Step::NarrowGroups { mask, exit } => Self::NarrowGroups { mask: allocation.register(mask), exit },
            program::Step::Repeat(first) => Self::Repeat(first),
            program::Step::RestoreGroups(saved) => Self::RestoreGroups(allocation.register(saved)),
            program::Step::Call { .. } => unreachable!("the executor makes the calls"),
        }
    }

    /// Gives the step to go to, unless that is the next. `groups` are the active ones.
    #[inline(always)]
    pub fn run<S: Simd>(
        &self,
        s: S,
        file: RegisterFile<'_>,
        live: &[u16; MAX_GROUPS],
        groups: &mut Groups,
    ) -> Option<usize> {
        match *self {
            Self::Kernel { is_uniform, ref operations } => {
                arithmetic::run(s, file, operations, if is_uniform { ONCE } else { *groups });
            }
            Self::SaveGroups(register) => {
                let saved: SavedGroups = [groups.0; _];
                file.column(register).set(0, bytemuck::cast(saved));
            }
            Self::RestoreGroups(register) => {
                let saved: SavedGroups = bytemuck::cast(file.column(register).get(0));
                *groups = Groups(saved[0]);
            }
            Self::NarrowGroups { mask, exit } => {
                for group in std::mem::take(groups) {
                    let lanes = s.bits(s.get(file.column(mask), group));
                    groups.insert_if(group, lanes & live[group % MAX_GROUPS] != 0);
                }
                return groups.is_empty().then_some(exit);
            }
            Self::Repeat(first) => return Some(first),
        }
        None
    }
}
