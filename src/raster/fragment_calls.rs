//! Serves the fragment shader's calls on a batch of quads: interpolation, late tests, and the tile's colours.

use super::MAX_SAMPLES;
use super::job::Job;
use super::quads::{Batch, Fragments, GROUPS, Pattern, SHARED, depth_at};
use super::setup::IS_BACK;
use super::tile::BLOCKS;
use super::varyings::{Slot, lane};
use crate::shader::batch::{Arguments, Host};
use crate::shader::ir::StageOp;
use crate::simd::{BLOCK, Groups, Lanes, Results, Simd, WIDTH, dispatch, each};

#[inline(always)]
fn has_perspective<S: Simd>(s: S, planes: &[[S::V; 4]; 3]) -> S::V {
    s.ne(s.or(s.xor(planes[0][3], planes[1][3]), s.xor(planes[0][3], planes[2][3])), s.int(0))
}

/// One group of a batch.
#[derive(Clone, Copy)]
struct Group<'a> {
    batch: &'a Batch,
    index: usize,
    is_block: bool,
}

impl Batch {
    #[inline(always)]
    fn group(&self, index: usize) -> Group<'_> {
        Group { batch: self, index: index % GROUPS, is_block: self.owners[index % GROUPS] != SHARED }
    }

    /// The first of `groups`, with the blocks among them that have its primitive. These are taken out of `groups`.
    #[inline(always)]
    fn take_alike<S: Simd>(&self, s: S, groups: &mut Groups) -> Option<(Group<'_>, Groups)> {
        let first = self.group({ *groups }.next()?);
        let mut alike = 1 << first.index;
        if first.is_block {
            for (owners, shift) in self.owners[..GROUPS].as_chunks().0.iter().zip((0..).step_by(WIDTH)) {
                alike |= groups.0 & u64::from(s.bits(s.eq(s.load(owners), s.int(self.owners[first.index])))) << shift;
            }
        }
        groups.0 &= !alike;
        Some((first, Groups(alike)))
    }
}

