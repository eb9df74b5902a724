//! Builds a [`Function`], folding and sharing values as it goes. It is an [`Alu`], so the format codecs and the
//! elementary functions lower to IR through it.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::call::Operands;
use super::facts::Facts;
use super::{
    ALL_LANES, Assignment, Break, Call, CallSite, Definition, Function, Guard, Instruction, Loop, Rate, TRUE, Value,
    Values,
};
use crate::shader::environment::{GroupInput, Parameter};
use crate::simd::{Alu, Lanes, Op, Primitives, WIDTH, with_ops};

/// The scope of values that were rolled back. It is never open.
const DISCARDED: usize = 0;
/// The scope of values that can be read anywhere. It is always open.
const OUTERMOST: usize = 1;

/// An open guard or loop.
struct Scope {
    number: usize,
    /// The active lanes around it.
    outer_mask: Value,
}

/// All that a pure call's results depend on.
#[derive(PartialEq, Eq, Hash)]
struct CallKey {
    call: Call,
    result_count: usize,
    operands: Operands,
}

#[derive(Default)]
struct State {
    function: Function,
    /// Indexed by `Value`.
    facts: Vec<Facts>,
    /// The scope that each value is defined in. It can be shared only while that is open.
    scope_of: Vec<usize>,
    /// By the number of the scope.
    is_open: Vec<bool>,
    open_scopes: Vec<Scope>,
    /// What has been built, so that equal values are shared.
    interned: FxHashMap<Definition, Value>,
    interned_patterns: FxHashMap<Lanes, Value>,
    interned_calls: FxHashMap<CallKey, Values>,
}

impl State {
    fn define(&mut self, definition: Definition, facts: Facts) -> Value {
        let is_in_body = definition.is_placed() && facts.rate != Rate::Draw;
        let scope = match self.open_scopes.last() {
            Some(scope) if is_in_body => scope.number,
            _ => OUTERMOST,
        };
        self.scope_of.push(scope);
        self.facts.push(facts);
        self.function.define(definition)
    }

    /// Appends to the prologue or to the body.
    fn place(&mut self, instruction: Instruction, rate: Rate) {
        let list = if rate == Rate::Draw { &mut self.function.prologue } else { &mut self.function.body };
        list.push(instruction);
    }

    fn is_visible(&self, value: Value) -> bool {
        self.is_open[self.scope_of[value.index()]]
    }
}

/// Its methods take `&self`, so that expressions can nest.
pub struct Builder {
    state: RefCell<State>,
    /// See [`Builder::mask`].
    mask: Cell<Value>,
}

/// A point that [`Builder::roll_back`] returns to.
#[derive(Clone, Copy)]
pub struct Checkpoint {
    value_count: usize,
    prologue_length: usize,
    body_length: usize,
    mask: Value,
}

