//! Builds a [`Function`], folding and sharing values as it goes. It is an [`Alu`], so the format codecs and the
//! elementary functions lower to IR through it.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Call, CallSite, Carried, Definition, Function, Instruction, Value, Values};
use crate::sampler::SamplerDescriptor;
use crate::shader::Parameter;
use crate::simd::{Alu, Op, Primitives, with_ops};

#[derive(Clone, Copy)]
struct Facts {
    /// The guard or loop that the value is defined in. It can be shared only while that is open.
    scope: usize,
    /// Whether it may be a NaN whose bits depend on the CPU.
    is_computed: bool,
}

#[derive(Default)]
struct State {
    function: Function,
    facts: Vec<Facts>,
    known: FxHashMap<Definition, Value>,
    known_calls: FxHashMap<(Call, usize, SmallVec<[Value; 6]>), Values>,
    is_open: Vec<bool>,
    scopes: Vec<usize>,
}

/// Scopes that are never open, and always.
const DISCARDED: usize = 0;
const OUTERMOST: usize = 1;

impl State {
    fn define(&mut self, definition: Definition, is_computed: bool) -> Value {
        let is_placed = !matches!(definition, Definition::Constant(_) | Definition::Parameter(_));
        let scope = self.scopes.last().copied().filter(|_| is_placed).unwrap_or(OUTERMOST);
        self.facts.push(Facts { scope, is_computed });
        self.function.definitions.push(definition);
        Value(self.facts.len() as u32 - 1)
    }

    fn is_visible(&self, value: Value) -> bool {
        self.is_open[self.facts[value.index()].scope]
    }

    fn open(&mut self, instruction: Instruction) {
        self.function.body.push(instruction);
        self.scopes.push(self.is_open.len());
        self.is_open.push(true);
    }

    fn close(&mut self, instruction: Instruction) {
        self.function.body.push(instruction);
        if let Some(scope) = self.scopes.pop() {
            self.is_open[scope] = false;
        }
    }
}

pub struct Builder {
    state: RefCell<State>,
    mask: Cell<Value>,
}

/// A point that [`Builder::roll_back`] returns to.
#[derive(Clone, Copy)]
pub struct Checkpoint {
    values: usize,
    instructions: usize,
}

impl Default for Builder {
    fn default() -> Self {
        let mut state = State { is_open: vec![false, true], ..State::default() };
        state.define(Definition::Undefined, false);
        let builder = Self { state: RefCell::new(state), mask: Cell::new(Value::UNDEFINED) };
        builder.mask.set(builder.truth(true));
        builder
    }
}

impl Builder {
    pub fn finish(self) -> Function {
        self.state.into_inner().function
    }

    /// The number of values so far.
    pub fn size(&self) -> usize {
        self.state.borrow().facts.len()
    }

    pub fn definition(&self, value: Value) -> Definition {
        self.state.borrow().function.definition(value)
    }

    pub fn constant(&self, value: Value) -> Option<u32> {
        if let Definition::Constant(bits) = self.definition(value) { Some(bits) } else { None }
    }

    pub(super) fn intern(&self, definition: Definition) -> Value {
        let state = &mut *self.state.borrow_mut();
        if let Some(&value) = state.known.get(&definition).filter(|&&value| state.is_visible(value)) {
            return value;
        }
        let is_computed = match definition {
            Definition::Alu(op, operands) => {
                super::fold::computes_float(op)
                    || (super::fold::passes_float(op)
                        && operands.iter().any(|value| state.facts[value.index()].is_computed))
            }
            _ => false,
        };
        let value = state.define(definition, is_computed);
        if let Definition::Alu(..) = definition {
            state.function.body.push(Instruction::Alu(value));
        }
        state.known.insert(definition, value);
        value
    }

    pub fn parameter(&self, parameter: Parameter, word: u32) -> Value {
        self.intern(Definition::Parameter(parameter as u8 + word as u8))
    }