impl Group<'_> {
    #[inline(always)]
    fn primitive(&self, quad: usize) -> usize {
        (if self.is_block { self.batch.owners[self.index] } else { self.batch.quads[self.index].primitives[quad] })
            as usize
    }

    /// A quad's number in the tile's planes.
    #[inline(always)]
    fn number(&self, quad: usize) -> usize {
        if self.is_block { 4 * self.block() + quad } else { self.batch.quads[self.index].numbers[quad].into() }
    }

    #[inline(always)]
    fn block(&self) -> usize {
        usize::from(self.batch.blocks[self.index]) % BLOCKS
    }

    #[inline(always)]
    fn sample(&self, quad: usize) -> u8 {
        if self.is_block { self.batch.samples[self.index] } else { self.batch.quads[self.index].samples[quad] }
    }

    #[inline(always)]
    fn live(&self, sample: usize) -> u16 {
        self.batch.live[sample % MAX_SAMPLES][self.index]
    }

    #[inline(always)]
    fn rasterized(&self, sample: usize) -> u16 {
        self.batch.rasterized[sample % MAX_SAMPLES][self.index]
    }

    /// The slot that `slot` finds for a primitive, in each of that primitive's quads.
    #[inline(always)]
    fn slots<'a, S: Simd>(&self, s: S, slot: impl Fn(usize) -> &'a Slot) -> S::V {
        if self.is_block {
            return s.load_quads([slot(self.primitive(0)); 4]);
        }
        s.load_quads(each!(quad in 4 => slot(self.primitive(quad))))
    }

    /// The same, as a vector for each word.
    #[inline(always)]
    fn spread<'a, S: Simd>(&self, s: S, slot: impl Fn(usize) -> &'a Slot) -> [S::V; 4] {
        let slots = self.slots(s, slot);
        each!(k in 4 => s.quad_shuffle(slots, s.int(k as u32)))
    }

    /// The corner of each lane's pixel as floats, plus `offset` on both axes.
    #[inline(always)]
    fn position<S: Simd>(&self, s: S, offset: f32) -> [S::V; 2] {
        if self.is_block {
            let within = each!(k in 2 => s.fadd(s.to_float(s.load(&BLOCK[k].0)), s.float(offset)));
            return each!(k in 2 => s.fadd(s.float(self.batch.corners[k][self.index]), within[k]));
        }
        each!(k in 2 => {
            let corners = s.load_quads([&self.batch.quads[self.index].corners[k]; 4]);
            let within = s.fadd(s.to_float(s.field(s.lane_index(), k as u32, 1)), s.float(offset));
            s.fadd(s.quad_shuffle(corners, s.shr_by(s.lane_index(), 2)), within)
        })
    }

    #[inline(always)]
    fn per_quad<S: Simd>(&self, s: S, value: impl Fn(usize) -> u32) -> S::V {
        s.load_quads([&[value(0); 4], &[value(1); 4], &[value(2); 4], &[value(3); 4]])
    }

    #[inline(always)]
    fn planes<S: Simd>(&self, s: S, job: &Job) -> [[S::V; 4]; 3] {
        each!(k in 3 => self.spread(s, |index| &job.primitives[index].planes[k]))
    }

    /// Where a sample lies within each lane's pixel.
    #[inline(always)]
    fn sample_offset<S: Simd>(&self, s: S, pattern: &Pattern, sample: usize) -> [S::V; 2] {
        let lanes = s.or(s.shl_by(self.per_quad(s, |quad| self.number(quad) as u32), 2), s.field(s.lane_index(), 0, 2));
        let offsets = pattern.get(s, sample);
        each!(axis in 2 => s.fmul(s.to_float(s.field(s.shuffle(offsets[axis], lanes), 0, 4)), s.float(1.0 / 16.0)))
    }

    #[inline(always)]
    fn load<S: Simd>(&self, s: S, plane: &[Lanes]) -> S::V {
        if self.is_block {
            return s.load(&plane[self.block()].0);
        }
        let quads: &[Slot] = bytemuck::cast_slice(plane);
        s.load_quads(each!(quad in 4 => &quads[self.number(quad)]))
    }

    #[inline(always)]
    fn store<S: Simd>(&self, s: S, plane: &mut [Lanes], value: S::V, lanes: u16) {
        if self.is_block {
            let block = &mut plane[self.block()];
            *block = s.lanes(if lanes == !0 { value } else { s.select(s.mask(lanes), value, s.load(&block.0)) });
            return;
        }
        // Two primitives may cover different pixels of one quad, so the quads go one after the other.
        let quads: &mut [Slot] = bytemuck::cast_slice_mut(plane);
        for (quad, words) in s.lanes(value).quads().iter().enumerate() {
            s.store_quad(&mut quads[self.number(quad)], words, (lanes >> (4 * quad)) as u8 & 15);
        }
    }
}

