//! Where the words of a value lie in memory.

use spirv::Decoration;

use super::types::{Class, Kind, Member, Type};
use super::{Present, Result};

/// What a pointer has learnt from the members that it passed through.
#[derive(Clone, Copy, Debug, Default)]
pub struct Layout {
    /// Without decorations to follow, the words lie in order, four bytes each.
    pub is_explicit: bool,
    matrix_stride: u32,
    is_row_major: bool,
    /// Within a column of a row-major matrix.
    component_stride: Option<u32>,
}

#[derive(Clone, Copy, Debug)]
pub struct Leaf {
    pub offset: u32,
    pub bytes: u32,
    pub class: Class,
}

impl Layout {
    pub fn new(is_explicit: bool) -> Self {
        Self { is_explicit, ..Self::default() }
    }

    /// The offset and the layout of a member.
    pub fn member(self, member: &Member) -> Result<(u32, Self)> {
        if !self.is_explicit {
            return Ok((member.first_word.saturating_mul(4), self));
        }
        let decorations = &member.decorations;
        let matrix_stride = decorations.get(Decoration::MatrixStride).unwrap_or(0);
        let layout = Self { matrix_stride, is_row_major: decorations.has(Decoration::RowMajor), ..Self::new(true) };
        Ok((decorations.get(Decoration::Offset).or_fail("a member has no offset")?, layout))
    }

    /// The stride and the layout of the elements of a vector, matrix or array.
    pub fn element(self, ty: &Type) -> Result<(u32, Self)> {
        let (part, count) = ty.elements().or_fail("a composite is expected").map(|(part, _)| (part, part.words))?;
        let bytes = || part.number().map(|number| number.bits / 8);
        Ok(match ty.kind {
            _ if !self.is_explicit => (count.saturating_mul(4), self),
            Kind::Vector(..) => (self.component_stride.unwrap_or(bytes()?), self),
            Kind::Matrix(..) if self.is_row_major => {
                (bytes()?, Self { component_stride: Some(self.matrix_stride), ..self })
            }
            Kind::Matrix(..) if self.matrix_stride == 0 => (bytes()? * count, self),
            Kind::Matrix(..) => (self.matrix_stride, self),
            _ => (ty.decorations.get(Decoration::ArrayStride).or_fail("an array has no stride")?, self),
        })
    }

    /// One leaf for each word of a value.
    pub fn leaves(self, ty: &Type, offset: u32, leaves: &mut Vec<Leaf>) -> Result<()> {
        if ty.size()? == 0 {
            return Ok(());
        }
        if let Some((part, count)) = ty.elements() {
            let (stride, layout) = self.element(ty)?;
            return (0..count)
                .try_for_each(|i| layout.leaves(part, offset.wrapping_add(i.wrapping_mul(stride)), leaves));
        }
        for member in ty.members() {
            let (start, layout) = self.member(member)?;
            layout.leaves(&member.ty, offset.wrapping_add(start), leaves)?;
        }
        if ty.members().is_empty() {
            let (class, bits) = ty.number().map_or((Class::Unsigned, 32), |number| (number.class, number.bits));
            let bytes = if self.is_explicit { (bits / 8).min(4) } else { 4 };
            let class = if class == Class::Float && bits == 16 { Class::Unsigned } else { class };
            leaves.extend((0..ty.words).map(|word| Leaf { offset: offset.wrapping_add(4 * word), bytes, class }));
        }
        Ok(())
    }

    /// The bytes that a variable takes.
    pub fn size(self, ty: &Type) -> Result<u32> {
        if !self.is_explicit {
            return Ok(ty.words.saturating_mul(4));
        }
        let mut leaves = Vec::new();
        self.leaves(ty, 0, &mut leaves)?;
        Ok(leaves.iter().map(|leaf| leaf.offset.saturating_add(leaf.bytes + 3) & !3).max().unwrap_or(0))
    }
}

/// Splits leaves into the runs that one memory operation can move.
pub fn runs(leaves: &[Leaf]) -> impl Iterator<Item = &[Leaf]> {
    let adjoin = |a: &Leaf, b: &Leaf| a.bytes == b.bytes && a.offset.wrapping_add(a.bytes) == b.offset;
    leaves.chunk_by(adjoin).flat_map(|run| run.chunks(4))
}
