//! A module's declarations: decorations, types, specialised constants, variables and functions.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use spirv::{Capability, Decoration, Dim, ExecutionModel, Op, StorageClass};

use super::arithmetic::Evaluator;
use super::function::Function;
use super::instruction::{self, Instruction};
use super::object::Data;
use super::types::{Class, Decorations, ImageType, Kind, Member, Number, Type};
use super::usage::{self, Stores};
use super::{Id, Present, Result, Source, fail, limits, require};
use crate::resource::{ImageDescriptor, RawSpan, SAMPLER_SIZE};
use crate::shader::ir::Builder;
use crate::simd::Primitives;

#[derive(Debug)]
pub struct Variable {
    pub id: Id,
    pub pointer: Rc<Type>,
    pub class: StorageClass,
    /// An untyped variable may have none.
    pub pointee: Option<Rc<Type>>,
    pub initializer: Option<Id>,
}

/// What some declaration of the module says.
#[derive(Default)]
pub struct Traits {
    pub has_invariant: bool,
    /// Whether a plain load may be meant to see what another invocation writes meanwhile.
    pub has_coherent: bool,
    pub has_subgroups: bool,
}

pub struct Module<'a> {
    pub source: Source<'a>,
    pub model: ExecutionModel,
    pub entry: Id,
    pub interface: FxHashSet<Id>,
    pub execution_modes: Vec<Instruction<'a>>,
    pub glsl: FxHashSet<Id>,
    pub non_semantic: FxHashSet<Id>,
    pub variables: Vec<Variable>,
    pub functions: FxHashMap<Id, Function<'a>>,
    pub constants: FxHashMap<Id, (Rc<Type>, Vec<u32>)>,
    /// For each variable and parameter that is written.
    pub stores: FxHashMap<Id, Stores>,
    pub traits: Traits,
    types: FxHashMap<Id, Rc<Type>>,
    decorations: FxHashMap<Id, Decorations>,
    member_decorations: FxHashMap<(Id, u32), Decorations>,
    constant_words: usize,
}

#[rustfmt::skip]
const CAPABILITIES: &[Capability] = {
    use Capability::*;
    &[
        Matrix, Shader, Geometry, GeometryPointSize, Float16, Int64, Int16, Int8, ImageGatherExtended,
        StorageImageMultisample, UniformBufferArrayDynamicIndexing, SampledImageArrayDynamicIndexing,
        StorageBufferArrayDynamicIndexing, StorageImageArrayDynamicIndexing, ClipDistance, CullDistance,
        ImageCubeArray, SampleRateShading, InputAttachment, MinLod, Sampled1D, Image1D, SampledCubeArray,
        SampledBuffer, ImageBuffer, ImageMSArray, StorageImageExtendedFormats, ImageQuery, DerivativeControl,
        InterpolationFunction, StorageImageReadWithoutFormat, StorageImageWriteWithoutFormat, MultiViewport,
        GroupNonUniform, GroupNonUniformVote, GroupNonUniformArithmetic, GroupNonUniformBallot,
        GroupNonUniformShuffle, GroupNonUniformShuffleRelative, GroupNonUniformClustered, GroupNonUniformQuad,
        ShaderLayer, ShaderViewportIndex, ShaderViewportIndexLayerEXT, DrawParameters, DeviceGroup, MultiView,
        StorageBuffer16BitAccess, UniformAndStorageBuffer16BitAccess, StoragePushConstant16, StorageInputOutput16,
        StorageBuffer8BitAccess, UniformAndStorageBuffer8BitAccess, StoragePushConstant8,
        VariablePointersStorageBuffer, VariablePointers, SignedZeroInfNanPreserve, RoundingModeRTE,
        ImageGatherBiasLodAMD, ShaderNonUniform, RuntimeDescriptorArray, InputAttachmentArrayDynamicIndexing,
        UniformTexelBufferArrayDynamicIndexing, StorageTexelBufferArrayDynamicIndexing,
        UniformBufferArrayNonUniformIndexing, SampledImageArrayNonUniformIndexing,
        StorageBufferArrayNonUniformIndexing, StorageImageArrayNonUniformIndexing,
        InputAttachmentArrayNonUniformIndexing, UniformTexelBufferArrayNonUniformIndexing,
        StorageTexelBufferArrayNonUniformIndexing, VulkanMemoryModel, VulkanMemoryModelDeviceScope,
        PhysicalStorageBufferAddresses, DemoteToHelperInvocation, DotProductInputAll, DotProductInput4x8Bit,
        DotProductInput4x8BitPacked, DotProduct, UntypedPointersKHR, DescriptorHeapEXT,
        WorkgroupMemoryExplicitLayoutKHR, WorkgroupMemoryExplicitLayout8BitAccessKHR,
        WorkgroupMemoryExplicitLayout16BitAccessKHR,
    ]
};

