//! Fills the queue with footprints.

use super::{Entries, Entry, FULL, Kernel, Tag};
use crate::sampler::Texture;
use crate::sampler::address::Points;
use crate::sampler::wrap::{Extent, Rule, locate};
use crate::simd::{BLOCK, Groups, Simd, each, outline};

/// What the LOD stage leaves for addressing.
const NO_LODS: u8 = 0;
const LEVELS: u8 = 1;
const PROBES: u8 = 2;

/// Positions in [`Rule::COMMON`], and one past them.
const REPEAT: usize = 0;
const CLAMP: usize = 1;
const MIRROR: usize = 2;
const SEAMLESS: usize = 3;
const BORDER: usize = 4;
const ANY: usize = Rule::COMMON.len();

/// The level of each lane.
#[derive(Clone, Copy)]
struct Level<S: Simd> {
    extents: [Extent<S>; 3],
    offset: S::V,
    pitches: [S::V; 2],
}

impl<S: Simd> Level<S> {
    #[inline(always)]
    fn new(s: S, texture: &Texture, level: S::V) -> Self {
        let levels = &texture.levels;
        Self {
            extents: each!(k in 3 => Extent::new(s, levels, k, level)),
            offset: s.shuffle(s.load(&levels.offset.0), level),
            pitches: each!(k in 2 => s.shuffle(s.load(&[&levels.row_pitch, &levels.slice_pitch][k].0), level)),
        }
    }
}

impl Kernel<'_> {
    /// Gives the groups for which the queue had no room.
    #[inline(always)]
    pub(super) fn address<S: Simd>(&self, s: S, groups: Groups, entries: &mut Entries) -> Groups {
        let lods = u8::from(self.texture.needs_lod()) + u8::from(self.texture.state.anisotropy > 0);
        let (rule, has_offset) = (self.texture.common_rule, self.texture.operation.has_offset);
        let has_fixed_offset = has_offset && self.points.texel_offset.iter().all(|offset| offset.is_uniform());
        macro_rules! fill {
            ($($parameter:tt)*) => { outline!(s, Filler::<S, $($parameter),*>::new(s, self).fill(groups, entries)) };
        }
        macro_rules! choose {
            ($taps:literal $axes:literal $lods:ident: $($rule:ident)*) => {
                match rule.filter(|_| !has_offset) {
                    $(Some($rule) => fill!($taps $axes $lods $rule false),)*
                    _ => fill!($taps $axes $lods ANY true),
                }
            };
        }
        match (self.is_linear(), self.is_volume(), lods) {
            // Shadow maps.
            (true, false, NO_LODS) if has_fixed_offset && rule == Some(CLAMP) => fill!(4 2 NO_LODS CLAMP true),
            (true, false, NO_LODS) if has_fixed_offset && rule == Some(BORDER) => fill!(4 2 NO_LODS BORDER true),
            (true, false, NO_LODS) => choose!(4 2 NO_LODS: REPEAT CLAMP MIRROR SEAMLESS BORDER),
            (true, false, LEVELS) => choose!(4 2 LEVELS: REPEAT CLAMP MIRROR SEAMLESS),
            (true, false, _) => choose!(4 2 PROBES: REPEAT CLAMP),
            (true, true, NO_LODS) => choose!(4 3 NO_LODS: REPEAT CLAMP MIRROR),
            (true, true, LEVELS) => choose!(4 3 LEVELS: REPEAT CLAMP),
            (true, true, _) => choose!(4 3 PROBES:),
            (false, false, NO_LODS) => choose!(1 2 NO_LODS: REPEAT CLAMP),
            (false, false, _) => choose!(1 2 LEVELS: REPEAT),
            (false, true, _) => choose!(1 3 LEVELS:),
        }
    }
}

/// A group's footprints on one level.
struct Visit<S: Simd> {
    group: usize,
    centre: [S::V; 3],
    level: Level<S>,
    share: S::V,
}

/// The address loop for one kind of filter and one rule, with what is the same for all its groups.
struct Filler<
    'a,
    S: Simd,
    const TAPS: usize,
    const AXES: usize,
    const LODS: u8,
    const RULE: usize,
    const MAY_OFFSET: bool,
> {
    s: S,
    texture: &'a Texture,
    points: Points<'a>,
    second_level: Groups,
    rules: [Rule; 3],
    has_offset: bool,
    /// For the loops of one rule, in which all lanes have the same.
    texel_offset: [S::V; 3],
    /// From a column to its byte offset.
    shift: S::V,
    /// The place of a footprint that the rule moves into any level that can hold it.
    folded_place: u32,
    border_place: u32,
}

