//! The state of a translation, and the dispatch of a block's instructions.

use std::cell::RefCell;

use rustc_hash::FxHashMap;
use spirv::{BuiltIn, GlslStd450Op, MemorySemantics, Op, Scope, StorageClass};

use super::arithmetic::{Evaluator, Products};
use super::flow::{Construct, Edge};
use super::instruction::Instruction;
use super::interface::Wire;
use super::loops::LoopHistory;
use super::module::Module;
use super::object::{Data, Object, Place};
use super::slots::Slots;
use super::types::Type;
use super::variables::InMemory;
use super::{Id, Present, Result, fail, limits, require};
use crate::shader::ir::{Builder, Call, Pointer, Region, Value, Values};
use crate::shader::{MemoryNeeds, Modes, Stage, Translation};
use crate::simd::{Alu, Primitives, WIDTH};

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
    /// The guards and loops that are open, outermost first.
    pub constructs: Vec<Construct>,
    /// Of loops and calls.
    pub depth: usize,
    /// For each loop, by its function and the position of its header.
    pub loop_histories: FxHashMap<(Id, usize), LoopHistory>,
    pub in_memory: &'m InMemory,
    /// The variables that should have been in memory too.
    pub wanting_memory: Vec<Id>,
    pub constant_tables: FxHashMap<Id, Pointer>,
    pub tables: FxHashMap<Vec<u32>, Pointer>,
    /// Where each word that was read from constant memory lies.
    pub sources: FxHashMap<Value, Pointer>,
    pub memory: MemoryNeeds,
    /// The bytes of an invocation's private memory that are in use.
    pub private_top: u32,
    pub shared_is_explicit: bool,
    pub products: RefCell<Products>,
    work: usize,
    /// The builder's size at the start.
    first_value: usize,
}

/// After this many translations have been thrown away, all variables that could need memory get it.
const MOST_ATTEMPTS: usize = 3;

/// Variables start out in slots. Whether an index is constant is only known once loops are unrolled, so a translation
/// that finds variables which need memory is done again.
pub fn translate(module: &Module<'_>, modes: &Modes, b: &Builder, stage: &mut dyn Stage) -> Result<Translation> {
    let checkpoint = b.checkpoint();
    let mut in_memory = InMemory::default();
    let mut attempts = 0;
    loop {
        let mut translator = Translator::new(module, modes, b, stage, &in_memory);
        let translation = translator.run_entry_point();
        let wanting_memory = translator.wanting_memory;
        if wanting_memory.is_empty() || in_memory.has_all {
            return translation;
        }
        (0..translator.constructs.len()).for_each(|_| b.end_guard());
        b.roll_back(checkpoint);
        attempts += 1;
        in_memory.variables.extend(wanting_memory);
        in_memory.has_all = attempts == MOST_ATTEMPTS;
    }
}

impl<'m> Translator<'m> {
    fn new(
        module: &'m Module<'m>,
        modes: &'m Modes,
        b: &'m Builder,
        stage: &'m mut dyn Stage,
        in_memory: &'m InMemory,
    ) -> Self {
        Self {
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
            constructs: Vec::new(),
            depth: 0,
            loop_histories: FxHashMap::default(),
            in_memory,
            wanting_memory: Vec::new(),
            constant_tables: FxHashMap::default(),
            tables: FxHashMap::default(),
            sources: FxHashMap::default(),
            memory: MemoryNeeds::default(),
            private_top: 0,
            shared_is_explicit: false,
            products: RefCell::default(),
            work: 0,
            first_value: b.size(),
        }
    }

    fn run_entry_point(&mut self) -> Result<Translation> {
        self.slots.set(DEMOTED, self.b.truth(false));
        self.declare_globals().map_err(|error| error.within(Op::Variable))?;
        self.inline(self.module.entry, Vec::new())?;
        let discarded = self.b.or(self.finish_flow(), self.slots.get(DEMOTED));
        Ok(Translation { outputs: self.gather_outputs(), discarded, memory: self.memory })
    }

    /// Counts work against the limit on a shader's size.
    pub fn spend(&mut self, work: usize) -> Result<()> {
        self.work += work;
        limits::INLINED_SIZE.check(self.work.max(self.b.size() - self.first_value))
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
                let pointer = match self.look_up_buffer(place) {
                    Place::Memory { pointer, .. } if pointer.region != Region::Private => pointer,
                    _ => return fail("the pointer cannot be a value"),
                };
                let words = match ty.pointer()?.0 {
                    StorageClass::PhysicalStorageBuffer => Values::from_slice(&pointer.address(self.b)),
                    _ => pointer.words(self.b).into(),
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
            if let Object::Pointer(_, Place::Memory { pointer, .. }) = &mut object {
                *pointer = pointer.flattened(self.b);
            }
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

    /// The lanes whose writes to shared memory count, if they are active.
    pub fn non_helpers(&mut self) -> Value {
        let helpers = self.helpers();
        self.b.not(helpers)
    }

    /// Those of them that are active.
    pub fn effective(&mut self) -> Value {
        let non_helpers = self.non_helpers();
        self.b.and(self.b.mask(), non_helpers)
    }

    pub fn evaluate<R>(&self, result: &Type, id: Id, work: impl FnOnce(&Evaluator<'_>) -> Result<R>) -> Result<R> {
        let lookup = |id| self.data(id);
        let decorations = self.module.decorations(id);
        work(&Evaluator { b: self.b, id, result, lookup: &lookup, decorations, products: &self.products })
    }

    /// One worker runs a whole workgroup, so only its subgroups have to wait for each other, and only other workers
    /// need a fence.
    fn barrier(&self, instruction: &Instruction<'_>) -> Result<()> {
        let operand = |index| self.module.integer(instruction.word(index)?);
        let is_control = instruction.op == Op::ControlBarrier;
        let memory_scope = operand(usize::from(is_control))?;
        let semantics = MemorySemantics::from_bits_retain(operand(usize::from(is_control) + 1)?);
        if memory_scope != Scope::Workgroup as u32 && memory_scope != Scope::Subgroup as u32 {
            self.b.call(Call::Fence, &[], 0);
        }
        let waits = operand(0)? != Scope::Subgroup as u32
            && (is_control || semantics.contains(MemorySemantics::WORKGROUP_MEMORY));
        if waits && self.modes.workgroup_size.iter().product::<u32>() > WIDTH as u32 {
            self.b.call(Call::Barrier, &[], 0);
        }
        Ok(())
    }

    #[inline(never)]
    pub fn execute(&mut self, instruction: &Instruction<'_>) -> Result<()> {
        use Op::*;
        let (b, module) = (self.b, self.module);
        self.spend(1)?;
        match instruction.op {
            Variable | UntypedVariableKHR => self.declare(&module.variable(instruction)?),
            Store => self.store(instruction.word(0)?, instruction.word(1)?),
            CopyMemory | CopyMemorySized => self.copy_memory(instruction),
            AtomicStore => self.atomic(instruction).map(drop),
            ImageWrite => self.write_image(instruction),
            UntypedPrefetchKHR => Ok(()),
            ControlBarrier | MemoryBarrier => self.barrier(instruction),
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
            Pow => {
                // Whether anything but a literal turns out constant depends on what was unrolled.
                let exponent = instruction.word(5)?;
                let may_multiply = !self.module.traits.has_invariant || self.module.constants.contains_key(&exponent);
                self.evaluate(ty, instruction.word(1)?, |e| e.power(instruction.word(4)?, exponent, may_multiply))
            }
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
