//! Bounded pointers, and the memory operations on them.

use super::{Builder, Call, Value, Values};
use crate::sampler::Atomic;
use crate::simd::{Alu, Primitives};

/// An access touches `base + offset` only if it ends within `limit` bytes of the base. Otherwise it reads zero.
#[derive(Clone, Copy, Debug)]
pub struct Pointer {
    pub base: [Value; 2],
    pub limit: Value,
    pub offset: Value,
}

impl Pointer {
    pub fn null(b: &Builder) -> Self {
        Self::from_words([b.int(0); 4])
    }

    /// A raw device address, whose validity is the application's duty.
    pub fn unbounded(b: &Builder, base: [Value; 2]) -> Self {
        Self { base, limit: b.int(u32::MAX), offset: b.int(0) }
    }

    pub fn from_words([low, high, limit, offset]: [Value; 4]) -> Self {
        Self { base: [low, high], limit, offset }
    }

    pub fn words(self) -> [Value; 4] {
        [self.base[0], self.base[1], self.limit, self.offset]
    }

    pub fn advance(self, b: &Builder, bytes: Value) -> Self {
        Self { offset: b.add(self.offset, bytes), ..self }
    }

    /// Advances by whole elements. An index that is too large for any buffer stays out of bounds and does not wrap.
    pub fn index(self, b: &Builder, index: Value, stride: u32) -> Self {
        self.advance(b, b.mul(b.umin(index, b.int((1_u32 << 31).div_ceil(stride.max(1)))), b.int(stride)))
    }

    pub fn address(self, b: &Builder) -> [Value; 2] {
        let low = b.add(self.base[0], self.offset);
        [low, b.sub(self.base[1], b.ult(low, self.offset))]
    }

    /// Whether `size` bytes there are in bounds.
    pub fn fits(self, b: &Builder, size: u32) -> Value {
        b.and(b.ule(self.offset, self.limit), b.ule(b.int(size), b.sub(self.limit, self.offset)))
    }

    /// The address if `size` bytes there are in bounds, else zero.
    pub fn address_of(self, b: &Builder, size: u32) -> [Value; 2] {
        self.address(b).map(|word| b.and(word, self.fits(b, size)))
    }
}

impl Builder {
    fn access(&self, call: Call, pointer: Pointer, mask: Value, data: &[Value], results: usize) -> Values {
        let operands: smallvec::SmallVec<[Value; 9]> =
            pointer.words().into_iter().chain([mask]).chain(data.iter().copied()).collect();
        self.call(call, &operands, results)
    }

    /// Reads up to four consecutive values of `bytes` each, zero-extended.
    pub fn load(&self, pointer: Pointer, bytes: u32, count: usize, mask: Value) -> Values {
        self.access(Call::Load { bytes: bytes as u8, constant: false }, pointer, mask, &[], count)
    }

    /// As [`Builder::load`], from memory that no shader changes and that is safe to read in any lane.
    pub fn load_constant(&self, pointer: Pointer, bytes: u32, count: usize) -> Values {
        self.access(Call::Load { bytes: bytes as u8, constant: true }, pointer, self.truth(true), &[], count)
    }

    pub fn store(&self, pointer: Pointer, bytes: u32, values: &[Value], mask: Value) {
        self.access(Call::Store { bytes: bytes as u8 }, pointer, mask, values, 0);
    }

    /// Gives the old word. `data` is the value and the comparator.
    pub fn atomic(&self, atomic: Atomic, pointer: Pointer, data: [Value; 2], mask: Value) -> Value {
        self.access(Call::Atomic(atomic), pointer, mask, &data, 1)[0]
    }
}
