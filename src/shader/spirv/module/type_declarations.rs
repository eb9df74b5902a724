//! The instructions that declare types.

use std::rc::Rc;

use spirv::{Dim, Op, StorageClass};

use super::Module;
use crate::shader::spirv::Id;
use crate::shader::spirv::decorations::Decorations;
use crate::shader::spirv::error::{Result, fail, require};
use crate::shader::spirv::instruction::{Instruction, Operands, enumerant};
use crate::shader::spirv::types::{Elements, ImageType, Member, PointerType, ScalarKind, ScalarType, Type, TypeKind};

const INTEGER_WIDTHS: &[u32] = &[8, 16, 32, 64];
const FLOAT_WIDTHS: &[u32] = &[16, 32];

/// The value of the operand Sampled of `OpTypeImage` that stands for a storage image.
const USED_WITHOUT_SAMPLER: u32 = 2;

impl Module<'_> {
    pub(super) fn declare_type(&mut self, operands: &[u32], kind: TypeKind) -> Result<()> {
        let [result_id] = operands.named()?;
        let decorations = self.with_literal_layout(self.decorations(result_id))?;
        self.types.insert(result_id, Rc::new(Type::new(kind, decorations)?));
        Ok(())
    }

    /// Gives `None` if the instruction declares no type.
    pub(super) fn parse_type(&self, instruction: &Instruction<'_>) -> Result<Option<TypeKind>> {
        let operands = instruction.operands;
        let kind = match instruction.op {
            Op::TypeVoid | Op::TypeFunction => TypeKind::Void,
            Op::TypeBool => TypeKind::Scalar(ScalarType { kind: ScalarKind::Bool, bits: 32 }),
            Op::TypeInt => {
                let [_result_id, width, signedness] = operands.named()?;
                let kind = if signedness == 0 { ScalarKind::Unsigned } else { ScalarKind::Signed };
                scalar(kind, width, INTEGER_WIDTHS)?
            }
            Op::TypeFloat => {
                let [_result_id, width] = operands.named()?;
                scalar(ScalarKind::Float, width, FLOAT_WIDTHS)?
            }
            Op::TypeVector => {
                let [_result_id, component_type, component_count] = operands.named()?;
                let component_type = self.ty(component_type)?;
                require(matches!(component_type.kind, TypeKind::Scalar(_)), "the component type is wrong")?;
                TypeKind::Vector(two_to_four(component_type, component_count)?)
            }
            Op::TypeMatrix => {
                let [_result_id, column_type, column_count] = operands.named()?;
                let column_type = self.ty(column_type)?;
                require(matches!(column_type.kind, TypeKind::Vector(_)), "the component type is wrong")?;
                TypeKind::Matrix(two_to_four(column_type, column_count)?)
            }
            Op::TypeArray => {
                let [_result_id, element_type, length] = operands.named()?;
                TypeKind::Array(Elements { ty: self.ty(element_type)?.clone(), count: self.constant_word(length)? })
            }
            Op::TypeRuntimeArray => {
                let [_result_id, element_type] = operands.named()?;
                TypeKind::Array(Elements { ty: self.ty(element_type)?.clone(), count: 0 })
            }
            Op::TypeStruct => {
                let ([result_id], member_types) = operands.named_and_rest()?;
                TypeKind::Struct(self.members(result_id, member_types)?)
            }
            Op::TypePointer | Op::TypeUntypedPointerKHR | Op::TypeForwardPointer => {
                let ([_result_id, storage_class], pointee) = operands.named_and_rest()?;
                let storage_class = enumerant(storage_class, StorageClass::from_u32)?;
                TypeKind::Pointer(PointerType { storage_class, pointee: pointee.first().copied() })
            }
            Op::TypeImage => {
                let [_result_id, _sampled_type, dim, _depth, arrayed, _multisampled, sampled] = operands.named()?;
                let dim = enumerant(dim, Dim::from_u32)?;
                TypeKind::Image(ImageType { dim, arrayed: arrayed != 0, is_storage: sampled == USED_WITHOUT_SAMPLER })
            }
            Op::TypeSampler => TypeKind::Sampler,
            Op::TypeSampledImage => {
                let [_result_id, image_type] = operands.named()?;
                let TypeKind::Image(image) = self.ty(image_type)?.kind else {
                    return fail("an image type is expected");
                };
                TypeKind::SampledImage(image)
            }
            Op::TypeBufferEXT => TypeKind::Buffer,
            _ => return Ok(None),
        };
        Ok(Some(kind))
    }

    fn members(&self, structure: Id, member_types: &[Id]) -> Result<Vec<Member>> {
        let mut members = Vec::with_capacity(member_types.len());
        let mut first_word = 0_u32;
        for (index, &member_type) in (0..).zip(member_types) {
            let ty = self.ty(member_type)?;
            let decorations = self.member_decorations.get(&(structure, index)).unwrap_or(Decorations::NONE);
            members.push(Member { ty: ty.clone(), first_word, decorations: self.with_literal_layout(decorations)? });
            first_word = first_word.saturating_add(ty.words);
        }
        Ok(members)
    }
}

fn scalar(kind: ScalarKind, bits: u32, supported_widths: &[u32]) -> Result<TypeKind> {
    require(supported_widths.contains(&bits), "the width is unsupported")?;
    Ok(TypeKind::Scalar(ScalarType { kind, bits }))
}

fn two_to_four(ty: &Rc<Type>, count: u32) -> Result<Elements> {
    require((2..=4).contains(&count), "the size is wrong")?;
    Ok(Elements { ty: ty.clone(), count })
}