impl Fragments<'_> {
    #[inline(always)]
    fn lane_input<S: Simd>(&self, s: S, input: u8, group: Group<'_>) -> S::V {
        let primitive = |quad: usize| &self.job.primitives[group.primitive(quad)];
        match input {
            lane::IS_FRONT => group.per_quad(s, |quad| (primitive(quad).flags & IS_BACK).wrapping_sub(1)),
            lane::PRIMITIVE_ID => group.per_quad(s, |quad| primitive(quad).id),
            lane::SAMPLE => group.per_quad(s, |quad| group.sample(quad).into()),
            lane::LAYER => s.int(self.scene.view + self.tile.layer),
            _ => {
                let (mut bits, mut shaded) = (s.int(0), 0);
                for sample in 0..self.samples() {
                    bits = s.or(bits, s.and(s.mask(group.rasterized(sample)), s.int(1 << sample)));
                    shaded |= group.live(sample);
                }
                s.and(bits, s.mask(shaded))
            }
        }
    }

    /// The operands are the position in the pixel. Its centre needs none.
    #[inline(always)]
    fn barycentrics<S: Simd, const IS_CENTRE: bool>(&self, s: S, perspective: bool, arguments: &Arguments<'_>) {
        let (offsets, results) = (each!(k in 2 => arguments.operand(k)), Results::new(arguments.results()));
        let mut rest = arguments.groups;
        while let Some((first, alike)) = self.batch.take_alike(s, &mut rest) {
            let planes = first.planes(s, self.job);
            let (projects, rises) =
                (has_perspective(s, &planes), each!(k in 2 => s.fsub(planes[k + 1][3], planes[0][3])));
            let divides = perspective && s.any(projects);
            for index in alike {
                let group = Group { index: index % GROUPS, ..first };
                let position = if IS_CENTRE {
                    group.position(s, 0.5)
                } else {
                    each!(k in 2 => s.fadd(group.position(s, 0.0)[k], s.get(offsets[k], index)))
                };
                let [x, y] = each!(k in 2 => s.fsub(position[k], planes[0][k]));
                let mut weights = each!(k in 2 => s.fma(planes[k + 1][0], x, s.fmul(planes[k + 1][1], y)));
                let inverse_w = s.fma(weights[0], rises[0], s.fma(weights[1], rises[1], planes[0][3]));
                if divides {
                    let w = s.fdiv(s.float(1.0), inverse_w);
                    weights = each!(k in 2 => s.select(projects, s.fmul(s.fmul(weights[k], planes[k + 1][3]), w), weights[k]));
                }
                each!(k in 4 => if let Some(result) = results.get(k) {
                    s.set(result, index, [weights[0], weights[1], depth_at(s, &planes, position), inverse_w][k]);
                });
            }
        }
    }

    /// The operands are the weights of the second and third vertex.
    #[inline(always)]
    fn interpolate<S: Simd>(&self, s: S, slot: usize, arguments: &Arguments<'_>) {
        let (weights, results, job) =
            (each!(k in 2 => arguments.operand(k)), Results::new(arguments.results()), self.job);
        let mut rest = arguments.groups;
        while let Some((group, alike)) = self.batch.take_alike(s, &mut rest) {
            let [first, second, third] = each!(k in 3 => group.slots(s, |index| &job.vertices[job.primitives[index].vertices[k] as usize + slot]));
            let slots = [first, s.fsub(second, first), s.fsub(third, first)];
            let terms = each!(component in 4 => each!(k in 3 => s.quad_shuffle(slots[k], s.int(component as u32))));
            for index in alike {
                let weights = each!(k in 2 => s.get(weights[k], index));
                each!(k in 4 => if let Some(result) = results.get(k) {
                    s.set(result, index, s.fma(weights[1], terms[k][2], s.fma(weights[0], terms[k][1], terms[k][0])));
                });
            }
        }
    }

    /// One axis of each lane's pixel.
    #[inline(always)]
    fn pixels<S: Simd>(&self, s: S, axis: usize, arguments: &Arguments<'_>) {
        let Some(result) = arguments.result(0) else { return };
        for index in arguments.groups {
            let [x, y] = self.batch.group(index).position(s, 0.0);
            s.set(result, index, if axis == 0 { x } else { y });
        }
    }

    /// The calls that are too rare to deserve a loop each.
    #[inline(always)]
    fn read<S: Simd>(&self, s: S, op: StageOp, arguments: &Arguments<'_>) {
        for index in arguments.groups {
            let (group, job, mut values) = (self.batch.group(index), self.job, [s.float(0.5); 4]);
            match op {
                StageOp::LaneInput(input) => values[0] = self.lane_input(s, input, group),
                StageOp::VertexInput { location, .. } => {
                    values = group.spread(s, |index| {
                        &job.vertices[job.primitives[index].vertices[3] as usize + usize::from(location)]
                    });
                }
                // The centroid is the centre of a pixel that is fully covered, and else its first covered sample.
                _ => {
                    let whole = (0..self.samples()).fold(!0, |all, sample| all & group.rasterized(sample));
                    for sample in (0..self.samples()).rev() {
                        let chosen = match op {
                            StageOp::Centroid => s.mask(group.rasterized(sample) & !whole),
                            _ => s.eq(s.get(arguments.operand(0), index), s.int(sample as u32)),
                        };
                        let offset = group.sample_offset(s, self.pattern, sample);
                        [values[0], values[1]] = each!(k in 2 => s.select(chosen, offset[k], values[k]));
                    }
                }
            }
            for (result, value) in arguments.results().into_iter().zip(values) {
                if let Some(result) = result {
                    s.set(result, index, value);
                }
            }
        }
    }

    /// The operands are the samples that the shader keeps, and its depth.
    #[inline(always)]
    fn late_tests<S: Simd>(&mut self, s: S, has_depth: bool, arguments: &Arguments<'_>) {
        let (is_late, tests) = (!self.draw.pipeline.fragment.tests_early, self.tests);
        for index in arguments.groups {
            let kept = s.get(arguments.operand(0), index);
            let primitives = each!(quad in 4 => &self.job.primitives[self.batch.group(index).primitive(quad)]);
            for sample in 0..self.samples() {
                let group = self.batch.group(index);
                let mut live = group.live(sample) & s.bits(s.shl(kept, s.int(31 - sample as u32)));
                if is_late && live != 0 && !tests.is_trivial() {
                    let depth = if has_depth {
                        s.get(arguments.operand(1), index)
                    } else {
                        let offset = group.sample_offset(s, self.pattern, sample);
                        depth_at(
                            s,
                            &group.planes(s, self.job),
                            each!(k in 2 => s.fadd(group.position(s, 0.0)[k], offset[k])),
                        )
                    };
                    let [low, high] =
                        each!(k in 2 => group.per_quad(s, |quad| self.depth_limits(primitives[quad])[k].to_bits()));
                    let is_back = group.per_quad(s, |quad| (primitives[quad].flags & IS_BACK).wrapping_neg());
                    let starts =
                        [tests.depth, tests.stencil].map(|planes| planes.map(|planes| planes.start(sample, 0)));
                    let stored = each!(k in 2 => if let Some(start) = starts[k] { group.load(s, &self.tile.vectors[start..]) } else { s.int(0) });
                    let outcome = tests.run(s, s.mask(live), is_back, s.fclamp(depth, low, high), stored);
                    for (start, value) in
                        [(starts[0].filter(|_| tests.writes_depth), outcome.depth), (starts[1], outcome.stencil)]
                    {
                        if let Some(start) = start {
                            group.store(s, &mut self.tile.vectors[start..], value, live);
                        }
                    }
                    live = s.bits(outcome.passed);
                }
                self.batch.live[sample][index % GROUPS] = live;
                self.passed += u64::from(if is_late { live.count_ones() } else { 0 });
            }
        }
    }

    #[inline(always)]
    fn load_color<S: Simd>(&self, s: S, attachment: usize, sample: usize, arguments: &Arguments<'_>) {
        let Some(planes) = &self.scene.layout.planes[attachment] else { return };
        for word in 0..planes.words {
            let Some(result) = arguments.result(word) else { continue };
            let plane = &self.tile.vectors[planes.start(sample, word)..];
            for index in arguments.groups {
                s.set(result, index, self.batch.group(index).load(s, plane));
            }
        }
    }

    #[inline(always)]
    fn store_color<S: Simd>(&mut self, s: S, attachment: usize, sample: Option<u8>, arguments: &Arguments<'_>) {
        let Some(planes) = &self.scene.layout.planes[attachment] else { return };
        for sample in sample.map_or(0..self.samples(), |sample| sample.into()..usize::from(sample) + 1) {
            for word in 0..planes.words {
                let (plane, values) =
                    (&mut self.tile.vectors[planes.start(sample, word)..][..BLOCKS], arguments.operand(word));
                let batch = &*self.batch;
                for index in arguments.groups {
                    let group = batch.group(index);
                    group.store(s, plane, s.get(values, index), group.live(sample));
                }
            }
        }
    }
}

