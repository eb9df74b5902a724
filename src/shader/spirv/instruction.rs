//! An instruction, and how its operands are read. They are bound to the names that the specification gives them:
//!
//! ```text
//! let [pointer, object] = instruction.operands.named()?;
//! let ([base], indexes) = expression.operands.named_and_rest()?;
//! ```

use std::rc::Rc;
use std::slice;

use spirv::{GlslStd450Op, MemoryAccess, Op};

use super::Id;
use super::error::{OrFail, Result};
use super::types::Type;

pub const MISSING_OPERAND: &str = "an operand is missing";

/// An instruction as the module has it.
#[derive(Clone, Copy, Debug)]
pub struct Instruction<'a> {
    pub op: Op,
    /// All words after the opcode, so they start with the result's type and id if there are any.
    pub operands: &'a [u32],
}

/// An instruction that has a result, with the result's type looked up.
#[derive(Clone, Copy, Debug)]
pub struct Expression<'a> {
    pub op: Op,
    pub result_type: &'a Rc<Type>,
    pub result_id: Id,
    /// The words after the result's id.
    pub operands: &'a [u32],
}

/// Reads the words of an instruction. The pattern that takes them says how many are needed.
pub trait Operands {
    /// The first `N` operands. More may follow.
    fn named<const N: usize>(&self) -> Result<[u32; N]>;

    /// The first `N` operands, and the optional or repeated ones after them.
    fn named_and_rest<const N: usize>(&self) -> Result<([u32; N], &[u32])>;

    /// The literal string that they start with, and the operands after it.
    fn string_and_rest(&self) -> Result<(&[u8], &[u32])>;
}

impl Operands for [u32] {
    fn named<const N: usize>(&self) -> Result<[u32; N]> {
        self.first_chunk().copied().or_fail(MISSING_OPERAND)
    }

    fn named_and_rest<const N: usize>(&self) -> Result<([u32; N], &[u32])> {
        let (named, rest) = self.split_first_chunk().or_fail(MISSING_OPERAND)?;
        Ok((*named, rest))
    }

    fn string_and_rest(&self) -> Result<(&[u8], &[u32])> {
        let bytes: &[u8] = bytemuck::cast_slice(self);
        let length = bytes.iter().position(|byte| *byte == 0).or_fail("a string has no end")?;
        Ok((&bytes[..length], &self[length / 4 + 1..]))
    }
}

/// An operand as a value of one of the specification's enumerations.
pub fn enumerant<T>(word: u32, from_u32: fn(u32) -> Option<T>) -> Result<T> {
    from_u32(word).or_fail("an operand has an unknown value")
}

/// Whether an opcode is in a family that the specification numbers consecutively.
fn is_between(op: Op, first: Op, last: Op) -> bool {
    (first as u32..=last as u32).contains(&(op as u32))
}

pub fn is_constant(op: Op) -> bool {
    is_between(op, Op::ConstantTrue, Op::SpecConstantOp) || op == Op::ConstantSizeOfEXT
}

pub fn is_atomic(op: Op) -> bool {
    is_between(op, Op::AtomicLoad, Op::AtomicXor)
}

pub fn is_image(op: Op) -> bool {
    is_between(op, Op::SampledImage, Op::ImageQuerySamples)
}

pub fn is_subgroup(op: Op) -> bool {
    is_between(op, Op::GroupNonUniformElect, Op::GroupNonUniformQuadSwap)
        || matches!(op, Op::GroupNonUniformRotateKHR | Op::GroupNonUniformQuadAllKHR | Op::GroupNonUniformQuadAnyKHR)
}

/// The operands of `OpPhi`.
#[derive(Clone, Copy)]
pub struct Phi<'a> {
    pub result_type: Id,
    pub result_id: Id,
    /// A variable and its parent block each.
    pub incoming: &'a [[Id; 2]],
}

/// The operands of `OpFunctionCall`.
#[derive(Clone, Copy)]
pub struct FunctionCall<'a> {
    pub result_type: Id,
    pub result_id: Id,
    pub function: Id,
    pub arguments: &'a [Id],
}

