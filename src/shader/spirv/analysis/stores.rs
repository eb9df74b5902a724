//! Finds the variables and parameters that are written, what is stored in them, and which blocks do that.

use rustc_hash::FxHashMap;
use spirv::Op;

use super::calls::{Passed, passed_arguments};
use crate::shader::spirv::Id;
use crate::shader::spirv::instruction::Instruction;
use crate::shader::spirv::module::{Block, Function, Module, Stores};

/// What is stored in each variable and parameter that is written, by its own function or by one that it is passed to.
pub fn find_stores(module: &Module<'_>) -> FxHashMap<Id, Stores> {
    let mut stores = FxHashMap::default();
    let mut arguments_of_parameter = FxHashMap::<Id, Vec<Id>>::default();
    for function in module.functions.values() {
        for instruction in function.blocks.iter().flat_map(|block| &block.body) {
            if let Some(call) = instruction.as_call() {
                for Passed { argument, parameter } in passed_arguments(module, call) {
                    arguments_of_parameter.entry(parameter).or_default().push(function.root(argument));
                }
                continue;
            }
            for &pointer in instruction.written_pointers() {
                let stored = stored_by(module, function, instruction);
                let so_far = stores.entry(function.root(pointer)).or_insert(stored);
                if *so_far != stored {
                    *so_far = Stores::Anything;
                }
            }
        }
    }

    // What is passed to a written parameter is written, and may be a parameter itself.
    let mut pending: Vec<Id> = stores.keys().copied().collect();
    while let Some(parameter) = pending.pop() {
        for argument in arguments_of_parameter.remove(&parameter).unwrap_or_default() {
            stores.insert(argument, Stores::Anything);
            pending.push(argument);
        }
    }
    stores
}

/// What an instruction that writes leaves in its variable.
fn stored_by(module: &Module<'_>, function: &Function<'_>, instruction: &Instruction<'_>) -> Stores {
    match (instruction.op, instruction.operands) {
        (Op::Store, &[pointer, object, ..])
            if function.root(pointer) == pointer && module.constants.contains_key(&object) =>
        {
            Stores::Only(object)
        }
        _ => Stores::Anything,
    }
}

/// Fills in [`Block::written`]. [`Module::stores`] must be known.
pub fn note_written_variables(module: &mut Module<'_>) {
    let mut lists = Vec::new();
    for function in module.functions.values() {
        lists.extend(function.blocks.iter().map(|block| written_by(module, function, block)));
    }

    let blocks = module.functions.values_mut().flat_map(|function| &mut function.blocks);
    for (block, written) in blocks.zip(lists) {
        block.written = written;
    }
}

fn written_by(module: &Module<'_>, function: &Function<'_>, block: &Block<'_>) -> Vec<Id> {
    let mut written = Vec::new();
    for instruction in &block.body {
        if let Some(call) = instruction.as_call() {
            let changed = passed_arguments(module, call).filter(|passed| module.stores.contains_key(&passed.parameter));
            written.extend(changed.map(|passed| function.root(passed.argument)));
        } else {
            written.extend(instruction.written_pointers().iter().map(|&pointer| function.root(pointer)));
        }
    }
    written
}
