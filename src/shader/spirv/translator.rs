//! The state of a translation, and the dispatch of a block's instructions.

use std::cell::RefCell;

use rustc_hash::{FxHashMap, FxHashSet};
use spirv::{BuiltIn, GlslStd450Op, Op, StorageClass};

use super::arithmetic::Evaluator;
use super::flow::Edge;
use super::instruction::Instruction;
use super::interface::Wire;
use super::module::Module;
use super::object::{Data, Object, Place};
use super::slots::Slots;
use super::types::Type;
use super::{Id, Present, Result, fail, limits, require};
use crate::shader::batch::Footprint;
use crate::shader::ir::{Builder, Call, Value, Values};
use crate::shader::{Modes, Stage, Translation};
use crate::simd::{Alu, Primitives};

/// The slot of the lanes that have been demoted to helpers.
pub const DEMOTED: usize = 0;

pub struct Translator<'m> {
    pub module: &'m Module<'m>,
    pub modes: &'m Modes,
    pub b: &'m Builder,
    pub stage: &'m mut dyn Stage,
    pub objects: FxHashMap<Id, Object>,
    pub slots: Slots,
    pub slot_count: usize,
    /// The first slot of each result that is read after its loop.
    pub escaping: FxHashMap<Id, usize>,
    /// What each output's slot is connected to, and whether the shader writes it.
    pub outputs: FxHashMap<usize, (Wire, bool)>,
    /// Edges whose target has not run yet, in the order of their serial numbers.
    pub edges: Vec<Edge>,
    pub serial: usize,
    /// Of loops and calls, and of the loops among them that are being unrolled on trial.
    pub depth: usize,
    pub trials: usize,
    pub footprint: Footprint,
    /// The bytes of an invocation's private memory that are in use.
    pub private_top: u32,
    pub shared_is_explicit: bool,
    exact: RefCell<FxHashSet<Value>>,
    work: usize,
}

pub fn translate(
    module: &Module<'_>,
    modes: &Modes,
    b: &Builder,
    lanes: usize,
    stage: &mut dyn Stage,
) -> Result<Translation> {
    let mut translator = Translator {
        module,
        modes,
        b,
        stage,
        objects: FxHashMap::default(),
        slots: Slots::default(),
        slot_count: DEMOTED + 1,
        escaping: FxHashMap::default(),
        outputs: FxHashMap::default(),
        edges: Vec::new(),
        serial: 0,
        depth: 0,
        trials: 0,
        footprint: Footprint { lanes, ..Footprint::default() },
        private_top: 0,
        shared_is_explicit: false,
        exact: RefCell::default(),
        work: 0,
    };
    translator.slots.set(DEMOTED, b.truth(false));
    translator.declare_globals().map_err(|error| error.within(Op::Variable))?;
    translator.inline(module.entry, Vec::new(), b.truth(true))?;
    let discarded = b.or(translator.killed(), translator.slots.get(DEMOTED));
    Ok(Translation { outputs: translator.gather_outputs(), discarded, footprint: translator.footprint })
}

