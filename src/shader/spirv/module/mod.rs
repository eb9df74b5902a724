//! Parses a module: its decorations, types, specialised constants, variables and functions.

mod annotations;
mod block_order;
mod capabilities;
mod constants;
mod fast_math;
mod function;
mod type_declarations;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use spirv::{Capability, ExecutionModel, Op, StorageClass};

use self::constants::Constant;
use self::fast_math::FastMathDefault;
pub use self::function::{Block, Function};
use super::binary::Binary;
use super::decorations::Decorations;
use super::error::{OrFail, Result, fail, refusal};
use super::instruction::{Instruction, Operands, enumerant};
use super::types::{PointerType, Type};
use super::{Id, NO_ID, Source};
use crate::shader::Error;

/// An `OpVariable` or an `OpUntypedVariableKHR`.
#[derive(Debug)]
pub struct Variable {
    pub id: Id,
    pub pointer_type: Rc<Type>,
    pub storage_class: StorageClass,
    /// An untyped variable may have none.
    pub data_type: Option<Rc<Type>>,
    pub initializer: Option<Id>,
}

/// What is stored in a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stores {
    /// The whole of this constant, each time.
    Only(Id),
    Anything,
}

/// What a module has anywhere, whether or not the entry point uses it.
#[derive(Default)]
pub struct ModuleFlags {
    pub has_invariant: bool,
    /// Whether a plain load may be meant to see what another invocation writes meanwhile.
    pub has_coherent: bool,
    pub has_subgroups: bool,
}

/// A module, as one of its entry points sees it.
pub struct Module<'a> {
    pub source: Source<'a>,
    pub version: u32,
    pub flags: ModuleFlags,

    pub model: ExecutionModel,
    /// The entry point's function.
    pub entry_point: Id,
    /// The variables that the entry point lists.
    pub interface: FxHashSet<Id>,
    pub execution_modes: Vec<Instruction<'a>>,
    fast_math_defaults: Vec<FastMathDefault>,

    /// The extended instruction sets that are GLSL.std.450, and those whose instructions are ignored.
    pub glsl_sets: FxHashSet<Id>,
    non_semantic_sets: FxHashSet<Id>,

    decorations: FxHashMap<Id, Decorations>,
    /// By the structure's type and the member's number.
    member_decorations: FxHashMap<(Id, u32), Decorations>,
    types: FxHashMap<Id, Rc<Type>>,
    pub constants: FxHashMap<Id, Constant>,
    /// The size of all constants together.
    constant_words: usize,
    /// Those outside any function.
    pub variables: Vec<Variable>,
    pub functions: FxHashMap<Id, Function<'a>>,

    /// For each variable and parameter that is written. The analysis fills it in.
    pub stores: FxHashMap<Id, Stores>,
}

impl<'a> Module<'a> {
    pub fn parse(source: Source<'a>, model: ExecutionModel) -> Result<Self> {
        let binary = Binary::parse(source.words)?;
        let mut module = Self::empty(source, binary.version, model);

        let mut rest = binary.instructions.as_slice();
        while let Some((instruction, following)) = rest.split_first() {
            let within_instruction = |error: Error| error.within(instruction.op);
            if instruction.op == Op::Function {
                rest = module.define_function(instruction, following).map_err(within_instruction)?;
            } else {
                module.declare(instruction).map_err(within_instruction)?;
                rest = following;
            }
        }

        if !module.functions.contains_key(&module.entry_point) {
            let reason = format!("there is no {model:?} entry point named {:?}", source.entry_point);
            return Err(refusal(reason).within(Op::EntryPoint));
        }
        module.fast_math_defaults =
            module.read_fast_math_defaults().map_err(|error| error.within(Op::ExecutionMode))?;
        Ok(module)
    }

    fn empty(source: Source<'a>, version: u32, model: ExecutionModel) -> Self {
        Self {
            source,
            version,
            flags: ModuleFlags::default(),
            model,
            entry_point: NO_ID,
            interface: FxHashSet::default(),
            execution_modes: Vec::new(),
            fast_math_defaults: Vec::new(),
            glsl_sets: FxHashSet::default(),
            non_semantic_sets: FxHashSet::default(),
            decorations: FxHashMap::default(),
            member_decorations: FxHashMap::default(),
            types: FxHashMap::default(),
            constants: FxHashMap::default(),
            constant_words: 0,
            variables: Vec::new(),
            functions: FxHashMap::default(),
            stores: FxHashMap::default(),
        }
    }