/// Capabilities that a module may declare as long as its entry point does not use them.
const TOLERATED: &[Capability] = &[Capability::Tessellation, Capability::TessellationPointSize];

impl<'a> Module<'a> {
    pub fn parse(source: Source<'a>, model: ExecutionModel) -> Result<Self> {
        let mut module = Self {
            source,
            model,
            entry: 0,
            interface: FxHashSet::default(),
            execution_modes: Vec::new(),
            glsl: FxHashSet::default(),
            non_semantic: FxHashSet::default(),
            variables: Vec::new(),
            functions: FxHashMap::default(),
            constants: FxHashMap::default(),
            stores: FxHashMap::default(),
            traits: Traits::default(),
            types: FxHashMap::default(),
            decorations: FxHashMap::default(),
            member_decorations: FxHashMap::default(),
            constant_words: 0,
        };
        let instructions = instruction::split(source.words)?;
        let mut rest = instructions.as_slice();
        while let Some((first, after)) = rest.split_first() {
            rest = after;
            let declared = if first.op == Op::Function {
                let end = rest.iter().position(|instruction| instruction.op == Op::FunctionEnd);
                end.or_fail("the function has no end").and_then(|end| {
                    let function = Function::parse(first, &rest[..end], &module)?;
                    module.traits.has_coherent |= rest[..end].iter().any(Instruction::is_coherent_load);
                    module.functions.insert(first.word(1)?, function);
                    rest = &rest[end + 1..];
                    Ok(())
                })
            } else {
                module.declare(first)
            };
            declared.map_err(|error| error.within(first.op))?;
        }
        if !module.functions.contains_key(&module.entry) {
            let reason = format!("there is no {model:?} entry point named {:?}", source.entry_point);
            return fail(reason).map_err(|error| error.within(Op::EntryPoint));
        }
        usage::find_stores(&mut module);
        Ok(module)
    }

    pub fn ty(&self, id: Id) -> Result<&Rc<Type>> {
        self.types.get(&id).or_fail("a type is undefined")
    }

    pub fn decorations(&self, id: Id) -> &Decorations {
        self.decorations.get(&id).unwrap_or(Decorations::NONE)
    }

    pub fn constant(&self, b: &Builder, id: Id) -> Result<Data> {
        let (ty, words) = self.constants.get(&id).or_fail("an id is undefined")?;
        Ok(Data { ty: ty.clone(), words: words.iter().map(|&word| b.int(word)).collect() })
    }

    pub fn integer(&self, id: Id) -> Result<u32> {
        self.constants.get(&id).and_then(|(_, words)| words.first().copied()).or_fail("a constant is expected")
    }

    pub fn variable(&self, instruction: &Instruction<'_>) -> Result<Variable> {
        let pointer = self.ty(instruction.word(0)?)?.clone();
        let ((class, typed), mut optional) = (pointer.pointer()?, instruction.from(3).iter().copied());
        let pointee = if instruction.op == Op::Variable { typed } else { optional.next() };
        let pointee = pointee.map(|id| self.ty(id).cloned()).transpose()?;
        Ok(Variable { id: instruction.word(1)?, pointer, class, pointee, initializer: optional.next() })
    }

