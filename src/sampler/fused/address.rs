//! Fills the queue with footprints.

use std::marker::PhantomData;

use super::FusedKernel;
use super::address_kinds::*;
use super::queue::{FootprintQueue, QueueWriter, Tag};
use crate::sampler::address_mode::{AddressRule, CommonRule, Position, locate};
use crate::sampler::footprint::Taps;
use crate::sampler::mip_levels::Extent;
use crate::sampler::points::Points;
use crate::sampler::{Texture, fixed_point};
use crate::simd::{BLOCK_X, BLOCK_Y, Groups, Simd, each, outline};

impl FusedKernel<'_> {
    /// Runs the address loop that suits the texture. Gives the groups for which the queue had no room.
    ///
    /// Each pair of a filter and a rule that is named here is compiled once for each SIMD level.
    #[inline(always)]
    pub(super) fn address<S: Simd>(&self, s: S, groups: Groups, queue: &mut FootprintQueue) -> Groups {
        let has_levels = self.texture.needs_lod();
        let has_probes = self.texture.state.is_anisotropic();
        let rule = self.texture.common_rule;
        let has_offset = self.texture.operation.has_offset;
        let has_uniform_offset = has_offset && self.points.texel_offset.iter().all(|offset| offset.is_uniform());

        /// Runs the loop for one filter and one rule.
        macro_rules! fill {
            ($filter:ty, $rule:ty) => {
                outline!(s, AddressLoop::<S, $filter, $rule>::new(s, self).fill(groups, queue))
            };
        }
        /// Runs the loop for the texture's rule if it is among those listed, and else the one for any rule.
        macro_rules! fill_by_rule {
            ($filter:ty, [$($rule:ident),*]) => {
                match rule {
                    $(Some(CommonRule::$rule) if !has_offset => fill!($filter, $rule),)*
                    _ => fill!($filter, AnyRule),
                }
            };
        }

        if !self.is_linear() {
            if self.is_volume() {
                fill!(Nearest3dMipmapped, AnyRule)
            } else if has_levels {
                fill_by_rule!(Nearest2dMipmapped, [Repeat])
            } else {
                fill_by_rule!(Nearest2d, [Repeat, Clamp])
            }
        } else if self.is_volume() {
            if has_probes {
                fill!(Linear3dAnisotropic, AnyRule)
            } else if has_levels {
                fill_by_rule!(Linear3dMipmapped, [Repeat, Clamp])
            } else {
                fill_by_rule!(Linear3d, [Repeat, Clamp, Mirror])
            }
        } else if has_probes {
            fill_by_rule!(Linear2dAnisotropic, [Repeat, Clamp])
        } else if has_levels {
            fill_by_rule!(Linear2dMipmapped, [Repeat, Clamp, Mirror, Seamless])
        } else {
            match rule {
                // Shadow maps are read with these.
                Some(CommonRule::Clamp) if has_uniform_offset => fill!(Linear2d, ClampWithOffset),
                Some(CommonRule::Border) if has_uniform_offset => fill!(Linear2d, BorderWithOffset),
                _ => fill_by_rule!(Linear2d, [Repeat, Clamp, Mirror, Seamless, Border]),
            }
        }
    }
}

/// The mip level of each lane.
#[derive(Clone, Copy)]
struct MipLevel<S: Simd> {
    extents: [Extent<S>; 3],
    offset: S::V,
    row_pitch: S::V,
    slice_pitch: S::V,
}

impl<S: Simd> MipLevel<S> {
    #[inline(always)]
    fn new(s: S, texture: &Texture, level: S::V) -> Self {
        let levels = &texture.levels;
        Self {
            extents: each!(axis in 3 => levels.extent(s, axis, level)),
            offset: levels.offset(s, level),
            row_pitch: levels.row_pitch(s, level),
            slice_pitch: levels.slice_pitch(s, level),
        }
    }
}

/// A group on one of its mip levels.
struct GroupOnLevel<S: Simd> {
    group: usize,
    /// The coordinates, around which the probes lie.
    centre: [S::V; 3],
    level: MipLevel<S>,
    /// The level's weight.
    share: S::V,
}

