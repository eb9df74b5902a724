//! What an access does in one lane. The executors' quicker ways give the same result, and end up here when they cannot.

use crate::resource::Span;
use crate::sampler::Atomic;
use crate::shader::ir::{Access, Region};

/// One lane's part of an access.
pub struct LaneAccess {
    /// From the first element to the limit.
    memory: Span,
    element_bytes: u8,
    count: u8,
}

impl LaneAccess {
    /// `index` includes the bias.
    ///
    /// # Safety
    /// `base` and `limit` must be the access's operands in a lane for which it may run.
    #[inline(always)]
    pub unsafe fn new(access: &Access, base: u64, limit: u32, index: u32, lane: usize) -> Self {
        let offset = access.offset(index, lane);
        // SAFETY: such a base and limit come from a descriptor, from the executor's own memory, or from a device
        // address that the application vouches for.
        let memory = unsafe {
            match access.region {
                Region::Raw => Span::from_raw(base.wrapping_add(offset), access.size()),
                _ => Span::from_raw(base, limit.into()).starting_at(offset),
            }
        };
        Self { memory, element_bytes: access.element_bytes, count: access.count }
    }

    /// The elements, packed as they are in memory.
    #[inline(always)]
    pub fn load(&self) -> [u32; 4] {
        let mut words = [0; 4];
        for element in 0..u64::from(self.count) {
            let offset = element * u64::from(self.element_bytes);
            let value: u32 = match self.element_bytes {
                1 => self.memory.read::<u8>(offset).into(),
                2 => self.memory.read::<u16>(offset).into(),
                _ => self.memory.read(offset),
            };
            words[offset as usize / 4 % 4] |= value << (offset % 4 * 8);
        }
        words
    }

    /// Writes the low bytes of a word for each element.
    #[inline(always)]
    pub fn store(&self, data: [u32; 4]) {
        for (element, value) in (0..u64::from(self.count)).zip(data) {
            let offset = element * u64::from(self.element_bytes);
            match self.element_bytes {
                1 => self.memory.write(offset, value as u8),
                2 => self.memory.write(offset, value as u16),
                _ => self.memory.write(offset, value),
            }
        }
    }

    /// Gives the old word.
    #[inline(always)]
    pub fn atomic(&self, atomic: Atomic, [value, comparator, ..]: [u32; 4]) -> u32 {
        self.memory.update_word(0, |word| atomic.apply(word, value, comparator))
    }
}
