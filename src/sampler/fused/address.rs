//! Fills the queue with footprints.

use super::{Entries, FULL, Kernel, Place, Tag};
use crate::sampler::Texture;
use crate::sampler::address::Points;
use crate::sampler::wrap::{Rule, locate};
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

/// Smaller images stay in cache without prefetching.
const CACHED_BYTES: u64 = 128 << 10;

/// The level of each lane.
struct Level<S: Simd> {
    size: [S::V; 3],
    scale: [S::V; 3],
    offset: S::V,
    pitches: [S::V; 2],
}

impl<S: Simd> Level<S> {
    #[inline(always)]
    fn new(s: S, texture: &Texture, level: S::V) -> Self {
        let levels = &texture.levels;
        Self {
            size: each!(k in 3 => s.shuffle(s.load(&levels.size[k].0), level)),
            scale: each!(k in 3 => s.shuffle(s.load(&levels.scale[k].0), level)),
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
        macro_rules! fill {
            ($($parameter:tt)*) => { outline!(s, self.fill::<S, $($parameter),*>(s, groups, entries)) };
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
            (true, false, NO_LODS) if has_offset && rule == Some(CLAMP) => fill!(4 2 NO_LODS CLAMP true),
            (true, false, NO_LODS) if has_offset && rule == Some(BORDER) => fill!(4 2 NO_LODS BORDER true),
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

    #[inline(always)]
    fn fill<
        S: Simd,
        const TAPS: usize,
        const AXES: usize,
        const LODS: u8,
        const RULE: usize,
        const MAY_OFFSET: bool,
    >(
        &self,
        s: S,
        mut groups: Groups,
        queue: &mut Entries,
    ) -> Groups {
        let Self { texture, points, second_level, .. } = *self;
        let has_offset = MAY_OFFSET && (RULE != ANY || texture.operation.has_offset);
        // With only one level, a single entry stands for both slices.
        let slices = if TAPS == 4 && AXES == 3 && LODS != NO_LODS { 2 } else { 1 };
        // The two rows have offsets of their own, so they need not be neighbours.
        let wraps_rows = RULE == REPEAT && TAPS == 4 && AXES == 2 && LODS != NO_LODS;
        // These rules move a footprint into any level that can hold it.
        let always_inside = matches!(RULE, CLAMP | MIRROR) && LODS == NO_LODS;
        let holds_footprint = texture.levels.size[..AXES].iter().all(|size| size.0[0] > TAPS as u32 / 4);
        let (first_level, shift) = (Level::new(s, texture, s.int(0)), s.int(texture.format.bytes.ilog2()));
        let rules = Rule::COMMON.get(RULE).map_or(texture.rules, |&rule| [rule; 3]);
        let Points { coordinate, texel_offset, layer, level: levels, probes, step, .. } = *points;
        let grid = s.add(s.shl(s.load(&BLOCK[0].0), shift), s.mul(s.load(&BLOCK[1].0), first_level.pitches[0]));
        let mut seeks_grid =
            (TAPS, AXES, LODS) == (4, 2, NO_LODS) && matches!(texture.format.bytes, 4 | 8) && s.has_windows();
        let (mut count, mut has_edges) = (0, false);
        while count < FULL
            && let Some(group) = groups.next()
        {
            let centre = each!(k in 3 => s.get(coordinate[k], group));
            let (fixed, probes) = (s.get(levels, group), s.get(probes, group));
            let fraction = s.fmul(s.to_float(s.field(fixed, 0, 8)), s.float(1.0 / 256.0));
            let has_second = LODS != NO_LODS && second_level.0 >> group & 1 != 0;
            each!(second in 2 => if second == 0 || has_second {
                let own = Level::new(s, texture, s.add(s.shr_by(fixed, 8), s.int(second as u32)));
                let level = if LODS == NO_LODS { &first_level } else { &own };
                let level_share = match (LODS, second) {
                    (NO_LODS, _) => s.float(1.0),
                    (_, 0) => s.fsub(s.float(1.0), fraction),
                    _ => fraction,
                };
                let origin = s.add(level.offset, s.get(layer, group));
                let (mut probe, mut number, mut has_more) = (0, s.float(0.0), true);
                while has_more {
                    let (mut at, mut share) = (centre, level_share);
                    if LODS == PROBES {
                        let along = s.fnma(probes, s.float(0.5), s.fadd(number, s.float(0.5)));
                        at = each!(k in 3 => s.fma(s.get(step[k], group), along, centre[k]));
                        share = s.and(share, s.flt(number, probes));
                        number = s.fadd(number, s.float(1.0));
                    }
                    has_more = LODS == PROBES && s.any(s.flt(number, probes));
                    let (mut index, mut fractions, mut inside, mut border) = (centre, centre, !0, 0);
                    each!(k in 3 => if k < AXES {
                        let offset = if has_offset { Some(s.get(texel_offset[k], group)) } else { None };
                        let extent = [level.scale[k], level.size[k]];
                        (index[k], fractions[k]) = locate::<S, TAPS>(s, rules[k], at[k], extent, offset);
                        if wraps_rows && k == 1 {
                            inside &= s.bits(s.slt(index[k], level.size[k]));
                            index[k] = s.umin(index[k], s.sub(level.size[k], s.int(1)));
                        } else if always_inside {
                            inside = if holds_footprint { !0 } else { 0 };
                        } else {
                            inside &= s.below(index[k], s.sub(level.size[k], s.int(TAPS as u32 / 4)));
                        }
                        if rules[k].has_border() {
                            border |= s.below(level.size[k], s.add(index[k], s.int(1)));
                        }
                    });
                    let column = s.add(origin, s.shl(index[0], shift));
                    let mut top = s.add(column, s.mul(index[1], level.pitches[0]));
                    if AXES == 3 {
                        top = s.add(top, s.mul(index[2], level.pitches[1]));
                    }
                    let is_grid = seeks_grid && s.bits(s.eq(s.sub(top, grid), s.shuffle(top, s.int(0)))) == !0;
                    let place = match (inside, border) {
                        (0xffff, _) if is_grid => Place::Grid,
                        (0xffff, _) => Place::Interior,
                        (_, 0xffff) => Place::Border,
                        _ => Place::Edge,
                    };
                    // Other mappings rarely turn into this one within a batch.
                    if count == 1 && queue.tags[0].place == Place::Interior && place == Place::Interior {
                        seeks_grid = false;
                    }
                    let depth = s.fmul(s.to_float(fractions[2]), s.float(1.0 / 256.0));
                    for slice in 0..slices {
                        let entry = &mut queue.entries[count];
                        entry.rows[0] = s.lanes(top);
                        if TAPS == 4 {
                            entry.fractions = each!(k in 2 => s.lanes(fractions[k]));
                        }
                        if TAPS == 4 && LODS != NO_LODS {
                            let (next, is_last) = (s.add(top, level.pitches[0]), s.eq(index[1], s.sub(level.size[1], s.int(1))));
                            entry.rows[1] = s.lanes(if wraps_rows { s.select(is_last, column, next) } else { next });
                        }
                        if slices == 2 {
                            entry.share = s.lanes(s.fmul(share, [s.fsub(s.float(1.0), depth), depth][slice]));
                        } else if TAPS == 4 && AXES == 3 {
                            entry.share = s.lanes(depth);
                        } else if TAPS == 4 && LODS != NO_LODS {
                            entry.share = s.lanes(share);
                        }
                        queue.tags[count] = Tag {
                            group: group as u8,
                            probe,
                            second_level: second == 1,
                            slice: slice as u8,
                            place,
                            is_first: second == 0 && probe == 0 && slice == 0,
                            is_last: (second == 1 || !has_second) && !has_more && slice + 1 == slices,
                        };
                        (top, count) = (s.add(top, level.pitches[1]), count + 1);
                    }
                    (probe, has_edges) = (probe + 1, has_edges | (inside != !0));
                }
            });
        }
        (queue.count, queue.has_edges) = (count, has_edges);
        if AXES == 2 && texture.memory.len() > CACHED_BYTES {
            let (base, has_rows) = (texture.memory.pointer(), TAPS == 4 && LODS != NO_LODS);
            let below = if TAPS == 4 && !has_rows { texture.levels.row_pitch.0[0] as usize } else { 0 };
            // The right-hand column of a block is where a scan meets new cache lines.
            for entry in &queue.entries[..count] {
                let (top, bottom) = (&entry.rows[0].0, &entry.rows[usize::from(has_rows)].0);
                each!(k in 2 => s.prefetch(base.wrapping_add(top[5 + 8 * k] as usize)));
                each!(k in 2 => s.prefetch(base.wrapping_add(below).wrapping_add(bottom[7 + 8 * k] as usize)));
            }
        }
        groups
    }
}
