//! Blits, which are the sampler with unnormalised coordinates.

use std::ops::Range;
use std::sync::Arc;

use vulkanalia_sys as vk;

use super::parallel::for_each_row;
use crate::pool::Pool;
use crate::resource::{Image, Subresource, ViewRequest};
use crate::sampler::{self, Action, Dimension, LodSource, Operation, Request, SamplerState, Scratch, Texture, operand};
use crate::simd::{Column, Groups, LaneCell, Lanes, Simd, SimdLevel, WIDTH, dispatch, each};

/// A row is sampled and written in parts of this many vectors.
const GROUPS_PER_PART: usize = 16;
/// A band is the rows that share one set of scratch buffers.
const ROWS_PER_BAND: u32 = 16;
/// A texel takes about as long as copying this many bytes.
const TEXEL_COST: u64 = 16;

/// One value for each texel of a part of a row.
type PartColumn = [LaneCell; GROUPS_PER_PART];

/// One region of a `vkCmdBlitImage`, for one aspect.
#[derive(Clone, Debug)]
pub struct Blit {
    pub source: Arc<Image>,
    /// One level of the source, from the first layer on.
    pub view: ViewRequest,
    pub state: SamplerState,
    pub target: Subresource,
    pub layers: u32,
    pub corners: BlitCorners,
}

/// Two opposite corners of each box of a blit.
#[derive(Clone, Copy, Debug)]
pub struct BlitCorners {
    pub source: [vk::Offset3D; 2],
    pub target: [vk::Offset3D; 2],
}

/// How a blit maps the target to the source along one axis.
struct Axis {
    /// The edges of the region. The second may be the lower one, which mirrors the image.
    source_edges: [f64; 2],
    target_edges: [f64; 2],
    /// The texels of the target that are written.
    written: Range<u32>,
}

impl Axis {
    fn new(source_edges: [i32; 2], target_edges: [i32; 2], target_size: u32) -> Self {
        let [first, second] = target_edges.map(|edge| (edge.max(0) as u32).min(target_size));
        Self {
            source_edges: source_edges.map(f64::from),
            target_edges: target_edges.map(f64::from),
            written: first.min(second)..first.max(second),
        }
    }

    fn written_count(&self) -> u32 {
        self.written.end - self.written.start
    }

    /// Where the centre of a texel of the target lies in the source, as the bits of a float.
    #[inline]
    fn source_coordinate(&self, texel: u32) -> u32 {
        let [source_start, source_end] = self.source_edges;
        let [target_start, target_end] = self.target_edges;
        let from_start = f64::from(texel) + 0.5 - target_start;
        let coordinate = source_start + from_start * (source_end - source_start) / (target_end - target_start);
        (coordinate as f32).to_bits()
    }
}

/// What all bands of a blit share.
struct Plan<'a> {
    level: SimdLevel,
    texture: Texture,
    target: &'a Subresource,
    x_axis: Axis,
    y_axis: Axis,
    z_axis: Axis,
    /// The source's x for each texel of a row. It is the same in every row.
    source_xs: Vec<Lanes>,
}

/// What the sampler reads and writes for one part of a row.
#[derive(Default)]
struct PartBuffers {
    x: PartColumn,
    y: LaneCell,
    z: LaneCell,
    layer: LaneCell,
    zero: LaneCell,
    colors: [PartColumn; 4],
}

impl Blit {
    pub(super) fn run(&self, pool: &mut Pool, level: SimdLevel) {
        let plan = self.plan(level);
        let depth = plan.z_axis.written_count();
        let band_count = plan.y_axis.written_count().div_ceil(ROWS_PER_BAND);
        let band_cost = u64::from(ROWS_PER_BAND) * TEXEL_COST * u64::from(plan.x_axis.written_count());

        for_each_row(pool, band_count, depth.saturating_mul(self.layers), band_cost, |band, slice| {
            let z = plan.z_axis.written.start + slice % depth;
            let layer = slice / depth;
            plan.blit_band(band, z, layer);
        });
    }

