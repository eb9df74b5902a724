//! The SPIR-V front end. [`module`] reads the declarations, and [`translator`] executes the entry point symbolically,
//! so that inlining, splitting of composites, folding and unrolling all happen as the IR is built.
#![forbid(unsafe_code)]

mod access;
mod arithmetic;
mod composite;
mod flow;
mod function;
mod glsl;
mod image;
mod instruction;
mod integer;
mod interface;
mod layout;
mod limits;
mod loops;
mod memory;
mod modes;
mod module;
mod object;
mod slots;
mod subgroup;
mod translator;
mod types;
mod usage;
mod variables;

use spirv::ExecutionModel;

use super::ir::Builder;
use super::{Bindings, Error, Modes, Stage, Translation};

type Id = u32;
type Result<T> = std::result::Result<T, Error>;

fn fail<T>(reason: impl Into<String>) -> Result<T> {
    Err(Error::new("", reason))
}

fn require(condition: bool, reason: &str) -> Result<()> {
    if condition { Ok(()) } else { fail(reason) }
}

trait Present<T> {
    fn or_fail(self, reason: &str) -> Result<T>;
}

impl<T> Present<T> for Option<T> {
    fn or_fail(self, reason: &str) -> Result<T> {
        self.map_or_else(|| fail(reason), Ok)
    }
}

/// An entry point of a module, as a pipeline names it.
#[derive(Clone, Copy, Debug, Hash)]
pub struct Source<'a> {
    pub words: &'a [u32],
    pub entry_point: &'a str,
    /// Each constant's id, and its bytes zero-extended.
    pub specialization: &'a [(u32, u64)],
    pub bindings: Bindings<'a>,
}

/// A module that has been read and specialised.
pub struct Shader<'a> {
    module: module::Module<'a>,
    pub modes: Modes,
}

impl<'a> Shader<'a> {
    pub fn parse(source: Source<'a>, model: ExecutionModel) -> Result<Self> {
        let module = module::Module::parse(source, model)?;
        Ok(Self { modes: modes::find(&module)?, module })
    }

    /// Appends the shader to `b`, outside any guard or loop. All lanes run; helper invocations of a fragment shader
    /// have no side effects.
    pub fn translate(&self, b: &Builder, stage: &mut dyn Stage) -> Result<Translation> {
        translator::translate(&self.module, &self.modes, b, stage).map_err(|error| error.within(spirv::Op::EntryPoint))
    }
}
