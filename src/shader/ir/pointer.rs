//! Bounded pointers, and arithmetic on them that never wraps back into a buffer.

use std::sync::Arc;

use super::{Access, AccessOperands, Builder, Form, Region, Stability, Value};
use crate::simd::{Alu, Primitives, WIDTH};

/// It points `index * stride + displacement` bytes after its base, without wrapping. An access there must end within
/// `limit` bytes of the base, or else it reads zero and writes nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pointer {
    pub region: Region,
    /// The low and the high word of an address.
    pub base: [Value; 2],
    pub limit: Value,
    pub index: Value,
    /// Zero while there is no index.
    stride: u32,
    displacement: u64,
}

fn greatest_common_divisor(first: u32, second: u32) -> u32 {
    if second == 0 { first } else { greatest_common_divisor(second, first % second) }
}

impl Pointer {
    pub fn new(builder: &Builder, region: Region, base: [Value; 2], limit: Value) -> Self {
        Self { region, base, limit, index: builder.int(0), stride: 0, displacement: 0 }
    }

    /// Everything is out of its bounds.
    pub fn null(builder: &Builder) -> Self {
        Self::new(builder, Region::Buffer, [builder.int(0); 2], builder.int(0))
    }

    /// A device address, whose validity is the application's duty.
    pub fn raw(builder: &Builder, base: [Value; 2]) -> Self {
        Self::new(builder, Region::Raw, base, builder.int(u32::MAX))
    }

    /// Words that live as long as the shader.
    pub fn to_table(builder: &Builder, words: &[u32]) -> Self {
        // A load may read a vector past its last element.
        let padded: Arc<[u32]> = words.iter().copied().chain([0; WIDTH]).collect();
        Self::new(builder, Region::Buffer, builder.embed(padded), builder.int(size_of_val(words) as u32))
    }

    /// The inverse of [`Pointer::words`], for a buffer.
    pub fn from_words([low, high, limit, offset]: [Value; 4]) -> Self {
        Self { region: Region::Buffer, base: [low, high], limit, index: offset, stride: 1, displacement: 0 }
    }

    /// The pointer as plain values, which selects and loops can carry.
    pub fn words(self, builder: &Builder) -> [Value; 4] {
        [self.base[0], self.base[1], self.limit, self.offset(builder)]
    }

    /// The same place, with all that can differ between such pointers in values.
    pub fn flattened(self, builder: &Builder) -> Self {
        match self.region {
            Region::Raw => Self::raw(builder, self.address(builder)),
            _ => self.at_offset(self.offset(builder)),
        }
    }

    /// So many bytes after the base, wherever it pointed before.
    pub fn at_offset(self, bytes: Value) -> Self {
        Self { index: bytes, stride: 1, displacement: 0, ..self }
    }

    /// Advances by a constant.
    pub fn displace(self, bytes: u32) -> Self {
        Self { displacement: self.displacement.saturating_add(bytes.into()), ..self }
    }

    /// How many bytes `self` lies after `origin`, if that is known.
    pub fn distance_from(self, origin: Self) -> Option<u32> {
        let differs_only_in_displacement = Self { displacement: origin.displacement, ..self } == origin;
        if !differs_only_in_displacement {
            return None;
        }
        self.displacement.checked_sub(origin.displacement)?.try_into().ok()
    }

    pub fn advance(self, builder: &Builder, bytes: Value) -> Self {
        self.index(builder, bytes, 1)
    }

    /// Advances by whole elements. However large the indices are, their sum does not wrap back into a buffer.
    pub fn index(self, builder: &Builder, index: Value, stride: u32) -> Self {
        if stride == 0 {
            return self;
        }
        if let Some(known) = builder.constant(index) {
            let displacement = self.displacement.saturating_add(u64::from(known) * u64::from(stride));
            return Self { displacement, ..self };
        }
        if self.stride == 0 {
            return Self { index, stride, ..self };
        }

        // A pointer has one index, so both are counted in a unit that divides both strides.
        let unit = greatest_common_divisor(self.stride, stride);
        let first = self.scaled(builder, self.index, self.stride, unit);
        let second = self.scaled(builder, index, stride, unit);
        Self { index: self.sum(builder, first, second), stride: unit, ..self }
    }

    /// A shader's own variables need no robust access, and their limits contain any offset that wraps.
    fn may_wrap(self) -> bool {
        matches!(self.region, Region::Shared | Region::Private)
    }

    /// `index * stride` bytes in units. From 4 GiB on, it gives some such number.
    fn scaled(self, builder: &Builder, index: Value, stride: u32, unit: u32) -> Value {
        let factor = stride / unit;
        let fits = unit == 1 && builder.facts(index).max.checked_mul(factor).is_some();
        if self.may_wrap() || fits {
            return builder.mul(index, builder.int(factor));
        }

        let first_too_far = (1_u64 << 32).div_ceil(stride.into());
        if first_too_far * u64::from(factor) <= u32::MAX.into() {
            let clamped = builder.umin(index, builder.int(first_too_far as u32));
            return builder.mul(clamped, builder.int(factor));
        }

        let product = builder.mul(index, builder.int(factor));
        let overflows = builder.ult(builder.int(u32::MAX / factor), index);
        builder.or(product, overflows)
    }

    /// It saturates, where wrapping would matter.
    fn sum(self, builder: &Builder, first: Value, second: Value) -> Value {
        if self.may_wrap() || builder.facts(first).max.checked_add(builder.facts(second).max).is_some() {
            return builder.add(first, second);
        }
        let room = builder.not(second);
        builder.add(builder.umin(first, room), second)
    }

    /// In bytes from the base. It saturates.
    pub fn offset(self, builder: &Builder) -> Value {
        let displacement = builder.int(self.displacement.try_into().unwrap_or(u32::MAX));
        if self.stride == 0 {
            return displacement;
        }
        self.sum(builder, self.scaled(builder, self.index, self.stride, 1), displacement)
    }

    /// The low and the high word of where it points, whether or not that is in bounds.
    pub fn address(self, builder: &Builder) -> [Value; 2] {
        let offset = self.offset(builder);
        let low = builder.add(self.base[0], offset);
        if builder.constant(offset) == Some(0) {
            return self.base;
        }
        // A mask that is set is minus one.
        let carry = builder.ult(low, offset);
        [low, builder.sub(self.base[1], carry)]
    }

    /// Whether `size` bytes there are in bounds.
    pub fn fits(self, builder: &Builder, size: u32) -> Value {
        let offset = self.offset(builder);
        let starts_within = builder.ule(offset, self.limit);
        let has_room = builder.ule(builder.int(size), builder.sub(self.limit, offset));
        builder.and(starts_within, has_room)
    }

    /// The address if `size` bytes there are in bounds, else zero.
    pub fn address_of(self, builder: &Builder, size: u32) -> [Value; 2] {
        self.address(builder).map(|word| builder.and(word, self.fits(builder, size)))
    }

    /// What is constant in an access through it.
    pub(super) fn access(self, stability: Stability, element_bytes: u32, count: usize) -> Access {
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

    /// The operands of an access through it.
    pub(super) fn operands(self, mask: Value, data: &[Value]) -> [Value; AccessOperands::<Value>::COUNT] {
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
