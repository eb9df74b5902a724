//! Translates the entry point by executing it symbolically: each id gets values of the IR in place of numbers.
//!
//! [`flow`] walks the blocks, inlining calls and unrolling loops, and hands each other instruction to [`dispatch`].
//! All files here add methods to one [`Translator`].

mod barrier;
mod built_ins;
mod dispatch;
mod flow;
mod image;
mod image_call;
mod interface;
mod layout;
mod locations;
mod memory;
mod object;
mod slots;
mod subgroup;

use std::cell::RefCell;

use rustc_hash::FxHashMap;
use spirv::Op;

use self::flow::Flow;
use self::interface::OutputSlot;
use self::memory::{MovedToMemory, Storage};
use self::object::{Object, Place, TypedPlace};
use self::slots::Slots;
use super::error::{Result, require};
use super::evaluate::{Data, Evaluator, Products};
use super::module::Module;
use super::types::Type;
use super::{Id, limits};
use crate::shader::ir::{Builder, Value, Values};
use crate::shader::{Modes, Stage, Translation};
use crate::simd::{Alu, Primitives};

/// After this many translations have been thrown away, all variables that could need memory get it.
const MAX_ATTEMPTS: usize = 3;

/// Variables start out in registers. Whether an index is constant is only known once loops are unrolled, so a
/// translation that finds variables which need memory is done again.
pub fn translate(module: &Module<'_>, modes: &Modes, builder: &Builder, stage: &mut dyn Stage) -> Result<Translation> {
    let checkpoint = builder.checkpoint();
    let mut moved = MovedToMemory::default();
    let mut attempts = 0;
    loop {
        let mut translator = Translator::new(module, modes, builder, stage, &moved);
        let translation = translator.run_entry_point();
        if translator.storage.needing_memory.is_empty() || moved.has_all {
            return translation;
        }

        // An attempt that failed has left its constructs open.
        translator.close_all_constructs();
        builder.roll_back(checkpoint);
        attempts += 1;
        let needing_memory = translator.storage.needing_memory;
        moved.variables.extend(needing_memory);
        moved.has_all = attempts == MAX_ATTEMPTS;
    }
}

/// The state of one attempt at a translation.
struct Translator<'m> {
    module: &'m Module<'m>,
    modes: &'m Modes,
    builder: &'m Builder,
    stage: &'m mut dyn Stage,

    /// What each result, variable and parameter stands for just now. Constants are in the module.
    objects: FxHashMap<Id, Object>,
    products: RefCell<Products>,

    /// The slots' values for the lanes that are running.
    slots: Slots,
    /// The number of slots that are allocated. A call frees its own when it returns.
    slot_count: usize,
    /// The first slot of each result that is read after its loop.
    escaping: FxHashMap<Id, usize>,
    /// The slots that hold outputs.
    outputs: FxHashMap<usize, OutputSlot>,

    flow: Flow,
    storage: Storage<'m>,

    /// What has been counted against the limit on a shader's size.
    work: usize,
    /// The builder's size before the shader.
    initial_size: usize,
}

impl<'m> Translator<'m> {
    fn new(
        module: &'m Module<'m>,
        modes: &'m Modes,
        builder: &'m Builder,
        stage: &'m mut dyn Stage,
        moved: &'m MovedToMemory,
    ) -> Self {
        Self {
            module,
            modes,
            builder,
            stage,
            objects: FxHashMap::default(),
            products: RefCell::default(),
            slots: Slots::default(),
            slot_count: Slots::DEMOTED + 1,
            escaping: FxHashMap::default(),
            outputs: FxHashMap::default(),
            flow: Flow::default(),
            storage: Storage::new(module, moved),
            work: 0,
            initial_size: builder.size(),
        }
    }

    fn run_entry_point(&mut self) -> Result<Translation> {
        self.slots.set(Slots::DEMOTED, self.builder.truth(false));
        self.declare_globals().map_err(|error| error.within(Op::Variable))?;
        self.inline(self.module.entry_point, Vec::new())?;

        // If lanes were killed, a guard is still open for the others.
        self.close_all_constructs();
        let discarded = self.builder.or(self.killed_lanes(), self.slots.get(Slots::DEMOTED));
        Ok(Translation { outputs: self.gather_outputs(), discarded, memory: self.storage.needs })
    }

    /// Counts work against the limit on a shader's size. The unit is about the time that one instruction takes.
    fn spend(&mut self, work: usize) -> Result<()> {
        self.work += work;
        limits::INLINED_SIZE.check(self.work.max(self.builder.size() - self.initial_size))
    }

    /// Gives the first of `count` new slots.
    fn allocate_slots(&mut self, count: usize) -> Result<usize> {
        self.spend(count)?;
        let first = self.slot_count;
        self.slot_count += count;
        Ok(first)
    }

    fn define(&mut self, id: Id, mut object: Object) -> Result<()> {
        if let Object::Data(data) = &object {
            require(data.words.len() == data.ty.size()?, "the result does not fit its type")?;
            self.spend(data.words.len())?;
        }

        if let Some(&first_slot) = self.escaping.get(&id) {
            // A stride and a displacement are no values, so lanes could not each keep their own.
            if let Object::Pointer(TypedPlace { place: Place::Memory(memory), .. }) = &mut object {
                memory.pointer = memory.pointer.flattened(self.builder);
            }
            for (slot, value) in (first_slot..).zip(object.values_mut()) {
                self.slots.set(slot, *value);
            }
        }
        self.objects.insert(id, object);
        Ok(())
    }

    fn object(&self, id: Id) -> Result<Object> {
        let Some(mut object) = self.objects.get(&id).cloned() else {
            return self.module.constant_data(self.builder, id).map(Object::Data);
        };
        if let Some(&first_slot) = self.escaping.get(&id) {
            for (slot, value) in (first_slot..).zip(object.values_mut()) {
                *value = self.slots.get(slot);
            }
        }
        Ok(object)
    }

    /// An operand as a value.
    fn data(&self, id: Id) -> Result<Data> {
        match self.object(id)? {
            Object::Data(data) => Ok(data),
            Object::Pointer(pointer) => self.pointer_to_data(pointer),
        }
    }

    /// The words of an operand that must have `size` of them.
    fn words(&self, id: Id, size: usize) -> Result<Values> {
        let words = self.data(id)?.words;
        require(words.len() == size, "an operand has the wrong type")?;
        Ok(words)
    }

    /// A boolean or an integer operand as one word. A narrow one is sign-extended.
    fn scalar(&self, id: Id) -> Result<Value> {
        self.data(id)?.signed_word(self.builder)
    }

    /// Lends `work` an evaluator for the instruction with this result.
    fn with_evaluator<Output>(
        &self,
        result_type: &Type,
        result_id: Id,
        work: impl FnOnce(&Evaluator<'_>) -> Output,
    ) -> Output {
        let decorations = self.module.decorations(result_id);
        work(&Evaluator {
            builder: self.builder,
            result_type,
            result_id,
            decorations,
            fast_math: self.module.fast_math_mode(result_type, decorations),
            lookup: &|id| self.data(id),
            products: &self.products,
        })
    }
}
