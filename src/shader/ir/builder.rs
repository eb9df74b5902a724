//! Builds a [`Function`], folding and sharing values as it goes. It is an [`Alu`], so the format codecs and the
//! elementary functions lower to IR through it.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::call::Operands;
use super::facts::Facts;
use super::{ALL_LANES, Break, Call, CallSite, Definition, Function, Guard, Instruction, Loop, Rate, Value, Values};
use crate::shader::environment::{GroupInput, Parameter};
use crate::simd::{Alu, Lanes, Op, Primitives, WIDTH, with_ops};

/// Scopes that are never open, and always.
const DISCARDED: usize = 0;
const OUTERMOST: usize = 1;

/// An open guard or loop.
struct Scope {
    number: usize,
    /// The active lanes around it.
    outer_mask: Value,
}

#[derive(Default)]
struct State {
    function: Function,
    facts: Vec<Facts>,
    /// The scope that each value is defined in. It can be shared only while that is open.
    scope_of: Vec<usize>,
    is_open: Vec<bool>,
    scopes: Vec<Scope>,
    known: FxHashMap<Definition, Value>,
    known_patterns: FxHashMap<Lanes, Value>,
    known_calls: FxHashMap<(Call, usize, Operands), Values>,
}

impl State {
    fn define(&mut self, definition: Definition, facts: Facts) -> Value {
        let is_local = definition.is_placed() && facts.rate != Rate::Draw;
        self.scope_of.push(self.scopes.last().filter(|_| is_local).map_or(OUTERMOST, |scope| scope.number));
        self.facts.push(facts);
        self.function.define(definition)
    }

    fn place(&mut self, instruction: Instruction, rate: Rate) {
        let list = if rate == Rate::Draw { &mut self.function.prologue } else { &mut self.function.body };
        list.push(instruction);
    }

    fn is_visible(&self, value: Value) -> bool {
        self.is_open[self.scope_of[value.index()]]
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
    prologue: usize,
    body: usize,
    mask: Value,
}

impl Default for Builder {
    fn default() -> Self {
        let mut state = State { is_open: vec![false, true], ..State::default() };
        state.define(Definition::Undefined, Facts::any(Rate::Draw));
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
        self.state.borrow().function.constant(value)
    }

    /// The lanes of a constant or a pattern.
    pub(super) fn known(&self, value: Value) -> Option<Lanes> {
        self.state.borrow().function.known(value)
    }

    pub(super) fn is_known(&self, value: Value) -> bool {
        matches!(self.definition(value), Definition::Constant(_) | Definition::Pattern(_))
    }

    pub(super) fn facts(&self, value: Value) -> Facts {
        self.state.borrow().facts[value.index()]
    }

    /// Whether all lanes of a group are known to agree.
    pub fn is_uniform(&self, value: Value) -> bool {
        self.facts(value).rate < Rate::Lane
    }

    pub fn is_non_negative(&self, value: Value) -> bool {
        self.facts(value).is_non_negative()
    }

    pub(super) fn intern(&self, definition: Definition, facts: Facts) -> Value {
        let state = &mut *self.state.borrow_mut();
        if let Some(&value) = state.known.get(&definition).filter(|&&value| state.is_visible(value)) {
            return value;
        }
        let value = state.define(definition, facts);
        if definition.is_placed() {
            state.place(Instruction::Alu(value), facts.rate);
        }
        state.known.insert(definition, value);
        value
    }

    /// A constant for each lane of a group.
    pub fn pattern(&self, lanes: Lanes) -> Value {
        if lanes == Lanes::splat(lanes.0[0]) {
            return self.int(lanes.0[0]);
        }
        let state = &mut *self.state.borrow_mut();
        if let Some(&value) = state.known_patterns.get(&lanes) {
            return value;
        }
        let value = state.define(Definition::Pattern(state.function.patterns.len() as u32), Facts::of_pattern(&lanes));
        state.function.patterns.push(lanes);
        state.known_patterns.insert(lanes, value);
        value
    }

    /// Each lane's number in its group.
    pub fn lane_index(&self) -> Value {
        self.pattern(Lanes::INDEX)
    }

    pub fn parameter(&self, parameter: Parameter, word: u32) -> Value {
        self.intern(Definition::Parameter(parameter as u8 + word as u8), Facts::any(Rate::Draw))
    }

    /// The executor is given no value above `max` for it.
    pub fn group_input(&self, input: GroupInput, max: u32) -> Value {
        if max == 0 {
            return self.int(0);
        }
        self.intern(Definition::GroupInput { input, max }, Facts::up_to(Rate::Group, max))
    }

    /// The address of `data`, which then lives as long as the shader.
    pub fn embed<T: ?Sized + Send + Sync + 'static>(&self, data: Arc<T>) -> [Value; 2] {
        let address = Arc::as_ptr(&data).expose_provenance() as u64;
        self.state.borrow_mut().function.embedded.push(Arc::new(data));
        [self.int(address as u32), self.int((address >> 32) as u32)]
    }

    /// See [`Definition::Observed`].
    pub fn observe(&self, value: Value) -> Value {
        match self.definition(value) {
            Definition::Observed(_) => value,
            definition if !definition.is_placed() => value,
            _ => self.intern(Definition::Observed(value), Facts::any(self.facts(value).rate)),
        }
    }