    /// Takes in an instruction that stands outside any function.
    fn declare(&mut self, instruction: &Instruction<'a>) -> Result<()> {
        let Instruction { op, operands } = *instruction;
        match op {
            Op::Capability => self.declare_capability(operands)?,
            Op::MemoryModel | Op::DecorationGroup => {}
            Op::ExtInstImport => self.import_instruction_set(operands)?,
            Op::EntryPoint => self.declare_entry_point(operands)?,
            Op::ExecutionMode | Op::ExecutionModeId => {
                let [entry_point] = operands.named()?;
                if entry_point == self.entry_point {
                    self.execution_modes.push(*instruction);
                }
            }
            Op::Decorate | Op::DecorateId => self.decorate(operands)?,
            Op::MemberDecorate | Op::MemberDecorateIdEXT => self.decorate_member(operands)?,
            Op::GroupDecorate => self.decorate_with_group(operands)?,
            Op::GroupMemberDecorate => self.decorate_members_with_group(operands)?,
            Op::Variable | Op::UntypedVariableKHR => self.variables.push(self.parse_variable(instruction)?),
            _ if self.is_non_semantic(instruction)? => {}
            _ => match self.parse_type(instruction)? {
                Some(kind) => self.declare_type(operands, kind)?,
                None => self.declare_constant(instruction)?,
            },
        }
        Ok(())
    }

    fn declare_capability(&mut self, operands: &[u32]) -> Result<()> {
        let [capability] = operands.named()?;
        let capability = enumerant(capability, Capability::from_u32)?;
        if !capabilities::is_accepted(capability) {
            return fail(format!("{capability:?} is unsupported"));
        }
        self.flags.has_subgroups |= capabilities::shows_subgroups(capability);
        Ok(())
    }

    fn import_instruction_set(&mut self, operands: &[u32]) -> Result<()> {
        let ([result_id], rest) = operands.named_and_rest()?;
        let (name, _) = rest.string_and_rest()?;
        let name = String::from_utf8_lossy(name);
        if name == "GLSL.std.450" {
            self.glsl_sets.insert(result_id);
        } else if name.starts_with("NonSemantic.") || name.contains("DebugInfo") {
            self.non_semantic_sets.insert(result_id);
        } else {
            return fail(format!("{name:?} is unsupported"));
        }
        Ok(())
    }

    /// Whether it is an extended instruction that can be left out.
    fn is_non_semantic(&self, instruction: &Instruction<'_>) -> Result<bool> {
        if !matches!(instruction.op, Op::ExtInst | Op::ExtInstWithForwardRefsKHR) {
            return Ok(false);
        }
        let [_result_type, _result_id, set] = instruction.operands.named()?;
        Ok(self.non_semantic_sets.contains(&set))
    }

    fn declare_entry_point(&mut self, operands: &[u32]) -> Result<()> {
        let ([execution_model, entry_point], rest) = operands.named_and_rest()?;
        let (name, interface) = rest.string_and_rest()?;
        if execution_model == self.model as u32 && name == self.source.entry_point.as_bytes() {
            self.entry_point = entry_point;
            self.interface = interface.iter().copied().collect();
        }
        Ok(())
    }

    /// `following` starts with the function's parameters and blocks. Gives what comes after its `OpFunctionEnd`.
    fn define_function<'rest>(
        &mut self,
        header: &Instruction<'a>,
        following: &'rest [Instruction<'a>],
    ) -> Result<&'rest [Instruction<'a>]> {
        let end = following.iter().position(|instruction| instruction.op == Op::FunctionEnd);
        let end = end.or_fail("the function has no end")?;
        let body = &following[..end];
        let [result_type, result_id] = header.operands.named()?;

        let function = Function::parse(self, result_type, body)?;
        self.functions.insert(result_id, function);
        self.flags.has_coherent |= body.iter().any(Instruction::is_coherent_load);
        Ok(&following[end + 1..])
    }

    pub fn parse_variable(&self, instruction: &Instruction<'_>) -> Result<Variable> {
        let ([result_type, result_id], rest) = instruction.operands.named_and_rest()?;
        let pointer_type = self.ty(result_type)?.clone();
        let PointerType { storage_class, pointee } = pointer_type.as_pointer()?;

        // The first operand repeats the pointer's storage class.
        let mut optional = rest.iter().copied().skip(1);
        let data_type = if instruction.op == Op::Variable { pointee } else { optional.next() };
        let data_type = data_type.map(|id| self.ty(id).cloned()).transpose()?;
        let initializer = optional.next();
        Ok(Variable { id: result_id, pointer_type, storage_class, data_type, initializer })
    }

    pub fn ty(&self, id: Id) -> Result<&Rc<Type>> {
        self.types.get(&id).or_fail("a type is undefined")
    }

    /// The type that a pointer type points to.
    pub fn pointee(&self, pointer_type: &Type) -> Result<&Rc<Type>> {
        self.ty(pointer_type.as_pointer()?.pointee.or_fail("the pointer has no type")?)
    }

    /// The storage class of a type, if that is a pointer type.
    pub fn storage_class(&self, type_id: Id) -> Option<StorageClass> {
        Some(self.ty(type_id).ok()?.as_pointer().ok()?.storage_class)
    }

    pub fn decorations(&self, id: Id) -> &Decorations {
        self.decorations.get(&id).unwrap_or(Decorations::NONE)
    }
}