impl Default for Builder {
    fn default() -> Self {
        let is_open = [DISCARDED, OUTERMOST].map(|scope| scope == OUTERMOST).to_vec();
        let mut state = State { is_open, ..State::default() };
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

    /// Whether a mask is known to be set in all lanes.
    pub(super) fn is_known_true(&self, mask: Value) -> bool {
        self.constant(mask) == Some(TRUE)
    }

    /// If `value` is a bitwise negation, its operand.
    pub(super) fn negated_operand(&self, value: Value) -> Option<Value> {
        self.state.borrow().function.negated_operand(value)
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

    /// Whether the sign bit is known to be clear in all lanes.
    pub fn is_non_negative(&self, value: Value) -> bool {
        self.facts(value).is_non_negative()
    }

    /// The value with this definition: an earlier one if that is visible here, or else a new one.
    pub(super) fn intern(&self, definition: Definition, facts: Facts) -> Value {
        let state = &mut *self.state.borrow_mut();
        if let Some(&value) = state.interned.get(&definition).filter(|&&value| state.is_visible(value)) {
            return value;
        }

        let value = state.define(definition, facts);
        if definition.is_placed() {
            state.place(Instruction::Alu(value), facts.rate);
        }
        state.interned.insert(definition, value);
        value
    }

    /// A constant for each lane of a group.
    pub fn pattern(&self, lanes: Lanes) -> Value {
        if lanes == Lanes::splat(lanes.0[0]) {
            return self.int(lanes.0[0]);
        }
        let state = &mut *self.state.borrow_mut();
        if let Some(&value) = state.interned_patterns.get(&lanes) {
            return value;
        }

        let index = state.function.patterns.len() as u32;
        let value = state.define(Definition::Pattern(index), Facts::of_pattern(&lanes));
        state.function.patterns.push(lanes);
        state.interned_patterns.insert(lanes, value);
        value
    }

    /// Each lane's number in its group.
    pub fn lane_index(&self) -> Value {
        self.pattern(Lanes::INDEX)
    }

    /// One of the words of a parameter.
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

    /// The low and the high word of the address of `data`, which then lives as long as the shader.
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

    /// Gives the call's results. A pure call with the same operands is made only once.
    pub fn call(&self, call: Call, operands: &[Value], result_count: usize) -> Values {
        let state = &mut *self.state.borrow_mut();
        let is_shared = call.is_pure() && result_count > 0;
        let key = is_shared.then(|| CallKey { call, result_count, operands: Operands::from_slice(operands) });
        if let Some(key) = &key
            && let Some(results) = state.interned_calls.get(key)
            && state.is_visible(results[0])
        {
            return results.clone();
        }

        let rate = Rate::of_call(call, operands, |value| state.facts[value.index()].rate);
        let max = match call {
            Call::Ballot => ALL_LANES,
            Call::LowestBit => u32::BITS,
            Call::Highest => state.facts[operands[0].index()].max,
            _ => u32::MAX,
        };
        let facts = Facts::up_to(rate, max);
        let results: Values = (0..result_count).map(|_| state.define(Definition::Result, facts)).collect();

        let site = CallSite { call, operands: Operands::from_slice(operands), results: results.clone() };
        state.place(Instruction::Call(Box::new(site)), rate);
        if let Some(key) = key {
            state.interned_calls.insert(key, results.clone());
        }
        results
    }

    /// A bit for each lane of the mask, whether or not it holds an invocation.
    pub(super) fn mask_bits(&self, mask: Value) -> Value {
        if self.is_uniform(mask) {
            return self.and(mask, self.int(ALL_LANES));
        }
        match self.known(mask) {
            Some(lanes) => self.int((0..WIDTH).fold(0, |bits, lane| bits | ((lanes.0[lane] >> 31) << lane))),
            None => self.call(Call::Ballot, &[mask], 1)[0],
        }
    }

    /// A bit for each lane that holds an invocation, is active, and has `condition` set.
    pub fn ballot(&self, condition: Value) -> Value {
        let bits = self.mask_bits(self.and(self.mask(), condition));
        self.and(bits, self.group_input(GroupInput::LiveLanes, ALL_LANES))
    }

    /// The lowest lane of a ballot, or 32 if it is empty.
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

    fn open_scope(&self, instruction: Instruction) {
        let mut state = self.state.borrow_mut();
        let number = state.is_open.len();
        state.function.body.push(instruction);
        state.open_scopes.push(Scope { number, outer_mask: self.mask() });
        state.is_open.push(true);
        drop(state);
        self.renew_mask();
    }

    /// Is called wherever the set of active lanes shrinks.
    fn renew_mask(&self) {
        self.mask.set(self.call(Call::ActiveLanes, &[], 1)[0]);
    }

    fn close_scope(&self, instruction: Instruction) {
        let state = &mut *self.state.borrow_mut();
        state.function.body.push(instruction);
        if let Some(scope) = state.open_scopes.pop() {
            state.is_open[scope.number] = false;
            self.mask.set(scope.outer_mask);
        }
    }

    /// Of the active lanes, those that have `condition` set go on.
    pub fn begin_guard(&self, condition: Value) {
        self.begin_lowered_guard(Guard { condition, lanes: condition });
    }

    pub(super) fn begin_lowered_guard(&self, guard: Guard) {
        self.open_scope(Instruction::Guard(guard));
    }

    pub fn end_guard(&self) {
        self.close_scope(Instruction::EndGuard);
    }

    /// A value that [`Builder::end_loop`] will be told how to carry, or a result of the loop.
    pub fn variable(&self) -> Value {
        self.variable_with(Facts::any(Rate::Lane))
    }

    pub(super) fn variable_with(&self, facts: Facts) -> Value {
        self.state.borrow_mut().define(Definition::Variable, facts)
    }

    /// Gives the index that [`Builder::end_loop`] takes.
    pub fn begin_loop(&self) -> usize {
        let index = self.state.borrow().function.loops.len();
        self.state.borrow_mut().function.loops.push(Loop::default());
        self.open_scope(Instruction::Loop(index));
        index
    }

    /// The active lanes that have `condition` set leave the innermost loop.
    pub fn break_if(&self, condition: Value, assignments: Vec<Assignment>) {
        self.push_break(Break { condition, lanes: condition, stays: Value::UNDEFINED, assignments });
    }

    pub(super) fn push_break(&self, exit: Break) {
        self.state.borrow_mut().function.body.push(Instruction::Break(Box::new(exit)));
        self.renew_mask();
    }

    pub fn end_loop(&self, index: usize, variables: Loop) {
        self.state.borrow_mut().function.loops[index] = variables;
        self.close_scope(Instruction::EndLoop(index));
    }

    pub fn checkpoint(&self) -> Checkpoint {
        let function = &self.state.borrow().function;
        Checkpoint {
            value_count: function.definitions.len(),
            prologue_length: function.prologue.len(),
            body_length: function.body.len(),
            mask: self.mask(),
        }
    }

    /// Forgets the instructions since a checkpoint in the same scope.
    pub fn roll_back(&self, to: Checkpoint) {
        let state = &mut *self.state.borrow_mut();
        state.function.prologue.truncate(to.prologue_length);
        state.function.body.truncate(to.body_length);
        for index in to.value_count..state.function.definitions.len() {
            if state.function.definitions[index].is_placed() {
                state.scope_of[index] = DISCARDED;
            }
        }
        self.mask.set(to.mask);
    }
}

/// Implements each primitive by folding it.
macro_rules! fold_each {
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

    with_ops!(fold_each);
}
