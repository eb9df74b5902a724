//! `OpLoad`, `OpStore` and the copies.

use crate::resource::{ImageDescriptor, SAMPLER_SIZE};
use crate::shader::ir::{Carried, Loop, Pointer, Region, Stability, Value, Values};
use crate::shader::spirv::Id;
use crate::shader::spirv::error::{Result, fail, require};
use crate::shader::spirv::evaluate::Data;
use crate::shader::spirv::instruction::Operands;
use crate::shader::spirv::translate::Translator;
use crate::shader::spirv::translate::layout::{MemoryWord, WORD_BYTES, runs};
use crate::shader::spirv::translate::object::{
    Backing, MemoryPlace, Object, Place, RegisterPlace, Sharing, TypedPlace,
};
use crate::shader::spirv::types::{ScalarKind, Type, TypeKind};
use crate::simd::{Alu, Primitives};

impl Translator<'_> {
    /// Gives the words of a value of type `ty`.
    pub fn load(&mut self, place: &Place, ty: &Type) -> Result<Values> {
        let size = ty.size()?;
        match place {
            Place::Registers(registers) => self.load_registers(registers, size, None),
            Place::Binding(binding) => self.load_descriptors(*binding, ty),
            Place::Memory(memory) => {
                // An image or a sampler in a heap is the address of its descriptor there.
                let descriptor = |bytes| Ok(Values::from_slice(&memory.pointer.address_of(self.builder, bytes)));
                match ty.kind {
                    TypeKind::Image(_) if memory.layout.is_explicit => descriptor(size_of::<ImageDescriptor>() as u32),
                    TypeKind::Sampler if memory.layout.is_explicit => descriptor(SAMPLER_SIZE),
                    _ => self.load_memory(memory, ty),
                }
            }
            Place::MappedBuffer(_) | Place::Texel(_) => fail("the pointer cannot be read"),
        }
    }

    fn load_memory(&mut self, memory: &MemoryPlace, ty: &Type) -> Result<Values> {
        let builder = self.builder;
        let stability = match memory.sharing {
            Sharing::Constant => Stability::Constant,
            Sharing::Shared if self.module.flags.has_coherent => Stability::Coherent,
            Sharing::Shared | Sharing::Private => Stability::Changing,
        };

        let mut values = Values::new();
        for run in runs(&memory.layout.words(ty)?) {
            let MemoryWord { offset, bytes, .. } = run[0];
            let loaded = builder.load(memory.pointer.displace(offset), bytes, run.len(), stability);
            for (value, word) in loaded.into_iter().zip(run) {
                if memory.sharing == Sharing::Constant && bytes == WORD_BYTES {
                    self.storage.origins.insert(value, memory.pointer.displace(word.offset));
                }
                values.push(if word.kind == ScalarKind::Bool { builder.ne(value, builder.int(0)) } else { value });
            }
        }
        Ok(values)
    }

    pub fn store(&mut self, operands: &[u32]) -> Result<()> {
        let [pointer, object] = operands.named()?;
        if self.only_constant(pointer) == Some(object) {
            return Ok(());
        }
        self.store_data(pointer, &self.data(object)?)
    }

    /// The constant that stands in for the variable of a pointer, if one does.
    fn only_constant(&self, pointer: Id) -> Option<Id> {
        let Object::Pointer(TypedPlace { place, .. }) = self.objects.get(&pointer)? else { return None };
        let Place::Registers(RegisterPlace { backing: Backing::Constant(constant), .. }) = place else { return None };
        Some(*constant)
    }

    pub fn store_data(&mut self, pointer: Id, data: &Data) -> Result<()> {
        match self.pointer(pointer)?.place {
            Place::Registers(registers) => self.store_registers(&registers, &data.words),
            Place::Memory(memory) if memory.sharing != Sharing::Constant => self.store_memory(&memory, data),
            _ => fail("the pointer cannot be written"),
        }
    }

    fn store_memory(&mut self, memory: &MemoryPlace, data: &Data) -> Result<()> {
        let builder = self.builder;
        // A helper invocation needs its own variables to compute what its neighbours take derivatives of.
        let lanes = if memory.sharing == Sharing::Private { builder.truth(true) } else { self.non_helper_lanes() };
        let words = memory.layout.words(&data.ty)?;
        self.spend(words.len())?;

        let bits = |(word, &value): (&MemoryWord, &Value)| match word.kind {
            ScalarKind::Float => builder.observe(value),
            _ => value,
        };
        let mut values = data.words.iter();
        for run in runs(&words) {
            let MemoryWord { offset, bytes, .. } = run[0];
            let stored: Values = run.iter().zip(&mut values).map(bits).collect();
            builder.store(memory.pointer.displace(offset), bytes, &stored, lanes);
        }
        Ok(())
    }

    pub fn copy_memory(&mut self, operands: &[u32]) -> Result<()> {
        let [target, source] = operands.named()?;
        let target_type = self.pointer(target)?.ty;
        let source = self.pointer(source)?;

        // One of the two may be untyped.
        let ty = self.module.pointee(&source.ty).or_else(|_| self.module.pointee(&target_type))?;
        let words = self.load(&source.place, ty)?;
        self.store_data(target, &Data { ty: ty.clone(), words })
    }

    pub fn copy_memory_sized(&mut self, operands: &[u32]) -> Result<()> {
        let [target, source, size] = operands.named()?;
        match (self.pointer(target)?.place, self.pointer(source)?.place) {
            (Place::Memory(target), Place::Memory(source)) => {
                self.copy_bytes(target.pointer, source.pointer, self.data(size)?.byte_count(self.builder)?)
            }
            _ => fail("a pointer has no address"),
        }
    }

    /// Builds a loop that copies one byte at a time. Like any loop, it ends when the work is aborted.
    fn copy_bytes(&mut self, target: Pointer, source: Pointer, size: Value) -> Result<()> {
        let builder = self.builder;
        let is_private = target.region == Region::Private || source.region == Region::Private;
        require(!is_private, "a pointer has no explicit layout")?;
        let lanes = self.non_helper_lanes();

        let loop_index = builder.begin_loop();
        let copied = builder.variable();
        builder.break_if(builder.eq(copied, size), Vec::new());
        let next_target = target.advance(builder, copied);
        let byte = builder.load(source.advance(builder, copied), 1, 1, Stability::Changing);
        builder.store(next_target, 1, &byte, lanes);
        let counter = Carried { value: copied, initial: builder.int(0), next: builder.add(copied, builder.int(1)) };
        builder.end_loop(loop_index, Loop { carried: vec![counter], results: Vec::new() });
        Ok(())
    }
}