/// Where a footprint lies in its level.
struct Location<S: Simd> {
    /// The first texel on each axis.
    index: [S::V; 3],
    /// The weight of the second texel on each axis, from 0 to 256.
    fractions: [S::V; 3],
    /// [`Tag::INTERIOR`], [`Tag::AT_EDGE`] or [`Tag::IS_BORDER`].
    place: u32,
}

/// The address loop for one kind of filter and one rule, with what is the same for all its groups.
struct AddressLoop<'a, S: Simd, F, R> {
    s: S,
    texture: &'a Texture,
    points: Points<'a>,
    second_level: Groups,
    rules: [AddressRule; 3],
    has_offset: bool,
    /// For the loops of one rule, in which all lanes have the same.
    uniform_offset: [S::V; 3],
    /// From a column to its byte offset.
    column_shift: S::V,
    /// The place of a footprint that the rule moves into any level that can hold it.
    folded_place: u32,
    /// The place of a footprint that is all border.
    border_place: u32,
    kinds: PhantomData<(F, R)>,
}

impl<'a, S: Simd, F: FilterKind, R: RuleKind> AddressLoop<'a, S, F, R> {
    const IS_LINEAR: bool = !F::Taps::IS_SINGLE;
    const IS_VOLUME: bool = F::AXES == 3;
    const REPEATS: bool = matches!(R::COMMON, Some(CommonRule::Repeat));
    const FOLDS: bool = matches!(R::COMMON, Some(CommonRule::Clamp | CommonRule::Mirror));
    const MAY_HAVE_BORDER: bool = matches!(R::COMMON, Some(CommonRule::Border) | None);

    /// A group's result is a weighted sum of several entries.
    const HAS_SHARES: bool = Self::IS_LINEAR && F::HAS_LEVELS;
    /// The two rows have offsets of their own, so they need not be neighbours.
    const WRAPS_ROWS: bool = Self::HAS_SHARES && Self::REPEATS && !Self::IS_VOLUME;
    /// A single texel never straddles the seam.
    const WRAPS_TEXELS: bool = !Self::IS_LINEAR && Self::REPEATS && !F::HAS_LEVELS;
    /// The rule leaves no footprint at an edge, unless the level is too small to hold one.
    const STAYS_INSIDE: bool = (Self::FOLDS && !F::HAS_LEVELS) || Self::WRAPS_TEXELS;
    /// The entries for one probe on one level. With only one level, a single entry stands for both slices.
    const SLICES: usize = if Self::HAS_SHARES && Self::IS_VOLUME { 2 } else { 1 };
    /// A group may map one to one onto texels.
    const MAY_BE_GRID: bool = Self::IS_LINEAR && !Self::IS_VOLUME && !F::HAS_LEVELS;

    #[inline(always)]
    fn new(s: S, kernel: &FusedKernel<'a>) -> Self {
        let FusedKernel { texture, points, second_level, .. } = *kernel;
        let further_texels = if Self::IS_LINEAR { 1 } else { 0 };
        let holds_footprint = texture.levels.base_exceeds(F::AXES, further_texels);
        Self {
            s,
            texture,
            points: *points,
            second_level,
            rules: if let Some(rule) = R::RULE { [rule; 3] } else { texture.rules },
            has_offset: if R::IS_ANY { texture.operation.has_offset } else { R::HAS_UNIFORM_OFFSET },
            uniform_offset: each!(axis in 3 => s.int(points.texel_offset[axis].lane(0, 0))),
            column_shift: s.int(texture.format.bytes.trailing_zeros()),
            folded_place: if holds_footprint { Tag::INTERIOR } else { Tag::AT_EDGE },
            border_place: if texture.has_exact_border { Tag::IS_BORDER } else { Tag::AT_EDGE },
            kinds: PhantomData,
        }
    }

