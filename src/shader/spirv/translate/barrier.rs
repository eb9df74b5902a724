//! Barriers. One worker runs a whole workgroup, so only its subgroups have to wait for each other, and only other
//! workers need a fence.

use spirv::{MemorySemantics, Scope};

use super::Translator;
use crate::shader::ir::Call;
use crate::shader::spirv::error::Result;
use crate::shader::spirv::instruction::Operands;
use crate::simd::WIDTH;

impl Translator<'_> {
    pub fn control_barrier(&self, operands: &[u32]) -> Result<()> {
        let [execution, memory, semantics] = operands.named()?;
        let execution = self.module.constant_word(execution)?;
        let memory = self.module.constant_word(memory)?;
        // The semantics change nothing here, but must be a constant too.
        self.module.constant_word(semantics)?;

        self.fence(memory);
        self.wait_for_subgroups(execution);
        Ok(())
    }

    pub fn memory_barrier(&self, operands: &[u32]) -> Result<()> {
        let [memory, semantics] = operands.named()?;
        let memory = self.module.constant_word(memory)?;
        let semantics = MemorySemantics::from_bits_retain(self.module.constant_word(semantics)?);

        self.fence(memory);
        if semantics.contains(MemorySemantics::WORKGROUP_MEMORY) {
            self.wait_for_subgroups(memory);
        }
        Ok(())
    }

    fn fence(&self, scope: u32) {
        if scope != Scope::Workgroup as u32 && scope != Scope::Subgroup as u32 {
            self.builder.call(Call::Fence, &[], 0);
        }
    }

    fn wait_for_subgroups(&self, scope: u32) {
        let has_several_subgroups = self.modes.workgroup_size.iter().product::<u32>() > WIDTH as u32;
        if scope != Scope::Subgroup as u32 && has_several_subgroups {
            self.builder.call(Call::Barrier, &[], 0);
        }
    }
}