    /// The address of a sampler that lives as long as the shader.
    pub fn embed(&self, sampler: SamplerDescriptor) -> [Value; 2] {
        let sampler = Arc::new(sampler);
        let address = Arc::as_ptr(&sampler).expose_provenance() as u64;
        self.state.borrow_mut().function.embedded.push(sampler);
        [self.int(address as u32), self.int((address >> 32) as u32)]
    }

    /// A float whose bits are about to be seen. Those that arithmetic made get the one NaN; copies keep theirs.
    pub fn observe(&self, value: Value) -> Value {
        if !self.state.borrow().facts[value.index()].is_computed {
            return value;
        }
        let observed = self.canonical(value);
        self.state.borrow_mut().facts[observed.index()].is_computed = false;
        observed
    }

    pub fn call(&self, call: Call, operands: &[Value], result_count: usize) -> Values {
        let state = &mut *self.state.borrow_mut();
        let key = (call, result_count, SmallVec::from_slice(operands));
        if let Some(results) = state.known_calls.get(&key).filter(|results| state.is_visible(results[0])) {
            return results.clone();
        }
        let is_computed = match call {
            Call::Image(operation) => {
                matches!(operation.action, crate::sampler::Action::Sample | crate::sampler::Action::QueryLod)
            }
            _ => matches!(call, Call::Stage(super::StageOp::Interpolate { .. } | super::StageOp::Barycentrics { .. })),
        };
        let results: Values = (0..result_count).map(|_| state.define(Definition::Result, is_computed)).collect();
        state.function.body.push(Instruction::Call(Box::new(CallSite {
            call,
            operands: key.2.clone(),
            results: results.clone(),
        })));
        if call.is_pure() && result_count > 0 {
            state.known_calls.insert(key, results.clone());
        }
        results
    }

    pub fn lane_index(&self) -> Value {
        self.call(Call::LaneIndex, &[], 1)[0]
    }

    /// The lanes that run the block being built.
    pub fn mask(&self) -> Value {
        self.mask.get()
    }

    pub fn begin_block(&self, mask: Value) {
        self.mask.set(mask);
        if self.constant(mask) != Some(!0) {
            self.state.borrow_mut().open(Instruction::Guard(mask));
        }
    }

    pub fn end_block(&self) {
        if self.constant(self.mask()) != Some(!0) {
            self.state.borrow_mut().close(Instruction::EndGuard);
        }
        self.mask.set(self.truth(true));
    }

    /// A value that [`Builder::end_loop`] will be told how to carry.
    pub fn carried(&self) -> Value {
        self.state.borrow_mut().define(Definition::Carried, true)
    }

    pub fn begin_loop(&self) -> usize {
        let state = &mut *self.state.borrow_mut();
        state.open(Instruction::Loop(state.function.loops.len()));
        state.function.loops.push(Vec::new());
        state.function.loops.len() - 1
    }

    pub fn end_loop(&self, index: usize, carried: Vec<Carried>) {
        let state = &mut *self.state.borrow_mut();
        state.function.loops[index] = carried;
        state.close(Instruction::EndLoop(index));
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint { values: self.size(), instructions: self.state.borrow().function.body.len() }
    }

    /// Forgets the instructions since a checkpoint in the same scope.
    pub fn roll_back(&self, to: Checkpoint) {
        let state = &mut *self.state.borrow_mut();
        state.function.body.truncate(to.instructions);
        for (facts, definition) in state.facts.iter_mut().zip(&state.function.definitions).skip(to.values) {
            if !matches!(definition, Definition::Constant(_) | Definition::Parameter(_)) {
                facts.scope = DISCARDED;
            }
        }
    }
}

macro_rules! emit {
    ($($variant:ident $name:ident($($operand:ident),*),)*) => {$(
        fn $name(self, $($operand: Value),*) -> Value {
            self.fold(Op::$variant, &[$($operand),*])
        }
    )*};
}

impl Primitives for &Builder {
    type V = Value;

    fn int(self, bits: u32) -> Value {
        self.intern(Definition::Constant(bits))
    }

    with_ops!(emit);
}
