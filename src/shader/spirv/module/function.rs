//! A function, as a list of blocks in structured order.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use spirv::Op;

use super::Module;
use crate::shader::spirv::Id;
use crate::shader::spirv::error::{OrFail, Result, require};
use crate::shader::spirv::instruction::{Instruction, Operands};
use crate::shader::spirv::types::Type;

#[derive(Default)]
pub struct Block<'a> {
    pub label: Id,
    pub phis: Vec<Instruction<'a>>,
    /// It ends with the terminator, and lacks the merge instruction.
    pub body: Vec<Instruction<'a>>,
    /// Only the header of a selection or a loop has one.
    pub merge_block: Option<Id>,
    /// Only the header of a loop has one.
    pub continue_target: Option<Id>,
    /// The functions that it calls.
    pub callees: Vec<Id>,
    /// Whether it has an `OpDemoteToHelperInvocation`.
    pub demotes: bool,
    /// The variables and parameters that it may write through. The analysis fills it in.
    pub written: Vec<Id>,
}

impl<'a> Block<'a> {
    pub fn terminator(&self) -> Option<&Instruction<'a>> {
        self.body.last().filter(|last| last.is_terminator())
    }

    /// The phis, and then the body.
    pub fn instructions(&self) -> impl Iterator<Item = &Instruction<'a>> {
        self.phis.iter().chain(&self.body)
    }

    fn push(&mut self, instruction: &Instruction<'a>) -> Result<()> {
        match instruction.op {
            Op::Phi => self.phis.push(*instruction),
            Op::SelectionMerge => {
                let [merge_block] = instruction.operands.named()?;
                self.merge_block = Some(merge_block);
            }
            Op::LoopMerge => {
                let [merge_block, continue_target] = instruction.operands.named()?;
                self.merge_block = Some(merge_block);
                self.continue_target = Some(continue_target);
            }
            _ => self.body.push(*instruction),
        }

        self.demotes |= instruction.op == Op::DemoteToHelperInvocation;
        if let Some(call) = instruction.as_call() {
            self.callees.push(call.function);
        }
        Ok(())
    }
}

pub struct Function<'a> {
    pub return_type: Rc<Type>,
    pub parameters: Vec<Id>,
    /// Each construct is contiguous and ends before its merge block. A block's index here is called its position.
    pub blocks: Vec<Block<'a>>,
    /// The position of each label.
    pub positions: FxHashMap<Id, usize>,
    /// The type of each result and parameter.
    pub result_types: FxHashMap<Id, Id>,
    /// The variable or parameter that each derived pointer points into.
    roots: FxHashMap<Id, Id>,
    /// The results that are made in a loop and read after it. The analysis fills it in.
    pub escaping: Vec<Id>,
}

impl<'a> Function<'a> {
    /// `instructions` are those between `OpFunction` and `OpFunctionEnd`.
    pub(super) fn parse(module: &Module<'_>, return_type: Id, instructions: &[Instruction<'a>]) -> Result<Self> {
        let mut function = Self {
            return_type: module.ty(return_type)?.clone(),
            parameters: Vec::new(),
            blocks: Vec::new(),
            positions: FxHashMap::default(),
            result_types: FxHashMap::default(),
            roots: FxHashMap::default(),
            escaping: Vec::new(),
        };
        for instruction in instructions {
            function.push(module, instruction).map_err(|error| error.within(instruction.op))?;
        }
        require(!function.blocks.is_empty(), "the function has no body")?;
        function.sort_blocks(module)?;
        Ok(function)
    }

    fn push(&mut self, module: &Module<'_>, instruction: &Instruction<'a>) -> Result<()> {
        if module.is_non_semantic(instruction)? {
            return Ok(());
        }

        if let Some((result_type, result_id)) = instruction.result() {
            let earlier = self.result_types.insert(result_id, result_type);
            require(earlier.is_none(), "an id is defined twice")?;
            if let Some(base) = instruction.base_pointer() {
                self.roots.insert(result_id, self.root(base));
            }
        }

        match instruction.op {
            Op::FunctionParameter => {
                let [_result_type, result_id] = instruction.operands.named()?;
                self.parameters.push(result_id);
            }
            Op::Label => {
                let [label] = instruction.operands.named()?;
                self.blocks.push(Block { label, ..Block::default() });
            }
            _ => {
                let open_block = self.blocks.last_mut().filter(|block| block.terminator().is_none());
                open_block.or_fail("the instruction is outside a block")?.push(instruction)?;
            }
        }
        Ok(())
    }

    /// The variable or parameter that a pointer points into.
    pub fn root(&self, pointer: Id) -> Id {
        self.roots.get(&pointer).copied().unwrap_or(pointer)
    }

    pub fn position(&self, label: Id) -> Result<usize> {
        self.positions.get(&label).copied().or_fail("a label is undefined")
    }

    /// If a loop starts at a position, the position of its merge block.
    pub fn loop_end(&self, header: usize) -> Option<usize> {
        match self.blocks[header] {
            Block { continue_target: Some(_), merge_block: Some(label), .. } => self.positions.get(&label).copied(),
            _ => None,
        }
    }
}
