//! Where the words of a value lie in memory.

use spirv::Decoration;

use crate::shader::spirv::error::{OrFail, Result};
use crate::shader::spirv::types::{Member, ScalarKind, ScalarType, Type, TypeKind};

pub const WORD_BYTES: u32 = 4;

/// The most elements that one load or store of the IR moves.
pub const MAX_RUN: usize = 4;

/// How what a pointer points to is laid out. A matrix's layout is a decoration of the member that holds it, so the
/// pointer has to remember that.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// Without decorations to follow, the words lie in order, four bytes each.
    pub is_explicit: bool,
    matrix_stride: u32,
    is_row_major: bool,
    /// Within a column of a row-major matrix.
    component_stride: Option<u32>,
}

/// Where one word of a value lies.
#[derive(Clone, Copy, Debug)]
pub struct MemoryWord {
    pub offset: u32,
    /// A narrow number takes fewer than four.
    pub bytes: u32,
    /// A half counts as unsigned, since its word holds its bits as they are in memory.
    pub kind: ScalarKind,
}

impl Layout {
    pub const IMPLICIT: Self =
        Self { is_explicit: false, matrix_stride: 0, is_row_major: false, component_stride: None };
    pub const EXPLICIT: Self = Self { is_explicit: true, ..Self::IMPLICIT };

    /// The offset and the layout of a member.
    pub fn member(self, member: &Member) -> Result<(u32, Self)> {
        if !self.is_explicit {
            return Ok((member.first_word.saturating_mul(WORD_BYTES), self));
        }
        let offset = member.decorations.get(Decoration::Offset).or_fail("a member has no offset")?;
        let matrix_stride = member.decorations.get(Decoration::MatrixStride).unwrap_or(0);
        let is_row_major = member.decorations.has(Decoration::RowMajor);
        Ok((offset, Self { matrix_stride, is_row_major, ..Self::EXPLICIT }))
    }

    /// The stride and the layout of the elements of a vector, matrix or array.
    pub fn element(self, ty: &Type) -> Result<(u32, Self)> {
        let element = &ty.elements().or_fail("a composite is expected")?.ty;
        if !self.is_explicit {
            return Ok((element.words.saturating_mul(WORD_BYTES), self));
        }

        let scalar_bytes = || element.scalar_type().map(|scalar| scalar.bits / 8);
        Ok(match ty.kind {
            TypeKind::Vector(_) => (self.component_stride.unwrap_or(scalar_bytes()?), self),
            TypeKind::Matrix(_) if self.is_row_major => {
                (scalar_bytes()?, Self { component_stride: Some(self.matrix_stride), ..self })
            }
            // A matrix that is no member has no stride, and is tightly packed.
            TypeKind::Matrix(_) if self.matrix_stride == 0 => (scalar_bytes()? * element.words, self),
            TypeKind::Matrix(_) => (self.matrix_stride, self),
            _ => (ty.decorations.get(Decoration::ArrayStride).or_fail("an array has no stride")?, self),
        })
    }

    /// Where each word of a value lies, from the value's start.
    pub fn words(self, ty: &Type) -> Result<Vec<MemoryWord>> {
        let mut words = Vec::new();
        self.push_words(ty, 0, &mut words)?;
        Ok(words)
    }

    fn push_words(self, ty: &Type, offset: u32, words: &mut Vec<MemoryWord>) -> Result<()> {
        if ty.size()? == 0 {
            return Ok(());
        }

        if let Some(elements) = ty.elements() {
            let (stride, layout) = self.element(ty)?;
            for i in 0..elements.count {
                layout.push_words(&elements.ty, offset.wrapping_add(i.wrapping_mul(stride)), words)?;
            }
        } else if let TypeKind::Struct(members) = &ty.kind {
            for member in members {
                let (member_offset, layout) = self.member(member)?;
                layout.push_words(&member.ty, offset.wrapping_add(member_offset), words)?;
            }
        } else {
            // What is no number, such as a logical pointer, is stored as its words.
            let scalar = ty.scalar_type().unwrap_or(ScalarType { kind: ScalarKind::Unsigned, bits: 32 });
            let bytes = if self.is_explicit { (scalar.bits / 8).min(WORD_BYTES) } else { WORD_BYTES };
            let kind = if scalar.is_half() { ScalarKind::Unsigned } else { scalar.kind };
            words.extend((0..ty.words).map(|i| MemoryWord {
                offset: offset.wrapping_add(i * WORD_BYTES),
                bytes,
                kind,
            }));
        }
        Ok(())
    }

    /// The bytes that a variable takes, rounded up to whole words.
    pub fn size(self, ty: &Type) -> Result<u32> {
        if !self.is_explicit {
            return Ok(ty.words.saturating_mul(WORD_BYTES));
        }
        let end = |word: &MemoryWord| word.offset.saturating_add(word.bytes + WORD_BYTES - 1) / WORD_BYTES * WORD_BYTES;
        Ok(self.words(ty)?.iter().map(end).max().unwrap_or(0))
    }
}

/// Splits the words of a value into the runs that one load or store can move.
pub fn runs(words: &[MemoryWord]) -> impl Iterator<Item = &[MemoryWord]> {
    let adjoin = |word: &MemoryWord, next: &MemoryWord| {
        word.bytes == next.bytes && word.offset.wrapping_add(word.bytes) == next.offset
    };
    words.chunk_by(adjoin).flat_map(|run| run.chunks(MAX_RUN))
}
