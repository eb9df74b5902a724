//! Resolves [`Definition::Observed`]. CPUs differ in which NaN arithmetic gives, so each such NaN becomes the same one
//! before its bits are seen. A NaN that is only copied keeps its bits, even where it shares a variable with results.

use super::function::VariableSources;
use super::{Call, CallSite, Definition, Function, Instruction, StageOp, Value, dead_code};
use crate::sampler::Action;
use crate::simd::{Op, Primitives, Scalar};

const CANONICAL_NAN: u32 = 0x7fc0_0000;

/// Whether the operation can make a NaN whose bits differ between CPUs.
pub fn computes_float(op: Op) -> bool {
    use Op::*;
    matches!(op, FAdd | FSub | FMul | FDiv | Sqrt | Fma | Fms | Fnma | Floor | Ceil | Trunc | Round | RoundToHalf)
}

/// The same for a call.
fn call_computes_floats(call: Call) -> bool {
    match call {
        Call::Image(operation) => matches!(operation.action, Action::Sample | Action::QueryLod),
        _ => matches!(call, Call::Stage(StageOp::Interpolate { .. } | StageOp::Barycentrics { .. })),
    }
}

/// Whether the operation can hand on such a NaN.
fn passes_float(op: Op) -> bool {
    use Op::*;
    matches!(op, Select | FMin | FMax | And | AndNot | Or | Xor | QuadShuffle | Shuffle)
}

/// Where a NaN in a value may come from.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Origins {
    arithmetic: bool,
    copies: bool,
}

impl Origins {
    const NONE: Self = Self { arithmetic: false, copies: false };
    const ARITHMETIC: Self = Self { arithmetic: true, copies: false };
    const COPIES: Self = Self { arithmetic: false, copies: true };

    /// Without what the value's sources hand on to it.
    fn of_definition(definition: Definition) -> Self {
        match definition {
            Definition::Undefined | Definition::Variable => Self::NONE,
            Definition::Constant(bits) if Scalar.fne(bits, bits) == 0 => Self::NONE,
            Definition::Alu(op, _) if passes_float(op) => Self::NONE,
            Definition::Alu(op, _) if computes_float(op) => Self::ARITHMETIC,
            _ => Self::COPIES,
        }
    }
}

/// The origins of all values.
struct Analysis {
    origins: Vec<Origins>,
    variable_sources: VariableSources,
}

impl Analysis {
    fn new(function: &Function) -> Self {
        let mut origins: Vec<Origins> = function.definitions.iter().copied().map(Origins::of_definition).collect();
        for instruction in function.instructions() {
            if let Instruction::Call(site) = instruction
                && call_computes_floats(site.call)
            {
                for result in site.used_results() {
                    origins[result.index()] = Origins::ARITHMETIC;
                }
            }
        }

        let mut analysis = Self { origins, variable_sources: function.variable_sources() };
        while analysis.propagate(function) {}
        analysis
    }

    /// The values whose bits `value` may hand on.
    fn sources<'a>(&'a self, function: &'a Function, value: Value) -> &'a [Value] {
        match &function.definitions[value.index()] {
            Definition::Alu(Op::Select, [_mask, choices @ ..]) => choices,
            Definition::Alu(Op::AndNot | Op::Shuffle | Op::QuadShuffle, [source, ..]) => std::slice::from_ref(source),
            Definition::Alu(op, _) if passes_float(*op) => function.operands(value),
            Definition::Variable => self.variable_sources.get(&value).map_or(&[], |sources| sources),
            _ => &[],
        }
    }

    /// Gives each value the origins of its sources too, and tells whether anything changed.
    fn propagate(&mut self, function: &Function) -> bool {
        let mut has_changed = false;
        for value in function.values() {
            let mut origins = self.origins[value.index()];
            for source in self.sources(function, value) {
                origins.arithmetic |= self.origins[source.index()].arithmetic;
                origins.copies |= self.origins[source.index()].copies;
            }
            has_changed |= origins != self.origins[value.index()];
            self.origins[value.index()] = origins;
        }
        has_changed
    }

