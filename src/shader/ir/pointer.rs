//! Bounded pointers, and the memory operations on them.

use std::sync::Arc;

use super::{Access, AccessOperands, Builder, Call, Form, Rate, Region, Stability, Value, Values};
use crate::sampler::Atomic;
use crate::simd::{Alu, Primitives, WIDTH};

/// It points `index * stride + displacement` bytes after its base, without wrapping. An access there must end within
/// `limit` bytes of the base, or else it reads zero and writes nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pointer {
    pub region: Region,
    pub base: [Value; 2],
    pub limit: Value,
    pub index: Value,
    stride: u32,
    displacement: u64,
}

fn greatest_common_divisor(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

impl Pointer {
    pub fn new(b: &Builder, region: Region, base: [Value; 2], limit: Value) -> Self {
        Self { region, base, limit, index: b.int(0), stride: 0, displacement: 0 }
    }

    pub fn null(b: &Builder) -> Self {
        Self::new(b, Region::Buffer, [b.int(0); 2], b.int(0))
    }

    /// A device address, whose validity is the application's duty.
    pub fn raw(b: &Builder, base: [Value; 2]) -> Self {
        Self::new(b, Region::Raw, base, b.int(u32::MAX))
    }

    /// Words that live as long as the shader.
    pub fn to_table(b: &Builder, words: &[u32]) -> Self {
        // A load may read a vector past its last element.
        let padded: Arc<[u32]> = words.iter().copied().chain([0; WIDTH]).collect();
        Self::new(b, Region::Buffer, b.embed(padded), b.int(size_of_val(words) as u32))
    }

    pub fn from_words([low, high, limit, offset]: [Value; 4]) -> Self {
        Self { region: Region::Buffer, base: [low, high], limit, index: offset, stride: 1, displacement: 0 }
    }

    pub fn words(self, b: &Builder) -> [Value; 4] {
        [self.base[0], self.base[1], self.limit, self.offset(b)]
    }

    /// The same place, with all that can differ between such pointers in values.
    pub fn flattened(self, b: &Builder) -> Self {
        match self.region {
            Region::Raw => Self::raw(b, self.address(b)),
            _ => self.at_offset(self.offset(b)),
        }
    }

    pub fn at_offset(self, bytes: Value) -> Self {
        Self { index: bytes, stride: 1, displacement: 0, ..self }
    }

    pub fn displace(self, bytes: u32) -> Self {
        Self { displacement: self.displacement.saturating_add(bytes.into()), ..self }
    }

    /// How many bytes `self` lies after `origin`, if that is known.
    pub fn distance_from(self, origin: Self) -> Option<u32> {
        let differs_only_so = Self { displacement: origin.displacement, ..self } == origin;
        self.displacement.checked_sub(origin.displacement).filter(|_| differs_only_so)?.try_into().ok()
    }

    pub fn advance(self, b: &Builder, bytes: Value) -> Self {
        self.index(b, bytes, 1)
    }

    /// Advances by whole elements. However large the indices are, their sum does not wrap back into a buffer.
    pub fn index(self, b: &Builder, index: Value, stride: u32) -> Self {
        if let Some(known) = b.constant(index).or((stride == 0).then_some(0)) {
            let displacement = self.displacement.saturating_add(u64::from(known) * u64::from(stride));
            return Self { displacement, ..self };
        }
        if self.stride == 0 {
            return Self { index, stride, ..self };
        }
        let unit = greatest_common_divisor(self.stride, stride);
        let first = self.scaled(b, self.index, self.stride, unit);
        let second = self.scaled(b, index, stride, unit);
        Self { index: self.sum(b, first, second), stride: unit, ..self }
    }

    /// A shader's own variables need no robust access, and their limits contain any offset that wraps.
    fn may_wrap(self) -> bool {
        matches!(self.region, Region::Shared | Region::Private)
    }

    /// `index * stride` bytes in units. From 4 GiB on, it gives some such number.
    fn scaled(self, b: &Builder, index: Value, stride: u32, unit: u32) -> Value {
        let factor = stride / unit;
        if self.may_wrap() || b.facts(index).max.checked_mul(factor).is_some() && unit == 1 {
            return b.mul(index, b.int(factor));
        }
        let too_far = (1_u64 << 32).div_ceil(stride.into());
        if too_far * u64::from(factor) <= u32::MAX.into() {
            return b.mul(b.umin(index, b.int(too_far as u32)), b.int(factor));
        }
        b.or(b.mul(index, b.int(factor)), b.ult(b.int(u32::MAX / factor), index))
    }

    fn sum(self, b: &Builder, first: Value, second: Value) -> Value {
        if self.may_wrap() || b.facts(first).max.checked_add(b.facts(second).max).is_some() {
            return b.add(first, second);
        }
        b.add(b.umin(first, b.not(second)), second)
    }

    /// In bytes from the base. It saturates.
    pub fn offset(self, b: &Builder) -> Value {
        let displacement = b.int(self.displacement.try_into().unwrap_or(u32::MAX));
        if self.stride == 0 {
            return displacement;
        }
        self.sum(b, self.scaled(b, self.index, self.stride, 1), displacement)
    }

    pub fn address(self, b: &Builder) -> [Value; 2] {
        let offset = self.offset(b);
        let low = b.add(self.base[0], offset);
        if b.constant(offset) == Some(0) { self.base } else { [low, b.sub(self.base[1], b.ult(low, offset))] }
    }

    /// Whether `size` bytes there are in bounds.
    pub fn fits(self, b: &Builder, size: u32) -> Value {
        let offset = self.offset(b);
        b.and(b.ule(offset, self.limit), b.ule(b.int(size), b.sub(self.limit, offset)))
    }

    /// The address if `size` bytes there are in bounds, else zero.
    pub fn address_of(self, b: &Builder, size: u32) -> [Value; 2] {
        self.address(b).map(|word| b.and(word, self.fits(b, size)))
    }

    fn access(self, stability: Stability, element_bytes: u32, count: usize) -> Access {
        // The words of an invocation lie a whole vector apart.
        let spacing = if self.region == Region::Private { WIDTH as u32 } else { 1 };
        Access {
            region: self.region,
            stability,
            form: Form::Unresolved,
            element_bytes: element_bytes as u8,
            count: count as u8,
            index_mask: u32::MAX,
            stride: self.stride.saturating_mul(spacing),
            displacement: self.displacement.saturating_mul(spacing.into()),
            is_in_bounds: false,
        }
    }

    fn operands(self, mask: Value, data: &[Value]) -> [Value; AccessOperands::<Value>::COUNT] {
        let mut operands = AccessOperands {
            base: self.base,
            limit: self.limit,
            index: self.index,
            mask,
            ..AccessOperands::from_fn(|_| Value::UNDEFINED)
        };
        operands.data[..data.len()].copy_from_slice(data);
        operands.to_list()
    }
}

impl Builder {
    /// Reads up to four consecutive values of `bytes` each for the active lanes, zero-extended.
    pub fn load(&self, pointer: Pointer, bytes: u32, count: usize, mut stability: Stability) -> Values {
        if pointer.region == Region::Private && count > 1 {
            return (0..count as u32).map(|word| self.load(pointer.displace(4 * word), 4, 1, stability)[0]).collect();
        }
        // Any other base may be garbage where no invocation needs it.
        let is_fixed = |value: Value| self.facts(value).rate == Rate::Draw;
        let is_safe = pointer.region == Region::Buffer && pointer.base.into_iter().chain([pointer.limit]).all(is_fixed);
        if stability == Stability::Constant && !is_safe {
            stability = Stability::Changing;
        }
        let access = pointer.access(stability, bytes, count);
        let operands = pointer.operands(self.truth(true), &[]);
        let words = self.call(Call::Load(access), &operands, access.size().div_ceil(4) as usize);
        let element =
            |position: u32| self.field(words[(position * bytes / 4) as usize], position * bytes % 4 * 8, bytes * 8);
        (0..count as u32).map(element).collect()
    }

    /// As [`Builder::load`], from memory that no shader changes.
    pub fn load_constant(&self, pointer: Pointer, bytes: u32, count: usize) -> Values {
        self.load(pointer, bytes, count, Stability::Constant)
    }

    /// Writes for the active lanes that have `mask` set.
    pub fn store(&self, pointer: Pointer, bytes: u32, values: &[Value], mask: Value) {
        if pointer.region == Region::Private && values.len() > 1 {
            for (word, value) in (0..).zip(values) {
                self.store(pointer.displace(4 * word), 4, &[*value], mask);
            }
            return;
        }
        let access = pointer.access(Stability::Changing, bytes, values.len());
        self.call(Call::Store(access), &pointer.operands(mask, values), 0);
    }

    /// Gives the old word. `data` is the value and the comparator.
    pub fn atomic(&self, atomic: Atomic, pointer: Pointer, data: [Value; 2], mask: Value) -> Value {
        let access = pointer.access(Stability::Coherent, 4, 1);
        self.call(Call::Atomic(atomic, access), &pointer.operands(mask, &data), 1)[0]
    }
}