    fn declare(&mut self, instruction: &Instruction<'a>) -> Result<()> {
        match instruction.op {
            Op::Capability => {
                let capability = instruction.known(0, Capability::from_u32)?;
                if !CAPABILITIES.contains(&capability) && !TOLERATED.contains(&capability) {
                    return fail(format!("{capability:?} is unsupported"));
                }
                let subgroups = Capability::GroupNonUniform as u32..=Capability::GroupNonUniformQuad as u32;
                self.traits.has_subgroups |= subgroups.contains(&(capability as u32));
            }
            Op::MemoryModel | Op::DecorationGroup => {}
            Op::ExtInstImport => match instruction.string(1)?.0 {
                b"GLSL.std.450" => drop(self.glsl.insert(instruction.word(0)?)),
                name if name.starts_with(b"NonSemantic.") || name.windows(9).any(|part| part == b"DebugInfo") => {
                    self.non_semantic.insert(instruction.word(0)?);
                }
                name => return fail(format!("{:?} is unsupported", String::from_utf8_lossy(name))),
            },
            Op::ExtInst | Op::ExtInstWithForwardRefsKHR if self.non_semantic.contains(&instruction.word(2)?) => {}
            Op::EntryPoint => {
                let (name, interface) = instruction.string(2)?;
                if instruction.word(0)? == self.model as u32 && name == self.source.entry_point.as_bytes() {
                    (self.entry, self.interface) = (instruction.word(1)?, interface.iter().copied().collect());
                }
            }
            Op::ExecutionMode | Op::ExecutionModeId if instruction.word(0)? != self.entry => {}
            Op::ExecutionMode | Op::ExecutionModeId => self.execution_modes.push(*instruction),
            Op::Decorate | Op::DecorateId | Op::MemberDecorate | Op::MemberDecorateIdEXT => {
                self.decorate(instruction)?
            }
            Op::GroupDecorate | Op::GroupMemberDecorate => self.decorate_group(instruction)?,
            Op::Variable | Op::UntypedVariableKHR => self.variables.push(self.variable(instruction)?),
            _ => match self.type_kind(instruction)? {
                Some(kind) => {
                    let id = instruction.word(0)?;
                    let decorations = self.resolved(self.decorations(id))?;
                    self.types.insert(id, Rc::new(Type::new(kind, decorations)?));
                }
                None => self.declare_constant(instruction)?,
            },
        }
        Ok(())
    }

    fn decorate(&mut self, instruction: &Instruction<'_>) -> Result<()> {
        let (target, rest) = if matches!(instruction.op, Op::Decorate | Op::DecorateId) {
            (self.decorations.entry(instruction.word(0)?).or_default(), instruction.from(1))
        } else {
            let member = (instruction.word(0)?, instruction.word(1)?);
            (self.member_decorations.entry(member).or_default(), instruction.from(2))
        };
        let decoration = rest.first().and_then(|&word| Decoration::from_u32(word));
        target.add(decoration.or_fail("the decoration is unknown")?, rest.get(1).copied().unwrap_or(0));
        self.traits.has_invariant |= decoration == Some(Decoration::Invariant);
        self.traits.has_coherent |= matches!(decoration, Some(Decoration::Coherent | Decoration::Volatile));
        Ok(())
    }

    fn decorate_group(&mut self, instruction: &Instruction<'_>) -> Result<()> {
        let group = self.decorations(instruction.word(0)?).clone();
        if instruction.op == Op::GroupDecorate {
            instruction.from(1).iter().for_each(|&id| self.decorations.entry(id).or_default().extend(&group));
        } else {
            for &[id, member] in instruction.from(1).as_chunks().0 {
                self.member_decorations.entry((id, member)).or_default().extend(&group);
            }
        }
        Ok(())
    }

    /// Adds the literal forms of the layout decorations that name constants.
    fn resolved(&self, decorations: &Decorations) -> Result<Decorations> {
        let mut resolved = decorations.clone();
        for (named, literal) in
            [(Decoration::ArrayStrideIdEXT, Decoration::ArrayStride), (Decoration::OffsetIdEXT, Decoration::Offset)]
        {
            if let Some(id) = decorations.get(named) {
                resolved.add(literal, self.integer(id)?);
            }
        }
        Ok(resolved)
    }

    fn type_kind(&self, instruction: &Instruction<'_>) -> Result<Option<Kind>> {
        let word = |index| instruction.word(index);
        let part = || self.ty(word(1)?).cloned();
        let count = || word(2).and_then(|count| require((2..=4).contains(&count), "the size is wrong").map(|()| count));
        let scalar = |class, widths: &[u32]| {
            require(widths.contains(&word(1)?), "the width is unsupported")?;
            Ok(Kind::Scalar(Number { class, bits: word(1)? }))
        };
        Ok(Some(match instruction.op {
            Op::TypeVoid | Op::TypeFunction => Kind::Void,
            Op::TypeBool => Kind::Scalar(Number { class: Class::Bool, bits: 32 }),
            Op::TypeInt => scalar(if word(2)? == 0 { Class::Unsigned } else { Class::Signed }, &[8, 16, 32, 64])?,
            Op::TypeFloat => scalar(Class::Float, &[16, 32])?,
            Op::TypeVector if matches!(part()?.kind, Kind::Scalar(_)) => Kind::Vector(part()?, count()?),
            Op::TypeMatrix if matches!(part()?.kind, Kind::Vector(..)) => Kind::Matrix(part()?, count()?),
            Op::TypeVector | Op::TypeMatrix => return fail("the component type is wrong"),
            Op::TypeArray => Kind::Array(part()?, self.integer(word(2)?)?),
            Op::TypeRuntimeArray => Kind::Array(part()?, 0),
            Op::TypeStruct => Kind::Struct(self.members(word(0)?, instruction.from(1))?),
            Op::TypePointer | Op::TypeUntypedPointerKHR | Op::TypeForwardPointer => {
                Kind::Pointer(instruction.known(1, StorageClass::from_u32)?, instruction.from(2).first().copied())
            }
            Op::TypeImage => {
                let dim = instruction.known(2, Dim::from_u32)?;
                Kind::Image(ImageType { dim, arrayed: word(4)? != 0, is_storage: word(6)? == 2 })
            }
            Op::TypeSampler => Kind::Sampler,
            Op::TypeSampledImage => match part()?.kind {
                Kind::Image(image) => Kind::SampledImage(image),
                _ => return fail("an image type is expected"),
            },
            Op::TypeBufferEXT => Kind::Buffer,
            _ => return Ok(None),
        }))
    }

