//! Turns a kernel's operations into machine instructions. A value that differs between lanes becomes a variable for each
//! part. A uniform one becomes both a word and one vector: it is computed as one of them and converted to the other,
//! and whichever nothing reads is removed.

mod lanes;
mod memory;
mod scalars;

use rustc_hash::{FxHashMap, FxHashSet};

use super::machine::{Class, Home, Instruction, Kernel, Operation, Parts, Relation, Test, Variable, VariableInfo};
use crate::shader::ir::{Call, CallSite, Definition, Rate, Value};
use crate::shader::program::{self, Changed, Homes, Schedule};
use crate::simd::{Lanes, Op, WIDTH};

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
    Advanced { base: [Value; 2], index: Value, stride: u32 },
}

struct Lowering<'a> {
    schedule: &'a Schedule,
    homes: &'a Homes,
    part_lanes: usize,
    kernel: Kernel,
    /// What goes ahead of the loop over groups. A uniform kernel has none.
    ahead: Option<Vec<Instruction>>,
    /// By storage.
    views: FxHashMap<Value, View>,
    wants_word: FxHashSet<Value>,
    constants: FxHashMap<(Class, u32), Variable>,
    patterns: FxHashMap<Lanes, Variable>,
    derived: FxHashMap<Derived, Variable>,
    /// For each open guard or loop, what was derived within it.
    scopes: Vec<Vec<Derived>>,
    /// The comparisons behind masks, while their operands are unchanged.
    tests: Vec<(Value, Test)>,
    /// Whether the operation being lowered may be passed over.
    is_partial: bool,
}

pub fn lower(kernel: &program::Kernel, schedule: &Schedule, homes: &Homes, part_lanes: usize) -> Kernel {
    let mut lowering = Lowering {
        schedule,
        homes,
        part_lanes,
        kernel: Kernel::default(),
        ahead: (!kernel.is_uniform).then(Vec::new),
        views: FxHashMap::default(),
        wants_word: scalars::wanted_as_words(kernel, schedule),
        constants: FxHashMap::default(),
        patterns: FxHashMap::default(),
        derived: FxHashMap::default(),
        scopes: vec![Vec::new()],
        tests: Vec::new(),
        is_partial: false,
    };
    if !kernel.is_uniform {
        lowering.control(Operation::Loop { is_over_groups: true }, None);
    }
    kernel.operations.iter().for_each(|operation| lowering.operation(operation));
    if !kernel.is_uniform {
        lowering.control(Operation::EndLoop, None);
    }
    let mut lowered = lowering.kernel;
    lowered.instructions.splice(..0, lowering.ahead.unwrap_or_default());
    lowered.remove_dead_code();
    lowered
}

