//! Uses pointers: loads, stores, copies and atomics.

use spirv::Op;

use super::instruction::Instruction;
use super::layout::{Leaf, runs};
use super::object::{Data, Flat, Object, Place, Sharing, Words};
use super::translator::Translator;
use super::types::{Class, Kind, Type};
use super::{Id, Result, fail, limits, require};
use crate::resource::{ImageDescriptor, SAMPLER_SIZE};
use crate::sampler::Atomic;
use crate::shader::Position;
use crate::shader::ir::{Carried, Loop, Pointer, Region, Stability, Value, Values};
use crate::simd::{Alu, Primitives};

impl Translator<'_> {
    fn stability(&self, sharing: Sharing) -> Stability {
        match sharing {
            Sharing::Constant => Stability::Constant,
            Sharing::Shared if self.module.traits.has_coherent => Stability::Coherent,
            _ => Stability::Changing,
        }
    }

    /// `position` overrides where inputs are interpolated.
    pub fn load(&mut self, place: &Place, ty: &Type, position: Option<Position>) -> Result<Values> {
        let (b, count, bindings) = (self.b, ty.size()?, self.module.source.bindings);
        match (place, &ty.kind) {
            (Place::Flat(flat), _) => self.load_flat(flat, count, position),
            (&Place::Binding { resource, element, .. }, Kind::Image(_) | Kind::Sampler | Kind::SampledImage(_)) => {
                let image = (!matches!(ty.kind, Kind::Sampler)).then(|| bindings.image(b, resource, element));
                let sampler = (!matches!(ty.kind, Kind::Image(_))).then(|| bindings.sampler(b, resource, element));
                Ok(image.into_iter().chain(sampler).flatten().collect())
            }
            (&Place::Binding { resource, element, is_constant }, &Kind::Array(ref part, length @ 1..)) => {
                let mut values = Values::new();
                for index in (0..length).take(count) {
                    let element = b.add(b.mul(element, b.int(length)), b.int(index));
                    values.extend(self.load(&Place::Binding { resource, element, is_constant }, part, None)?);
                }
                Ok(values)
            }
            (Place::Memory { pointer, layout, .. }, Kind::Image(_) | Kind::Sampler) if layout.is_explicit => {
                let size =
                    if matches!(ty.kind, Kind::Sampler) { SAMPLER_SIZE } else { size_of::<ImageDescriptor>() as u32 };
                Ok(Values::from_slice(&pointer.address_of(b, size)))
            }
            (Place::Memory { pointer, layout, sharing }, _) => {
                let (mut leaves, mut values) = (Vec::new(), Values::new());
                layout.leaves(ty, 0, &mut leaves)?;
                for run in runs(&leaves) {
                    let start = pointer.displace(run[0].offset);
                    let words = b.load(start, run[0].bytes, run.len(), self.stability(*sharing));
                    if *sharing == Sharing::Constant && run[0].bytes == 4 {
                        self.sources
                            .extend(words.iter().zip(run).map(|(&word, leaf)| (word, pointer.displace(leaf.offset))));
                    }
                    let decode = |(word, leaf): (Value, &Leaf)| {
                        if leaf.class == Class::Bool { b.ne(word, b.int(0)) } else { word }
                    };
                    values.extend(words.into_iter().zip(run).map(decode));
                }
                Ok(values)
            }
            _ => fail("the pointer cannot be read"),
        }
    }

    pub fn store(&mut self, pointer: Id, value: Id) -> Result<()> {
        match self.objects.get(&pointer) {
            // The variable is a table of this very value.
            Some(Object::Pointer(_, Place::Flat(Flat { words: Words::Constant(id), .. }))) if *id == value => Ok(()),
            _ => self.store_to(pointer, &self.data(value)?),
        }
    }

    pub fn store_to(&mut self, pointer: Id, data: &Data) -> Result<()> {
        let b = self.b;
        match self.place(pointer)?.1 {
            Place::Flat(flat) => self.store_flat(&flat, &data.words),
            Place::Memory { pointer, layout, sharing: sharing @ (Sharing::Private | Sharing::Shared) } => {
                let mask = if sharing == Sharing::Private { b.truth(true) } else { self.non_helpers() };
                let (mut leaves, mut words) = (Vec::new(), data.words.iter());
                layout.leaves(&data.ty, 0, &mut leaves)?;
                self.spend(leaves.len())?;
                for run in runs(&leaves) {
                    let encode = |(leaf, &word): (&Leaf, &Value)| {
                        if leaf.class == Class::Float { b.observe(word) } else { word }
                    };
                    let values: Values = run.iter().zip(&mut words).map(encode).collect();
                    b.store(pointer.displace(run[0].offset), run[0].bytes, &values, mask);
                }
                Ok(())
            }
            _ => fail("the pointer cannot be written"),
        }
    }

    pub fn copy_memory(&mut self, instruction: &Instruction<'_>) -> Result<()> {
        let (target, source) = (self.place(instruction.word(0)?)?, self.place(instruction.word(1)?)?);
        if instruction.op == Op::CopyMemory {
            let ty = self.pointee(&source.0).or_else(|_| self.pointee(&target.0))?;
            let words = self.load(&source.1, &ty, None)?;
            return self.store_to(instruction.word(0)?, &Data { ty, words });
        }
        match (target.1, source.1) {
            (Place::Memory { pointer: to, .. }, Place::Memory { pointer: from, .. }) => {
                self.copy_bytes(to, from, self.scalar(instruction.word(2)?)?)
            }
            _ => fail("a pointer has no address"),
        }
    }

    fn copy_bytes(&mut self, to: Pointer, from: Pointer, size: Value) -> Result<()> {
        let b = self.b;
        require(to.region != Region::Private && from.region != Region::Private, "a pointer has no explicit layout")?;
        let lanes = self.non_helpers();
        let size = b.umin(size, b.int(limits::MODULE_SIZE.1 as u32));
        let index = b.begin_loop();
        let done = b.variable();
        b.break_if(b.eq(done, size), Vec::new());
        b.store(to.advance(b, done), 1, &b.load(from.advance(b, done), 1, 1, Stability::Changing), lanes);
        let counter = Carried { value: done, initial: b.int(0), next: b.add(done, b.int(1)) };
        b.end_loop(index, Loop { carried: vec![counter], results: Vec::new() });
        Ok(())
    }

    /// Every atomic is sequentially consistent, which satisfies any scope and semantics.
    pub fn atomic(&mut self, instruction: &Instruction<'_>) -> Result<Value> {
        use Op::*;
        let (b, first) = (self.b, if instruction.op == AtomicStore { 0 } else { 2 });
        let operand = |index| {
            let data = self.data(instruction.word(first + index)?)?;
            require(data.words.len() == 1, "only 32-bit atomics are supported")?;
            Ok(if data.ty.number()?.class == Class::Float { b.observe(data.words[0]) } else { data.words[0] })
        };
        let (atomic, value) = match instruction.op {
            AtomicLoad => (Atomic::Load, b.int(0)),
            AtomicStore | AtomicExchange => (Atomic::Exchange, operand(3)?),
            AtomicCompareExchange => (Atomic::CompareExchange, operand(4)?),
            AtomicIIncrement => (Atomic::Add, b.int(1)),
            AtomicIDecrement => (Atomic::Add, b.int(!0)),
            AtomicIAdd => (Atomic::Add, operand(3)?),
            AtomicISub => (Atomic::Add, b.neg(operand(3)?)),
            AtomicSMin => (Atomic::SMin, operand(3)?),
            AtomicUMin => (Atomic::UMin, operand(3)?),
            AtomicSMax => (Atomic::SMax, operand(3)?),
            AtomicUMax => (Atomic::UMax, operand(3)?),
            AtomicAnd => (Atomic::And, operand(3)?),
            AtomicOr => (Atomic::Or, operand(3)?),
            AtomicXor => (Atomic::Xor, operand(3)?),
            _ => return fail("the instruction is unsupported"),
        };
        let data = [value, if atomic == Atomic::CompareExchange { operand(5)? } else { b.int(0) }];
        let mask = if atomic == Atomic::Load { b.truth(true) } else { self.non_helpers() };
        match self.place(instruction.word(first)?)?.1 {
            Place::Memory { pointer, .. } => Ok(b.atomic(atomic, pointer, data, mask)),
            Place::Texel { image, values } => self.image_atomic(atomic, image, values, data, b.and(b.mask(), mask)),
            _ => fail("the pointer has no address"),
        }
    }
}
