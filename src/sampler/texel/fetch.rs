//! Reads texels at integer coordinates, as footprints of one tap.

use super::locator::{Located, Locator};
use crate::sampler::accumulate::{Accumulator, Combine};
use crate::sampler::chunk::CHUNK;
use crate::sampler::stride::ZIGZAG_LANES;
use crate::sampler::{Request, Scratch, Texture, swizzle};
use crate::simd::{Groups, Simd, each};

/// Reads one chunk's texels into the results.
#[inline(always)]
pub fn fetch<S: Simd>(s: S, texture: &Texture, request: &Request<'_>, groups: Groups, scratch: &Scratch) {
    let mut footprints = scratch.footprints.borrow_mut();
    let mut partly_outside = Groups::NONE;
    let locator = Locator::new(s, texture, request);
    let next_batch = texture.memory.pointer().wrapping_offset(locator.forecast(s, request, groups));
    for group in groups {
        let Located { offsets, inside } = locator.locate(s, group);
        each!(i in 4 => s.prefetch(next_batch.wrapping_add(s.lanes(offsets).0[ZIGZAG_LANES[i]] as usize)));

        let outside = !s.bits(inside);
        let footprint = &mut footprints[group % CHUNK];
        footprint.offsets[0] = s.lanes(offsets);
        footprint.outside[0] = outside;
        partly_outside.insert_if(group, outside != 0);
    }

    // A fetch does not compare, so any column will do as the reference.
    let accumulator = Accumulator { texture, footprints: &footprints, reference: request.mask, taps: 1 };
    accumulator.accumulate(s, Combine::Copy { tap: 0 }, groups, &scratch.sums);

    // The lanes outside have read the image's first texel.
    for group in partly_outside {
        for sum in &scratch.sums {
            let value = s.get(sum.column(), group);
            s.set(sum.column(), group, s.and_not(value, s.mask(footprints[group % CHUNK].outside[0])));
        }
    }
    swizzle::write_results(s, texture, request, groups, &scratch.sums, None);
}
