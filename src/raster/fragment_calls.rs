//! Serves the fragment shader's calls on a batch of quads: inputs, and the tile's colours.

use super::group::Group;
use super::quads::Fragments;
use super::setup::IS_BACK;
use super::tile::BLOCKS;
use super::varyings::lane;
use crate::shader::ir::StageOp;
use crate::shader::{Arguments, Host};
use crate::simd::{Simd, dispatch, each};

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
        let (batch, (blocks, others)) = (&*self.batch, self.batch.split(arguments.groups));
        for sample in sample.map_or(0..self.samples(), |sample| sample.into()..usize::from(sample) + 1) {
            for word in 0..planes.words {
                let (plane, values) =
                    (&mut self.tile.vectors[planes.start(sample, word)..][..BLOCKS], arguments.operand(word));
                for index in blocks {
                    batch.block(index).store(s, plane, s.get(values, index), batch.block(index).live(sample));
                }
                for index in others {
                    batch.shared(index).store(s, plane, s.get(values, index), batch.shared(index).live(sample));
                }
            }
        }
    }

    #[inline(always)]
    fn store_bytes<S: Simd>(&mut self, s: S, attachment: usize, arguments: &Arguments<'_>) {
        let Some(planes) = &self.scene.layout.planes[attachment] else { return };
        let (batch, (blocks, others)) = (&*self.batch, self.batch.split(arguments.groups));
        let values = each!(k in 4 => arguments.operand(k));
        let plane = &mut self.tile.vectors[planes.start(0, 0)..][..BLOCKS];
        for index in blocks {
            batch.block(index).store(
                s,
                plane,
                s.pack_bytes(each!(k in 4 => s.get(values[k], index))),
                batch.block(index).live(0),
            );
        }
        for index in others {
            batch.shared(index).store(
                s,
                plane,
                s.pack_bytes(each!(k in 4 => s.get(values[k], index))),
                batch.shared(index).live(0),
            );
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
            _ => dispatch!(self.level, s => self.read(s, op, arguments)),
        }
    }
}
