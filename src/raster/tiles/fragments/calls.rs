//! Serves the fragment program's calls on a batch of quads: its built-in and flat inputs, and the tile's colours.

use super::Fragments;
use super::interpolate::{AT_CENTRE, AT_OFFSET};
use crate::raster::pipeline::stage_calls::operand;
use crate::raster::primitives::{Primitive, flag};
use crate::raster::tile_layout::BLOCKS;
use crate::raster::tiles::blocks::ALL_LANES;
use crate::raster::tiles::quad_group::{GroupsByKind, PIXEL_CENTRE, PIXEL_CORNER, QuadGroup};
use crate::shader::ir::{LaneInput, StageOp};
use crate::shader::{Arguments, Host};
use crate::simd::{Simd, dispatch, each};

impl Host for Fragments<'_> {
    fn call(&mut self, op: StageOp, arguments: &Arguments<'_>) {
        match op {
            StageOp::Barycentrics { perspective } if arguments.operand_count() == 0 => {
                dispatch!(self.level, s => self.barycentrics::<_, AT_CENTRE>(s, perspective, arguments))
            }
            StageOp::Barycentrics { perspective } => {
                dispatch!(self.level, s => self.barycentrics::<_, AT_OFFSET>(s, perspective, arguments))
            }
            StageOp::Interpolate { slot } => {
                dispatch!(self.level, s => self.interpolate(s, slot.into(), arguments))
            }
            StageOp::LaneInput(input @ (LaneInput::PixelX | LaneInput::PixelY)) => {
                dispatch!(self.level, s => self.pixel_coordinate(s, input, arguments))
            }
            StageOp::LateTests { has_depth } => self.late_tests(has_depth, arguments),
            StageOp::LoadColor { attachment, sample } => {
                dispatch!(self.level, s => self.load_color(s, attachment.into(), sample.into(), arguments))
            }
            StageOp::StoreColor { attachment, sample } => {
                dispatch!(self.level, s => self.store_color(s, attachment.into(), sample, arguments))
            }
            StageOp::StoreBytes { attachment } => {
                dispatch!(self.level, s => self.store_bytes(s, attachment.into(), arguments))
            }
            StageOp::LaneInput(_) | StageOp::VertexInput { .. } | StageOp::SamplePosition | StageOp::Centroid => {
                dispatch!(self.level, s => self.read_rare_input(s, op, arguments))
            }
            StageOp::VertexOutput { .. } | StageOp::EmitVertex | StageOp::EndPrimitive => {
                unreachable!("a fragment program has no vertices")
            }
        }
    }
}