    /// Replaces the queue's entries with those of the first groups, and gives the groups that are left.
    #[inline(always)]
    fn fill(&self, mut groups: Groups, queue: &mut FootprintQueue) -> Groups {
        let s = self.s;
        let base_level = MipLevel::new(s, self.texture, s.int(0));
        let mut writer = QueueWriter::new(queue);

        // Neighbouring groups mostly have the same levels. No group has these numbers.
        let mut cached_numbers = s.truth(true);
        let mut cached_levels = [base_level; 2];

        while writer.has_room()
            && let Some(group) = groups.next()
        {
            let tag = Tag::new(group, Tag::IS_FIRST);
            let centre = each!(axis in 3 => s.get(self.points.coordinate[axis], group));
            if !F::HAS_LEVELS {
                let only = GroupOnLevel { group, centre, level: base_level, share: s.float(1.0) };
                self.add_probes(&only, tag, Tag::IS_LAST, &mut writer);
                continue;
            }

            let fixed_level = s.get(self.points.level, group);
            let numbers = fixed_point::whole(s, fixed_level);
            let fraction = fixed_point::float_fraction(s, fixed_level);
            if !s.has_slow_shuffles() || !s.all(s.eq(numbers, cached_numbers)) {
                cached_numbers = numbers;
                cached_levels = each!(i in 2 => MipLevel::new(s, self.texture, s.add(numbers, s.int(i as u32))));
            }

            let has_second = Self::IS_LINEAR && self.second_level.contains(group);
            let first = GroupOnLevel { group, centre, level: cached_levels[0], share: s.fsub(s.float(1.0), fraction) };
            self.add_probes(&first, tag, if has_second { 0 } else { Tag::IS_LAST }, &mut writer);
            if has_second {
                let second = GroupOnLevel { group, centre, level: cached_levels[1], share: fraction };
                self.add_probes(&second, Tag::new(group, Tag::SECOND_LEVEL), Tag::IS_LAST, &mut writer);
            }
        }
        writer.finish();

        if Self::MAY_BE_GRID && s.has_windows() && matches!(self.texture.format.bytes, 4 | 8) {
            self.mark_grids(base_level.row_pitch, queue);
        }
        groups
    }

    /// Adds a group's footprints on one level. `tag` is that of the first, and the last also gets `final_flags`.
    #[inline(always)]
    fn add_probes(&self, on_level: &GroupOnLevel<S>, mut tag: Tag, final_flags: u32, writer: &mut QueueWriter<'_>) {
        let s = self.s;
        let GroupOnLevel { group, centre, .. } = *on_level;
        if !F::HAS_PROBES {
            return self.add_probe(on_level, centre, on_level.share, tag, final_flags, writer);
        }

        let probes = s.get(self.points.probes, group);
        let step = each!(axis in 3 => s.get(self.points.step[axis], group));
        // Probes are numbered from the middle. These are halves of small integers, so no sum rounds.
        let mut steps_from_centre = s.fnma(probes, s.float(0.5), s.float(0.5));
        let end = s.fmul(probes, s.float(0.5));
        let mut is_wanted = s.truth(true);
        while s.any(is_wanted) {
            let coordinate = each!(axis in 3 => s.fma(step[axis], steps_from_centre, centre[axis]));
            let share = s.and(on_level.share, is_wanted);

            steps_from_centre = s.fadd(steps_from_centre, s.float(1.0));
            is_wanted = s.flt(steps_from_centre, end);
            let flags = if s.any(is_wanted) { 0 } else { final_flags };

            self.add_probe(on_level, coordinate, share, tag, flags, writer);
            tag = tag.next_probe();
        }
    }

    /// Adds the entry of one probe, or its two if the slices of a volume have one each.
    #[inline(always)]
    fn add_probe(
        &self,
        on_level: &GroupOnLevel<S>,
        coordinate: [S::V; 3],
        share: S::V,
        tag: Tag,
        final_flags: u32,
        writer: &mut QueueWriter<'_>,
    ) {
        let s = self.s;
        let level = &on_level.level;
        let Location { index: [x, y, z], fractions, place } = self.locate(on_level, coordinate);

        let layer_start = s.add(level.offset, s.get(self.points.layer, on_level.group));
        let in_first_row = s.add(layer_start, s.shl(x, self.column_shift));
        let mut top = s.add(in_first_row, s.mul(y, level.row_pitch));
        if Self::IS_VOLUME {
            top = s.add(top, s.mul(z, level.slice_pitch));
        }
        let far_weight = fixed_point::to_float(s, fractions[2]);

        for slice in 0..Self::SLICES {
            let tag = if slice == 0 { tag } else { tag.second_slice() };
            let flags = if slice + 1 == Self::SLICES { final_flags } else { 0 };
            let entry = writer.push(tag.with(place).with(flags));

            entry.rows[0] = s.lanes(top);
            if Self::IS_LINEAR {
                entry.fractions = each!(axis in 2 => s.lanes(fractions[axis]));
            }
            if Self::HAS_SHARES {
                let below = s.add(top, level.row_pitch);
                let is_last_row = s.eq(y, level.extents[1].last);
                let bottom = if Self::WRAPS_ROWS { s.select(is_last_row, in_first_row, below) } else { below };
                entry.rows[1] = s.lanes(bottom);

                let slice_weights = [s.fsub(s.float(1.0), far_weight), far_weight];
                entry.share = s.lanes(if Self::IS_VOLUME { s.fmul(share, slice_weights[slice]) } else { share });
            } else if Self::IS_LINEAR && Self::IS_VOLUME {
                entry.share = s.lanes(far_weight);
            }
            top = s.add(top, level.slice_pitch);
        }
    }