    fn plan(&self, level: SimdLevel) -> Plan<'_> {
        let BlitCorners { source, target } = self.corners;
        let [width, height, depth] = self.target.extent;
        let x_axis = Axis::new(source.map(|corner| corner.x), target.map(|corner| corner.x), width);
        let y_axis = Axis::new(source.map(|corner| corner.y), target.map(|corner| corner.y), height);
        let z_axis = Axis::new(source.map(|corner| corner.z), target.map(|corner| corner.z), depth);

        let group_from = |x: u32| Lanes::from_fn(|lane| x_axis.source_coordinate(x + lane as u32));
        let source_xs = x_axis.written.clone().step_by(WIDTH).map(group_from).collect();

        Plan { level, texture: self.source_texture(), target: &self.target, x_axis, y_axis, z_axis, source_xs }
    }

    fn source_texture(&self) -> Texture {
        let dimension = if self.source.is_volume { Dimension::Volume } else { Dimension::Plane };
        let operation =
            Operation { arrayed: !self.source.is_volume, ..Operation::new(Action::Sample, dimension, LodSource::Base) };
        // SAFETY: the descriptor is the image's own, and the application keeps its memory alive while the blit runs.
        unsafe { Texture::new(operation, &self.source.descriptor(&self.view), &self.state) }
    }
}

impl Plan<'_> {
    fn blit_band(&self, band: u32, z: u32, layer: u32) {
        let scratch = Scratch::default();
        let strides = Default::default();
        let buffers = PartBuffers::default();
        buffers.z.set(Lanes::splat(self.z_axis.source_coordinate(z)));
        buffers.layer.set(Lanes::splat((layer as f32).to_bits()));

        let zero = Column::uniform(&buffers.zero);
        let mut operands = [zero; operand::COUNT];
        operands[operand::COORDINATE] = Column::new(&buffers.x);
        operands[operand::COORDINATE + 1] = Column::uniform(&buffers.y);
        operands[operand::COORDINATE + 2] = Column::uniform(&buffers.z);
        operands[operand::LAYER] = Column::uniform(&buffers.layer);
        let results = each!(channel in 4 => Some(Column::new(&buffers.colors[channel])));

        let target = self.target.layer(layer);
        let rows = self.y_axis.written.clone().skip((band * ROWS_PER_BAND) as usize).take(ROWS_PER_BAND as usize);
        for y in rows {
            buffers.y.set(Lanes::splat(self.y_axis.source_coordinate(y)));

            let part_starts = self.x_axis.written.clone().step_by(GROUPS_PER_PART * WIDTH);
            for (left, source_xs) in part_starts.zip(self.source_xs.chunks(GROUPS_PER_PART)) {
                for (cell, lanes) in buffers.x.iter().zip(source_xs) {
                    cell.set(*lanes);
                }

                // Sampling has no side effects, so no lane needs to be in the mask.
                let groups = Groups::covering(source_xs.len() * WIDTH);
                let request =
                    Request { operands, results, groups, mask: zero, keeps_unmasked_lanes: false, strides: &strides };
                dispatch!(self.level, s => sampler::execute(s, &self.texture, &request, &scratch));

                let right = self.x_axis.written.end;
                dispatch!(self.level, s => write_part(s, &target, [left, y, z], right, &buffers.colors));
            }
        }
    }
}

/// Encodes the colours of a part of a row, and writes those from `start` on that lie before the column `right`.
#[inline(always)]
fn write_part<S: Simd>(s: S, target: &Subresource, start: [u32; 3], right: u32, colors: &[PartColumn; 4]) {
    let [left, y, z] = start;
    for (group, x) in (left..right).step_by(WIDTH).enumerate().take(GROUPS_PER_PART) {
        let mut color = each!(channel in 4 => s.load(&colors[channel][group].get().0));
        if !target.format.is_integer() {
            // The bits of a NaN must not depend on the CPU.
            color = each!(channel in 4 => s.canonical(color[channel]));
        }
        let words = target.format.encode(s, &color);
        target.write_texels([x, y, z], right - x, &each!(word in 4 => s.lanes(words[word])));
    }
}
