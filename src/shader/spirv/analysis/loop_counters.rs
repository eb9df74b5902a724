//! Guesses which variables a loop indexes with its counter. Such a loop is worth unrolling further, since constant
//! indexes let the variables stay in registers. A wrong guess costs only speed.

use std::ops::Range;

use rustc_hash::FxHashSet;
use spirv::{Op, StorageClass};

use super::calls::passed_arguments;
use crate::shader::spirv::Id;
use crate::shader::spirv::instruction::Instruction;
use crate::shader::spirv::module::{Block, Function, Module, Stores};

/// A loop's test is in its header or in the block after that.
const TEST_BLOCKS: usize = 2;

/// The private variables that the loop at `positions` indexes with something that may follow from its counter.
pub fn variables_indexed_by_counter(module: &Module<'_>, function: &Function<'_>, positions: Range<usize>) -> Vec<Id> {
    let blocks = &function.blocks[positions];
    let mut search = Search {
        module,
        dependent: possible_counters(blocks),
        indexed: Vec::new(),
        pending: vec![(function, blocks)],
        seen_functions: FxHashSet::default(),
    };
    while let Some((function, blocks)) = search.pending.pop() {
        for instruction in blocks.iter().flat_map(Block::instructions) {
            search.visit(function, instruction);
        }
    }

    // What never changes is as good in memory.
    search.indexed.retain(|variable| module.stores.get(variable) == Some(&Stores::Anything));
    search.indexed
}

/// A counter is a phi of the header, or a variable that the loop's test reads or its continue construct writes.
fn possible_counters(blocks: &[Block<'_>]) -> FxHashSet<Id> {
    let header = &blocks[0];
    let mut counters: FxHashSet<Id> = header.phis.iter().filter_map(Instruction::result_id).collect();

    for instruction in blocks.iter().take(TEST_BLOCKS).flat_map(|block| &block.body) {
        if let (Op::Load, &[_type, _id, pointer, ..]) = (instruction.op, instruction.operands) {
            counters.insert(pointer);
        }
    }

    let continue_construct = blocks.iter().skip_while(|block| Some(block.label) != header.continue_target);
    counters.extend(continue_construct.flat_map(|block| &block.written));
    counters
}

/// One pass over the loop's instructions, and over those of the functions that it passes the counter to.
struct Search<'a> {
    module: &'a Module<'a>,
    /// The results, variables and parameters that may follow from the counter.
    dependent: FxHashSet<Id>,
    indexed: Vec<Id>,
    /// Blocks that are still to be visited, with their function.
    pending: Vec<(&'a Function<'a>, &'a [Block<'a>])>,
    seen_functions: FxHashSet<Id>,
}

impl Search<'_> {
    fn any_depends(&self, operands: &[Id]) -> bool {
        operands.iter().any(|id| self.dependent.contains(id))
    }

    /// Spreads dependence on the counters through one instruction, and notes a variable that it indexes with them.
    fn visit(&mut self, function: &Function<'_>, instruction: &Instruction<'_>) {
        if let Some(call) = instruction.as_call()
            && self.any_depends(call.arguments)
        {
            self.dependent.insert(call.result_id);
            for passed in passed_arguments(self.module, call) {
                if self.dependent.contains(&passed.argument) {
                    self.dependent.insert(passed.parameter);
                }
            }
            if let Some(callee) = self.module.functions.get(&call.function)
                && self.seen_functions.insert(call.function)
            {
                self.pending.push((callee, &callee.blocks));
            }
            return;
        }

        match (instruction.op, instruction.operands) {
            (Op::Store, &[pointer, ref stored @ ..]) if self.any_depends(stored) => {
                self.dependent.insert(function.root(pointer));
            }
            (Op::AccessChain | Op::InBoundsAccessChain, &[result_type, result_id, _base, ref indexes @ ..])
                if self.any_depends(indexes) =>
            {
                let storage_class = self.module.storage_class(result_type);
                if matches!(storage_class, Some(StorageClass::Function | StorageClass::Private)) {
                    self.indexed.push(function.root(result_id));
                }
                self.dependent.insert(result_id);
            }
            (_, [_type, _id, operands @ ..]) if self.any_depends(operands) => {
                self.dependent.extend(instruction.result_id());
            }
            _ => {}
        }
    }
}
