//! How a module uses its variables, as far as that can be seen without running it.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use spirv::{Op, StorageClass};

use super::Id;
use super::function::{Block, Function, written_pointers};
use super::instruction::Instruction;
use super::module::Module;

/// What is stored in a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stores {
    /// The whole of this constant, each time.
    Only(Id),
    Anything,
}

/// Each pointer that a call passes, with the parameter that takes it.
fn passed<'a>(module: &'a Module<'_>, call: &Instruction<'a>) -> impl Iterator<Item = (Id, Id)> + use<'a> {
    let callee = call.operands.get(2).filter(|_| call.op == Op::FunctionCall).and_then(|id| module.functions.get(id));
    call.from(3).iter().copied().zip(callee.into_iter().flat_map(|function| function.parameters.iter().copied()))
}

/// Finds the variables and parameters that are written, and tells each block which of them it may write.
pub fn find_stores(module: &mut Module<'_>) {
    let mut stores = FxHashMap::default();
    let mut arguments = FxHashMap::<Id, Vec<Id>>::default();
    for function in module.functions.values() {
        for instruction in function.blocks.iter().flat_map(|block| &block.body) {
            for (argument, parameter) in passed(module, instruction) {
                arguments.entry(parameter).or_default().push(function.root(argument));
            }
            for &pointer in written_pointers(instruction).iter().filter(|_| instruction.op != Op::FunctionCall) {
                let is_whole = instruction.op == Op::Store && function.root(pointer) == pointer;
                let constant = instruction.operands.get(1).filter(|id| is_whole && module.constants.contains_key(id));
                let stored = constant.map_or(Stores::Anything, |&id| Stores::Only(id));
                let known = stores.entry(function.root(pointer)).or_insert(stored);
                if *known != stored {
                    *known = Stores::Anything;
                }
            }
        }
    }
    let mut pending: Vec<Id> = stores.keys().copied().collect();
    while let Some(parameter) = pending.pop() {
        for argument in arguments.remove(&parameter).unwrap_or_default() {
            stores.insert(argument, Stores::Anything);
            pending.push(argument);
        }
    }
    let written_by = |function: &Function<'_>, block: &Block<'_>| {
        let mut written = Vec::new();
        for instruction in &block.body {
            if instruction.op == Op::FunctionCall {
                let changed = passed(module, instruction).filter(|(_, parameter)| stores.contains_key(parameter));
                written.extend(changed.map(|(argument, _)| function.root(argument)));
            } else {
                written.extend(written_pointers(instruction).iter().map(|&pointer| function.root(pointer)));
            }
        }
        written
    };
    let lists: Vec<Vec<Id>> = (module.functions.values())
        .flat_map(|function| function.blocks.iter().map(|block| written_by(function, block)))
        .collect();
    for (block, written) in module.functions.values_mut().flat_map(|function| &mut function.blocks).zip(lists) {
        block.written = written;
    }
    module.stores = stores;
}

/// The private variables that a loop indexes with something that may follow from its counter.
pub fn indexed_by_counter(module: &Module<'_>, function: &Function<'_>, blocks: Range<usize>) -> Vec<Id> {
    let own = &function.blocks[blocks];
    let mut derived: FxHashSet<Id> = own[0].phis.iter().filter_map(|phi| Some(phi.result()?.1)).collect();
    // Where the counter is a variable, the loop's test reads it or its continue block writes it.
    let test = own.iter().take(2).flat_map(|block| &block.body).filter(|instruction| instruction.op == Op::Load);
    derived.extend(test.filter_map(|load| load.operands.get(2)));
    let continuing = own.iter().skip_while(|block| Some(block.label) != own[0].continue_target);
    derived.extend(continuing.flat_map(|block| &block.written));
    let mut indexed = Vec::new();
    let mut pending = vec![(function, own)];
    let mut visited = FxHashSet::default();
    while let Some((function, blocks)) = pending.pop() {
        for instruction in blocks.iter().flat_map(|block| block.phis.iter().chain(&block.body)) {
            let depends = |first: usize| instruction.from(first).iter().any(|id| derived.contains(id));
            match (instruction.op, instruction.operands) {
                (Op::Store, &[pointer, ..]) if depends(1) => drop(derived.insert(function.root(pointer))),
                (Op::FunctionCall, &[_, result, callee, ..]) if depends(3) => {
                    derived.insert(result);
                    let parameters: Vec<Id> = passed(module, instruction)
                        .filter(|pair| derived.contains(&pair.0))
                        .map(|pair| pair.1)
                        .collect();
                    derived.extend(parameters);
                    let callee = module.functions.get(&callee).filter(|_| visited.insert(callee));
                    pending.extend(callee.map(|callee| (callee, callee.blocks.as_slice())));
                }
                (Op::AccessChain | Op::InBoundsAccessChain, &[ty, result, ..]) if depends(3) => {
                    let class = module.ty(ty).and_then(|ty| ty.pointer()).map(|(class, _)| class);
                    if matches!(class, Ok(StorageClass::Function | StorageClass::Private)) {
                        indexed.push(function.root(result));
                    }
                    derived.insert(result);
                }
                _ if depends(2) => derived.extend(instruction.result().map(|(_, id)| id)),
                _ => {}
            }
        }
    }
    // What never changes is as good in memory.
    indexed.retain(|id| module.stores.get(id) == Some(&Stores::Anything));
    indexed
}