impl Translator<'_> {
    /// Counts work against the limit on a shader's size.
    pub fn spend(&mut self, work: usize) -> Result<()> {
        self.work += work;
        limits::INLINED_SIZE.check(self.work.max(self.b.size()))
    }

    pub fn allocate(&mut self, count: usize) -> Result<usize> {
        self.spend(count)?;
        self.slot_count += count;
        Ok(self.slot_count - count)
    }

    pub fn object(&self, id: Id) -> Result<Object> {
        let Some(mut object) = self.objects.get(&id).cloned() else {
            return self.module.constant(self.b, id).map(Object::Data);
        };
        if let Some(&first) = self.escaping.get(&id) {
            (first..).zip(object.values_mut()).for_each(|(slot, value)| *value = self.slots.get(slot));
        }
        Ok(object)
    }

    pub fn data(&self, id: Id) -> Result<Data> {
        match self.object(id)? {
            Object::Data(data) => Ok(data),
            Object::Pointer(ty, place) => {
                let Place::Memory { pointer, .. } = place else { return fail("the pointer cannot be a value") };
                let words = match ty.pointer()?.0 {
                    StorageClass::PhysicalStorageBuffer => Values::from_slice(&pointer.address(self.b)),
                    _ => pointer.words().into(),
                };
                Ok(Data { ty, words })
            }
        }
    }

    pub fn sized(&self, id: Id, size: usize) -> Result<Values> {
        let words = self.data(id)?.words;
        require(words.len() == size, "an operand has the wrong type").map(|()| words)
    }

    pub fn scalar(&self, id: Id) -> Result<Value> {
        self.data(id)?.indices(self.b)?.first().copied().or_fail("a scalar is expected")
    }

    pub fn define(&mut self, id: Id, mut object: Object) -> Result<()> {
        if let Object::Data(data) = &object {
            require(data.words.len() == data.ty.size()?, "the result does not fit its type")?;
            self.spend(data.words.len())?;
        }
        if let Some(&first) = self.escaping.get(&id) {
            (first..).zip(object.values_mut()).for_each(|(slot, value)| self.slots.set(slot, *value));
        }
        self.objects.insert(id, object);
        Ok(())
    }

    pub fn define_result(&mut self, instruction: &Instruction<'_>, words: Values) -> Result<()> {
        let ty = self.module.ty(instruction.word(0)?)?.clone();
        self.define(instruction.word(1)?, Object::Data(Data { ty, words }))
    }

    pub fn helpers(&mut self) -> Value {
        let original = self.stage.built_in(self.b, BuiltIn::HelperInvocation, 0).unwrap_or(self.b.truth(false));
        self.b.or(original, self.slots.get(DEMOTED))
    }

    /// The lanes whose writes to shared memory count.
    pub fn effective(&mut self) -> Value {
        let helpers = self.helpers();
        self.b.and_not(self.b.mask(), helpers)
    }

    pub fn evaluate<R>(&self, result: &Type, id: Id, work: impl FnOnce(&Evaluator<'_>) -> Result<R>) -> Result<R> {
        let (lookup, decorations) = (|id| self.data(id), self.module.decorations(id));
        work(&Evaluator { b: self.b, result, lookup: &lookup, decorations, exact: &self.exact })
    }

    #[inline(never)]
    pub fn execute(&mut self, instruction: &Instruction<'_>) -> Result<()> {
        use Op::*;
        let (b, module) = (self.b, self.module);
        self.spend(1)?;
        match instruction.op {
            Variable | UntypedVariableKHR => self.declare(&module.variable(instruction)?),
            Store => self.store_to(instruction.word(0)?, &self.data(instruction.word(1)?)?),
            CopyMemory | CopyMemorySized => self.copy_memory(instruction),
            AtomicStore => self.atomic(instruction).map(drop),
            ImageWrite => self.write_image(instruction),
            UntypedPrefetchKHR => Ok(()),
            // A workgroup is one batch and runs in step, so only other workers need a barrier.
            ControlBarrier | MemoryBarrier => {
                let scope = module.integer(instruction.word(usize::from(instruction.op == ControlBarrier))?)?;
                if scope != spirv::Scope::Workgroup as u32 && scope != spirv::Scope::Subgroup as u32 {
                    b.call(Call::Fence, &[], 0);
                }
                Ok(())
            }
            EmitVertex | EndPrimitive | DemoteToHelperInvocation => {
                match instruction.op {
                    EmitVertex => self.stage.emit_vertex(b, &self.gather_outputs()),
                    EndPrimitive => self.stage.end_primitive(b),
                    _ => self.slots.set(DEMOTED, b.truth(true)),
                }
                Ok(())
            }
            CopyObject => self.define(instruction.word(1)?, self.object(instruction.word(2)?)?),
            _ => {
                let ty = module
                    .ty(instruction.word(0)?)
                    .ok()
                    .or_fail("the instruction is unsupported, or its type is undefined")?;
                match self.derive_pointer(instruction)? {
                    Some(place) => self.define(instruction.word(1)?, Object::Pointer(ty.clone(), place)),
                    None => self.compute(instruction, ty).and_then(|words| self.define_result(instruction, words)),
                }
            }
        }
    }

    fn compute(&mut self, instruction: &Instruction<'_>, ty: &Type) -> Result<Values> {
        use Op::*;
        let is_within = |first: Op, last: Op| (first as u32..=last as u32).contains(&(instruction.op as u32));
        match instruction.op {
            Load => self.load(&self.place(instruction.word(2)?)?.1, ty, None),
            ArrayLength | UntypedArrayLengthKHR => self.array_length(instruction, ty),
            PtrEqual | PtrNotEqual | PtrDiff => self.compare_pointers(instruction, ty),
            IsHelperInvocationEXT => Ok([self.helpers()].into_iter().collect()),
            ExtInst => self.extended(instruction, ty),
            _ if is_within(AtomicLoad, AtomicXor) => Ok([self.atomic(instruction)?].into_iter().collect()),
            _ if is_within(SampledImage, ImageQuerySamples) => self.read_image(instruction, ty),
            _ if is_within(GroupNonUniformElect, GroupNonUniformQuadSwap) => self.subgroup(instruction, ty),
            op => self
                .evaluate(ty, instruction.word(1)?, |e| e.evaluate(Instruction { op, operands: instruction.from(2) })),
        }
    }

    fn extended(&mut self, instruction: &Instruction<'_>, ty: &Type) -> Result<Values> {
        use GlslStd450Op::*;
        require(self.module.glsl.contains(&instruction.word(2)?), "the instruction set is undefined")?;
        let op = instruction.known(3, GlslStd450Op::from_u32)?;
        match op {
            InterpolateAtCentroid | InterpolateAtSample | InterpolateAtOffset => self.interpolate(op, instruction, ty),
            Modf | Frexp => {
                let (pointer, value) = (instruction.word(5)?, self.data(instruction.word(4)?)?);
                let second = self.pointee(&self.place(pointer)?.0)?;
                let [first, words] = self.evaluate(ty, 0, |e| e.split_float(op == Modf, &value, &second))?;
                self.store_to(pointer, &Data { ty: second, words }).map(|()| first)
            }
            _ => self.evaluate(ty, instruction.word(1)?, |e| e.glsl(op, instruction.from(4))),
        }
    }
}
