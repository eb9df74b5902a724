//! Splits a module's words into instructions.

use spirv::{MemoryAccess, Op};

use super::{Id, Present, Result, limits, require};
use crate::shader::Error;

#[derive(Clone, Copy, Debug)]
pub struct Instruction<'a> {
    pub op: Op,
    pub operands: &'a [u32],
}

impl<'a> Instruction<'a> {
    pub fn word(&self, index: usize) -> Result<u32> {
        self.operands.get(index).copied().or_fail("an operand is missing")
    }

    pub fn from(&self, index: usize) -> &'a [u32] {
        self.operands.get(index..).unwrap_or_default()
    }

    /// An enumerant, read by its type's `from_u32`.
    pub fn known<T>(&self, index: usize, parse: fn(u32) -> Option<T>) -> Result<T> {
        parse(self.word(index)?).or_fail("an operand has an unknown value")
    }

    /// The string that starts at an operand, and the operands after it.
    pub fn string(&self, index: usize) -> Result<(&'a [u8], &'a [u32])> {
        let bytes: &[u8] = bytemuck::cast_slice(self.from(index));
        let length = bytes.iter().position(|byte| *byte == 0).or_fail("a string has no end")?;
        Ok((&bytes[..length], self.from(index + length / 4 + 1)))
    }

    pub fn ends_block(&self) -> bool {
        use Op::*;
        matches!(
            self.op,
            Branch | BranchConditional | Switch | Return | ReturnValue | Kill | TerminateInvocation | Unreachable
        )
    }

    /// Whether it is a load that the Vulkan memory model lets see other invocations' writes.
    pub fn is_coherent_load(&self) -> bool {
        let coherent = MemoryAccess::VOLATILE | MemoryAccess::MAKE_POINTER_VISIBLE | MemoryAccess::NON_PRIVATE_POINTER;
        self.op == Op::Load && self.operands.get(3).is_some_and(|access| access & coherent.bits() != 0)
    }

    /// The type and id of the result, for an instruction in a block.
    pub fn result(&self) -> Option<(Id, Id)> {
        use Op::*;
        let has_none =
            matches!(self.op, Store | CopyMemory | CopyMemorySized | AtomicStore | ImageWrite | UntypedPrefetchKHR)
                || matches!(self.op, LoopMerge | SelectionMerge | ControlBarrier | MemoryBarrier)
                || matches!(self.op, EmitVertex | EndPrimitive | DemoteToHelperInvocation);
        match self.operands {
            [ty, id, ..] if !has_none && !self.ends_block() => Some((*ty, *id)),
            _ => None,
        }
    }
}

fn is_debug(op: Op) -> bool {
    use Op::*;
    matches!(op, Nop | SourceContinued | Source | SourceExtension | Name | MemberName | Line | NoLine)
        || matches!(op, ModuleProcessed | String | DecorateString | MemberDecorateString | Extension)
}

/// The instructions that have a meaning.
pub fn split(words: &[u32]) -> Result<Vec<Instruction<'_>>> {
    let header = || {
        limits::MODULE_SIZE.check(size_of_val(words))?;
        require(words.len() >= 5 && words[0] == spirv::MAGIC_NUMBER, "this is not a SPIR-V module")?;
        require(words[1] <= 0x0001_0600, "versions above 1.6 are unsupported")?;
        limits::ID_BOUND.check(words[3] as usize)
    };
    header().map_err(|error| error.named("header"))?;
    let (mut rest, mut instructions) = (&words[5..], Vec::with_capacity(words.len() / 4));
    while let Some(&first) = rest.first() {
        let unknown = || Error::new(&format!("opcode {}", first & 0xffff), "the instruction is unknown");
        let (op, length) = (Op::from_u32(first & 0xffff).ok_or_else(unknown)?, first as usize >> 16);
        let operands = rest.get(1..length).or_fail("the word count is wrong").map_err(|error| error.within(op))?;
        if !is_debug(op) {
            instructions.push(Instruction { op, operands });
        }
        rest = &rest[length..];
    }
    Ok(instructions)
}
