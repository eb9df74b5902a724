//! The IR as text, for logs and tests. Values are numbered in the order that they appear.

use std::fmt::{Display, Formatter, Result};

use rustc_hash::FxHashMap;

use super::{Definition, Function, Instruction, Value};

impl Display for Function {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        let mut numbers = FxHashMap::default();
        let mut list = |values: &[Value]| {
            let name = |&value: &Value| match self.definition(value) {
                Definition::Undefined => "_".to_owned(),
                Definition::Constant(bits) if f32::from_bits(bits).is_normal() => format!("{:?}", f32::from_bits(bits)),
                Definition::Constant(bits) => (bits as i32).to_string(),
                Definition::Parameter(word) => format!("p{word}"),
                _ => {
                    let next = numbers.len();
                    format!("v{}", numbers.entry(value).or_insert(next))
                }
            };
            values.iter().map(name).collect::<Vec<_>>().join(" ")
        };
        let mut depth = 0;
        for instruction in &self.body {
            depth -= usize::from(matches!(instruction, Instruction::EndGuard | Instruction::EndLoop(_)));
            let line = match instruction {
                Instruction::Alu(value) => {
                    let Definition::Alu(op, _) = self.definition(*value) else { continue };
                    format!("{} = {} {}", list(&[*value]), op.name(), list(self.operands(*value)))
                }
                Instruction::Call(site) if site.results.is_empty() => {
                    format!("{:?} {}", site.call, list(&site.operands))
                }
                Instruction::Call(site) => {
                    format!("{} = {:?} {}", list(&site.results), site.call, list(&site.operands))
                }
                Instruction::Guard(mask) => format!("if any {}", list(&[*mask])),
                Instruction::EndGuard => "end".to_owned(),
                Instruction::Loop(index) | Instruction::EndLoop(index) => {
                    let starts = matches!(instruction, Instruction::Loop(_));
                    let pairs = self.loops[*index].iter().map(|c| {
                        format!("{} = {}", list(&[c.value]), list(&[if starts { c.initial } else { c.next }]))
                    });
                    format!("{} {}", if starts { "loop" } else { "repeat" }, pairs.collect::<Vec<_>>().join(", "))
                }
            };
            writeln!(out, "{:indent$}{}", "", line.trim_end(), indent = 4 * depth)?;
            depth += usize::from(matches!(instruction, Instruction::Guard(_) | Instruction::Loop(_)));
        }
        Ok(())
    }
}
