//! Builds a function again, now that it is known which values are the same in all lanes of a group. Masks become
//! explicit where lanes can part, cheap guards dissolve, and each access gets its form. Everything folds once more.

mod accesses;
mod half_floats;
mod loops;
mod survey;

use super::call::Operands;
use super::facts::Facts;
use super::{ALL_LANES, Builder, Call, CallSite, Definition, Function, Guard, Instruction, Rate, Rates, Value, Values};
use crate::shader::environment::GroupInput;
use crate::simd::{Alu, Op, Primitives};
use half_floats::HalfFloats;
use loops::OpenLoop;
use survey::Construct;

/// A guard or a loop of the old function that is being lowered.
struct OpenConstruct {
    /// The active lanes around it.
    outer_active: Value,
    /// The new values from this index on are built within it.
    first_value: usize,
    kind: OpenKind,
}

enum OpenKind {
    Guard,
    /// A guard whose instructions run in any case.
    DissolvedGuard,
    Loop(OpenLoop),
}

/// Reads the *old* function and builds the *new* one. Their values must not be confused.
struct Lowering<'a> {
    old: &'a Function,
    old_rates: Rates,
    builder: &'a Builder,
    /// By old value. It is undefined until it has been built.
    new_values: Vec<Value>,
    half_floats: HalfFloats,
    has_full_groups: bool,
    /// The new mask of the lanes that reach the instruction.
    active: Value,
    open: Vec<OpenConstruct>,
}

pub fn lower(old: Function, has_full_groups: bool) -> Function {
    let builder = Builder::default();
    let mut lowering = Lowering {
        old: &old,
        old_rates: Rates::without_lockstep(&old),
        builder: &builder,
        new_values: vec![Value::UNDEFINED; old.definitions.len()],
        half_floats: HalfFloats::find(&old),
        has_full_groups,
        active: (&builder).truth(true),
        open: Vec::new(),
    };
    lowering.run();
    Function { embedded: old.embedded, ..builder.finish() }
}

impl Lowering<'_> {
    fn run(&mut self) {
        let old = self.old;
        for instruction in &old.prologue {
            self.operation(instruction);
        }

        let constructs = survey::survey(old, &self.old_rates);
        for (position, (instruction, construct)) in old.body.iter().zip(&constructs).enumerate() {
            if self.open.is_empty() && instruction.starts_construct() {
                self.read_stage_inputs(&old.body[position..construct.end]);
            }
            match instruction {
                Instruction::Alu(_) | Instruction::Call(_) => self.operation(instruction),
                Instruction::Guard(guard) => self.begin_guard(guard.condition, construct),
                Instruction::Loop(index) => self.begin_loop(*index, construct.has_varying_break),
                Instruction::Break(exit) => self.leave_loop(exit),
                Instruction::EndGuard | Instruction::EndLoop(_) => self.end_construct(),
            }
        }
    }

    /// The new value for an old one. One that needs no instruction is built when it is first asked for.
    fn new_value(&mut self, old: Value) -> Value {
        if !self.new_values[old.index()].is_defined() {
            let builder = self.builder;
            self.new_values[old.index()] = match self.old.definition(old) {
                Definition::Constant(bits) => builder.int(bits),
                Definition::Pattern(index) => builder.pattern(self.old.patterns[index as usize]),
                Definition::GroupInput { input: GroupInput::LiveLanes, .. } => self.live_bits(),
                Definition::GroupInput { input, max } => builder.group_input(input, max),
                definition @ Definition::Parameter(_) => builder.intern(definition, Facts::any(Rate::Draw)),
                _ => Value::UNDEFINED,
            };
        }
        self.new_values[old.index()]
    }

    /// A bit for each lane that holds an invocation.
    fn live_bits(&self) -> Value {
        if self.has_full_groups {
            self.builder.int(ALL_LANES)
        } else {
            self.builder.group_input(GroupInput::LiveLanes, ALL_LANES)
        }
    }

    /// Lowers an instruction that is no control flow.
    fn operation(&mut self, instruction: &Instruction) {
        match instruction {
            Instruction::Alu(value) => self.new_values[value.index()] = self.arithmetic(*value),
            Instruction::Call(site) => self.call(site),
            _ => {}
        }
    }

    fn arithmetic(&mut self, old: Value) -> Value {
        match self.old.definition(old) {
            Definition::Alu(Op::Widen, [half, ..]) => self.widened(half),
            Definition::Alu(op, operands) => {
                if op == Op::Select {
                    self.select_twin(old, operands);
                }
                let operands = operands.map(|operand| self.new_value(operand));
                self.builder.fold(op, &operands[..op.arity()])
            }
            Definition::Observed(operand) => {
                let operand = self.new_value(operand);
                self.builder.observe(operand)
            }
            _ => unreachable!("no instruction computes such a value"),
        }
    }

    fn call(&mut self, site: &CallSite) {
        let builder = self.builder;
        let operands: Operands = site.operands.iter().map(|&operand| self.new_value(operand)).collect();
        let results = match site.call {
            Call::ActiveLanes => Values::from_slice(&[self.active]),
            Call::Ballot => Values::from_slice(&[builder.mask_bits(operands[0])]),
            Call::LowestBit => Values::from_slice(&[builder.first_lane(operands[0])]),
            call @ (Call::Load(access) | Call::Store(access) | Call::Atomic(_, access)) => {
                self.access(call, access, &operands, site.results.len())
            }
            call => builder.call(call, &operands, site.results.len()),
        };
        for (old, new) in site.results.iter().zip(results) {
            if old.is_defined() {
                self.new_values[old.index()] = new;
            }
        }
    }

    /// Reads the stage's inputs ahead of a guard or a loop. Within it they would be read again and again, and a group
    /// could not run through it by itself.
    fn read_stage_inputs(&mut self, construct: &[Instruction]) {
        for instruction in construct {
            if let Instruction::Call(site) = instruction
                && site.call.is_stage_input()
                && site.operands.iter().all(|&operand| self.new_value(operand).is_defined())
            {
                self.call(site);
            }
        }
    }

    fn begin_guard(&mut self, old_condition: Value, construct: &Construct) {
        let builder = self.builder;
        let condition = self.new_value(old_condition);
        let is_uniform = builder.is_uniform(condition);
        let is_kept = !builder.is_known_true(condition) && construct.deserves_guard(is_uniform);
        let kind = if is_kept { OpenKind::Guard } else { OpenKind::DissolvedGuard };
        self.open.push(OpenConstruct { outer_active: self.active, first_value: builder.size(), kind });

        // Past a uniform test, all lanes that came are still there.
        if !(is_kept && is_uniform) {
            self.active = builder.and(self.active, condition);
        }
        if is_kept {
            let lanes = if is_uniform { condition } else { self.active };
            builder.begin_lowered_guard(Guard { condition, lanes });
        }
    }

    fn end_construct(&mut self) {
        let construct = self.open.pop().expect("the builder pairs each end with a beginning");
        match construct.kind {
            OpenKind::Guard => self.builder.end_guard(),
            OpenKind::DissolvedGuard => {}
            OpenKind::Loop(open_loop) => self.end_loop(open_loop),
        }
        self.active = construct.outer_active;
    }
}
