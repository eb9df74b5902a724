//! Resolves [`Definition::Observed`]. CPUs differ in which NaN arithmetic gives, so each such NaN becomes the same one
//! before its bits are seen. A NaN that is only copied keeps its bits, even where it shares a variable with results.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::fold::{computes_float, passes_float};
use super::{Call, Definition, Function, Instruction, StageOp, Value};
use crate::sampler::Action;
use crate::simd::{Op, Primitives, Scalar};

const CANONICAL_NAN: u32 = 0x7fc0_0000;

/// Where a NaN in a value may come from.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Origins {
    arithmetic: bool,
    copies: bool,
}

struct Analysis {
    origins: Vec<Origins>,
    /// What each loop variable is assigned.
    assigned: FxHashMap<Value, SmallVec<[Value; 2]>>,
}

fn computes_floats(call: Call) -> bool {
    match call {
        Call::Image(operation) => matches!(operation.action, Action::Sample | Action::QueryLod),
        _ => matches!(call, Call::Stage(StageOp::Interpolate { .. } | StageOp::Barycentrics { .. })),
    }
}

impl Analysis {
    fn new(function: &Function) -> Self {
        let start = |definition: &Definition| match *definition {
            Definition::Undefined | Definition::Variable => Origins::default(),
            Definition::Constant(bits) => Origins { arithmetic: false, copies: Scalar.fne(bits, bits) != 0 },
            Definition::Alu(op, _) if passes_float(op) => Origins::default(),
            Definition::Alu(op, _) if computes_float(op) => Origins { arithmetic: true, copies: false },
            _ => Origins { arithmetic: false, copies: true },
        };
        let origins = function.definitions.iter().map(start).collect();
        let mut analysis = Self { origins, assigned: function.variable_sources() };
        for instruction in function.instructions() {
            if let Instruction::Call(site) = instruction
                && computes_floats(site.call)
            {
                for result in site.used_results() {
                    analysis.origins[result.index()] = Origins { arithmetic: true, copies: false };
                }
            }
        }
        while analysis.sweep(function) {}
        analysis
    }

    /// The values whose bits `value` may hand on.
    fn sources<'a>(&'a self, function: &'a Function, value: Value) -> &'a [Value] {
        let operands = function.operands(value);
        match function.definition(value) {
            Definition::Alu(Op::Select, _) => &operands[1..],
            Definition::Alu(Op::AndNot | Op::Shuffle | Op::QuadShuffle, _) => &operands[..1],
            Definition::Alu(op, _) if passes_float(op) => operands,
            Definition::Variable => self.assigned.get(&value).map_or(&[], |sources| sources),
            _ => &[],
        }
    }

    /// Gives whether anything changed.
    fn sweep(&mut self, function: &Function) -> bool {
        let mut has_changed = false;
        for value in function.values() {
            let mut origins = self.origins[value.index()];
            for source in self.sources(function, value) {
                origins.arithmetic |= self.origins[source.index()].arithmetic;
                origins.copies |= self.origins[source.index()].copies;
            }
            has_changed |= std::mem::replace(&mut self.origins[value.index()], origins) != origins;
        }
        has_changed
    }
}

/// Redefines `value` as `raw` with the one NaN.
fn canonicalise(function: &mut Function, value: Value, raw: Value, nan: Value, list: &mut Vec<Instruction>) {
    let is_nan = function.define(Definition::Alu(Op::FNe, [raw, raw, Value::UNDEFINED]));
    function.definitions[value.index()] = Definition::Alu(Op::Select, [is_nan, nan, raw]);
    list.extend([Instruction::Alu(is_nan), Instruction::Alu(value)]);
}

pub fn resolve(function: &mut Function) {
    let observed =
        |value| if let Definition::Observed(operand) = function.definition(value) { Some(operand) } else { None };
    if !function.values().any(|value| observed(value).is_some()) {
        return;
    }
    // Nothing that is dead may ask for more work on what is live.
    super::dead_code::remove(function);
    let analysis = Analysis::new(function);
    let mut replacements: Vec<Value> = function.values().collect();
    let mut pending = Vec::new();
    for instruction in function.instructions() {
        if let Instruction::Alu(value) = *instruction
            && let Definition::Observed(operand) = function.definition(value)
            && analysis.origins[operand.index()] != (Origins { arithmetic: true, copies: false })
        {
            replacements[value.index()] = replacements[operand.index()];
            pending.push(operand);
        }
    }
    // Where results and copies mix, the results are made canonical before they do.
    let mut is_visited = vec![false; replacements.len()];
    let mut is_made_canonical = vec![false; replacements.len()];
    while let Some(value) = pending.pop() {
        let origins = analysis.origins[value.index()];
        if !origins.arithmetic || std::mem::replace(&mut is_visited[value.index()], true) {
            continue;
        }
        if origins.copies || function.definition(value) == Definition::Variable {
            pending.extend(analysis.sources(function, value));
        } else {
            is_made_canonical[value.index()] = true;
        }
    }
    function.substitute(|value| replacements[value.index()]);
    let nan = function.define(Definition::Constant(CANONICAL_NAN));
    let mut rewrite = |function: &mut Function, instructions: Vec<Instruction>| {
        let mut list = Vec::with_capacity(instructions.len());
        for instruction in instructions {
            match instruction {
                Instruction::Alu(value) if replacements[value.index()] != value => {}
                Instruction::Alu(value) => match function.definition(value) {
                    Definition::Observed(operand) => canonicalise(function, value, operand, nan, &mut list),
                    definition if std::mem::take(&mut is_made_canonical[value.index()]) => {
                        let raw = function.define(definition);
                        list.push(Instruction::Alu(raw));
                        canonicalise(function, value, raw, nan, &mut list);
                    }
                    _ => list.push(instruction),
                },
                Instruction::Call(mut site) => {
                    let mut after = Vec::new();
                    for result in site.results.iter_mut().filter(|result| is_made_canonical[result.index()]) {
                        let value = std::mem::replace(result, function.define(Definition::Result));
                        canonicalise(function, value, *result, nan, &mut after);
                    }
                    list.push(Instruction::Call(site));
                    list.append(&mut after);
                }
                _ => list.push(instruction),
            }
        }
        list
    };
    let prologue = std::mem::take(&mut function.prologue);
    function.prologue = rewrite(function, prologue);
    let body = std::mem::take(&mut function.body);
    function.body = rewrite(function, body);
}