    /// Finds a probe's footprint, and whether some lane of it needs the address modes.
    #[inline(always)]
    fn locate(&self, on_level: &GroupOnLevel<S>, coordinate: [S::V; 3]) -> Location<S> {
        let s = self.s;
        // An axis that the image lacks keeps these values, which nothing uses.
        let mut index = coordinate;
        let mut fractions = coordinate;
        // These have the sign bit set in the lanes that are at an edge, and in those that have only the border.
        let mut at_edge = s.int(0);
        let mut in_border = s.int(0);

        each!(axis in 3 => if axis < F::AXES {
            let extent = on_level.level.extents[axis];
            let position = self.locate_on_axis(axis, on_level.group, coordinate[axis], extent);
            index[axis] = position.index;
            fractions[axis] = position.fraction;

            // Indices have 24 bits, so no difference overflows.
            let texels_after = s.sub(extent.last, index[axis]);
            if Self::WRAPS_ROWS && axis == 1 {
                at_edge = s.or(at_edge, texels_after);
                index[axis] = s.umin(index[axis], extent.last);
            } else if Self::WRAPS_TEXELS {
                index[axis] = s.umin(index[axis], extent.last);
            } else {
                let room = if Self::IS_LINEAR { s.sub(extent.last_pair, index[axis]) } else { texels_after };
                at_edge = s.or(at_edge, s.or(index[axis], room));
            }
            if self.rules[axis].has_border() {
                in_border = s.or(in_border, s.or(s.add(index[axis], s.int(1)), texels_after));
            }
        });

        let place = if Self::STAYS_INSIDE {
            self.folded_place
        } else if Self::MAY_HAVE_BORDER && s.all(in_border) {
            self.border_place
        } else {
            u32::from(s.any(at_edge)) * Tag::AT_EDGE
        };
        Location { index, fractions, place }
    }

    #[inline(always)]
    fn locate_on_axis(&self, axis: usize, group: usize, coordinate: S::V, extent: Extent<S>) -> Position<S> {
        let s = self.s;
        let offset = if R::IS_ANY { s.get(self.points.texel_offset[axis], group) } else { self.uniform_offset[axis] };
        locate::<S, F::Taps>(s, self.rules[axis], coordinate, extent, self.has_offset.then_some(offset))
    }

    /// Flags the entries whose lanes' texels lie as the pixels of a block do.
    #[inline(always)]
    fn mark_grids(&self, pitch: S::V, queue: &mut FootprintQueue) {
        /// Other mappings rarely turn into this one within a batch, so the search ends after this many in a row.
        const MOST_MISSES: u32 = 3;

        let s = self.s;
        let grid = s.add(s.shl(s.load(&BLOCK_X.0), self.column_shift), s.mul(s.load(&BLOCK_Y.0), pitch));
        let mut misses = 0;
        for (entry, tag) in queue.entries[..queue.count].iter().zip(&mut queue.tags) {
            let corners = s.sub(s.load(&entry.rows[0].0), grid);
            if !tag.has(Tag::AT_EDGE | Tag::IS_BORDER) && s.all(s.eq(corners, s.int(entry.first_offset()))) {
                *tag = tag.with(Tag::IS_GRID);
                misses = 0;
            } else {
                misses += 1;
            }
            if misses == MOST_MISSES {
                break;
            }
        }
    }
}
