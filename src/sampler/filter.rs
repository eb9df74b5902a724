//! The order of the stages for sampling and gathering.

use super::accumulate::{Combine, Reader};
use super::address::{Pass, Points, address};
use super::cube::Face;
use super::fused::{self, Kernel};
use super::state::{Filter, Reduction};
use super::texture::Source;
use super::{Action, Buffer, CHUNK, Dimension, LodSource, Request, Scratch, Texture, lod, operand};
use crate::simd::{Column, Groups, Simd, each, outline};

/// Selects layers and cube faces.
#[inline(always)]
fn locate<'a, S: Simd>(
    s: S,
    texture: &Texture,
    request: &Request<'a>,
    groups: Groups,
    scratch: &'a Scratch,
) -> Points<'a> {
    let (operation, zero) = (texture.operation, Column::uniform(&scratch.zero));
    let mut points = Points {
        coordinate: each!(k in 3 => request.operands[operand::COORDINATE + k]),
        texel_offset: each!(k in 3 => request.operands[operand::OFFSET + k]),
        layer: zero,
        face: scratch.face[2].column(),
        level: if texture.needs_lod() { scratch.lod.level.column() } else { zero },
        probes: scratch.lod.probes.column(),
        step: each!(k in 3 => scratch.lod.step[k].column()),
    };
    let is_cube = operation.dimension == Dimension::Cube;
    if !is_cube && !operation.arrayed {
        return points;
    }
    let last_layer = u32::from(texture.image.layers) / if is_cube { 6 } else { 1 } - 1;
    for group in groups {
        let (given, mut layer) = (s.get(request.operands[operand::LAYER], group), s.int(0));
        if operation.arrayed {
            layer = s.round_to_int(s.fclamp(given, s.float(0.0), s.float(last_layer as f32)));
            layer = s.mul(layer, s.int(if is_cube { 6 } else { 1 }));
        }
        if is_cube {
            let direction = each!(k in 3 => s.get(points.coordinate[k], group));
            let face = Face::select(s, direction);
            let [sc, tc, major] = face.project(s, direction);
            s.set(scratch.face[0].column(), group, s.fma(s.fdiv(sc, major), s.float(0.5), s.float(0.5)));
            s.set(scratch.face[1].column(), group, s.fma(s.fdiv(tc, major), s.float(0.5), s.float(0.5)));
            s.set(points.face, group, face.index(s));
            layer = s.add(layer, face.index(s));
        }
        s.set(scratch.layer.column(), group, s.mul(layer, s.int(texture.image.layer_pitch)));
    }
    points.layer = scratch.layer.column();
    if is_cube {
        points.coordinate = each!(k in 3 => scratch.face[k].column());
    }
    points
}

/// One instruction on one chunk of groups.
struct Job<'a, S> {
    s: S,
    texture: &'a Texture,
    request: &'a Request<'a>,
    scratch: &'a Scratch,
    points: Points<'a>,
}