impl<'a, S: Simd, const TAPS: usize, const AXES: usize, const LODS: u8, const RULE: usize, const MAY_OFFSET: bool>
    Filler<'a, S, TAPS, AXES, LODS, RULE, MAY_OFFSET>
{
    const HAS_SHARES: bool = TAPS == 4 && LODS != NO_LODS;
    /// The two rows have offsets of their own, so they need not be neighbours.
    const WRAPS_ROWS: bool = Self::HAS_SHARES && RULE == REPEAT && AXES == 2;
    /// A single texel never straddles the seam.
    const WRAPS_TEXELS: bool = TAPS == 1 && RULE == REPEAT && LODS == NO_LODS;
    const IS_FOLDED: bool = (matches!(RULE, CLAMP | MIRROR) && LODS == NO_LODS) || Self::WRAPS_TEXELS;
    /// With only one level, a single entry stands for both slices.
    const SLICES: usize = if Self::HAS_SHARES && AXES == 3 { 2 } else { 1 };

    #[inline(always)]
    fn new(s: S, kernel: &Kernel<'a>) -> Self {
        let Kernel { texture, points, second_level, .. } = *kernel;
        let holds_footprint = texture.levels.size[..AXES].iter().all(|size| size.0[0] > TAPS as u32 / 4);
        Self {
            s,
            texture,
            points: *points,
            second_level,
            rules: Rule::COMMON.get(RULE).map_or(texture.rules, |&rule| [rule; 3]),
            has_offset: MAY_OFFSET && (RULE != ANY || texture.operation.has_offset),
            texel_offset: each!(k in 3 => s.int(points.texel_offset[k].lane(0, 0))),
            shift: s.int(texture.format.bytes.trailing_zeros()),
            folded_place: if holds_footprint { 0 } else { Tag::AT_EDGE },
            border_place: if texture.has_exact_border { Tag::IS_BORDER } else { Tag::AT_EDGE },
        }
    }

    #[inline(always)]
    fn fill(&self, mut groups: Groups, queue: &mut Entries) -> Groups {
        let (s, first_level) = (self.s, Level::new(self.s, self.texture, self.s.int(0)));
        let mut tail = Tail { queue, count: 0, any: 0 };
        // Neighbouring groups mostly have the same levels. No group has these numbers.
        let (mut known, mut levels) = (s.truth(true), [first_level; 2]);
        while tail.count < FULL
            && let Some(group) = groups.next()
        {
            let (tag, centre) =
                (group as u32 | Tag::IS_FIRST, each!(k in 3 => s.get(self.points.coordinate[k], group)));
            if LODS == NO_LODS {
                self.add_probes(
                    &Visit { group, centre, level: first_level, share: s.float(1.0) },
                    tag,
                    Tag::IS_LAST,
                    &mut tail,
                );
                continue;
            }
            let fixed = s.get(self.points.level, group);
            let (number, fraction) =
                (s.shr_by(fixed, 8), s.fmul(s.to_float(s.field(fixed, 0, 8)), s.float(1.0 / 256.0)));
            if !s.has_slow_shuffles() || !s.all(s.eq(number, known)) {
                (known, levels) =
                    (number, each!(k in 2 => Level::new(s, self.texture, s.add(number, s.int(k as u32)))));
            }
            let has_second = TAPS == 4 && self.second_level.0 >> group & 1 != 0;
            let first = Visit { group, centre, level: levels[0], share: s.fsub(s.float(1.0), fraction) };
            self.add_probes(&first, tag, if has_second { 0 } else { Tag::IS_LAST }, &mut tail);
            if has_second {
                let second = Visit { group, centre, level: levels[1], share: fraction };
                self.add_probes(&second, group as u32 | Tag::SECOND_LEVEL, Tag::IS_LAST, &mut tail);
            }
        }
        let Tail { count, any, .. } = tail;
        (queue.count, queue.any) = (count, Tag(any));
        if (TAPS, AXES, LODS) == (4, 2, NO_LODS) && s.has_windows() && matches!(self.texture.format.bytes, 4 | 8) {
            self.mark_grids(first_level.pitches[0], queue);
        }
        groups
    }

    /// `tag` is that of the first probe, and `last` is added to that of the last.
    #[inline(always)]
    fn add_probes(&self, visit: &Visit<S>, mut tag: u32, last: u32, tail: &mut Tail<'_>) {
        let (s, points, group, centre) = (self.s, &self.points, visit.group, visit.centre);
        if LODS != PROBES {
            return self.add_footprint(visit, centre, visit.share, [tag, last], tail);
        }
        let (probes, steps) = (s.get(points.probes, group), each!(k in 3 => s.get(points.step[k], group)));
        // Probes are numbered from the middle. These are halves of small integers, so no sum rounds.
        let mut along = s.fnma(probes, s.float(0.5), s.float(0.5));
        let (end, mut is_wanted) = (s.fmul(probes, s.float(0.5)), s.truth(true));
        while s.any(is_wanted) {
            let (at, share) = (each!(k in 3 => s.fma(steps[k], along, centre[k])), s.and(visit.share, is_wanted));
            along = s.fadd(along, s.float(1.0));
            is_wanted = s.flt(along, end);
            self.add_footprint(visit, at, share, [tag, if s.any(is_wanted) { 0 } else { last }], tail);
            tag = (tag & !Tag::IS_FIRST) + (1 << Tag::PROBE_SHIFT);
        }
    }

    /// The first texel and the fraction on each axis, and the place.
    #[inline(always)]
    fn locate(&self, visit: &Visit<S>, at: [S::V; 3]) -> ([S::V; 3], [S::V; 3], u32) {
        let (s, level) = (self.s, &visit.level);
        // These have the sign bit set in the lanes that are at an edge, and in those that have only the border.
        let (mut index, mut fractions, mut edge, mut border) = (at, at, s.int(0), s.int(0));
        each!(k in 3 => if k < AXES {
            let offset = if RULE == ANY { s.get(self.points.texel_offset[k], visit.group) } else { self.texel_offset[k] };
            let Extent { last, last_pair, .. } = level.extents[k];
            (index[k], fractions[k]) = locate::<S, TAPS>(s, self.rules[k], at[k], level.extents[k], self.has_offset.then_some(offset));
            // Indices have 24 bits, so no difference overflows.
            let room = s.sub(last, index[k]);
            if Self::WRAPS_ROWS && k == 1 {
                (edge, index[k]) = (s.or(edge, room), s.umin(index[k], last));
            } else if Self::WRAPS_TEXELS {
                index[k] = s.umin(index[k], last);
            } else {
                edge = s.or(edge, s.or(index[k], if TAPS == 4 { s.sub(last_pair, index[k]) } else { room }));
            }
            if self.rules[k].has_border() {
                border = s.or(border, s.or(s.add(index[k], s.int(1)), room));
            }
        });
        let place = if Self::IS_FOLDED {
            self.folded_place
        } else if matches!(RULE, BORDER | ANY) && s.all(border) {
            self.border_place
        } else {
            u32::from(s.any(edge)) * Tag::AT_EDGE
        };
        (index, fractions, place)
    }

    #[inline(always)]
    fn add_footprint(&self, visit: &Visit<S>, at: [S::V; 3], share: S::V, [tag, last]: [u32; 2], tail: &mut Tail<'_>) {
        let (s, level, (index, fractions, place)) = (self.s, &visit.level, self.locate(visit, at));
        let column = s.add(s.add(level.offset, s.get(self.points.layer, visit.group)), s.shl(index[0], self.shift));
        let mut top = s.add(column, s.mul(index[1], level.pitches[0]));
        if AXES == 3 {
            top = s.add(top, s.mul(index[2], level.pitches[1]));
        }
        let depth = s.fmul(s.to_float(fractions[2]), s.float(1.0 / 256.0));
        for slice in 0..Self::SLICES {
            let tag = if slice == 0 { tag } else { tag & !Tag::IS_FIRST | Tag::SECOND_SLICE };
            let entry = tail.push(tag | place | if slice + 1 == Self::SLICES { last } else { 0 });
            entry.rows[0] = s.lanes(top);
            if TAPS == 4 {
                entry.fractions = each!(k in 2 => s.lanes(fractions[k]));
            }
            if Self::HAS_SHARES {
                let (next, is_last) = (s.add(top, level.pitches[0]), s.eq(index[1], level.extents[1].last));
                entry.rows[1] = s.lanes(if Self::WRAPS_ROWS { s.select(is_last, column, next) } else { next });
                entry.share =
                    s.lanes(if AXES == 3 { s.fmul(share, [s.fsub(s.float(1.0), depth), depth][slice]) } else { share });
            } else if TAPS == 4 && AXES == 3 {
                entry.share = s.lanes(depth);
            }
            top = s.add(top, level.pitches[1]);
        }
    }

    #[inline(always)]
    fn mark_grids(&self, pitch: S::V, queue: &mut Entries) {
        let s = self.s;
        let grid = s.add(s.shl(s.load(&BLOCK[0].0), self.shift), s.mul(s.load(&BLOCK[1].0), pitch));
        let mut misses = 0;
        for (entry, tag) in queue.entries[..queue.count].iter().zip(&mut queue.tags) {
            let corners = s.sub(s.load(&entry.rows[0].0), grid);
            if !tag.has(Tag::AT_EDGE | Tag::IS_BORDER) && s.all(s.eq(corners, s.int(entry.rows[0].0[0]))) {
                (tag.0, misses) = (tag.0 | Tag::IS_GRID, 0);
            } else {
                misses += 1;
            }
            // Other mappings rarely turn into this one within a batch.
            if misses == 3 {
                break;
            }
        }
    }
}

/// The end of a queue that is being filled.
struct Tail<'a> {
    queue: &'a mut Entries,
    count: usize,
    any: u32,
}

impl Tail<'_> {
    #[inline(always)]
    fn push(&mut self, tag: u32) -> &mut Entry {
        (self.queue.tags[self.count], self.any) = (Tag(tag), self.any | tag);
        self.count += 1;
        &mut self.queue.entries[self.count - 1]
    }
}
