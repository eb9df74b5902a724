//! Builds a function again, now that it is known which values are the same in all lanes of a group. Masks become
//! explicit where lanes can part, cheap guards dissolve, and each access gets its form. Everything folds once more.

mod accesses;
mod guards;
mod halves;
mod loops;

use super::facts::Facts;
use super::{ALL_LANES, Builder, Call, CallSite, Definition, Function, Guard, Instruction, Rate, Rates, Value};
use crate::shader::environment::GroupInput;
use crate::simd::{Alu, Op, Primitives};
use halves::Halves;

/// A guard or a loop of the old function that is being lowered.
struct Open {
    /// The active lanes around it.
    outer: Value,
    kind: OpenKind,
}

enum OpenKind {
    Guard { is_kept: bool },
    Loop(loops::OpenLoop),
}

struct Lowering<'a> {
    old: &'a Function,
    rates: Rates,
    b: &'a Builder,
    /// The new value for each old one.
    values: Vec<Value>,
    halves: Halves,
    has_full_groups: bool,
    /// The mask of the lanes that reach the instruction.
    active: Value,
    open: Vec<Open>,
}

pub fn lower(mut old: Function, has_full_groups: bool) -> Function {
    let builder = Builder::default();
    let mut lowering = Lowering {
        old: &old,
        rates: Rates::new(&old, |_| false),
        b: &builder,
        values: vec![Value::UNDEFINED; old.definitions.len()],
        halves: Halves::find(&old),
        has_full_groups,
        active: (&builder).truth(true),
        open: Vec::new(),
    };
    lowering.run();
    Function { embedded: std::mem::take(&mut old.embedded), ..builder.finish() }
}

impl Lowering<'_> {
    fn run(&mut self) {
        let old = self.old;
        for instruction in &old.prologue {
            self.operation(instruction);
        }
        let constructs = guards::survey(old, &self.rates);
        for (position, instruction) in old.body.iter().enumerate() {
            if self.open.is_empty() && matches!(instruction, Instruction::Guard(_) | Instruction::Loop(_)) {
                self.read_inputs(&old.body[position..constructs[position].end]);
            }
            match instruction {
                Instruction::Alu(_) | Instruction::Call(_) => self.operation(instruction),
                Instruction::Guard(guard) => self.begin_guard(guard.condition, &constructs[position]),
                Instruction::Loop(index) => self.begin_loop(*index, constructs[position].has_varying_break),
                Instruction::Break(exit) => self.leave_loop(exit),
                Instruction::EndGuard | Instruction::EndLoop(_) => {
                    let open = self.open.pop().expect("the builder pairs each end with a beginning");
                    match open.kind {
                        OpenKind::Guard { is_kept: true } => self.b.end_guard(),
                        OpenKind::Guard { is_kept: false } => {}
                        OpenKind::Loop(repeated) => self.end_loop(repeated),
                    }
                    self.active = open.outer;
                }
            }
        }
    }

    /// The new value for an old one.
    fn value(&mut self, old: Value) -> Value {
        if self.values[old.index()] == Value::UNDEFINED {
            let b = self.b;
            self.values[old.index()] = match self.old.definition(old) {
                Definition::Constant(bits) => b.int(bits),
                Definition::Pattern(index) => b.pattern(self.old.patterns[index as usize]),
                Definition::GroupInput { input: GroupInput::LiveLanes, .. } => self.live_bits(),
                Definition::GroupInput { input, max } => b.group_input(input, max),
                definition @ Definition::Parameter(_) => b.intern(definition, Facts::any(Rate::Draw)),
                _ => Value::UNDEFINED,
            };
        }
        self.values[old.index()]
    }

    /// A bit for each lane that holds an invocation.
    fn live_bits(&self) -> Value {
        if self.has_full_groups { self.b.int(ALL_LANES) } else { self.b.group_input(GroupInput::LiveLanes, ALL_LANES) }
    }

    fn operation(&mut self, instruction: &Instruction) {
        match instruction {
            Instruction::Alu(value) => self.values[value.index()] = self.arithmetic(*value),
            Instruction::Call(site) => self.call(site),
            _ => {}
        }
    }

    fn arithmetic(&mut self, value: Value) -> Value {
        match self.old.definition(value) {
            Definition::Alu(Op::Widen, [half, ..]) => self.widened(half),
            Definition::Alu(op, operands) => {
                if op == Op::Select {
                    self.select_widened(value, operands);
                }
                let operands = operands.map(|operand| self.value(operand));
                self.b.fold(op, &operands[..op.arity()])
            }
            _ => {
                let operand = self.value(self.old.operands(value)[0]);
                self.b.observe(operand)
            }
        }
    }

    fn call(&mut self, site: &CallSite) {
        let b = self.b;
        let operands: super::call::Operands = site.operands.iter().map(|&operand| self.value(operand)).collect();
        let results = match site.call {
            Call::ActiveLanes => [self.active].into_iter().collect(),
            Call::Ballot => [b.mask_bits(operands[0])].into_iter().collect(),
            Call::LowestBit => [b.first_lane(operands[0])].into_iter().collect(),
            call if call.access().is_some() => self.access(call, &operands, site.results.len()),
            call => b.call(call, &operands, site.results.len()),
        };
        for (old, new) in site.results.iter().zip(results).filter(|(old, _)| **old != Value::UNDEFINED) {
            self.values[old.index()] = new;
        }
    }

    /// Reads the stage's inputs ahead of a guard or a loop. Within it they would be read again and again, and a group
    /// could not run through it by itself.
    fn read_inputs(&mut self, construct: &[Instruction]) {
        for instruction in construct {
            if let Instruction::Call(site) = instruction
                && site.call.is_stage_input()
                && site.operands.iter().all(|&operand| self.value(operand) != Value::UNDEFINED)
            {
                self.call(site);
            }
        }
    }

    fn begin_guard(&mut self, condition: Value, construct: &guards::Construct) {
        let b = self.b;
        let condition = self.value(condition);
        let is_uniform = b.is_uniform(condition);
        let is_kept = b.constant(condition) != Some(!0) && construct.deserves_guard(is_uniform);
        self.open.push(Open { outer: self.active, kind: OpenKind::Guard { is_kept } });
        // Past a uniform test, all lanes that came are still there.
        if !(is_kept && is_uniform) {
            self.active = b.and(self.active, condition);
        }
        if is_kept {
            b.begin_lowered_guard(Guard { condition, lanes: if is_uniform { condition } else { self.active } });
        }
    }
}
