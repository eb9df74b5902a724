//! The kernel for plain nearest and linear filtering. It gives the bits of the general stages, but keeps a group's sums
//! in registers across levels, probes and slices, and skips the address modes where no lane is at an edge.
//!
//! It first addresses a queue of footprints and then reads them, so that their cache misses overlap.

use std::cell::RefCell;

use super::accumulate::{Comparison, weigh};
use super::address::{Footprint, Pass, Points, Rule, Stage, locate};
use super::codec::{Decode, with_decoder};
use super::state::{Filter, Reduction};
use super::texture::Source;
use super::{Action, Dimension, MAX_ANISOTROPY, Request, Texture, operand};
use crate::simd::{Groups, Simd, each, outline};

/// The queue is read once it has this many footprints. A group can add two levels of sixteen probes of two slices.
const FULL: usize = 16;
const CAPACITY: usize = FULL + 2 * MAX_ANISOTROPY as usize * 2;

#[derive(Clone, Copy, Default)]
struct Tag {
    group: u8,
    probe: u8,
    second_level: bool,
    slice: u8,
    /// Then only the first offset of each row is set, and the first two weights are the fractions along x and y.
    is_interior: bool,
    is_first: bool,
    is_last: bool,
}

struct Entries {
    footprints: [Footprint; CAPACITY],
    tags: [Tag; CAPACITY],
    count: usize,
    has_edges: bool,
}

impl Default for Entries {
    fn default() -> Self {
        Self { footprints: [Footprint::default(); _], tags: [Tag::default(); _], count: 0, has_edges: false }
    }
}

/// What the LOD stage leaves for addressing.
const NO_LODS: u8 = 0;
const LEVELS: u8 = 1;
const PROBES: u8 = 2;

#[derive(Default)]
pub struct Queue(RefCell<Option<Box<Entries>>>);

pub fn suits(texture: &Texture) -> bool {
    let (state, operation) = (&texture.state, texture.operation);
    let is_single = state.anisotropy == 0 && (!state.linear_mipmap || texture.last_level() == 0);
    let is_unique = |(component, source): (usize, &Source)| !matches!(*source, Source::Sum(position) if texture.targets[position] != Some(component as u8));
    operation.action == Action::Sample
        && texture.sources.iter().enumerate().all(is_unique)
        && (!operation.compare || !texture.format.has(1))
        && operation.dimension != Dimension::Line
        && texture.format.bytes.is_power_of_two()
        && state.reduction == Reduction::Average
        && state.mag_filter == state.min_filter
        && (state.mag_filter == Filter::Linear || (state.mag_filter == Filter::Nearest && is_single))
}

