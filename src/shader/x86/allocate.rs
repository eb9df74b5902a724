//! Register allocation and emission in one pass over a run. When registers run out, the value that is needed latest
//! goes to its own place in the register file, which the batch executor would have used for it.

use rustc_hash::FxHashMap;

use super::encode::{Assembler, Opcode, Operand};
use super::select::{Form, form, shift_extension};
use crate::shader::batch::{AluStep, Register};

/// Runs with up to this many live values fit in half the AVX-512 registers with few spills.
pub const PAIRED_PRESSURE: usize = 18;
/// The most registers that one step needs at once.
const WORKING_REGISTERS: usize = 5;

/// One assignment of a place in the register file.
struct Local {
    home: Register,
    /// The steps that read it, latest first.
    uses: Vec<usize>,
    vector: Option<u8>,
    is_home: bool,
    /// Whether it keeps its vector register from group to group.
    is_resident: bool,
}

/// The opcode's extension and the count, if the step is a shift that needs no second operand.
fn immediate_shift(assembler: &Assembler, step: &AluStep<Register>) -> Option<(u8, u8)> {
    Some((shift_extension(step.op?)?, *assembler.counts.get(&step.operands[1])?))
}

pub struct Run<'a> {
    steps: &'a [AluStep<Register>],
    locals: Vec<Local>,
    /// Each step's result and operands.
    names: Vec<(usize, [usize; 3])>,
    /// The local in each vector register.
    vectors: Vec<Option<usize>>,
    /// The vector registers that the current step needs.
    pinned: u32,
    /// The number of vector registers at the top that uniform values have to themselves.
    resident: u8,
}

impl<'a> Run<'a> {
    pub fn new(steps: &'a [AluStep<Register>]) -> Self {
        let (mut locals, mut current) = (Vec::new(), FxHashMap::default());
        let define = |locals: &mut Vec<Local>, home, is_home| {
            locals.push(Local { home, uses: Vec::new(), vector: None, is_home, is_resident: false });
            locals.len() - 1
        };
        let name = |(position, step): (usize, &AluStep<Register>)| {
            let mut operands = [0; 3];
            for (operand, &home) in operands.iter_mut().zip(step.sources()) {
                *operand = *current.entry(home).or_insert_with(|| define(&mut locals, home, true));
                if locals[*operand].uses.last() != Some(&position) {
                    locals[*operand].uses.push(position);
                }
            }
            let result = define(&mut locals, step.result, false);
            current.insert(step.result, result);
            (result, operands)
        };
        let names = steps.iter().enumerate().map(name).collect();
        locals.iter_mut().for_each(|local| local.uses.reverse());
        Self { steps, locals, names, vectors: Vec::new(), pinned: 0, resident: 0 }
    }

    /// The most results that are waiting for a use at once.
    pub fn pressure(&self) -> usize {
        let (mut endings, mut live, mut most) = (vec![0; self.steps.len()], 0, 0);
        for (position, (result, _)) in self.names.iter().enumerate() {
            endings[self.locals[*result].uses.first().copied().unwrap_or(position)] += 1;
            live = live + 1 - endings[position];
            most = most.max(live);
        }
        most
    }

    /// Loads the uniform values that are read most into the registers that the run can spare, ahead of its loop.
    pub fn hoist_uniforms(&mut self, assembler: &mut Assembler) {
        let count = assembler.register_count();
        let spare = usize::from(count).saturating_sub(self.pressure() + WORKING_REGISTERS);
        let mut uniforms: Vec<_> = self.locals.iter_mut().filter(|local| !local.home.is_varying()).collect();
        uniforms.sort_by_key(|local| std::cmp::Reverse(local.uses.len()));
        for local in uniforms.into_iter().take(spare) {
            self.resident += 1;
            assembler.load(count - self.resident, Operand::Memory(local.home));
            (local.vector, local.is_resident) = (Some(count - self.resident), true);
        }
    }

    fn operand(&self, local: usize) -> Operand {
        self.locals[local].vector.map_or(Operand::Memory(self.locals[local].home), Operand::Vector)
    }

    /// A vector register that is free for the current step.
    fn take_vector(&mut self, assembler: &mut Assembler) -> u8 {
        let next_use = |vector: &usize| {
            self.vectors[*vector].map_or(usize::MAX, |local| self.locals[local].uses.last().copied().unwrap_or(0))
        };
        let candidates = (0..self.vectors.len()).filter(|vector| self.pinned >> vector & 1 == 0);
        let vector = candidates.max_by_key(next_use).expect("a step pins five registers at most");
        if let Some(evicted) = self.vectors[vector].take().map(|local| &mut self.locals[local]) {
            if !std::mem::replace(&mut evicted.is_home, true) {
                assembler.store(evicted.home, vector as u8);
            }
            evicted.vector = None;
        }
        self.pinned |= 1 << vector;
        vector as u8
    }

    fn in_vector(&mut self, assembler: &mut Assembler, local: usize) -> u8 {
        if let Some(vector) = self.locals[local].vector {
            return vector;
        }
        let vector = self.take_vector(assembler);
        assembler.load(vector, self.operand(local));
        (self.locals[local].vector, self.vectors[usize::from(vector)]) = (Some(vector), Some(local));
        vector
    }

    /// The register of a local that the current step reads for the last time.
    fn dying(&self, local: usize) -> Option<u8> {
        self.locals[local].vector.filter(|_| self.locals[local].uses.len() == 1 && !self.locals[local].is_resident)
    }