/// One of the targets of `OpSwitch`.
pub struct SwitchCase<'a> {
    /// As many words as the selector has, the low one first.
    pub literal: &'a [u32],
    pub label: Id,
}

/// Splits the operands that follow the default of `OpSwitch`.
pub fn switch_cases(targets: &[u32], selector_words: usize) -> impl DoubleEndedIterator<Item = SwitchCase<'_>> {
    let cases = targets.chunks_exact(selector_words + 1);
    cases.map(move |case| SwitchCase { literal: &case[..selector_words], label: case[selector_words] })
}

impl<'a> Instruction<'a> {
    pub fn as_phi(&self) -> Result<Phi<'a>> {
        let ([result_type, result_id], incoming) = self.operands.named_and_rest()?;
        Ok(Phi { result_type, result_id, incoming: incoming.as_chunks().0 })
    }

    /// Its operands, if it is a whole `OpFunctionCall`.
    pub fn as_call(&self) -> Option<FunctionCall<'a>> {
        match (self.op, self.operands) {
            (Op::FunctionCall, &[result_type, result_id, function, ref arguments @ ..]) => {
                Some(FunctionCall { result_type, result_id, function, arguments })
            }
            _ => None,
        }
    }

    pub fn is_terminator(&self) -> bool {
        use Op::*;
        matches!(
            self.op,
            Branch | BranchConditional | Switch | Return | ReturnValue | Kill | TerminateInvocation | Unreachable
        )
    }

    /// Whether an instruction in a block has a result. It has unless it is listed here.
    fn has_result(&self) -> bool {
        use Op::*;
        match self.op {
            Store | CopyMemory | CopyMemorySized | AtomicStore | ImageWrite | UntypedPrefetchKHR => false,
            LoopMerge | SelectionMerge | ControlBarrier | MemoryBarrier => false,
            EmitVertex | EndPrimitive | DemoteToHelperInvocation => false,
            _ => !self.is_terminator(),
        }
    }

    /// The type and the id of the result, for an instruction in a block.
    pub fn result(&self) -> Option<(Id, Id)> {
        match *self.operands {
            [result_type, result_id, ..] if self.has_result() => Some((result_type, result_id)),
            _ => None,
        }
    }

    pub fn result_id(&self) -> Option<Id> {
        self.result().map(|(_, result_id)| result_id)
    }

    /// The pointers that it may write through. For a call those are all its arguments.
    pub fn written_pointers(&self) -> &'a [Id] {
        use Op::*;
        match (self.op, self.operands) {
            (Store | CopyMemory | CopyMemorySized | AtomicStore, [pointer, ..]) => slice::from_ref(pointer),
            (op, [_type, _id, pointer, ..]) if is_between(op, AtomicExchange, AtomicXor) => slice::from_ref(pointer),
            (ExtInst, [_type, _id, _set, instruction, _x, pointer, ..])
                if *instruction == GlslStd450Op::Modf as u32 || *instruction == GlslStd450Op::Frexp as u32 =>
            {
                slice::from_ref(pointer)
            }
            (FunctionCall, [_type, _id, _function, arguments @ ..]) => arguments,
            _ => &[],
        }
    }

    /// The pointer that its result points into, if that is a pointer.
    pub fn base_pointer(&self) -> Option<Id> {
        use Op::*;
        match (self.op, self.operands) {
            (AccessChain | InBoundsAccessChain | CopyObject | Bitcast, &[_type, _id, base, ..]) => Some(base),
            (UntypedAccessChainKHR | UntypedInBoundsAccessChainKHR, &[_type, _id, _base_type, base, ..]) => Some(base),
            _ => None,
        }
    }

    /// Whether it is a load that the Vulkan memory model lets see other invocations' writes.
    pub fn is_coherent_load(&self) -> bool {
        let coherent = MemoryAccess::VOLATILE | MemoryAccess::MAKE_POINTER_VISIBLE | MemoryAccess::NON_PRIVATE_POINTER;
        match (self.op, self.operands) {
            (Op::Load, &[_type, _id, _pointer, memory_operands, ..]) => memory_operands & coherent.bits() != 0,
            _ => false,
        }
    }
}
