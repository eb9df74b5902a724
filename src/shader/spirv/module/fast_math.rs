//! Which liberties an instruction allows with its floats: its fast-math mode.

use spirv::{Decoration, ExecutionMode, FPFastMathMode};

use super::Module;
use crate::shader::spirv::decorations::Decorations;
use crate::shader::spirv::error::{Result, require};
use crate::shader::spirv::instruction::Operands;
use crate::shader::spirv::types::Type;

/// The execution mode `FPFastMathDefault`, for the floats of one width.
pub struct FastMathDefault {
    bits: u32,
    mode: FPFastMathMode,
}

impl Module<'_> {
    /// The execution modes come before the types and constants that they name, so this needs the whole module.
    pub(super) fn read_fast_math_defaults(&self) -> Result<Vec<FastMathDefault>> {
        let mut defaults = Vec::new();
        for instruction in &self.execution_modes {
            let ([_entry_point, execution_mode], operands) = instruction.operands.named_and_rest()?;
            if execution_mode == ExecutionMode::FPFastMathDefault as u32 {
                let [target_type, fast_math_mode] = operands.named()?;
                let scalar = self.ty(target_type)?.scalar_type()?;
                require(scalar.is_float(), "the target of FPFastMathDefault is not a float type")?;
                let mode = FPFastMathMode::from_bits_truncate(self.constant_word(fast_math_mode)?);
                defaults.push(FastMathDefault { bits: scalar.bits, mode });
            }
        }
        Ok(defaults)
    }

    /// The mode of an instruction, from its result's type and decorations. The defaults of its operands' types apply
    /// too, but they differ only for instructions that take no liberties.
    pub fn fast_math_mode(&self, result_type: &Type, decorations: &Decorations) -> FPFastMathMode {
        if let Some(mode) = decorations.get(Decoration::FPFastMathMode) {
            return FPFastMathMode::from_bits_truncate(mode);
        }
        if self.fast_math_defaults.is_empty() {
            return implied_mode(decorations);
        }
        // Once one type has a default, a type without one allows nothing.
        let bits = result_type.scalar_type().ok().map(|scalar| scalar.bits);
        let default = self.fast_math_defaults.iter().find(|default| Some(default.bits) == bits);
        default.map_or(FPFastMathMode::empty(), |default| default.mode)
    }
}

/// Of the flags that Vulkan assumes where a shader states none, the two that the compiler uses. `NSZ` only lets a
/// minimum or a maximum of two zeros give either of them.
fn implied_mode(decorations: &Decorations) -> FPFastMathMode {
    if decorations.has(Decoration::NoContraction) {
        FPFastMathMode::NSZ
    } else {
        FPFastMathMode::NSZ | FPFastMathMode::ALLOW_CONTRACT
    }
}
