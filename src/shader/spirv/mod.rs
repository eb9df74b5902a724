//! The SPIR-V front end: from the words of a module to the IR. A shader passes through these folders:
//!
//! | Folder | Its job |
//! |---|---|
//! | [`module`] | Parses the declarations, and sorts each function's blocks |
//! | [`analysis`] | Finds what must be known before translating: the modes, and who writes which variable |
//! | [`translate`] | Executes the entry point symbolically, so inlining and unrolling happen as the IR is built |
//! | [`evaluate`] | Builds the IR of instructions whose result depends on their operands alone |
//!
//! `docs/developing.md` says how to add an instruction.
#![forbid(unsafe_code)]

mod analysis;
mod binary;
mod decorations;
mod error;
mod evaluate;
mod instruction;
mod limits;
mod module;
mod translate;
mod types;

use spirv::{ExecutionModel, Op};

use self::error::Result;
use self::module::Module;
use super::ir::Builder;
use super::{Bindings, Modes, Stage, Translation};

/// What the specification writes as `<id>`.
type Id = u32;

/// No valid module defines this id.
const NO_ID: Id = 0;

/// An entry point of a module, as a pipeline names it.
#[derive(Clone, Copy, Debug, Hash)]
pub struct Source<'a> {
    pub words: &'a [u32],
    pub entry_point: &'a str,
    /// Each constant's `SpecId`, and its bytes zero-extended.
    pub specialization: &'a [(u32, u64)],
    pub bindings: Bindings<'a>,
}

/// A module that has been parsed, specialised and analysed.
pub struct Shader<'a> {
    module: Module<'a>,
    pub modes: Modes,
}

impl<'a> Shader<'a> {
    pub fn parse(source: Source<'a>, model: ExecutionModel) -> Result<Self> {
        let mut module = Module::parse(source, model)?;
        analysis::annotate(&mut module);
        let modes = analysis::find_modes(&module)?;
        Ok(Self { module, modes })
    }

    /// Appends the shader to `builder`, outside any guard or loop. All lanes run; helper invocations of a fragment
    /// shader have no side effects.
    pub fn translate(&self, builder: &Builder, stage: &mut dyn Stage) -> Result<Translation> {
        translate::translate(&self.module, &self.modes, builder, stage).map_err(|error| error.within(Op::EntryPoint))
    }
}