impl Fragments<'_> {
    /// Gives [`LaneInput::PixelX`] or [`LaneInput::PixelY`].
    #[inline(always)]
    fn pixel_coordinate<S: Simd>(&self, s: S, input: LaneInput, arguments: &Arguments<'_>) {
        let Some(result) = arguments.result(0) else { return };
        for index in arguments.groups {
            let [x, y] = self.batch.group(index).positions(s, PIXEL_CORNER);
            s.set(result, index, if input == LaneInput::PixelX { x } else { y });
        }
    }

    /// Serves the calls that are too rare to deserve a loop each.
    #[inline(always)]
    fn read_rare_input<S: Simd>(&self, s: S, op: StageOp, arguments: &Arguments<'_>) {
        for index in arguments.groups {
            let group = self.batch.group(index);
            let mut values = [s.float(PIXEL_CENTRE); 4];
            match op {
                StageOp::LaneInput(input) => values[0] = self.lane_input(s, input, group),
                StageOp::VertexInput { slot, .. } => values = self.flat_input(s, slot.into(), group),
                StageOp::SamplePosition | StageOp::Centroid => {
                    [values[0], values[1]] = self.offset_in_pixel(s, op, index, group, arguments)
                }
                _ => unreachable!("the call has a loop of its own"),
            }
            for (result, value) in arguments.results().into_iter().zip(values) {
                if let Some(result) = result {
                    s.set(result, index, value);
                }
            }
        }
    }

    #[inline(always)]
    fn lane_input<S: Simd>(&self, s: S, input: LaneInput, group: QuadGroup<'_>) -> S::V {
        let primitive = |quad: usize| &self.job.primitives[group.primitive(quad)];
        match input {
            LaneInput::FrontFacing => {
                // The flag is the lowest bit, so one less is false for a back face, and all ones for a front face.
                group.per_quad(s, |quad| (primitive(quad).flags & flag::IS_BACK_FACING).wrapping_sub(1))
            }
            LaneInput::PrimitiveId => group.per_quad(s, |quad| primitive(quad).id),
            LaneInput::SampleId => group.per_quad(s, |quad| group.shaded_sample(quad).into()),
            LaneInput::Layer => s.int(self.tile.attachment_layer(self.scene)),
            LaneInput::Coverage => self.coverage(s, group),
            LaneInput::PixelX | LaneInput::PixelY => unreachable!("the input has a loop of its own"),
            LaneInput::VertexIndex | LaneInput::InstanceIndex | LaneInput::InvocationId => {
                unreachable!("the input is another stage's")
            }
        }
    }

    /// Gives [`LaneInput::Coverage`]. A pixel in which every sample has failed the early tests is only a helper.
    #[inline(always)]
    fn coverage<S: Simd>(&self, s: S, group: QuadGroup<'_>) -> S::V {
        let mut covered_samples = s.int(0);
        let mut live_lanes = 0;
        for sample in 0..self.samples() {
            covered_samples = s.or(covered_samples, s.and(s.mask(group.rasterized(sample)), s.int(1 << sample)));
            live_lanes |= group.live(sample);
        }
        s.and(covered_samples, s.mask(live_lanes))
    }

    /// One slot of the provoking vertex.
    #[inline(always)]
    fn flat_input<S: Simd>(&self, s: S, slot: usize, group: QuadGroup<'_>) -> [S::V; 4] {
        let job = self.job;
        group.per_primitive(s, |primitive| {
            let vertex = job.primitives[primitive].vertices[Primitive::PROVOKING];
            &job.vertices[vertex as usize + slot]
        })
    }

    /// Serves [`StageOp::SamplePosition`] and [`StageOp::Centroid`] for the group with this index. The centroid is the
    /// centre of a pixel that is fully covered, and else its first covered sample.
    #[inline(always)]
    fn offset_in_pixel<S: Simd>(
        &self,
        s: S,
        op: StageOp,
        index: usize,
        group: QuadGroup<'_>,
        arguments: &Arguments<'_>,
    ) -> [S::V; 2] {
        let mut fully_covered = ALL_LANES;
        for sample in 0..self.samples() {
            fully_covered &= group.rasterized(sample);
        }

        let mut offsets = [s.float(PIXEL_CENTRE); 2];
        for sample in (0..self.samples()).rev() {
            let is_chosen = match op {
                StageOp::Centroid => s.mask(group.rasterized(sample) & !fully_covered),
                _ => s.eq(s.get(arguments.operand(operand::SAMPLE), index), s.int(sample as u32)),
            };
            let of_sample = group.sample_offsets(s, self.pattern, sample);
            offsets = each!(axis in 2 => s.select(is_chosen, of_sample[axis], offsets[axis]));
        }
        offsets
    }

    /// The results are the words of a texel.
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

    /// The operands are the words of a texel. They go to one sample or else to all, where those are live.
    #[inline(always)]
    fn store_color<S: Simd>(&mut self, s: S, attachment: usize, sample: Option<u8>, arguments: &Arguments<'_>) {
        let Some(planes) = &self.scene.layout.planes[attachment] else { return };
        let batch = &*self.batch;
        let GroupsByKind { blocks, shared } = batch.by_kind(arguments.groups);
        let samples = match sample {
            Some(sample) => usize::from(sample)..usize::from(sample) + 1,
            None => 0..self.samples(),
        };

        for sample in samples {
            for word in 0..planes.words {
                let plane = &mut self.tile.vectors[planes.start(sample, word)..][..BLOCKS];
                let values = arguments.operand(word);
                for index in blocks {
                    let group = batch.block(index);
                    group.store(s, plane, s.get(values, index), group.live(sample));
                }
                for index in shared {
                    let group = batch.shared(index);
                    group.store(s, plane, s.get(values, index), group.live(sample));
                }
            }
        }
    }

    /// The operands are a float for each byte of a texel, which has one word and one sample.
    #[inline(always)]
    fn store_bytes<S: Simd>(&mut self, s: S, attachment: usize, arguments: &Arguments<'_>) {
        let Some(planes) = &self.scene.layout.planes[attachment] else { return };
        let batch = &*self.batch;
        let GroupsByKind { blocks, shared } = batch.by_kind(arguments.groups);
        let values = each!(byte in 4 => arguments.operand(byte));
        let plane = &mut self.tile.vectors[planes.start(0, 0)..][..BLOCKS];

        for index in blocks {
            let group = batch.block(index);
            let texels = s.pack_bytes(each!(byte in 4 => s.get(values[byte], index)));
            group.store(s, plane, texels, group.live(0));
        }
        for index in shared {
            let group = batch.shared(index);
            let texels = s.pack_bytes(each!(byte in 4 => s.get(values[byte], index)));
            group.store(s, plane, texels, group.live(0));
        }
    }
}
