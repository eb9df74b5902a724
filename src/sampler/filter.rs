//! The general kernel: any filter, as a sum over mip levels, anisotropic probes and footprints.

use super::accumulate::{Accumulator, Combine};
use super::address::{FootprintIndex, address};
use super::chunk::Sums;
use super::points::Points;
use super::scratch::RangeSums;
use super::state::{Filter, Reduction};
use super::{Dimension, Request, Scratch, Texture};
use crate::simd::{Groups, Simd, outline};

/// One instruction on one chunk of groups.
pub struct GeneralKernel<'a, S> {
    pub s: S,
    pub texture: &'a Texture,
    pub request: &'a Request<'a>,
    pub scratch: &'a Scratch,
    pub points: &'a Points<'a>,
}

/// How many footprints a filter has on one level, along each axis that the image has.
struct FootprintCounts {
    /// Along x, and along y.
    across: u32,
    /// Along z.
    slices: u32,
}

impl FootprintCounts {
    #[inline(always)]
    fn of(filter: Filter) -> Self {
        match filter {
            Filter::Nearest => Self { across: 1, slices: 1 },
            Filter::Linear => Self { across: 1, slices: 2 },
            Filter::Cubic => Self { across: 2, slices: 4 },
        }
    }
}

impl<S: Simd> GeneralKernel<'_, S> {
    /// Leaves the filtered values of `all_groups` in the scratch sums. Those in `second_level` read two mip levels.
    #[inline(always)]
    pub fn filter(&self, filter: Filter, all_groups: Groups, second_level: Groups) {
        let Self { texture, scratch, .. } = *self;
        let state = &texture.state;
        let sums = &scratch.sums;

        let mut combine = match state.reduction {
            _ if filter == Filter::Nearest && texture.has_one_footprint() => Combine::Copy { tap: 0 },
            Reduction::Average => Combine::Start,
            Reduction::Min => Combine::Min,
            Reduction::Max => Combine::Max,
            Reduction::RangeClamp => Combine::Add,
        };
        let is_one_texel = matches!(combine, Combine::Copy { .. });
        let clamps_to_range = matches!(state.reduction, Reduction::RangeClamp) && !is_one_texel;
        self.clear(sums, all_groups, combine);

        for (is_second_level, mut groups) in [(false, all_groups), (true, all_groups.intersection(second_level))] {
            let mut probe = 0;
            while !groups.is_empty() {
                let index = FootprintIndex { filter, probe, is_second_level, first_texel: [0; 3] };
                if clamps_to_range {
                    self.add_clamped_probe(index, groups);
                } else {
                    self.add_probe(index, combine, groups, sums);
                }
                combine = combine.continued();
                probe += 1;
                groups = if state.is_anisotropic() { self.groups_with_probe(groups, probe) } else { Groups::NONE };
            }
        }

        if state.is_anisotropic() && combine == Combine::Add {
            self.divide_by_probes(all_groups);
        }
    }

    /// Prepares sums for their first footprint.
    #[inline(always)]
    fn clear(&self, sums: &Sums, groups: Groups, combine: Combine) {
        let Some(identity) = combine.identity() else { return };
        for sum in sums {
            for group in groups {
                self.s.set(sum.column(), group, self.s.float(identity));
            }
        }
    }

    /// Combines every footprint of one probe on one level with `sums`.
    #[inline(always)]
    fn add_probe(&self, index: FootprintIndex, mut combine: Combine, groups: Groups, sums: &Sums) {
        let Self { s, texture, request, scratch, points } = *self;
        outline!(s, {
            let dimension = texture.operation.dimension;
            let counts = FootprintCounts::of(index.filter);
            let slices = if dimension == Dimension::Volume { counts.slices } else { 1 };
            let rows = if dimension == Dimension::Line { 1 } else { counts.across };
            let taps = if index.filter == Filter::Nearest { 1 } else { 4 };

            let mut footprints = scratch.footprints.borrow_mut();
            for z in 0..slices {
                for y in 0..rows {
                    for x in 0..counts.across {
                        let index = FootprintIndex { first_texel: [2 * x, 2 * y, z], ..index };
                        address(s, texture, points, index, groups, &mut footprints);

                        let reference = request.reference();
                        let accumulator = Accumulator { texture, footprints: &footprints, reference, taps };
                        accumulator.accumulate(s, combine, groups, sums);
                        combine = combine.continued();
                    }
                }
            }
        });
    }

    /// Adds the average of one probe on one level, clamped to the range of the texels that have weight in it.
    #[inline(always)]
    fn add_clamped_probe(&self, index: FootprintIndex, groups: Groups) {
        let Self { s, scratch, points, .. } = *self;
        let RangeSums { average, minimum, maximum } = &scratch.range;
        for (sums, combine) in [(average, Combine::Add), (minimum, Combine::Min), (maximum, Combine::Max)] {
            self.clear(sums, groups, combine);
            self.add_probe(index, combine, groups, sums);
        }

        for group in groups {
            // The average has the level's weight in it already, so the bounds need it too.
            let share = index.level_weight(s, s.get(points.level, group));
            for (i, sum) in scratch.sums.iter().enumerate() {
                let unclamped = s.get(average[i].column(), group);
                let low = s.get(minimum[i].column(), group);
                let high = s.get(maximum[i].column(), group);
                let old = s.get(sum.column(), group);
                let new = s.fadd(old, s.fclamp(unclamped, s.fmul(low, share), s.fmul(high, share)));
                // A lane without a share has met no texel.
                s.set(sum.column(), group, s.select(s.fle(low, high), new, old));
            }
        }
    }

    /// Those of `groups` in which some lane has a probe with this number.
    #[inline(always)]
    fn groups_with_probe(&self, groups: Groups, probe: u32) -> Groups {
        let s = self.s;
        let mut found = Groups::NONE;
        for group in groups {
            found.insert_if(group, s.any(s.flt(s.float(probe as f32), s.get(self.points.probes, group))));
        }
        found
    }

    /// Turns the sums over the probes into their means.
    #[inline(always)]
    fn divide_by_probes(&self, groups: Groups) {
        let Self { s, scratch, points, .. } = *self;
        for group in groups {
            let scale = s.fdiv(s.float(1.0), s.get(points.probes, group));
            for sum in &scratch.sums {
                s.set(sum.column(), group, s.fmul(s.get(sum.column(), group), scale));
            }
        }
    }
}
