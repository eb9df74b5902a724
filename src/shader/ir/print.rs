//! The IR as text, for logs and tests. Values are numbered in the order that they appear.

use std::fmt::{Display, Formatter, Result};

use rustc_hash::FxHashMap;

use super::{Access, AccessOperands, Call, CallSite, Definition, Function, Instruction, Value};
use crate::simd::Lanes;

struct Printer<'a> {
    function: &'a Function,
    /// The number of each value that has been printed.
    numbers: FxHashMap<Value, usize>,
}

impl Printer<'_> {
    /// A constant is shown as a float if it is a normal one, and else as a signed integer.
    fn name(&mut self, value: Value) -> String {
        match self.function.definition(value) {
            Definition::Undefined => "_".to_owned(),
            Definition::Constant(bits) if f32::from_bits(bits).is_normal() => format!("{:?}", f32::from_bits(bits)),
            Definition::Constant(bits) => (bits as i32).to_string(),
            Definition::Pattern(index) => match self.function.patterns[index as usize] {
                Lanes::INDEX => "lane".to_owned(),
                lanes => format!("<{}>", lanes.0.map(|lane| (lane as i32).to_string()).join(",")),
            },
            Definition::Parameter(word) => format!("p{word}"),
            Definition::GroupInput { input, .. } => format!("{input:?}"),
            _ => {
                let next = self.numbers.len();
                format!("v{}", self.numbers.entry(value).or_insert(next))
            }
        }
    }

    fn list(&mut self, values: &[Value]) -> String {
        values.iter().map(|&value| self.name(value)).collect::<Vec<_>>().join(" ")
    }

    fn assignments(&mut self, pairs: impl Iterator<Item = [Value; 2]>) -> String {
        pairs.map(|[to, from]| format!("{} = {}", self.name(to), self.name(from))).collect::<Vec<_>>().join(", ")
    }

    fn access(&mut self, verb: &str, access: Access, site: &CallSite) -> String {
        let operands = AccessOperands::from_list(&site.operands);
        let Access { form, region, count, element_bytes, stride, displacement, .. } = access;
        let base = self.list(&operands.base);
        let index = self.name(operands.index);
        let bias = self.name(operands.bias);

        let mut text = format!("{verb} {form:?} {region:?} {count}x{element_bytes}");
        text += &format!(" at {base} + ({index} + {bias}) * {stride} + {displacement}");
        if !access.is_in_bounds {
            text += &format!(" within {}", self.name(operands.limit));
        }
        if site.call.has_effect() {
            let data: Vec<Value> = operands.data.into_iter().filter(|value| value.is_defined()).collect();
            text += &format!(" from {} if {}", self.list(&data), self.name(operands.mask));
        }
        text
    }

    fn call(&mut self, site: &CallSite) -> String {
        let results = if site.results.is_empty() { String::new() } else { self.list(&site.results) + " = " };
        let call = match site.call {
            Call::Load(access) => self.access("load", access, site),
            Call::Store(access) => self.access("store", access, site),
            Call::Atomic(atomic, access) => self.access(&format!("atomic {atomic:?}"), access, site),
            call => format!("{call:?} {}", self.list(&site.operands)),
        };
        results + &call
    }

    fn line(&mut self, instruction: &Instruction) -> String {
        let function = self.function;
        match instruction {
            Instruction::Alu(value) => {
                let op = if let Definition::Alu(op, _) = function.definition(*value) { op.name() } else { "observe" };
                format!("{} = {op} {}", self.name(*value), self.list(function.operands(*value)))
            }
            Instruction::Call(site) => self.call(site),
            Instruction::Guard(guard) => format!("if {}", self.name(guard.lanes)),
            Instruction::EndGuard => "end".to_owned(),
            Instruction::Loop(index) => {
                let carried = function.loops[*index].carried.iter().map(|carried| [carried.value, carried.initial]);
                let results = function.loops[*index].results.iter().map(|result| [result.value, result.initial]);
                format!("loop {}", self.assignments(carried.chain(results)))
            }
            Instruction::Break(exit) => {
                let condition = self.name(exit.condition);
                let pairs = exit.assignments.iter().map(|assignment| [assignment.result, assignment.source]);
                format!("break if {condition} {}", self.assignments(pairs))
            }
            Instruction::EndLoop(index) => {
                let pairs = function.loops[*index].carried.iter().map(|carried| [carried.value, carried.next]);
                format!("repeat {}", self.assignments(pairs))
            }
        }
    }
}

impl Display for Function {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        let mut printer = Printer { function: self, numbers: FxHashMap::default() };
        for instruction in &self.prologue {
            writeln!(out, "once {}", printer.line(instruction).trim_end())?;
        }
        let mut depth = 0;
        for instruction in &self.body {
            if instruction.ends_construct() {
                depth -= 1;
            }
            writeln!(out, "{:indent$}{}", "", printer.line(instruction).trim_end(), indent = 4 * depth)?;
            if instruction.starts_construct() {
                depth += 1;
            }
        }
        Ok(())
    }
}