    pub fn call(&self, call: Call, operands: &[Value], result_count: usize) -> Values {
        let state = &mut *self.state.borrow_mut();
        let key = (call.is_pure() && result_count > 0).then(|| (call, result_count, Operands::from_slice(operands)));
        let known = key.as_ref().and_then(|key| state.known_calls.get(key));
        if let Some(results) = known.filter(|results| state.is_visible(results[0])) {
            return results.clone();
        }
        let rate = Rate::of_call(call, operands, |value| state.facts[value.index()].rate);
        let max = match call {
            Call::Ballot => ALL_LANES,
            Call::LowestBit => u32::BITS,
            Call::Highest => state.facts[operands[0].index()].max,
            _ => u32::MAX,
        };
        let results: Values =
            (0..result_count).map(|_| state.define(Definition::Result, Facts::up_to(rate, max))).collect();
        let site = CallSite { call, operands: Operands::from_slice(operands), results: results.clone() };
        state.place(Instruction::Call(Box::new(site)), rate);
        if let Some(key) = key {
            state.known_calls.insert(key, results.clone());
        }
        results
    }

    /// A bit for each lane of the mask, whether or not it holds an invocation.
    pub(super) fn mask_bits(&self, mask: Value) -> Value {
        if self.is_uniform(mask) {
            return self.and(mask, self.int(ALL_LANES));
        }
        match self.known(mask) {
            Some(lanes) => self.int((0..WIDTH).fold(0, |bits, lane| bits | lanes.0[lane] >> 31 << lane)),
            None => self.call(Call::Ballot, &[mask], 1)[0],
        }
    }

    /// A bit for each lane that holds an invocation, is active, and has `condition` set.
    pub fn ballot(&self, condition: Value) -> Value {
        self.and(self.mask_bits(self.and(self.mask(), condition)), self.group_input(GroupInput::LiveLanes, ALL_LANES))
    }

    /// The lowest lane of a ballot.
    pub fn first_lane(&self, ballot: Value) -> Value {
        match self.constant(ballot) {
            Some(bits) => self.int(bits.trailing_zeros()),
            None => self.call(Call::LowestBit, &[ballot], 1)[0],
        }
    }

    /// The lanes that reach the code being built.
    pub fn mask(&self) -> Value {
        self.mask.get()
    }

    fn open(&self, instruction: Instruction) {
        let mut state = self.state.borrow_mut();
        let number = state.is_open.len();
        state.function.body.push(instruction);
        state.scopes.push(Scope { number, outer_mask: self.mask() });
        state.is_open.push(true);
        drop(state);
        self.renew_mask();
    }

    fn renew_mask(&self) {
        self.mask.set(self.call(Call::ActiveLanes, &[], 1)[0]);
    }

    fn close(&self, instruction: Instruction) {
        let state = &mut *self.state.borrow_mut();
        state.function.body.push(instruction);
        if let Some(scope) = state.scopes.pop() {
            state.is_open[scope.number] = false;
            self.mask.set(scope.outer_mask);
        }
    }

    /// Of the active lanes, those that have `condition` set go on.
    pub fn begin_guard(&self, condition: Value) {
        self.begin_lowered_guard(Guard { condition, lanes: condition });
    }

    pub(super) fn begin_lowered_guard(&self, guard: Guard) {
        self.open(Instruction::Guard(guard));
    }

    pub fn end_guard(&self) {
        self.close(Instruction::EndGuard);
    }

    /// A value that [`Builder::end_loop`] will be told how to carry, or a result of the loop.
    pub fn variable(&self) -> Value {
        self.variable_with(Facts::any(Rate::Lane))
    }

    pub(super) fn variable_with(&self, facts: Facts) -> Value {
        self.state.borrow_mut().define(Definition::Variable, facts)
    }

    pub fn begin_loop(&self) -> usize {
        let index = self.state.borrow().function.loops.len();
        self.state.borrow_mut().function.loops.push(Loop::default());
        self.open(Instruction::Loop(index));
        index
    }

    /// The active lanes that have `condition` set leave the innermost loop.
    pub fn break_if(&self, condition: Value, assignments: Vec<super::Assignment>) {
        self.push_break(Break { condition, lanes: condition, stays: Value::UNDEFINED, assignments });
    }

    pub(super) fn push_break(&self, exit: Break) {
        self.state.borrow_mut().function.body.push(Instruction::Break(Box::new(exit)));
        self.renew_mask();
    }

    pub fn end_loop(&self, index: usize, variables: Loop) {
        self.state.borrow_mut().function.loops[index] = variables;
        self.close(Instruction::EndLoop(index));
    }

    pub fn checkpoint(&self) -> Checkpoint {
        let function = &self.state.borrow().function;
        Checkpoint {
            values: function.definitions.len(),
            prologue: function.prologue.len(),
            body: function.body.len(),
            mask: self.mask(),
        }
    }

    /// Forgets the instructions since a checkpoint in the same scope.
    pub fn roll_back(&self, to: Checkpoint) {
        let state = &mut *self.state.borrow_mut();
        state.function.prologue.truncate(to.prologue);
        state.function.body.truncate(to.body);
        for (scope, definition) in state.scope_of[to.values..].iter_mut().zip(&state.function.definitions[to.values..])
        {
            if definition.is_placed() {
                *scope = DISCARDED;
            }
        }
        self.mask.set(to.mask);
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
        self.intern(Definition::Constant(bits), Facts::of_constant(bits))
    }

    with_ops!(emit);
}