impl Host for Fragments<'_> {
    fn call(&mut self, op: StageOp, arguments: &Arguments<'_>) {
        match op {
            StageOp::Barycentrics { perspective } if arguments.operand_count() == 0 => {
                dispatch!(self.level, s => self.barycentrics::<_, true>(s, perspective, arguments))
            }
            StageOp::Barycentrics { perspective } => {
                dispatch!(self.level, s => self.barycentrics::<_, false>(s, perspective, arguments))
            }
            StageOp::Interpolate { location } => {
                dispatch!(self.level, s => self.interpolate(s, location.into(), arguments))
            }
            StageOp::LaneInput(input @ (lane::X | lane::Y)) => {
                dispatch!(self.level, s => self.pixels(s, usize::from(input - lane::X), arguments))
            }
            StageOp::LateTests { has_depth } => dispatch!(self.level, s => self.late_tests(s, has_depth, arguments)),
            StageOp::LoadColor { attachment, sample } => {
                dispatch!(self.level, s => self.load_color(s, attachment.into(), sample.into(), arguments))
            }
            StageOp::StoreColor { attachment, sample } => {
                dispatch!(self.level, s => self.store_color(s, attachment.into(), sample, arguments))
            }
            _ => dispatch!(self.level, s => self.read(s, op, arguments)),
        }
    }
}
