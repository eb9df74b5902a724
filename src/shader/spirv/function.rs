//! A function's blocks in structured order, with what the translator must know before it enters a loop.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use spirv::{GlslStd450Op, Op};

use super::instruction::Instruction;
use super::module::Module;
use super::types::Type;
use super::{Id, Present, Result, require};

#[derive(Default)]
pub struct Block<'a> {
    pub label: Id,
    pub phis: Vec<Instruction<'a>>,
    /// It ends with the terminator, and lacks the merge instruction.
    pub body: Vec<Instruction<'a>>,
    pub merge: Option<Id>,
    /// Of a loop header.
    pub continue_target: Option<Id>,
    /// The variables and parameters that the block may write through. Known once the whole module is read.
    pub written: Vec<Id>,
    pub callees: Vec<Id>,
    pub demotes: bool,
}

pub struct Function<'a> {
    pub result: Rc<Type>,
    pub parameters: Vec<Id>,
    /// Each construct is contiguous and ends before its merge block.
    pub blocks: Vec<Block<'a>>,
    pub positions: FxHashMap<Id, usize>,
    /// The type of each result and parameter.
    pub types: FxHashMap<Id, Id>,
    /// The variable or parameter that each derived pointer points into.
    roots: FxHashMap<Id, Id>,
    /// Results that are made in a loop and read after it. Lanes leave at different times, so each keeps its own.
    pub escaping: Vec<Id>,
}

/// The pointers that an instruction may write through.
pub fn written_pointers<'a>(instruction: &Instruction<'a>) -> &'a [Id] {
    let modifies = |op: GlslStd450Op| instruction.operands.get(3) == Some(&(op as u32));
    let pointers = match instruction.op {
        Op::Store | Op::CopyMemory | Op::CopyMemorySized | Op::AtomicStore => instruction.operands.get(..1),
        Op::ExtInst if modifies(GlslStd450Op::Modf) || modifies(GlslStd450Op::Frexp) => instruction.operands.get(5..6),
        Op::FunctionCall => instruction.operands.get(3..),
        op if (Op::AtomicExchange as u32..=Op::AtomicXor as u32).contains(&(op as u32)) => {
            instruction.operands.get(2..3)
        }
        _ => None,
    };
    pointers.unwrap_or_default()
}

/// The pointer that an instruction derives its result from.
fn base_pointer(instruction: &Instruction<'_>) -> Option<Id> {
    match instruction.op {
        Op::AccessChain | Op::InBoundsAccessChain | Op::CopyObject | Op::Bitcast => {
            instruction.operands.get(2).copied()
        }
        Op::UntypedAccessChainKHR | Op::UntypedInBoundsAccessChainKHR => instruction.operands.get(3).copied(),
        _ => None,
    }
}

