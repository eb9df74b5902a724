//! Constants. They are specialised as they are parsed, so nothing later can tell a specialisation constant.

use std::cell::RefCell;
use std::rc::Rc;

use spirv::{Decoration, FPFastMathMode, Op};

use super::Module;
use crate::resource::{ImageDescriptor, RawSpan, SAMPLER_SIZE};
use crate::shader::ir::Builder;
use crate::shader::spirv::decorations::Decorations;
use crate::shader::spirv::error::{OrFail, Result, fail, require};
use crate::shader::spirv::evaluate::{Data, Evaluator};
use crate::shader::spirv::instruction::{Instruction, Operands, enumerant, is_constant};
use crate::shader::spirv::types::{Type, TypeKind};
use crate::shader::spirv::{Id, NO_ID, limits};
use crate::simd::Primitives;

pub struct Constant {
    pub ty: Rc<Type>,
    pub words: Vec<u32>,
}

impl Module<'_> {
    /// A constant as values of the IR.
    pub fn constant_data(&self, builder: &Builder, id: Id) -> Result<Data> {
        let Constant { ty, words } = self.constants.get(&id).or_fail("an id is undefined")?;
        Ok(Data { ty: ty.clone(), words: words.iter().map(|&word| builder.int(word)).collect() })
    }

    /// The value of an operand that has to be a constant integer, such as a length or a scope.
    pub fn constant_word(&self, id: Id) -> Result<u32> {
        let word = self.constants.get(&id).and_then(|constant| constant.words.first());
        word.copied().or_fail("a constant is expected")
    }

    pub(super) fn declare_constant(&mut self, instruction: &Instruction<'_>) -> Result<()> {
        let op = instruction.op;
        require(is_constant(op) || op == Op::Undef, "the instruction is unsupported outside a function")?;
        let ([result_type, result_id], operands) = instruction.operands.named_and_rest()?;
        let ty = self.ty(result_type)?.clone();

        let words = self.evaluate_constant(op, &ty, operands, self.specialized_value(result_id))?;
        require(words.len() == ty.size()?, "the value does not fit its type")?;
        self.constant_words += words.len();
        limits::CONSTANT_SIZE.check(self.constant_words)?;
        self.constants.insert(result_id, Constant { ty, words });
        Ok(())
    }

    /// What the pipeline gives for a constant, if anything.
    fn specialized_value(&self, id: Id) -> Option<u64> {
        let wanted = self.decorations(id).get(Decoration::SpecId)?;
        self.source.specialization.iter().find(|(spec_id, _)| *spec_id == wanted).map(|&(_, value)| value)
    }

    fn evaluate_constant(&self, op: Op, ty: &Type, operands: &[u32], specialized: Option<u64>) -> Result<Vec<u32>> {
        use Op::*;
        match op {
            ConstantTrue | SpecConstantTrue | ConstantFalse | SpecConstantFalse => {
                let default = matches!(op, ConstantTrue | SpecConstantTrue);
                let is_true = specialized.map_or(default, |value| value != 0);
                Ok(vec![if is_true { !0 } else { 0 }])
            }
            Constant | SpecConstant => {
                let ([low], high) = operands.named_and_rest()?;
                let default = u64::from(low) | u64::from(high.first().copied().unwrap_or(0)) << 32;
                scalar_words(ty, specialized.unwrap_or(default))
            }
            ConstantNull | Undef => Ok(vec![0; ty.size()?]),
            ConstantSizeOfEXT => {
                let [descriptor_type] = operands.named()?;
                scalar_words(ty, descriptor_size(self.ty(descriptor_type)?)?.into())
            }
            ConstantComposite | SpecConstantComposite => self.fold(CompositeConstruct, ty, operands),
            SpecConstantOp => {
                let ([opcode], operands) = operands.named_and_rest()?;
                self.fold(enumerant(opcode, Op::from_u32)?, ty, operands)
            }
            _ => fail("the instruction is unsupported"),
        }
    }

    /// Evaluates an instruction on constants, by building IR that folds away.
    fn fold(&self, op: Op, result_type: &Type, operands: &[u32]) -> Result<Vec<u32>> {
        let builder = Builder::default();
        let evaluator = Evaluator {
            builder: &builder,
            result_type,
            result_id: NO_ID,
            decorations: Decorations::NONE,
            fast_math: FPFastMathMode::empty(),
            lookup: &|id| self.constant_data(&builder, id),
            products: &RefCell::default(),
        };
        let words = evaluator.evaluate(op, operands)?;
        words.iter().map(|&word| builder.constant(word).or_fail("the value is not constant")).collect()
    }
}

/// Cuts a value to the width of its type. The module has narrow signed literals sign-extended.
fn scalar_words(ty: &Type, value: u64) -> Result<Vec<u32>> {
    let scalar = ty.scalar_type()?;
    let value = value & u64::MAX >> (64 - scalar.bits);
    Ok([value as u32, (value >> 32) as u32][..scalar.words()].to_vec())
}

fn descriptor_size(ty: &Type) -> Result<u32> {
    match ty.kind {
        TypeKind::Sampler => Ok(SAMPLER_SIZE),
        TypeKind::Image(_) => Ok(size_of::<ImageDescriptor>() as u32),
        TypeKind::Buffer => Ok(size_of::<RawSpan>() as u32),
        _ => fail("a descriptor type is expected"),
    }
}
