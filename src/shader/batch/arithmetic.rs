//! Runs the operations of a kernel, each for all groups before the next.

use crate::shader::program::{Allocation, Operation, Register, RegisterFile, WriteMask};
use crate::simd::{Groups, Op, Simd, each, with_ops};

/// An [`Operation`] on registers.
#[derive(Clone, Copy, Debug)]
pub struct AluOperation {
    /// `None` copies the first operand.
    op: Option<Op>,
    result: Register,
    operands: [Register; 3],
}

impl AluOperation {
    /// Gives `None` for a copy that changes nothing.
    pub(super) fn new(operation: &Operation, allocation: &Allocation) -> Option<Self> {
        let on_registers = |op, result, operands: [_; 3]| Self {
            op,
            result: allocation.register(result),
            operands: operands.map(|value| allocation.register(value)),
        };
        match *operation {
            Operation::Alu { op, result, operands } => Some(on_registers(Some(op), result, operands)),
            Operation::Copy { result, source } | Operation::Assign { result, source, lanes: WriteMask::All } => {
                let moves = allocation.register(result) != allocation.register(source);
                moves.then(|| on_registers(None, result, [source; 3]))
            }
            Operation::Assign { result, source, lanes: WriteMask::WhereSet(mask) } => {
                Some(on_registers(Some(Op::Select), result, [mask, source, result]))
            }
            Operation::Assign { result, source, lanes: WriteMask::WhereClear(mask) } => {
                Some(on_registers(Some(Op::Select), result, [mask, result, source]))
            }
            _ => unreachable!("the batch executor's kernels hold only arithmetic"),
        }
    }
}

/// Defines `run`, with a loop over the groups for each primitive.
macro_rules! define_run {
    ($($variant:ident $name:ident($($operand:ident),*),)*) => {
        #[inline(always)]
        pub fn run<S: Simd>(s: S, file: RegisterFile<'_>, operations: &[AluOperation], groups: Groups) {
            for operation in operations {
                let result = file.column(operation.result);
                let columns = each!(i in 3 => file.column(operation.operands[i]));
                match operation.op {
                    None => {
                        for group in groups {
                            result.set(group, columns[0].get(group));
                        }
                    }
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
with_ops!(define_run);
