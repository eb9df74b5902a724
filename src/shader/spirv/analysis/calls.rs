//! Follows function calls.

use rustc_hash::FxHashSet;

use crate::shader::spirv::Id;
use crate::shader::spirv::instruction::FunctionCall;
use crate::shader::spirv::module::{Function, Module};

/// The functions in `pending`, and all that they call, directly or through others.
pub fn reachable_functions<'m, 'a>(module: &'m Module<'a>, mut pending: Vec<Id>) -> Vec<&'m Function<'a>> {
    let mut seen = FxHashSet::default();
    let mut functions = Vec::new();
    while let Some(id) = pending.pop() {
        if let Some(function) = module.functions.get(&id)
            && seen.insert(id)
        {
            pending.extend(function.blocks.iter().flat_map(|block| &block.callees));
            functions.push(function);
        }
    }
    functions
}

/// An argument of a call, with the parameter that takes it.
pub struct Passed {
    pub argument: Id,
    pub parameter: Id,
}

pub fn passed_arguments(module: &Module<'_>, call: FunctionCall<'_>) -> impl Iterator<Item = Passed> {
    let parameters = module.functions.get(&call.function).map_or(&[][..], |callee| &callee.parameters);
    call.arguments.iter().zip(parameters).map(|(&argument, &parameter)| Passed { argument, parameter })
}
