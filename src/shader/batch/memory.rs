//! Loads, stores and atomics. They use none of the hints among their operands, so that they check those.

use crate::sampler::Atomic;
use crate::shader::ir::{Access, AccessOperands, Region};
use crate::shader::program::Arguments;
use crate::shader::program::memory::LaneAccess;
use crate::simd::{Column, Lanes, Simd, WIDTH, each, set_bits};

#[inline(always)]
pub fn wide(words: [Column<'_>; 2], group: usize, lane: usize) -> u64 {
    u64::from(words[0].lane(group, lane)) | u64::from(words[1].lane(group, lane)) << 32
}

struct Request<'a> {
    access: &'a Access,
    operands: AccessOperands<Column<'a>>,
}

impl<'a> Request<'a> {
    #[inline(always)]
    fn new(access: &'a Access, arguments: &Arguments<'a>) -> Self {
        Self { access, operands: AccessOperands::from_fn(|position| arguments.operand(position)) }
    }

    /// A load may do so for any lane, and the others for those of the mask.
    #[inline(always)]
    fn lane(&self, group: usize, lane: usize) -> LaneAccess {
        let AccessOperands { base, limit, index, bias, .. } = self.operands;
        let index = index.lane(group, lane).wrapping_add(bias.lane(group, lane));
        // SAFETY: these are the access's operands, and the callers keep to the lanes for which it runs.
        unsafe { LaneAccess::new(self.access, wide(base, group, lane), limit.lane(group, lane), index, lane) }
    }

    #[inline(always)]
    fn data(&self, group: usize, lane: usize) -> [u32; 4] {
        each!(k in 4 => self.operands.data[k].lane(group, lane))
    }

    /// The group's base and each lane's offset from it, if all lanes are within its limit.
    #[inline(always)]
    fn offsets_in_bounds<S: Simd>(&self, s: S, group: usize) -> Option<(*mut u8, S::V)> {
        let AccessOperands { base, limit, index, bias, .. } = self.operands;
        let access = self.access;
        let last_lane = access.offset(0, WIDTH - 1).saturating_add(access.size());
        let room = u64::from(limit.lane(group, 0)).checked_sub(last_lane)?;
        let index = s.add(s.get(index, group), s.get(bias, group));
        if !s.all(s.ule(index, s.int((room as u32).checked_div(access.stride).unwrap_or(u32::MAX)))) {
            return None;
        }
        let columns = s.and(s.shl_by(s.lane_index(), 2), s.truth(access.region == Region::Private));
        let offsets = s.add(s.mul(index, s.int(access.stride)), s.add(columns, s.int(access.displacement as u32)));
        Some((std::ptr::with_exposed_provenance_mut(wide(base, group, 0) as usize), offsets))
    }
}

#[inline(always)]
pub fn load<S: Simd>(s: S, access: &Access, arguments: &Arguments<'_>) {
    let request = Request::new(access, arguments);
    for group in arguments.groups {
        let words = match request.offsets_in_bounds(s, group) {
            Some((base, offsets)) => {
                let offsets = std::hint::black_box(s.lanes(offsets));
                // SAFETY: every lane's elements are within the limit, and all memory is padded for the rest of the read.
                unsafe {
                    if access.size() > 8 {
                        s.gather4(base, &offsets)
                    } else {
                        let [first, second] = s.gather2(base, &offsets);
                        [first, second, first, first]
                    }
                }
            }
            None => {
                let mut words = [Lanes::ZERO; 4];
                for lane in 0..WIDTH {
                    for (vector, word) in words.iter_mut().zip(request.lane(group, lane).load()) {
                        vector.0[lane] = word;
                    }
                }
                each!(k in 4 => s.load(&words[k].0))
            }
        };
        for (result, word) in arguments.results().into_iter().zip(words) {
            if let Some(result) = result {
                s.set(result, group, word);
            }
        }
    }
}

#[inline(always)]
pub fn store<S: Simd>(s: S, access: &Access, arguments: &Arguments<'_>) {
    let request = Request::new(access, arguments);
    // Elements go out one after the other here, so no lane's may lie among another's.
    let has_words = access.element_bytes == 4 && (access.count == 1 || access.size() <= access.stride.into());
    for group in arguments.groups {
        let lanes = s.bits(s.get(request.operands.mask, group));
        if let Some((base, offsets)) = request.offsets_in_bounds(s, group).filter(|_| has_words && lanes == !0) {
            for (element, &data) in request.operands.data[..access.count.into()].iter().enumerate() {
                // SAFETY: every lane's elements are within the limit.
                unsafe { s.scatter(base.add(4 * element), offsets, s.get(data, group)) };
            }
        } else {
            set_bits(lanes).for_each(|lane| request.lane(group, lane).store(request.data(group, lane)));
        }
    }
}

#[inline(always)]
pub fn update<S: Simd>(s: S, atomic: Atomic, access: &Access, arguments: &Arguments<'_>) {
    let request = Request::new(access, arguments);
    for group in arguments.groups {
        let mut old = Lanes::ZERO;
        for lane in set_bits(s.bits(s.get(request.operands.mask, group))) {
            old.0[lane] = request.lane(group, lane).update(atomic, request.data(group, lane));
        }
        if let Some(result) = arguments.result(0) {
            result.set(group, old);
        }
    }
}
