//! Turns a kernel's operations into machine instructions. A value that differs between lanes becomes a variable for
//! each part. A uniform one becomes both a word and one vector: it is computed as one of them and converted to the
//! other, and whichever nothing reads is removed.

mod arithmetic;
mod control;
mod memory;
mod scalars;
mod shuffles;
mod variables;

use rustc_hash::{FxHashMap, FxHashSet};

use super::dead_code;
use super::machine::{Class, Home, Instruction, Kernel, Operation, Parts, Test, Variable};
use crate::shader::ir::{Call, CallSite, HighestOperands, Value};
use crate::shader::program::{self, Allocation, Schedule, WriteMask};
use crate::simd::{Lanes, Op};

/// The variables that stand for a value.
#[derive(Clone)]
enum View {
    Varying(Parts),
    Uniform { word: Variable, vector: Variable },
}

/// What has been computed from values, and is there until the enclosing guard or loop ends.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Derived {
    SignBits(Value),
    Address([Value; 2]),
    ElementAddress { base: [Value; 2], index: Value, stride: u32 },
}

/// A uniform mask that is the result of a comparison, which a jump can make itself.
#[derive(Clone, Copy)]
struct KnownTest {
    mask: Value,
    test: Test,
}

struct Lowering<'a> {
    schedule: &'a Schedule,
    allocation: &'a Allocation,
    part_lanes: usize,
    kernel: Kernel,
    /// What goes ahead of the loop over groups. A uniform kernel has no such loop.
    preheader: Option<Vec<Instruction>>,
    /// These two are by the representatives of values.
    views: FxHashMap<Value, View>,
    wanted_as_words: FxHashSet<Value>,
    constants: FxHashMap<(Class, u32), Variable>,
    patterns: FxHashMap<Lanes, Variable>,
    derived: FxHashMap<Derived, Variable>,
    /// For each open guard or loop, what was derived within it.
    scopes: Vec<Vec<Derived>>,
    /// Those since the last control flow whose operands are unchanged.
    known_tests: Vec<KnownTest>,
    /// Whether the operation being lowered may be passed over.
    is_partial: bool,
}

/// `part_lanes` are the lanes of a vector register.
pub fn lower(kernel: &program::Kernel, schedule: &Schedule, allocation: &Allocation, part_lanes: usize) -> Kernel {
    let mut lowering = Lowering {
        schedule,
        allocation,
        part_lanes,
        kernel: Kernel::default(),
        preheader: if kernel.is_uniform { None } else { Some(Vec::new()) },
        views: FxHashMap::default(),
        wanted_as_words: scalars::wanted_as_words(kernel, schedule),
        constants: FxHashMap::default(),
        patterns: FxHashMap::default(),
        derived: FxHashMap::default(),
        scopes: vec![Vec::new()],
        known_tests: Vec::new(),
        is_partial: false,
    };

    if !kernel.is_uniform {
        lowering.control(Operation::Loop { is_over_groups: true });
    }
    for operation in &kernel.operations {
        lowering.operation(operation);
    }
    if !kernel.is_uniform {
        lowering.control(Operation::EndLoop);
    }

    let mut lowered = lowering.kernel;
    lowered.instructions.splice(..0, lowering.preheader.unwrap_or_default());
    dead_code::remove(&mut lowered);
    lowered
}

impl Lowering<'_> {
    fn operation(&mut self, operation: &program::Operation) {
        use program::Operation::*;
        self.is_partial = matches!(operation, Assign { .. });
        match *operation {
            Alu { op: Op::Shuffle, result, operands: [source, lanes, _] } => self.shuffle(result, source, lanes),
            Alu { op, result, operands } => self.arithmetic(op, result, &operands[..op.arity()]),
            Copy { result, source } | Assign { result, source, lanes: WriteMask::All } => self.copy(result, source),
            Assign { result, source, lanes: WriteMask::WhereSet(mask) } => {
                self.arithmetic(Op::Select, result, &[mask, source, result]);
            }
            Assign { result, source, lanes: WriteMask::WhereClear(mask) } => {
                self.arithmetic(Op::Select, result, &[mask, result, source]);
            }
            Call(ref site) => self.call(site),
            If { lanes, is_rare } => {
                let test = self.test_any_lane(lanes);
                self.control(Operation::If { test, is_rare });
            }
            Exit { stays } => {
                let test = stays.map(|stays| self.test_any_lane(stays).negated());
                self.control(Operation::Exit(test));
            }
            EndIf => self.control(Operation::EndIf),
            Loop => self.control(Operation::Loop { is_over_groups: false }),
            EndLoop => self.control(Operation::EndLoop),
        }
    }

    fn call(&mut self, site: &CallSite) {
        match site.call {
            Call::Ballot => {
                let bits = self.sign_bits(site.operands[0]);
                self.write_uniform(site.results[0], Class::Word, Operation::Copy, &[bits]);
            }
            Call::Highest => {
                let HighestOperands { value, sample, differing_lanes } = HighestOperands::from_list(&site.operands);
                let mut operands = self.vectors(value);
                operands.extend([self.word(sample), self.word(differing_lanes)]);
                self.write_uniform(site.results[0], Class::Word, Operation::Highest, &operands);
            }
            Call::LowestBit => {
                let bits = self.word(site.operands[0]);
                self.write_uniform(site.results[0], Class::Word, Operation::LowestBit, &[bits]);
            }
            Call::Fence => self.push(Operation::Fence, &[], &[]),
            Call::Load(_) | Call::Store(_) | Call::Atomic(..) => self.access(site),
            Call::ActiveLanes | Call::Barrier | Call::WideDivide | Call::Clock | Call::Image(_) | Call::Stage(_) => {
                unreachable!("the call is a step of its own")
            }
        }
    }

    /// Appends an instruction.
    fn push(&mut self, operation: Operation, results: &[Variable], operands: &[Variable]) {
        if matches!(operation, Operation::Copy) && results == operands {
            return;
        }
        self.known_tests.retain(|known| !results.iter().any(|result| known.test.operands.contains(result)));
        self.kernel.instructions.push(Instruction {
            operation,
            results: results.into(),
            operands: operands.into(),
            is_partial: self.is_partial,
        });
    }

    /// Appends an instruction whose result is a new variable.
    fn temporary(&mut self, class: Class, operation: Operation, operands: &[Variable]) -> Variable {
        let result = self.new_variable(class, Home::Spill);
        self.push(operation, &[result], operands);
        result
    }

    fn vector_temporary(&mut self, operation: Operation, operands: &[Variable]) -> Variable {
        self.temporary(Class::Vector, operation, operands)
    }

    /// Computes something, unless it is there already.
    fn derive(&mut self, key: Derived, compute: impl FnOnce(&mut Self) -> Variable) -> Variable {
        if let Some(&variable) = self.derived.get(&key) {
            return variable;
        }
        let variable = compute(self);
        self.derived.insert(key, variable);
        self.scopes.last_mut().expect("the kernel itself is a scope").push(key);
        variable
    }
}
