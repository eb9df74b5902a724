//! Loads, stores and atomics. They use none of the hints among their operands, so that they check those.

use crate::sampler::Atomic;
use crate::shader::ir::{Access, AccessOperands, Region};
use crate::shader::program::{Arguments, LaneAccess, lane_as_u64};
use crate::simd::{Column, Lanes, Simd, WIDTH, each, set_bits};

/// An access with its operands in the register file.
struct BatchAccess<'a> {
    access: &'a Access,
    operands: AccessOperands<Column<'a>>,
}

/// Where a group's lanes have their first elements, when all their elements are within the limit.
struct InBounds<V> {
    base: *mut u8,
    /// In bytes.
    offsets: V,
}

impl<'a> BatchAccess<'a> {
    #[inline(always)]
    fn new(access: &'a Access, arguments: &Arguments<'a>) -> Self {
        Self { access, operands: AccessOperands::from_fn(|position| arguments.operand(position)) }
    }

    /// A load may ask for any lane, and the others for those of the mask.
    #[inline(always)]
    fn lane(&self, group: usize, lane: usize) -> LaneAccess {
        let AccessOperands { base, limit, index, bias, .. } = self.operands;
        let index = index.lane(group, lane).wrapping_add(bias.lane(group, lane));
        // SAFETY: these are the access's operands, and the callers keep to the lanes for which it runs.
        unsafe { LaneAccess::new(self.access, lane_as_u64(base, group, lane), limit.lane(group, lane), index, lane) }
    }

    #[inline(always)]
    fn data(&self, group: usize, lane: usize) -> [u32; 4] {
        each!(i in 4 => self.operands.data[i].lane(group, lane))
    }

    /// A bit for each lane that writes.
    #[inline(always)]
    fn mask_bits<S: Simd>(&self, s: S, group: usize) -> u16 {
        s.bits(s.get(self.operands.mask, group))
    }

    /// `None` unless all lanes are in bounds.
    ///
    /// Lowering gives all lanes of a group one base and one limit, so lane 0's serve. [`Access::index_mask`] is left
    /// out, since an index that it would change reaches past 4 GiB, and so fails the test.
    #[inline(always)]
    fn in_bounds<S: Simd>(&self, s: S, group: usize) -> Option<InBounds<S::V>> {
        let AccessOperands { base, limit, index, bias, .. } = self.operands;
        let access = self.access;
        let end_at_index_zero = access.offset(0, WIDTH - 1).saturating_add(access.size());
        let room = u64::from(limit.lane(group, 0)).checked_sub(end_at_index_zero)?;
        let last_index = (room as u32).checked_div(access.stride).unwrap_or(u32::MAX);
        let index = s.add(s.get(index, group), s.get(bias, group));
        if !s.all(s.ule(index, s.int(last_index))) {
            return None;
        }

        // As in `Access::offset`. Private memory is interleaved, so there each lane has its own word of a vector.
        let lane_offsets = s.and(s.shl_by(s.lane_index(), 2), s.truth(access.region == Region::Private));
        let scaled = s.mul(index, s.int(access.stride));
        let offsets = s.add(scaled, s.add(lane_offsets, s.int(access.displacement as u32)));
        Some(InBounds { base: std::ptr::with_exposed_provenance_mut(lane_as_u64(base, group, 0) as usize), offsets })
    }

    /// The words that a group reads. Those past the access's size are garbage.
    #[inline(always)]
    fn load_group<S: Simd>(&self, s: S, group: usize) -> [S::V; 4] {
        let Some(InBounds { base, offsets }) = self.in_bounds(s, group) else {
            return self.load_lane_by_lane(s, group);
        };
        // Plain loads of the offsets are faster than taking lanes out of a register.
        let offsets = std::hint::black_box(s.lanes(offsets));
        // SAFETY: every lane's elements are within the limit, and all memory is padded for the rest of the read.
        unsafe {
            if self.access.size() > 8 {
                s.gather4(base, &offsets)
            } else {
                let [first, second] = s.gather2(base, &offsets);
                [first, second, first, first]
            }
        }
    }

    #[inline(always)]
    fn load_lane_by_lane<S: Simd>(&self, s: S, group: usize) -> [S::V; 4] {
        let mut words = [Lanes::ZERO; 4];
        for lane in 0..WIDTH {
            for (vector, word) in words.iter_mut().zip(self.lane(group, lane).load()) {
                vector.0[lane] = word;
            }
        }
        each!(i in 4 => s.load(&words[i].0))
    }
}

#[inline(always)]
pub fn load<S: Simd>(s: S, access: &Access, arguments: &Arguments<'_>) {
    let batch = BatchAccess::new(access, arguments);
    for group in arguments.groups {
        let words = batch.load_group(s, group);
        for (result, word) in arguments.results().into_iter().zip(words) {
            if let Some(result) = result {
                s.set(result, group, word);
            }
        }
    }
}

#[inline(always)]
pub fn store<S: Simd>(s: S, access: &Access, arguments: &Arguments<'_>) {
    let batch = BatchAccess::new(access, arguments);
    // A scatter writes one element of all lanes at a time, so no lane's may lie among another's.
    let can_scatter = access.element_bytes == 4 && (access.count == 1 || access.size() <= access.stride.into());
    for group in arguments.groups {
        let lanes = batch.mask_bits(s, group);
        if can_scatter
            && lanes == u16::MAX
            && let Some(InBounds { base, offsets }) = batch.in_bounds(s, group)
        {
            for (element, &data) in batch.operands.data[..access.count.into()].iter().enumerate() {
                // SAFETY: every lane's elements are within the limit.
                unsafe { s.scatter(base.add(4 * element), offsets, s.get(data, group)) };
            }
        } else {
            for lane in set_bits(lanes) {
                batch.lane(group, lane).store(batch.data(group, lane));
            }
        }
    }
}

#[inline(always)]
pub fn atomic<S: Simd>(s: S, atomic: Atomic, access: &Access, arguments: &Arguments<'_>) {
    let batch = BatchAccess::new(access, arguments);
    for group in arguments.groups {
        let mut old = Lanes::ZERO;
        for lane in set_bits(batch.mask_bits(s, group)) {
            old.0[lane] = batch.lane(group, lane).atomic(atomic, batch.data(group, lane));
        }
        if let Some(result) = arguments.result(0) {
            result.set(group, old);
        }
    }
}