pub struct Kernel<'a> {
    pub texture: &'a Texture,
    pub request: &'a Request<'a>,
    pub points: &'a Points<'a>,
    /// The groups that need a second level.
    pub second_level: Groups,
}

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
    #[inline(always)]
    pub fn run<S: Simd>(&self, s: S, mut groups: Groups, queue: &Queue) {
        let (mut entries, texture) = (queue.0.borrow_mut(), self.texture);
        let (entries, is_linear) = (&mut **entries.get_or_insert_default(), texture.state.mag_filter == Filter::Linear);
        let lods = u8::from(texture.needs_lod()) + u8::from(texture.state.anisotropy > 0);
        let repeats = texture.rules[..2] == [Rule::REPEAT; 2] && !texture.operation.has_offset;
        fill_constants(s, texture, self.request, groups);
        while !groups.is_empty() {
            macro_rules! address {
                ($($parameter:tt)*) => { outline!(s, self.address::<S, $($parameter),*>(s, groups, entries)) };
            }
            groups = match (is_linear, texture.operation.dimension == Dimension::Volume, lods, repeats) {
                (true, false, NO_LODS, true) => address!(4 2 NO_LODS true),
                (true, false, NO_LODS, false) => address!(4 2 NO_LODS false),
                (true, false, LEVELS, true) => address!(4 2 LEVELS true),
                (true, false, LEVELS, false) => address!(4 2 LEVELS false),
                (true, false, _, true) => address!(4 2 PROBES true),
                (true, false, _, false) => address!(4 2 PROBES false),
                (true, true, NO_LODS, _) => address!(4 3 NO_LODS false),
                (true, true, LEVELS, _) => address!(4 3 LEVELS false),
                (true, true, ..) => address!(4 3 PROBES false),
                (false, false, NO_LODS, _) => address!(1 2 NO_LODS false),
                (false, false, ..) => address!(1 2 LEVELS false),
                (false, true, ..) => address!(1 3 LEVELS false),
            };
            match (entries.has_edges, is_linear) {
                (false, _) => {}
                (true, true) => outline!(s, self.address_edges::<S, 4>(s, entries)),
                (true, false) => outline!(s, self.address_edges::<S, 1>(s, entries)),
            }
            with_decoder!(texture, decoder => outline!(s, self.read(s, decoder, entries)));
        }
    }

    /// Fills the queue, and gives the groups that are left. It calls nothing, so its values stay in registers.
    #[inline(always)]
    fn address<S: Simd, const TAPS: usize, const AXES: usize, const LODS: u8, const REPEATS: bool>(
        &self,
        s: S,
        mut groups: Groups,
        entries: &mut Entries,
    ) -> Groups {
        let Self { texture, points, .. } = *self;
        let (slices, has_offset) =
            (if TAPS == 4 && AXES == 3 { 2 } else { 1 }, !REPEATS && texture.operation.has_offset);
        let (first_level, shift, base) =
            (Level::new(s, texture, s.int(0)), s.int(texture.format.bytes.ilog2()), texture.memory.pointer());
        let (rules, mut count, mut has_edges) = (if REPEATS { [Rule::REPEAT; 3] } else { texture.rules }, 0, false);
        let Points { coordinate, texel_offset, layer, .. } = *points;
        while count < FULL
            && let Some(group) = groups.next()
        {
            let centre = each!(k in 3 => s.get(coordinate[k], group));
            let (fixed, probes) = (s.get(points.level, group), s.get(points.probes, group));
            let fraction = s.fmul(s.to_float(s.field(fixed, 0, 8)), s.float(1.0 / 256.0));
            let has_second = LODS != NO_LODS && self.second_level.0 >> group & 1 != 0;
            each!(second in 2 => if second == 0 || has_second {
                let own = Level::new(s, texture, s.add(s.shr_by(fixed, 8), s.int(second as u32)));
                let level = if LODS == NO_LODS { &first_level } else { &own };
                let level_share = if LODS == NO_LODS { s.float(1.0) } else if second == 1 { fraction } else { s.fsub(s.float(1.0), fraction) };
                let origin = s.add(level.offset, s.get(layer, group));
                let (mut probe, mut number, mut has_more) = (0, s.float(0.0), true);
                while has_more {
                    let (mut at, mut share) = (centre, level_share);
                    if LODS == PROBES {
                        let along = s.fnma(probes, s.float(0.5), s.fadd(number, s.float(0.5)));
                        at = each!(k in 3 => s.fma(s.get(points.step[k], group), along, centre[k]));
                        share = s.and(share, s.flt(number, probes));
                        number = s.fadd(number, s.float(1.0));
                    }
                    has_more = LODS == PROBES && s.any(s.flt(number, probes));
                    let (mut index, mut fractions, mut inside) = (centre, centre, !0);
                    each!(k in 3 => if k < AXES {
                        let offset = if has_offset { Some(s.get(texel_offset[k], group)) } else { None };
                        (index[k], fractions[k]) = locate::<S, TAPS>(s, rules[k], at[k], [level.scale[k], level.size[k]], offset);
                        inside &= s.below(index[k], s.sub(level.size[k], s.int(TAPS as u32 / 4)));
                    });
                    let mut top = s.add(s.add(origin, s.shl(index[0], shift)), s.mul(index[1], level.pitches[0]));
                    if AXES == 3 {
                        top = s.add(top, s.mul(index[2], level.pitches[1]));
                    }
                    for slice in 0..slices {
                        let footprint = &mut entries.footprints[count];
                        footprint.offsets[0] = s.lanes(top);
                        if TAPS == 4 {
                            footprint.offsets[2] = s.lanes(s.add(top, level.pitches[0]));
                            (footprint.weights[0], footprint.weights[1]) = (s.lanes(fractions[0]), s.lanes(fractions[1]));
                        }
                        if slices == 2 {
                            footprint.share = s.lanes(s.fmul(share, if slice == 0 { s.fsub(s.float(1.0), fractions[2]) } else { fractions[2] }));
                        } else if LODS != NO_LODS {
                            footprint.share = s.lanes(share);
                        }
                        let is_first = second == 0 && probe == 0 && slice == 0;
                        let is_last = (second == 1 || !has_second) && !has_more && slice + 1 == slices;
                        entries.tags[count] = Tag { group: group as u8, probe, second_level: second == 1, slice, is_interior: inside == !0, is_first, is_last };
                        (top, count, has_edges) = (s.add(top, level.pitches[1]), count + 1, has_edges | (inside != !0));
                    }
                    probe += 1;
                }
            });
        }
        // The right-hand column of a block is where a scan meets new cache lines. Small images stay in cache anyway.
        for footprint in entries.footprints[..count].iter().filter(|_| AXES == 2 && texture.memory.len() > 128 << 10) {
            for (row, lane) in [(0, 5), (0, 13), (TAPS / 2, 7), (TAPS / 2, 15)] {
                s.prefetch(base.wrapping_add(footprint.offsets[row].0[lane] as usize));
            }
        }
        (entries.count, entries.has_edges) = (count, has_edges);
        groups
    }

    /// Has the general stage redo the footprints in which some lane is at an edge.
    #[inline(always)]
    fn address_edges<S: Simd, const TAPS: usize>(&self, s: S, entries: &mut Entries) {
        let Self { texture, points, .. } = *self;
        for (footprint, tag) in entries.footprints.iter_mut().zip(&entries.tags).take(entries.count) {
            if !tag.is_interior {
                let pass = Pass {
                    filter: texture.state.mag_filter,
                    probe: tag.probe.into(),
                    second_level: tag.second_level,
                    first: [0, 0, tag.slice.into()],
                };
                Stage::<S, TAPS, true> { s, texture, points, pass }.footprint(tag.group.into(), footprint);
            }
        }
    }

    #[inline(always)]
    fn read<S: Simd, D: Decode>(&self, s: S, decoder: D, entries: &Entries) {
        let Self { texture, request, points, .. } = *self;
        let (base, comparison) = (texture.memory.pointer(), Comparison::new(texture).filter(|_| D::MAY_COMPARE));
        let (is_linear, is_anisotropic) = (texture.state.mag_filter == Filter::Linear, texture.state.anisotropy > 0);
        let has_shares = is_linear && (texture.needs_lod() || texture.operation.dimension == Dimension::Volume);
        let results =
            each!(k in 4 => texture.targets[k].and_then(|component| request.results[usize::from(component) % 4]));
        let (divisors, reference) =
            (if comparison.is_some() { [None; 4] } else { texture.divisors }, request.operands[operand::REFERENCE]);
        let mut sums = [s.int(0); 4];
        for (footprint, tag) in entries.footprints.iter().zip(&entries.tags).take(entries.count) {
            let (group, offsets) = (usize::from(tag.group), &footprint.offsets);
            let mut weights = each!(tap in 4 => s.load(&footprint.weights[tap].0));
            if tag.is_interior {
                let [x, y] = each!(k in 2 => [s.fsub(s.float(1.0), weights[k]), weights[k]]);
                weights = each!(tap in 4 => s.fmul(x[tap % 2], y[tap / 2]));
            }
            let has_border = !tag.is_interior && texture.has_border;
            let mut value = sums;
            if is_linear {
                let is_border = has_border && footprint.outside == [!0; 4];
                let [top, bottom] = each!(row in 2 => if is_border { [[s.int(0); 4]; 2] } else {
                    // SAFETY: the address stage keeps every offset inside the texture's image.
                    unsafe { decoder.fetch_pair(s, base, [&offsets[2 * row], &offsets[2 * row + 1]], tag.is_interior || footprint.adjacent) }
                });
                let words = [top[0], top[1], bottom[0], bottom[1]];
                if has_border || comparison.is_some() {
                    let mut texels = each!(tap in 4 => decoder.decode(s, &words[tap]));
                    if has_border {
                        texels = each!(tap in 4 => texture.with_border(s, texels[tap], footprint.outside[tap]));
                    }
                    if let Some(comparison) = &comparison {
                        let passes = comparison.apply(s, s.get(reference, group), each!(tap in 4 => texels[tap][0]));
                        texels = each!(tap in 4 => [passes[tap]; 4]);
                    }
                    each!(tap in 4 => value = weigh(s, tap, texels[tap], weights[tap], value));
                } else {
                    each!(tap in 4 => value = weigh(s, tap, decoder.decode(s, &words[tap]), weights[tap], value));
                }
            } else {
                // SAFETY: as above.
                value = decoder.decode(s, &unsafe { decoder.fetch(s, base, &offsets[0]) });
                if has_border {
                    value = texture.with_border(s, value, footprint.outside[0]);
                }
                if let Some(comparison) = &comparison {
                    value[0] = comparison.apply(s, s.get(reference, group), [value[0]; 4])[0];
                }
            }
            let share = s.load(&footprint.share.0);
            sums = match (has_shares, tag.is_first) {
                (false, _) => value,
                (true, true) => each!(k in 4 => s.fmul(value[k], share)),
                (true, false) if D::IS_FINITE => each!(k in 4 => s.fma(value[k], share, sums[k])),
                (true, false) => {
                    each!(k in 4 => s.select(s.fne(share, s.float(0.0)), s.fma(value[k], share, sums[k]), sums[k]))
                }
            };
            if tag.is_last {
                if is_anisotropic {
                    let scale = s.fdiv(s.float(1.0), s.get(points.probes, group));
                    sums = each!(k in 4 => s.fmul(sums[k], scale));
                }
                each!(k in 4 => if let Some(result) = results[k].filter(|_| k < D::COUNT) {
                    s.set(result, group, if let Some(divisor) = divisors[k] { s.divide_by(sums[k], divisor) } else { sums[k] });
                });
            }
        }
    }
}

/// Fills the results that the swizzle makes constant.
#[inline(always)]
fn fill_constants<S: Simd>(s: S, texture: &Texture, request: &Request<'_>, groups: Groups) {
    for (source, result) in texture.sources.iter().zip(&request.results) {
        if let (Source::Constant(bits), Some(result)) = (*source, *result) {
            for group in groups {
                s.set(result, group, s.int(bits));
            }
        }
    }
}