impl<S: Simd> Job<'_, S> {
    /// Adds every footprint of one probe on one level to `sums`.
    #[inline(always)]
    fn level(&self, pass: Pass, mut combine: Combine, groups: Groups, sums: &[Buffer; 4]) {
        let Self { s, texture, request, scratch, ref points } = *self;
        outline!(s, {
            let dimension = texture.operation.dimension;
            let (halves, slices) = match pass.filter {
                Filter::Nearest => (1, 1),
                Filter::Linear => (1, 2),
                Filter::Cubic => (2, 4),
            };
            let mut footprints = scratch.footprints.get();
            for z in 0..if dimension == Dimension::Volume { slices } else { 1 } {
                for y in 0..if dimension == Dimension::Line { 1 } else { halves } {
                    for x in 0..halves {
                        address(s, texture, points, Pass { first: [2 * x, 2 * y, z], ..pass }, groups, &mut footprints);
                        let (reference, taps) =
                            (request.operands[operand::REFERENCE], if pass.filter == Filter::Nearest { 1 } else { 4 });
                        Reader { texture, footprints: &footprints, reference, taps }
                            .accumulate(s, combine, groups, sums);
                        if combine == Combine::Start {
                            combine = Combine::Add;
                        }
                    }
                }
            }
        });
    }

    #[inline(always)]
    fn fill(&self, sums: &[Buffer; 4], groups: Groups, value: f32) {
        for sum in sums {
            for group in groups {
                self.s.set(sum.column(), group, self.s.float(value));
            }
        }
    }

    /// Adds a level's average, clamped to the range of the texels that have weight in it.
    #[inline(always)]
    fn clamped_level(&self, pass: Pass, groups: Groups) {
        let Self { s, scratch, .. } = *self;
        let kinds = [(Combine::Add, 0.0), (Combine::Min, f32::INFINITY), (Combine::Max, f32::NEG_INFINITY)];
        for (sums, (combine, identity)) in scratch.ranges.iter().zip(kinds) {
            self.fill(sums, groups, identity);
            self.level(pass, combine, groups, sums);
        }
        for group in groups {
            let fraction = s.fmul(s.to_float(s.field(s.get(self.points.level, group), 0, 8)), s.float(1.0 / 256.0));
            let share = if pass.second_level { fraction } else { s.fsub(s.float(1.0), fraction) };
            for (k, sum) in scratch.sums.iter().enumerate() {
                let [average, low, high] = each!(part in 3 => s.get(scratch.ranges[part][k].column(), group));
                let old = s.get(sum.column(), group);
                let new = s.fadd(old, s.fclamp(average, s.fmul(low, share), s.fmul(high, share)));
                // A lane without a share has met no texel.
                s.set(sum.column(), group, s.select(s.fle(low, high), new, old));
            }
        }
    }

    #[inline(always)]
    fn filter(&self, filter: Filter, all: Groups, second_level: Groups) {
        let Self { s, texture, scratch, .. } = *self;
        let (state, sums) = (&texture.state, &scratch.sums);
        let is_single =
            filter == Filter::Nearest && state.anisotropy == 0 && (!state.linear_mipmap || texture.last_level() == 0);
        let (mut combine, identity) = match state.reduction {
            _ if is_single => (Combine::Copy(0), None),
            Reduction::Average => (Combine::Start, None),
            Reduction::Min => (Combine::Min, Some(f32::INFINITY)),
            Reduction::Max => (Combine::Max, Some(f32::NEG_INFINITY)),
            Reduction::RangeClamp => (Combine::Add, Some(0.0)),
        };
        if let Some(identity) = identity {
            self.fill(sums, all, identity);
        }
        let clamps = combine == Combine::Add;
        for (second_level, mut groups) in [(false, all), (true, Groups(all.0 & second_level.0))] {
            let mut probe = 0;
            while !groups.is_empty() {
                let pass = Pass { filter, probe, second_level, first: [0; 3] };
                if clamps {
                    self.clamped_level(pass, groups)
                } else {
                    self.level(pass, combine, groups, sums)
                }
                if combine == Combine::Start {
                    combine = Combine::Add;
                }
                probe += 1;
                let previous = std::mem::take(&mut groups);
                for group in if state.anisotropy > 0 { previous } else { Groups::NONE } {
                    groups.insert_if(group, s.any(s.flt(s.float(probe as f32), s.get(self.points.probes, group))));
                }
            }
        }
        if state.anisotropy > 0 && combine == Combine::Add {
            for group in all {
                let scale = s.fdiv(s.float(1.0), s.get(self.points.probes, group));
                for sum in sums {
                    s.set(sum.column(), group, s.fmul(s.get(sum.column(), group), scale));
                }
            }
        }
    }

    #[inline(always)]
    fn gather(&self, component: usize, groups: Groups) {
        let Self { s, texture, request, scratch, ref points } = *self;
        let mut footprints = scratch.footprints.get();
        let pass = Pass { filter: Filter::Linear, probe: 0, second_level: false, first: [0; 3] };
        address(s, texture, points, pass, groups, &mut footprints);
        let reader =
            Reader { texture, footprints: &footprints, reference: request.operands[operand::REFERENCE], taps: 4 };
        let (source, texels) = (texture.sources[component % 4], &scratch.ranges[0]);
        for (tap, texel) in texels.iter().enumerate() {
            reader.accumulate(s, Combine::Copy(tap), groups, &scratch.sums);
            for group in groups {
                s.set(texel.column(), group, finished(s, texture, source, &scratch.sums, group));
            }
        }
        // Levels under the view's minimum LOD read as zero.
        let visible = s.truth(texture.operation.lod != LodSource::Base || texture.view_min_lod() < 1.0);
        for group in groups {
            let mut values = each!(tap in 4 => s.get(texels[tap].column(), group));
            if texture.is_seamless && !texture.format.is_integer() && matches!(source, Source::Sum(_)) {
                let corners = each!(tap in 4 => s.mask(footprints[group % CHUNK].outside[tap]));
                let [a, b, c, d] = each!(tap in 4 => s.and_not(values[tap], corners[tap]));
                let mean = s.fdiv(s.fadd(s.fadd(a, b), s.fadd(c, d)), s.float(3.0));
                // A comparison has only two results, so a corner follows the majority.
                let mean = if texture.operation.compare { s.round(mean) } else { mean };
                values = each!(tap in 4 => s.select(corners[tap], mean, values[tap]));
            }
            for (result, tap) in [2, 3, 1, 0].into_iter().enumerate() {
                request.write(s, result, group, s.and(values[tap], visible));
            }
        }
    }
}

