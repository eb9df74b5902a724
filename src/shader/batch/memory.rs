//! Loads, stores and atomics. Each value is checked against its pointer's limit.

use super::Arguments;
use crate::resource::Span;
use crate::sampler::Atomic;
use crate::simd::{Column, Lanes, Simd, each, set_bits};

/// The operands that every memory call starts with.
struct Pointers<'a> {
    base: [Column<'a>; 2],
    limit: Column<'a>,
    offset: Column<'a>,
    mask: Column<'a>,
}

const DATA: usize = 5;

#[inline(always)]
pub fn wide(words: [Column<'_>; 2], group: usize, lane: usize) -> u64 {
    u64::from(words[0].lane(group, lane)) | u64::from(words[1].lane(group, lane)) << 32
}

impl<'a> Pointers<'a> {
    #[inline(always)]
    fn new(arguments: &Arguments<'a>) -> Self {
        let [low, high, limit, offset] = each!(k in 4 => arguments.operand(k));
        Self { base: [low, high], limit, offset, mask: arguments.operand(4) }
    }

    #[inline(always)]
    fn region(&self, group: usize, lane: usize) -> Span {
        // SAFETY: the base and limit of an active lane come from a descriptor, from the executor's own memory, or from
        // a device address that the application vouches for.
        unsafe { Span::from_raw(wide(self.base, group, lane), self.limit.lane(group, lane).into()) }
    }

    /// The one region of all lanes, where there is one.
    #[inline(always)]
    fn shared_region(&self) -> Option<Span> {
        (self.base[0].is_uniform() && self.base[1].is_uniform() && self.limit.is_uniform()).then(|| self.region(0, 0))
    }

    /// The same, if it has a real limit and room for `size` bytes.
    #[inline(always)]
    fn bounded_region(&self, size: u64) -> Option<Span> {
        self.shared_region().filter(|region| (size..u32::MAX.into()).contains(&region.len()))
    }
}

#[inline(always)]
fn read(region: Span, offset: u64, bytes: u32) -> u32 {
    match bytes {
        1 => region.read::<u8>(offset).into(),
        2 => region.read::<u16>(offset).into(),
        _ => region.read(offset),
    }
}

#[inline(always)]
pub fn load<S: Simd>(s: S, bytes: u32, arguments: &Arguments<'_>) {
    let (pointers, results, count) = (Pointers::new(arguments), arguments.results(), arguments.result_count());
    if arguments.is_uniform() {
        let (region, offset) = (pointers.region(0, 0), u64::from(pointers.offset.lane(0, 0)));
        for (index, result) in results.into_iter().enumerate() {
            if let Some(result) = result {
                s.set(result, 0, s.int(read(region, offset + u64::from(bytes) * index as u64, bytes)));
            }
        }
        return;
    }
    // Gathering reads every lane and some bytes more, which only bounded regions are padded for.
    let size = u64::from(bytes) * count as u64;
    let region = pointers.bounded_region(size);
    for group in arguments.groups {
        let (active, offsets) = (arguments.active(s, pointers.mask, group), s.get(pointers.offset, group));
        let mut values = [s.int(0); 4];
        match region {
            Some(region) if active & !s.bits(s.ule(offsets, s.int((region.len() - size) as u32))) == 0 => {
                let offsets = std::hint::black_box(s.lanes(s.and(offsets, s.mask(active))));
                // SAFETY: every lane's values are inside the region, and its padding covers the rest of the read.
                let words = unsafe {
                    if size > 8 {
                        s.gather4(region.pointer(), &offsets)
                    } else {
                        let [first, second] = s.gather2(region.pointer(), &offsets);
                        [first, second, first, first]
                    }
                };
                values = each!(k in 4 => {
                    let value = if bytes == 4 { words[k] } else { s.field(words[k * bytes as usize / 4 % 4], k as u32 * bytes * 8 % 32, bytes * 8) };
                    s.and(value, s.mask(active))
                });
            }
            _ => {
                for (index, value) in values.iter_mut().enumerate().take(count) {
                    let mut lanes = Lanes::ZERO;
                    for lane in set_bits(active) {
                        let offset = u64::from(pointers.offset.lane(group, lane)) + u64::from(bytes) * index as u64;
                        lanes.0[lane] = read(pointers.region(group, lane), offset, bytes);
                    }
                    *value = s.load(&lanes.0);
                }
            }
        }
        for (result, value) in results.into_iter().zip(values) {
            if let Some(result) = result {
                s.set(result, group, value);
            }
        }
    }
}

#[inline(always)]
pub fn store<S: Simd>(s: S, bytes: u32, arguments: &Arguments<'_>) {
    let pointers = Pointers::new(arguments);
    let (shared, count) = (pointers.shared_region(), arguments.operand_count() - DATA);
    let size = u64::from(bytes) * count as u64;
    let bounded = pointers.bounded_region(size).filter(|_| bytes == 4);
    for group in arguments.groups {
        let (active, offsets) = (arguments.active(s, pointers.mask, group), s.get(pointers.offset, group));
        let whole = match bounded {
            Some(region) if active & s.bits(s.ule(offsets, s.int((region.len() - size) as u32))) == !0 => Some(region),
            _ => None,
        };
        for index in 0..count {
            let data = arguments.operand(DATA + index);
            if let Some(region) = whole {
                // SAFETY: every lane's values are inside the region.
                unsafe { s.scatter(region.pointer().add(4 * index), offsets, s.get(data, group)) };
                continue;
            }
            for lane in set_bits(active) {
                let region = shared.unwrap_or_else(|| pointers.region(group, lane));
                let (offset, value) = (
                    u64::from(pointers.offset.lane(group, lane)) + u64::from(bytes) * index as u64,
                    data.lane(group, lane),
                );
                match bytes {
                    1 => region.write(offset, value as u8),
                    2 => region.write(offset, value as u16),
                    _ => region.write(offset, value),
                }
            }
        }
    }
}

#[inline(always)]
pub fn atomic<S: Simd>(s: S, atomic: Atomic, arguments: &Arguments<'_>) {
    let pointers = Pointers::new(arguments);
    for group in arguments.groups {
        let mut old = Lanes::ZERO;
        for lane in set_bits(arguments.active(s, pointers.mask, group)) {
            let [value, comparator] = each!(k in 2 => arguments.operand(DATA + k).lane(group, lane));
            let offset = pointers.offset.lane(group, lane).into();
            old.0[lane] =
                pointers.region(group, lane).update_word(offset, |word| atomic.apply(word, value, comparator));
        }
        arguments.result(0).inspect(|result| result.set(group, old));
    }
}
