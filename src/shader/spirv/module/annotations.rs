//! The annotation instructions: `OpDecorate` and its relatives.

use spirv::Decoration;

use super::Module;
use crate::shader::spirv::decorations::Decorations;
use crate::shader::spirv::error::{OrFail, Result};
use crate::shader::spirv::instruction::Operands;

impl Module<'_> {
    pub(super) fn decorate(&mut self, operands: &[u32]) -> Result<()> {
        let ([target], rest) = operands.named_and_rest()?;
        let (decoration, operand) = self.read_decoration(rest)?;
        self.decorations.entry(target).or_default().add(decoration, operand);
        Ok(())
    }

    pub(super) fn decorate_member(&mut self, operands: &[u32]) -> Result<()> {
        let ([structure_type, member], rest) = operands.named_and_rest()?;
        let (decoration, operand) = self.read_decoration(rest)?;
        self.member_decorations.entry((structure_type, member)).or_default().add(decoration, operand);
        Ok(())
    }

    /// Gives a decoration with its first operand, and notes what it means for the whole module.
    fn read_decoration(&mut self, words: &[u32]) -> Result<(Decoration, u32)> {
        let mut words = words.iter().copied();
        let decoration = words.next().and_then(Decoration::from_u32).or_fail("the decoration is unknown")?;
        let operand = words.next().unwrap_or(0);

        self.flags.has_invariant |= decoration == Decoration::Invariant;
        self.flags.has_coherent |= matches!(decoration, Decoration::Coherent | Decoration::Volatile);
        Ok((decoration, operand))
    }

    pub(super) fn decorate_with_group(&mut self, operands: &[u32]) -> Result<()> {
        let ([decoration_group], targets) = operands.named_and_rest()?;
        let group = self.decorations(decoration_group).clone();
        for &target in targets {
            self.decorations.entry(target).or_default().extend(&group);
        }
        Ok(())
    }

    pub(super) fn decorate_members_with_group(&mut self, operands: &[u32]) -> Result<()> {
        let ([decoration_group], targets) = operands.named_and_rest()?;
        let group = self.decorations(decoration_group).clone();
        let (targets, _) = targets.as_chunks();
        for &[structure_type, member] in targets {
            self.member_decorations.entry((structure_type, member)).or_default().extend(&group);
        }
        Ok(())
    }

    /// Adds the literal forms of the layout decorations that name constants.
    pub(super) fn with_literal_layout(&self, decorations: &Decorations) -> Result<Decorations> {
        let mut resolved = decorations.clone();
        if let Some(array_stride) = decorations.get(Decoration::ArrayStrideIdEXT) {
            resolved.add(Decoration::ArrayStride, self.constant_word(array_stride)?);
        }
        if let Some(offset) = decorations.get(Decoration::OffsetIdEXT) {
            resolved.add(Decoration::Offset, self.constant_word(offset)?);
        }
        Ok(resolved)
    }
}