    fn members(&self, structure: Id, types: &[Id]) -> Result<Vec<Member>> {
        let mut end = 0_u32;
        let member = |(index, &id)| {
            let (ty, first_word) = (self.ty(id)?.clone(), end);
            end = end.saturating_add(ty.words);
            let decorations = self.member_decorations.get(&(structure, index)).unwrap_or(Decorations::NONE);
            Ok(Member { ty, first_word, decorations: self.resolved(decorations)? })
        };
        (0..).zip(types).map(member).collect()
    }

    fn declare_constant(&mut self, instruction: &Instruction<'_>) -> Result<()> {
        use Op::*;
        let is_constant =
            matches!(instruction.op as u32, 41..=52) || matches!(instruction.op, Undef | ConstantSizeOfEXT);
        require(is_constant, "the instruction is unsupported outside a function")?;
        let (ty, id) = (self.ty(instruction.word(0)?)?.clone(), instruction.word(1)?);
        let spec_id = self.decorations(id).get(Decoration::SpecId);
        let given = self.source.specialization.iter().find(|entry| Some(entry.0) == spec_id).map(|entry| entry.1);
        let number = |value: u64| {
            let number = ty.number()?;
            let value = value & u64::MAX >> (64 - number.bits);
            Ok([value as u32, (value >> 32) as u32][..number.words()].to_vec())
        };
        let words = match instruction.op {
            ConstantTrue | SpecConstantTrue => vec![if given == Some(0) { 0 } else { !0 }],
            ConstantFalse | SpecConstantFalse => vec![if given.unwrap_or(0) == 0 { 0 } else { !0 }],
            Constant | SpecConstant => {
                let high = instruction.word(3).unwrap_or(0);
                number(given.unwrap_or(u64::from(instruction.word(2)?) | u64::from(high) << 32))?
            }
            ConstantNull | Undef => vec![0; ty.size()?],
            ConstantSizeOfEXT => number(descriptor_size(self.ty(instruction.word(2)?)?)?.into())?,
            ConstantComposite | SpecConstantComposite => self.fold(CompositeConstruct, &ty, instruction.from(2))?,
            SpecConstantOp => self.fold(instruction.known(2, Op::from_u32)?, &ty, instruction.from(3))?,
            _ => return fail("the instruction is unsupported"),
        };
        require(words.len() == ty.size()?, "the value does not fit its type")?;
        self.constant_words += words.len();
        limits::CONSTANT_SIZE.check(self.constant_words)?;
        self.constants.insert(id, (ty, words));
        Ok(())
    }

    fn fold(&self, op: Op, result: &Type, operands: &[u32]) -> Result<Vec<u32>> {
        let b = Builder::default();
        let lookup = |id| self.constant(&b, id);
        let products = Default::default();
        let evaluator =
            Evaluator { b: &b, id: 0, result, lookup: &lookup, decorations: Decorations::NONE, products: &products };
        let words = evaluator.evaluate(Instruction { op, operands })?;
        words.iter().map(|&word| b.constant(word).or_fail("the value is not constant")).collect()
    }
}

fn descriptor_size(ty: &Type) -> Result<u32> {
    match ty.kind {
        Kind::Sampler => Ok(SAMPLER_SIZE),
        Kind::Image(_) => Ok(size_of::<ImageDescriptor>() as u32),
        Kind::Buffer => Ok(size_of::<RawSpan>() as u32),
        _ => fail("a descriptor type is expected"),
    }
}