    fn destination(&mut self, assembler: &mut Assembler, operands: &[usize]) -> u8 {
        operands.iter().find_map(|&local| self.dying(local)).unwrap_or_else(|| self.take_vector(assembler))
    }

    /// For an instruction that overwrites its first operand: an order of the three that needs the fewest moves,
    /// with the registers of the first two.
    fn overwriting(&mut self, assembler: &mut Assembler, operands: [usize; 3]) -> ([usize; 3], u8, u8) {
        let in_memory = |index: &usize| self.locals[operands[*index]].vector.is_none();
        let first =
            (0..3).find(|&index| self.dying(operands[index]).is_some()).or((0..3).rev().find(in_memory)).unwrap_or(2);
        let mut order = [first, (first + 1) % 3, (first + 2) % 3];
        if in_memory(&order[1]) {
            order.swap(1, 2);
        }
        let second = self.in_vector(assembler, operands[order[1]]);
        let result = self.destination(assembler, &[operands[first]]);
        assembler.load(result, self.operand(operands[first]));
        (order, result, second)
    }

    fn copy(&mut self, assembler: &mut Assembler, local: usize) -> u8 {
        let vector = self.destination(assembler, &[local]);
        assembler.load(vector, self.operand(local));
        vector
    }

    fn compute(&mut self, assembler: &mut Assembler, form: Form, operands: [usize; 3]) -> u8 {
        let [mut a, mut b, c] = operands;
        match form {
            Form::Unary(opcode) => {
                let result = self.destination(assembler, &[a]);
                assembler.emit(opcode, Operand::Vector(result), Operand::None, self.operand(a));
                result
            }
            Form::Binary { opcode, swapped, .. } | Form::Compare { opcode, swapped } => {
                if swapped || (matches!(form, Form::Binary { commutes: true, .. }) && self.locals[a].vector.is_none()) {
                    (a, b) = (b, a);
                }
                let first = self.in_vector(assembler, a);
                let result = self.destination(assembler, &[a, b]);
                if let Form::Compare { .. } = form {
                    assembler.compare(opcode, result, first, self.operand(b));
                } else {
                    assembler.emit(opcode, Operand::Vector(result), Operand::Vector(first), self.operand(b));
                }
                result
            }
            Form::Fused(byte) => {
                let (order, result, second) = self.overwriting(assembler, operands);
                // The form follows from where the addend stands: 231, 132 or 213.
                let byte = byte
                    + if order[0] == 2 {
                        0x20
                    } else if order[1] == 2 {
                        0
                    } else {
                        0x10
                    };
                assembler.emit(
                    Opcode::new(1, 2, byte),
                    Operand::Vector(result),
                    Operand::Vector(second),
                    self.operand(operands[order[2]]),
                );
                result
            }
            Form::Select if assembler.is_wide => {
                let (order, result, second) = self.overwriting(assembler, operands);
                assembler.ternary_select(order, result, second, self.operand(operands[order[2]]));
                result
            }
            Form::Select => {
                let (mask, other) = (self.in_vector(assembler, a), self.in_vector(assembler, c));
                let result = self.destination(assembler, &operands);
                assembler.blend(result, mask, self.operand(b), other);
                result
            }
            Form::MulHigh => {
                let factors = [self.in_vector(assembler, a), self.in_vector(assembler, b)];
                let (result, spare) = (self.take_vector(assembler), self.take_vector(assembler));
                assembler.multiply_high(result, factors, spare);
                result
            }
            // A varying shuffle is a run of its own, so its source is in the file.
            Form::Shuffle if self.locals[a].home.is_varying() => {
                let lanes = self.in_vector(assembler, b);
                let [result, upper, is_upper] = [(); 3].map(|()| self.take_vector(assembler));
                assembler.shuffle(result, self.locals[a].home, lanes, [upper, is_upper]);
                result
            }
            Form::Shuffle => self.copy(assembler, a),
            Form::Widen | Form::Narrow => {
                let source = self.in_vector(assembler, a);
                let result = self.destination(assembler, &[a]);
                if let Form::Widen = form {
                    let spare = self.take_vector(assembler);
                    assembler.widen(result, source, spare);
                } else {
                    assembler.narrow(result, source);
                }
                result
            }
        }
    }

    pub fn emit(mut self, assembler: &mut Assembler) {
        self.vectors = vec![None; usize::from(assembler.register_count() - self.resident)];
        for (position, step) in self.steps.iter().enumerate() {
            let (result, operands) = self.names[position];
            let sources = &operands[..step.sources().len()];
            self.pinned = sources
                .iter()
                .filter_map(|&local| self.locals[local].vector)
                .fold(0, |pinned, vector| pinned | 1 << vector);
            let vector = match (step.op, immediate_shift(assembler, step)) {
                (_, Some((extension, count))) => {
                    let source = self.in_vector(assembler, operands[0]);
                    let result = self.destination(assembler, &operands[..1]);
                    assembler.shift(extension, result, source, count);
                    result
                }
                (Some(op), _) => self.compute(assembler, form(op), operands),
                (None, _) => self.copy(assembler, operands[0]),
            };
            for &source in sources {
                let local = &mut self.locals[source];
                local.uses.pop_if(|next| *next == position);
                if let Some(freed) = local.vector.take_if(|_| local.uses.is_empty() && !local.is_resident) {
                    self.vectors[usize::from(freed)] = None;
                }
            }
            if step.escapes {
                assembler.store(step.result, vector);
            }
            let local = &mut self.locals[result];
            local.is_home = step.escapes;
            if !local.uses.is_empty() {
                (local.vector, self.vectors[usize::from(vector)]) = (Some(vector), Some(result));
            }
        }
    }
}
