//! The batch executor. Each operation runs over all active groups of a batch with precompiled code, so dispatch is paid
//! once a batch. It can run everything, and is the reference for native code.

mod calls;
mod memory;

pub use calls::call_builtin;
pub use memory::wide;

use super::program::{self, CallStep, Changed, File, Homes, MAX_GROUPS, Operation, Register};
use crate::simd::{Groups, Op, Simd, WIDTH, each, with_ops};

/// An operation, or without one a copy of the first operand.
#[derive(Clone, Copy, Debug)]
pub struct AluStep {
    op: Option<Op>,
    result: Register,
    operands: [Register; 3],
}

impl AluStep {
    /// Gives `None` for a copy that changes nothing.
    fn new(operation: &Operation, homes: &Homes) -> Option<Self> {
        let (op, result, operands) = match *operation {
            Operation::Alu { op, result, operands } => (Some(op), result, operands),
            Operation::Copy { result, source } | Operation::Assign { result, source, lanes: Changed::All } => {
                (None, result, [source; 3])
            }
            Operation::Assign { result, source, lanes: Changed::Set(mask) } => {
                (Some(Op::Select), result, [mask, source, result])
            }
            Operation::Assign { result, source, lanes: Changed::Clear(mask) } => {
                (Some(Op::Select), result, [mask, result, source])
            }
            _ => unreachable!("the batch executor's kernels hold only arithmetic"),
        };
        let step = Self { op, result: homes.register(result), operands: operands.map(|value| homes.register(value)) };
        (op.is_some() || step.result != step.operands[0]).then_some(step)
    }
}

/// A [`program::Step`] on registers.
#[derive(Clone, Debug)]
pub enum Step {
    Run { is_uniform: bool, steps: Vec<AluStep> },
    Enter(Register),
    Narrow { mask: Register, exit: usize },
    Repeat(usize),
    Leave(Register),
}

impl Step {
    /// A call is the same step for both executors.
    pub fn new(step: &program::Step, homes: &Homes) -> Result<Self, CallStep> {
        Ok(match *step {
            program::Step::Kernel(ref kernel) => Self::Run {
                is_uniform: kernel.is_uniform,
                steps: kernel.operations.iter().filter_map(|operation| AluStep::new(operation, homes)).collect(),
            },
            program::Step::Call { ref site, is_uniform } => return Err(CallStep::new(site, is_uniform, homes)),
            program::Step::Enter(saved) => Self::Enter(homes.register(saved)),
            program::Step::Narrow { mask, exit } => Self::Narrow { mask: homes.register(mask), exit },
            program::Step::Repeat(first) => Self::Repeat(first),
            program::Step::Leave(saved) => Self::Leave(homes.register(saved)),
        })
    }

    /// Gives the step to go to, unless that is the next.
    #[inline(always)]
    pub fn run<S: Simd>(&self, s: S, file: File<'_>, live: &[u16; MAX_GROUPS], groups: &mut Groups) -> Option<usize> {
        match *self {
            Self::Run { is_uniform, ref steps } => {
                run_alu(s, file, steps, if is_uniform { Groups(1) } else { *groups })
            }
            Self::Enter(saved) => file.column(saved).set(0, bytemuck::cast([groups.0; WIDTH / 2])),
            Self::Leave(saved) => *groups = Groups(bytemuck::cast::<_, [u64; WIDTH / 2]>(file.column(saved).get(0))[0]),
            Self::Narrow { mask, exit } => {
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

macro_rules! run_alu {
    ($($variant:ident $name:ident($($operand:ident),*),)*) => {
        #[inline(always)]
        fn run_alu<S: Simd>(s: S, file: File<'_>, steps: &[AluStep], groups: Groups) {
            for step in steps {
                let result = file.column(step.result);
                let columns = each!(k in 3 => file.column(step.operands[k]));
                match step.op {
                    None => groups.for_each(|group| result.set(group, columns[0].get(group))),
                    $(Some(Op::$variant) => {
                        let [$($operand,)* ..] = columns;
                        for group in groups {
                            s.set(result, group, s.$name($(s.get($operand, group)),*));
                        }
                    })*
                }
            }
        }
    };
}
with_ops!(run_alu);
