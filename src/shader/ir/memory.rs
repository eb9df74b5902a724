//! Builds loads, stores and atomics, and pointers to the memory that the executor gives a shader.

use super::{AtomicOperands, Builder, Call, Pointer, Rate, Region, Stability, Value, Values};
use crate::sampler::Atomic;
use crate::shader::environment::{GroupInput, MAX_PUSH_SIZE, Parameter, Tables};
use crate::simd::{Alu, Primitives, WIDTH};

const WORD_BYTES: u32 = 4;

impl Builder {
    /// Memory whose address is a parameter.
    fn memory_at_parameter(&self, parameter: Parameter, size: u32) -> Pointer {
        let base = [0, 1].map(|word| self.parameter(parameter, word));
        Pointer::new(self, Region::Buffer, base, self.int(size))
    }

    pub fn push_data(&self, offset: u32) -> Pointer {
        self.memory_at_parameter(Parameter::Push, MAX_PUSH_SIZE as u32).displace(offset)
    }

    /// A field of [`Tables`].
    pub fn table(&self, offset: usize) -> Pointer {
        self.memory_at_parameter(Parameter::Tables, size_of::<Tables>() as u32).displace(offset as u32)
    }

    /// The first `size` bytes of each invocation's private memory.
    pub fn private_memory(&self, size: u32) -> Pointer {
        let base = [0, 1].map(|word| self.group_input(GroupInput::Private(word), u32::MAX));
        Pointer::new(self, Region::Private, base, self.int(size * WIDTH as u32))
    }

    /// The first `size` bytes of the workgroup's shared memory.
    pub fn shared_memory(&self, size: u32) -> Pointer {
        let base = [0, 1].map(|word| self.group_input(GroupInput::Shared(word), u32::MAX));
        Pointer::new(self, Region::Shared, base, self.int(size))
    }

    /// Reads up to four consecutive values of `bytes` each for the active lanes, zero-extended.
    pub fn load(&self, pointer: Pointer, bytes: u32, count: usize, mut stability: Stability) -> Values {
        // An invocation's private words are not neighbours in memory.
        if pointer.region == Region::Private && count > 1 {
            let load_word = |word| self.load(pointer.displace(WORD_BYTES * word), WORD_BYTES, 1, stability)[0];
            return (0..count as u32).map(load_word).collect();
        }
        if stability == Stability::Constant && !self.is_always_readable(pointer) {
            stability = Stability::Changing;
        }

        let access = pointer.access(stability, bytes, count);
        let operands = pointer.operands(self.truth(true), &[]);
        let words = self.call(Call::Load(access), &operands, access.size().div_ceil(WORD_BYTES.into()) as usize);

        let element = |number: u32| {
            let offset = number * bytes;
            self.field(words[(offset / WORD_BYTES) as usize], offset % WORD_BYTES * 8, bytes * 8)
        };
        (0..count as u32).map(element).collect()
    }

    /// A base that is not the same for the whole draw may be garbage where no invocation needs it.
    fn is_always_readable(&self, pointer: Pointer) -> bool {
        let [low, high] = pointer.base;
        let is_fixed = |value: Value| self.facts(value).rate == Rate::Draw;
        pointer.region == Region::Buffer && [low, high, pointer.limit].into_iter().all(is_fixed)
    }

    /// As [`Builder::load`], from memory that no shader changes.
    pub fn load_constant(&self, pointer: Pointer, bytes: u32, count: usize) -> Values {
        self.load(pointer, bytes, count, Stability::Constant)
    }

    /// One word that no shader changes.
    pub fn load_word(&self, pointer: Pointer) -> Value {
        self.load_constant(pointer, WORD_BYTES, 1)[0]
    }

    /// The memory that the [`crate::resource::RawSpan`] at `pointer` stands for.
    pub fn load_span(&self, pointer: Pointer) -> Pointer {
        let [low, high, size] = self.load_constant(pointer, WORD_BYTES, 3)[..] else {
            unreachable!("a load gives a value for each element")
        };
        Pointer::new(self, Region::Buffer, [low, high], size)
    }

    /// Writes up to four consecutive values of `bytes` each, for the active lanes that have `mask` set.
    pub fn store(&self, pointer: Pointer, bytes: u32, values: &[Value], mask: Value) {
        if pointer.region == Region::Private && values.len() > 1 {
            for (word, value) in (0..).zip(values) {
                self.store(pointer.displace(WORD_BYTES * word), WORD_BYTES, &[*value], mask);
            }
            return;
        }
        let access = pointer.access(Stability::Changing, bytes, values.len());
        self.call(Call::Store(access), &pointer.operands(mask, values), 0);
    }

    /// Gives the old word.
    pub fn atomic(&self, atomic: Atomic, pointer: Pointer, data: AtomicOperands, mask: Value) -> Value {
        let access = pointer.access(Stability::Coherent, WORD_BYTES, 1);
        self.call(Call::Atomic(atomic, access), &pointer.operands(mask, &data.to_list()), 1)[0]
    }
}