impl<'a> Function<'a> {
    pub fn parse(header: &Instruction<'_>, instructions: &[Instruction<'a>], module: &Module<'_>) -> Result<Self> {
        let mut function = Self {
            result: module.ty(header.word(0)?)?.clone(),
            parameters: Vec::new(),
            blocks: Vec::new(),
            positions: FxHashMap::default(),
            types: FxHashMap::default(),
            roots: FxHashMap::default(),
            escaping: Vec::new(),
        };
        for instruction in instructions {
            function.add(instruction, module).map_err(|error| error.within(instruction.op))?;
        }
        require(!function.blocks.is_empty(), "the function has no body")?;
        function.order(module)?;
        function.find_escaping();
        Ok(function)
    }

    pub fn root(&self, pointer: Id) -> Id {
        self.roots.get(&pointer).copied().unwrap_or(pointer)
    }

    fn add(&mut self, instruction: &Instruction<'a>, module: &Module<'_>) -> Result<()> {
        if matches!(instruction.op, Op::ExtInst | Op::ExtInstWithForwardRefsKHR)
            && module.non_semantic.contains(&instruction.word(2)?)
        {
            return Ok(());
        }
        if let Some((ty, id)) = instruction.result() {
            require(self.types.insert(id, ty).is_none(), "an id is defined twice")?;
            if let Some(base) = base_pointer(instruction) {
                self.roots.insert(id, self.root(base));
            }
        }
        match instruction.op {
            Op::FunctionParameter => self.parameters.push(instruction.word(1)?),
            Op::Label => self.blocks.push(Block { label: instruction.word(0)?, ..Block::default() }),
            op => {
                let is_open = |block: &&mut Block<'_>| !block.body.last().is_some_and(Instruction::ends_block);
                let block = self.blocks.last_mut().filter(is_open).or_fail("the instruction is outside a block")?;
                block.demotes |= instruction.op == Op::DemoteToHelperInvocation;
                block.callees.extend(instruction.operands.get(2).filter(|_| op == Op::FunctionCall));
                match op {
                    Op::Phi => block.phis.push(*instruction),
                    Op::SelectionMerge => block.merge = Some(instruction.word(0)?),
                    Op::LoopMerge => {
                        (block.merge, block.continue_target) = (Some(instruction.word(0)?), Some(instruction.word(1)?))
                    }
                    _ => block.body.push(*instruction),
                }
            }
        }
        Ok(())
    }

    pub fn position(&self, label: Id) -> Result<usize> {
        self.positions.get(&label).copied().or_fail("a label is undefined")
    }

    fn index_labels(&mut self) {
        self.positions = self.blocks.iter().enumerate().map(|(index, block)| (block.label, index)).collect();
    }

    /// A block's successors, with those that must come last first.
    fn successors(&self, block: &Block<'_>, module: &Module<'_>) -> Result<Vec<usize>> {
        let last = block.body.last().filter(|last| last.ends_block()).or_fail("a block has no terminator")?;
        let mut labels: Vec<Id> = block.merge.into_iter().chain(block.continue_target).collect();
        match last.op {
            Op::Branch => labels.push(last.word(0)?),
            Op::BranchConditional => labels.extend([last.word(2)?, last.word(1)?]),
            Op::Switch => {
                let selector = last.word(0)?;
                let ty = match self.types.get(&selector) {
                    Some(&ty) => module.ty(ty)?,
                    None => &module.constants.get(&selector).or_fail("a selector is undefined")?.0,
                };
                labels.extend(last.from(2).chunks_exact(ty.number()?.words() + 1).rev().flat_map(<[u32]>::last));
                labels.push(last.word(1)?);
            }
            _ => {}
        }
        labels.into_iter().map(|label| self.position(label).map_err(|error| error.within(last.op))).collect()
    }

    /// Sorts the blocks into reverse postorder and drops the unreachable ones.
    fn order(&mut self, module: &Module<'_>) -> Result<()> {
        self.index_labels();
        require(self.positions.len() == self.blocks.len(), "a label is defined twice")?;
        let (mut seen, mut finished) = (vec![false; self.blocks.len()], Vec::new());
        let mut path = vec![(0, self.successors(&self.blocks[0], module)?.into_iter())];
        seen[0] = true;
        while let Some((index, successors)) = path.last_mut() {
            match successors.next() {
                Some(next) if std::mem::replace(&mut seen[next], true) => {}
                Some(next) => path.push((next, self.successors(&self.blocks[next], module)?.into_iter())),
                None => {
                    finished.push(*index);
                    path.pop();
                }
            }
        }
        self.blocks = finished.iter().rev().map(|&index| std::mem::take(&mut self.blocks[index])).collect();
        self.index_labels();
        Ok(())
    }

    /// Where the loop that starts at a block ends.
    pub fn loop_end(&self, header: usize) -> Option<usize> {
        let block = &self.blocks[header];
        block.continue_target.and(self.positions.get(&block.merge?).copied())
    }

    fn find_escaping(&mut self) {
        let (mut ends, mut open, mut escaping) = (FxHashMap::default(), Vec::new(), FxHashSet::default());
        for (position, block) in self.blocks.iter().enumerate() {
            while open.pop_if(|end| *end <= position).is_some() {}
            open.extend(self.loop_end(position));
            for instruction in block.phis.iter().chain(&block.body).filter(|_| !open.is_empty()) {
                ends.extend(instruction.result().map(|(_, id)| id).zip(open.last().copied()));
            }
        }
        // A literal that equals an id only costs a value that nothing reads.
        let mut note = |id: &Id, position: usize| {
            if ends.get(id).is_some_and(|&end| end <= position) && escaping.insert(*id) {
                self.escaping.push(*id);
            }
        };
        for (position, block) in self.blocks.iter().enumerate().filter(|_| !ends.is_empty()) {
            block.body.iter().flat_map(|instruction| instruction.operands).for_each(|id| note(id, position));
            for [id, label] in block.phis.iter().flat_map(|phi| phi.from(2).as_chunks().0) {
                note(id, self.positions.get(label).copied().unwrap_or(0));
            }
        }
    }
}