#[inline(always)]
fn finished<S: Simd>(s: S, texture: &Texture, source: Source, sums: &[Buffer; 4], group: usize) -> S::V {
    match source {
        Source::Constant(bits) => s.int(bits),
        Source::Sum(position) => match (s.get(sums[position % 4].column(), group), texture.divisors[position % 4]) {
            (sum, Some(divisor)) if !texture.operation.compare => s.divide_by(sum, divisor),
            (sum, _) => sum,
        },
    }
}

/// Scales and swizzles the sums into the results, in the lanes of `only` if that is given.
#[inline(always)]
pub fn finish<S: Simd>(
    s: S,
    texture: &Texture,
    request: &Request<'_>,
    groups: Groups,
    sums: &[Buffer; 4],
    only: Option<Column<'_>>,
) {
    outline!(s, {
        for (component, (&source, result)) in texture.sources.iter().zip(request.results).enumerate() {
            match (result, only) {
                (None, _) => {}
                (Some(result), None) if !request.merge => {
                    for group in groups {
                        s.set(result, group, finished(s, texture, source, sums, group));
                    }
                }
                (Some(result), _) => {
                    for group in groups {
                        let lanes = if let Some(only) = only { s.get(only, group) } else { s.truth(true) };
                        let value = s.select(lanes, finished(s, texture, source, sums, group), s.get(result, group));
                        request.write(s, component, group, value);
                    }
                }
            }
        }
    });
}

#[inline(always)]
pub fn sample<S: Simd>(s: S, texture: &Texture, request: &Request<'_>, groups: Groups, scratch: &Scratch) {
    outline!(s, {
        let (action, state) = (texture.operation.action, &texture.state);
        let mut needs = lod::Needs::default();
        if texture.needs_lod() || action == Action::QueryLod {
            needs = lod::select(s, texture, request, groups, &scratch.lod);
        }
        if action == Action::QueryLod {
            return;
        }
        let job = Job { s, texture, request, scratch, points: locate(s, texture, request, groups, scratch) };
        if S::HAS_VECTORS && fused::serves(s, texture, request) {
            return Kernel { texture, request, points: &job.points, second_level: needs.second_level }.run(
                s,
                groups,
                &scratch.queue,
            );
        }
        if let Action::Gather(component) = action {
            return outline!(s, job.gather(component.into(), groups));
        }
        let is_mixed = texture.needs_lod() && state.mag_filter != state.min_filter;
        let rounds = [
            (state.mag_filter, if is_mixed { needs.magnified } else { groups }, None),
            (state.min_filter, needs.minified, Some(scratch.lod.is_minified.column())),
        ];
        for (filter, groups, only) in rounds {
            if !groups.is_empty() {
                job.filter(filter, groups, needs.second_level);
                finish(s, texture, request, groups, &scratch.sums, only);
            }
        }
    });
}
