//! The SPIR-V front end.
#![forbid(unsafe_code)]

use spirv::ExecutionModel;

use super::ir::Builder;
use super::{Bindings, Error, Modes, Stage, Translation};

/// An entry point of a module, as a pipeline names it.
#[derive(Clone, Copy, Debug)]
pub struct Source<'a> {
    pub words: &'a [u32],
    pub entry_point: &'a str,
    /// Each constant's id, and its bytes zero-extended.
    pub specialization: &'a [(u32, u64)],
    pub bindings: Bindings<'a>,
}

/// A module that has been read and specialised.
pub struct Shader<'a> {
    source: Source<'a>,
    pub modes: Modes,
}

impl<'a> Shader<'a> {
    pub fn parse(source: Source<'a>, model: ExecutionModel) -> Result<Self, Error> {
        Err(Error {
            instruction: "OpEntryPoint".into(),
            reason: format!("{model:?} {} is unsupported", source.entry_point),
        })
    }

    /// Appends the shader to `b` for batches of `lanes` lanes. No block may be open. All lanes run; helper invocations
    /// of a fragment shader have no side effects.
    pub fn translate(&self, _: &Builder, _lanes: usize, _: &mut dyn Stage) -> Result<Translation, Error> {
        Err(Error { instruction: "OpEntryPoint".into(), reason: format!("{} is unsupported", self.source.entry_point) })
    }
}
