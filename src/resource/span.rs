//! Ranges of memory whose accesses are cut to their bounds.

use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

/// [`Span::fill`] copies at most this many patterns at a time, so that what it copies from stays in cache.
const MAX_PATTERNS_PER_COPY: u64 = 1024;

/// An address and a length as plain data: a buffer's descriptor, or an entry of the tables that shaders read. Any bytes
/// are one, so it gives no access to memory. Only [`Span::from_raw`] does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct RawSpan {
    pub address: u64,
    pub length: u64,
}

impl From<Span> for RawSpan {
    fn from(span: Span) -> Self {
        Self { address: span.address, length: span.length }
    }
}

/// A range of memory that the application keeps alive while the device may use it, as Vulkan's lifetime rules
/// demand. Accesses are cut to the range. Safe code follows its address, so it cannot be made from bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    address: u64,
    length: u64,
}

impl Span {
    pub const EMPTY: Self = Self { address: 0, length: 0 };

    /// A null address gives an empty span.
    ///
    /// # Safety
    /// The range must stay allocated for as long as the span, or a copy of it, is accessed.
    pub unsafe fn from_raw(address: u64, length: u64) -> Self {
        Self { address, length: if address == 0 { 0 } else { length } }
    }

    pub fn address(self) -> u64 {
        self.address
    }

    pub fn len(self) -> u64 {
        self.length
    }

    pub fn pointer(self) -> *mut u8 {
        std::ptr::with_exposed_provenance_mut(self.address as usize)
    }

    /// The part that lies within `length` bytes from `offset`.
    #[inline(always)]
    pub fn slice(self, offset: u64, length: u64) -> Self {
        let offset = offset.min(self.length);
        Self { address: self.address + offset, length: length.min(self.length - offset) }
    }

    /// The part from `offset` to the end.
    pub fn starting_at(self, offset: u64) -> Self {
        self.slice(offset, u64::MAX)
    }

    /// The part that the shaders' 32-bit offsets can reach.
    pub fn addressable(self) -> Self {
        self.slice(0, u32::MAX.into())
    }

    /// Reads zeros unless the whole value is inside.
    #[inline(always)]
    pub fn read<T: bytemuck::Pod>(self, offset: u64) -> T {
        let part = self.slice(offset, size_of::<T>() as u64);
        if part.length < size_of::<T>() as u64 {
            return T::zeroed();
        }
        // SAFETY: the bytes are inside the span, and any bytes are a valid `T`.
        unsafe { part.pointer().cast::<T>().read_unaligned() }
    }

    /// Writes nothing unless the whole value is inside.
    #[inline(always)]
    pub fn write<T: bytemuck::Pod>(self, offset: u64, value: T) {
        let part = self.slice(offset, size_of::<T>() as u64);
        if part.length == size_of::<T>() as u64 {
            // SAFETY: the bytes are inside the span.
            unsafe { part.pointer().cast::<T>().write_unaligned(value) };
        }
    }

    /// Replaces the word at `offset` in one atomic step and gives the old one. Outside the span it gives zero.
    pub fn update_word(self, offset: u64, change: impl Fn(u32) -> u32) -> u32 {
        let part = self.slice(offset, 4);
        if part.length < 4 || !part.address.is_multiple_of(4) {
            return 0;
        }
        // SAFETY: the word is inside the span and aligned.
        let word = unsafe { AtomicU32::from_ptr(part.pointer().cast()) };
        word.fetch_update(SeqCst, SeqCst, |old| Some(change(old))).unwrap_or_else(|old| old)
    }

    /// Copies as many bytes as both spans have.
    #[inline]
    pub fn copy_from(self, source: Self) {
        // SAFETY: the count is within both spans.
        unsafe { std::ptr::copy(source.pointer(), self.pointer(), self.length.min(source.length) as usize) };
    }

    /// Writes as many of the bytes as fit.
    #[inline]
    pub fn write_bytes(self, bytes: &[u8]) {
        // SAFETY: the count is within the span and the slice.
        unsafe { std::ptr::copy(bytes.as_ptr(), self.pointer(), bytes.len().min(self.length as usize)) };
    }

    /// Reads as many bytes as the span has, and leaves the rest of `bytes` as it is.
    #[inline]
    pub fn read_bytes(self, bytes: &mut [u8]) {
        // SAFETY: the count is within the span and the slice.
        unsafe { std::ptr::copy(self.pointer(), bytes.as_mut_ptr(), bytes.len().min(self.length as usize)) };
    }

    /// Repeats `pattern` over the span.
    pub fn fill(self, pattern: &[u8]) {
        self.write_bytes(pattern);

        // Each step copies what is filled already, and so doubles it.
        let pattern_size = pattern.len().max(1) as u64;
        let mut filled = pattern_size;
        while filled < self.length {
            let step = filled.min(pattern_size * MAX_PATTERNS_PER_COPY);
            self.starting_at(filled).copy_from(self.slice(0, step));
            filled += step;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::marker::PhantomData;

    use super::*;

    /// An inherent constant hides that of a trait, but exists only where its bound holds.
    struct Probe<T>(PhantomData<T>);

    trait Otherwise {
        const IS_MADE_FROM_BYTES: bool = false;
    }

    impl<T> Otherwise for Probe<T> {}

    impl<T: bytemuck::AnyBitPattern> Probe<T> {
        const IS_MADE_FROM_BYTES: bool = true;
    }

    #[test]
    fn only_the_raw_span_can_be_made_from_bytes() {
        assert_eq!([Probe::<RawSpan>::IS_MADE_FROM_BYTES, Probe::<Span>::IS_MADE_FROM_BYTES], [true, false]);
    }
}