impl Lowering<'_> {
    fn parts(&self) -> usize {
        WIDTH / self.part_lanes
    }

    fn part_bytes(&self) -> usize {
        self.part_lanes * size_of::<u32>()
    }

    fn is_uniform(&self, value: Value) -> bool {
        self.schedule.rates.of(value) < Rate::Lane
    }

    fn variable(&mut self, class: Class, home: Home) -> Variable {
        self.kernel.variables.push(VariableInfo { class, home });
        Variable(self.kernel.variables.len() as u32 - 1)
    }

    fn constant(&mut self, class: Class, bits: u32) -> Variable {
        if let Some(&variable) = self.constants.get(&(class, bits)) {
            return variable;
        }
        let variable = self.variable(class, Home::Constant(bits));
        self.constants.insert((class, bits), variable);
        variable
    }

    /// A vector with a constant for each lane of a part.
    fn pattern(&mut self, lanes: &[u32]) -> Variable {
        if lanes.iter().all(|&lane| lane == lanes[0]) {
            return self.constant(Class::Vector, lanes[0]);
        }
        let lanes = Lanes::from_fn(|lane| lanes[lane % lanes.len()]);
        if let Some(&variable) = self.patterns.get(&lanes) {
            return variable;
        }
        let variable = self.variable(Class::Vector, Home::Pattern(self.kernel.patterns.len()));
        self.kernel.patterns.push(lanes);
        self.patterns.insert(lanes, variable);
        variable
    }

    fn view(&mut self, value: Value) -> View {
        let storage = self.schedule.storage(value);
        if let Some(view) = self.views.get(&storage) {
            return view.clone();
        }
        let register = self.homes.home(value);
        let home = |offset: usize| match register {
            Some(register) if register.is_per_group() => Home::Group(register.offset() + offset),
            Some(register) => Home::File(register.offset() + offset),
            None => Home::Spill,
        };
        let function = &self.schedule.function;
        let view = match function.definition(value) {
            Definition::Undefined | Definition::Constant(_) => {
                let bits = function.constant(value).unwrap_or(0);
                View::Uniform { word: self.constant(Class::Word, bits), vector: self.constant(Class::Vector, bits) }
            }
            Definition::Pattern(index) => View::Varying(
                function.patterns[index as usize].0.chunks(self.part_lanes).map(|lanes| self.pattern(lanes)).collect(),
            ),
            _ if self.is_uniform(value) => View::Uniform {
                word: self.variable(Class::Word, home(0)),
                vector: self.variable(Class::Vector, home(0)),
            },
            _ => View::Varying(
                (0..self.parts()).map(|part| self.variable(Class::Vector, home(part * self.part_bytes()))).collect(),
            ),
        };
        self.views.insert(storage, view.clone());
        view
    }

    /// A vector for each part.
    fn vectors(&mut self, value: Value) -> Parts {
        match self.view(value) {
            View::Varying(parts) => parts,
            View::Uniform { vector, .. } => Parts::from_elem(vector, self.parts()),
        }
    }

    /// The first lane.
    fn word(&mut self, value: Value) -> Variable {
        match self.view(value) {
            View::Uniform { word, .. } => word,
            View::Varying(parts) => self.temporary(Class::Word, Operation::FirstLane, &parts[..1]),
        }
    }

    fn push(&mut self, operation: Operation, results: &[Variable], operands: &[Variable]) {
        if matches!(operation, Operation::Copy) && results == operands {
            return;
        }
        self.tests.retain(|(_, test)| !results.iter().any(|result| test.operands.contains(result)));
        let is_partial = self.is_partial;
        self.kernel.instructions.push(Instruction {
            operation,
            results: results.into(),
            operands: operands.into(),
            is_partial,
        });
    }

    fn temporary(&mut self, class: Class, operation: Operation, operands: &[Variable]) -> Variable {
        let result = self.variable(class, Home::Spill);
        self.push(operation, &[result], operands);
        result
    }

    fn derive(&mut self, key: Derived, compute: impl FnOnce(&mut Self) -> Variable) -> Variable {
        if let Some(&variable) = self.derived.get(&key) {
            return variable;
        }
        let variable = compute(self);
        self.derived.insert(key, variable);
        self.scopes.last_mut().expect("the kernel itself is a scope").push(key);
        variable
    }

    /// Writes a result that is the same in all lanes, with an instruction that can give it as `class`.
    fn write_uniform(&mut self, result: Value, class: Class, operation: Operation, operands: &[Variable]) {
        match self.view(result) {
            View::Uniform { word, vector } if class == Class::Word => {
                self.push(operation, &[word], operands);
                self.push(Operation::Broadcast, &[vector], &[word]);
            }
            View::Uniform { word, vector } => {
                self.push(operation, &[vector], operands);
                self.push(Operation::FirstLane, &[word], &[vector]);
            }
            View::Varying(parts) => {
                let value = self.temporary(class, operation, operands);
                let spread = if class == Class::Word { Operation::Broadcast } else { Operation::Copy };
                parts.iter().for_each(|&part| self.push(spread.clone(), &[part], &[value]));
            }
        }
        self.publish(result);
    }

    /// Writes a result from temporaries, one for each part.
    fn write_parts(&mut self, result: Value, sources: &[Variable]) {
        let View::Varying(parts) = self.view(result) else {
            return self.write_uniform(result, Class::Vector, Operation::Copy, &sources[..1]);
        };
        parts.iter().zip(sources).for_each(|(&part, &source)| self.push(Operation::Copy, &[part], &[source]));
        self.publish(result);
    }

    /// Puts a result in the register file if another step reads it. There it is always a whole vector.
    fn publish(&mut self, result: Value) {
        if !self.homes.crosses_steps(result) {
            return;
        }
        match self.view(result) {
            View::Varying(parts) => parts.iter().for_each(|&part| self.push(Operation::Publish, &[], &[part])),
            View::Uniform { vector, .. } => {
                self.push(Operation::Publish, &[], &[vector]);
                (1..self.parts())
                    .for_each(|part| self.push(Operation::Duplicate(part * self.part_bytes()), &[], &[vector]));
            }
        }
    }

    /// Keeps a value alive on a way out of a loop, where later code of the loop would overwrite it.
    fn keep(&mut self, value: Value) {
        let variables = match self.view(value) {
            View::Varying(parts) => parts,
            View::Uniform { word, vector } => Parts::from_slice(&[word, vector]),
        };
        variables.into_iter().for_each(|variable| self.push(Operation::Keep, &[], &[variable]));
    }

    /// How a uniform result is best computed, if it can be either way.
    fn class_for(&self, result: Value) -> Class {
        if self.wants_word.contains(&self.schedule.storage(result)) { Class::Word } else { Class::Vector }
    }

    fn operation(&mut self, operation: &program::Operation) {
        self.is_partial = matches!(operation, program::Operation::Assign { .. });
        match *operation {
            program::Operation::Alu { op: Op::Shuffle, result, operands: [source, lanes, _] } => {
                self.shuffle(result, source, lanes)
            }
            program::Operation::Alu { op, result, operands } => {
                self.arithmetic(Some(op), result, &operands[..op.arity()])
            }
            program::Operation::Copy { result, source }
            | program::Operation::Assign { result, source, lanes: Changed::All } => {
                self.arithmetic(None, result, &[source]);
            }
            program::Operation::Assign { result, source, lanes: Changed::Set(mask) } => {
                self.arithmetic(Some(Op::Select), result, &[mask, source, result]);
            }
            program::Operation::Assign { result, source, lanes: Changed::Clear(mask) } => {
                self.arithmetic(Some(Op::Select), result, &[mask, result, source]);
            }
            program::Operation::Call(ref site) => self.call(site),
            program::Operation::If { lanes, is_rare } => {
                let test = self.test_any(lanes);
                self.control(Operation::If { test, is_rare }, Some(test));
            }
            program::Operation::Exit { stays } => {
                let test = stays.map(|stays| self.test_any(stays).negated());
                self.control(Operation::Exit(test), test);
            }
            program::Operation::EndIf => self.control(Operation::EndIf, None),
            program::Operation::Loop => self.control(Operation::Loop { is_over_groups: false }, None),
            program::Operation::EndLoop => self.control(Operation::EndLoop, None),
        }
    }

    fn control(&mut self, operation: Operation, test: Option<Test>) {
        match operation {
            Operation::If { .. } | Operation::Loop { .. } => self.scopes.push(Vec::new()),
            Operation::EndIf | Operation::EndLoop => {
                for key in self.scopes.pop().unwrap_or_default() {
                    self.derived.remove(&key);
                }
            }
            _ => {}
        }
        self.tests.clear();
        self.push(operation, &[], test.as_ref().map_or(&[], |test| &test.operands));
    }

    /// Holds if an invocation of the group has the mask set.
    fn test_any(&mut self, mask: Value) -> Test {
        if let Some(&(_, test)) = self.tests.iter().find(|(known, _)| *known == mask) {
            return test;
        }
        let mut bits = if self.is_uniform(mask) { self.word(mask) } else { self.sign_bits(mask) };
        if let Some(live_lanes) = self.schedule.live_lanes.filter(|_| !self.is_uniform(mask)) {
            let live_lanes = self.word(live_lanes);
            bits = self.temporary(Class::Word, Operation::Alu(Op::And), &[bits, live_lanes]);
        }
        Test { relation: Relation::NotEqual, operands: [bits, self.constant(Class::Word, 0)] }
    }

    fn sign_bits(&mut self, mask: Value) -> Variable {
        self.derive(Derived::SignBits(mask), |lowering| {
            let parts = lowering.vectors(mask);
            lowering.temporary(Class::Word, Operation::SignBits, &parts)
        })
    }

    /// Without an operation, a copy.
    fn arithmetic(&mut self, op: Option<Op>, result: Value, mut operands: &[Value]) {
        if op.is_none() && self.schedule.storage(result) == self.schedule.storage(operands[0]) {
            if self.is_partial {
                self.keep(result);
            }
            return self.publish(result);
        }
        let count =
            operands.get(1).and_then(|&count| self.schedule.function.constant(count)).filter(|&count| count < 32);
        let operation = match (op, count) {
            (Some(op @ (Op::Shl | Op::Shr | Op::Sar)), Some(count)) => {
                operands = &operands[..1];
                Operation::ShiftBy(op, count as u8)
            }
            _ => op.map_or(Operation::Copy, Operation::Alu),
        };
        if self.is_uniform(result) && self.class_for(result) == Class::Word && op.is_none_or(scalars::works_on_words) {
            let words: Parts = operands.iter().map(|&operand| self.word(operand)).collect();
            let test = self.test_behind(op, operands, &words);
            self.write_uniform(result, Class::Word, operation, &words);
            let result_word = self.word(result);
            self.tests.extend(test.filter(|test| !test.operands.contains(&result_word)).map(|test| (result, test)));
            return;
        }
        let vectors: smallvec::SmallVec<[Parts; 3]> = operands.iter().map(|&operand| self.vectors(operand)).collect();
        let of_part = |part: usize| vectors.iter().map(|parts| parts[part]).collect::<Parts>();
        let View::Varying(parts) = self.view(result) else {
            return self.write_uniform(result, Class::Vector, operation, &of_part(0));
        };
        for (part, &variable) in parts.iter().enumerate() {
            self.push(operation.clone(), &[variable], &of_part(part));
        }
        self.publish(result);
    }

    /// The comparison that an operation on words stands for, so that a jump can make it itself.
    fn test_behind(&self, op: Option<Op>, operands: &[Value], words: &[Variable]) -> Option<Test> {
        let relation = match op? {
            Op::Eq => Relation::Equal,
            Op::SLt => Relation::Less,
            Op::Xor if self.schedule.function.constant(operands[1]) == Some(!0) => {
                return self.tests.iter().find(|(known, _)| *known == operands[0]).map(|(_, test)| test.negated());
            }
            _ => return None,
        };
        Some(Test { relation, operands: [words[0], words[1]] })
    }

    fn call(&mut self, site: &CallSite) {
        match site.call {
            Call::Ballot => {
                let bits = self.sign_bits(site.operands[0]);
                self.write_uniform(site.results[0], Class::Word, Operation::Copy, &[bits]);
            }
            Call::Highest => {
                let parts = self.vectors(site.operands[0]);
                self.write_uniform(site.results[0], Class::Word, Operation::Highest, &parts);
            }
            Call::LowestBit => {
                let bits = self.word(site.operands[0]);
                self.write_uniform(site.results[0], Class::Word, Operation::LowestBit, &[bits]);
            }
            Call::Fence => self.push(Operation::Fence, &[], &[]),
            _ => self.access(site),
        }
    }
}
