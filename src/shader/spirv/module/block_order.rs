//! Sorts a function's blocks into structured order: the reverse postorder of a search that visits each construct's
//! merge block and continue target first, so that they end up after the rest of the construct.

use spirv::Op;

use super::Module;
use super::function::{Block, Function};
use crate::shader::spirv::Id;
use crate::shader::spirv::error::{OrFail, Result, require};
use crate::shader::spirv::instruction::{Operands, switch_cases};
use crate::shader::spirv::types::Type;

const ENTRY_BLOCK: usize = 0;

impl Function<'_> {
    /// It also drops the blocks that are unreachable.
    pub(super) fn sort_blocks(&mut self, module: &Module<'_>) -> Result<()> {
        self.index_labels();
        require(self.positions.len() == self.blocks.len(), "a label is defined twice")?;

        let postorder = self.postorder(module)?;
        self.blocks = postorder.iter().rev().map(|&position| std::mem::take(&mut self.blocks[position])).collect();
        self.index_labels();
        Ok(())
    }

    fn index_labels(&mut self) {
        self.positions = self.blocks.iter().enumerate().map(|(position, block)| (block.label, position)).collect();
    }

    /// The search keeps its own stack, since a function may have any number of blocks.
    fn postorder(&self, module: &Module<'_>) -> Result<Vec<usize>> {
        let mut postorder = Vec::new();
        let mut is_seen = vec![false; self.blocks.len()];
        is_seen[ENTRY_BLOCK] = true;
        let mut path = vec![(ENTRY_BLOCK, self.successors(module, &self.blocks[ENTRY_BLOCK])?.into_iter())];

        while let Some((position, successors)) = path.last_mut() {
            match successors.find(|&successor| !is_seen[successor]) {
                Some(next) => {
                    is_seen[next] = true;
                    path.push((next, self.successors(module, &self.blocks[next])?.into_iter()));
                }
                None => {
                    postorder.push(*position);
                    path.pop();
                }
            }
        }
        Ok(postorder)
    }

    /// The positions of a block's successors, starting with those that must come last.
    fn successors(&self, module: &Module<'_>, block: &Block<'_>) -> Result<Vec<usize>> {
        let terminator = block.terminator().or_fail("a block has no terminator")?;
        let mut labels: Vec<Id> = block.merge_block.into_iter().chain(block.continue_target).collect();
        match terminator.op {
            Op::Branch => {
                let [target_label] = terminator.operands.named()?;
                labels.push(target_label);
            }
            Op::BranchConditional => {
                let [_condition, true_label, false_label] = terminator.operands.named()?;
                labels.extend([false_label, true_label]);
            }
            Op::Switch => {
                let ([selector, default], targets) = terminator.operands.named_and_rest()?;
                let selector_words = self.selector_type(module, selector)?.scalar_type()?.words();
                labels.extend(switch_cases(targets, selector_words).rev().map(|case| case.label));
                labels.push(default);
            }
            _ => {}
        }
        labels.into_iter().map(|label| self.position(label).map_err(|error| error.within(terminator.op))).collect()
    }

    fn selector_type<'m>(&self, module: &'m Module<'_>, selector: Id) -> Result<&'m Type> {
        match self.result_types.get(&selector) {
            Some(&result_type) => Ok(module.ty(result_type)?),
            None => Ok(&module.constants.get(&selector).or_fail("a selector is undefined")?.ty),
        }
    }
}