    /// Indexed by `Value`: whether it is the last before one of the `observed` values whose NaNs all come from
    /// arithmetic.
    fn results_before_mixing(&self, function: &Function, observed: Vec<Value>) -> Vec<bool> {
        let mut is_visited = vec![false; self.origins.len()];
        let mut is_found = vec![false; self.origins.len()];
        let mut pending = observed;
        while let Some(value) = pending.pop() {
            let origins = self.origins[value.index()];
            if !origins.arithmetic || is_visited[value.index()] {
                continue;
            }
            is_visited[value.index()] = true;
            if origins.copies || function.definition(value) == Definition::Variable {
                pending.extend(self.sources(function, value));
            } else {
                is_found[value.index()] = true;
            }
        }
        is_found
    }
}

/// Puts the selects that canonicalise into a list of instructions.
struct Rewriter {
    /// Indexed by `Value`: itself, or for an observation that is dropped its operand.
    replacements: Vec<Value>,
    /// Indexed by `Value`: whether it is made canonical where it is computed.
    is_canonical_at_source: Vec<bool>,
    nan: Value,
}

impl Rewriter {
    fn rewrite(&self, function: &mut Function, instructions: Vec<Instruction>) -> Vec<Instruction> {
        let mut list = Vec::with_capacity(instructions.len());
        for instruction in instructions {
            match instruction {
                Instruction::Alu(value) if self.replacements[value.index()] != value => {}
                Instruction::Alu(value) => self.arithmetic(function, value, &mut list),
                Instruction::Call(site) => self.call(function, site, &mut list),
                _ => list.push(instruction),
            }
        }
        list
    }

    fn arithmetic(&self, function: &mut Function, value: Value, list: &mut Vec<Instruction>) {
        match function.definition(value) {
            Definition::Observed(operand) => self.canonicalise(function, value, operand, list),
            definition if self.is_canonical_at_source[value.index()] => {
                let raw = function.define(definition);
                list.push(Instruction::Alu(raw));
                self.canonicalise(function, value, raw, list);
            }
            _ => list.push(Instruction::Alu(value)),
        }
    }

    fn call(&self, function: &mut Function, mut site: Box<CallSite>, list: &mut Vec<Instruction>) {
        let mut after = Vec::new();
        for result in &mut site.results {
            if self.is_canonical_at_source[result.index()] {
                let raw = function.define(Definition::Result);
                self.canonicalise(function, *result, raw, &mut after);
                *result = raw;
            }
        }
        list.push(Instruction::Call(site));
        list.append(&mut after);
    }

    /// Redefines `value` as `raw` with the canonical NaN.
    fn canonicalise(&self, function: &mut Function, value: Value, raw: Value, list: &mut Vec<Instruction>) {
        let is_nan = function.define(Definition::Alu(Op::FNe, [raw, raw, Value::UNDEFINED]));
        function.definitions[value.index()] = Definition::Alu(Op::Select, [is_nan, self.nan, raw]);
        list.extend([Instruction::Alu(is_nan), Instruction::Alu(value)]);
    }
}

/// An observation of a value whose NaNs all come from arithmetic becomes a select. Any other is dropped, and where
/// results and copies mix in it, the results are made canonical before they do.
pub fn resolve(function: &mut Function) {
    if !function.definitions.iter().any(|definition| matches!(definition, Definition::Observed(_))) {
        return;
    }
    // Nothing that is dead may ask for more work on what is live.
    dead_code::remove(function);
    let analysis = Analysis::new(function);

    let mut replacements: Vec<Value> = function.values().collect();
    let mut mixed = Vec::new();
    for instruction in function.instructions() {
        if let Instruction::Alu(value) = *instruction
            && let Definition::Observed(operand) = function.definition(value)
            && analysis.origins[operand.index()] != Origins::ARITHMETIC
        {
            replacements[value.index()] = replacements[operand.index()];
            mixed.push(operand);
        }
    }
    let is_canonical_at_source = analysis.results_before_mixing(function, mixed);
    function.substitute(|value| replacements[value.index()]);

    let nan = function.define(Definition::Constant(CANONICAL_NAN));
    let rewriter = Rewriter { replacements, is_canonical_at_source, nan };
    let prologue = std::mem::take(&mut function.prologue);
    function.prologue = rewriter.rewrite(function, prologue);
    let body = std::mem::take(&mut function.body);
    function.body = rewriter.rewrite(function, body);
}
