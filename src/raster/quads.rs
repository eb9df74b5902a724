//! Packs covered quads into batches.
//!
//! A block that is covered in all four quads takes a group of its own. Other quads share groups, whatever their
//! primitive. No sample is in a batch twice, so the order within one does not matter.

use super::depth_stencil::Tests;
use super::job::Job;
use super::renderer::Scene;
use super::setup::{Primitive, VIEWPORT_SHIFT};
use super::tile::{BLOCKS, LANE_X, LANE_Y, Tile, block_at};
use super::varyings::Slot;
use super::{Draw, MAX_SAMPLES, MAX_VIEWPORTS, SampleLocations};
use crate::shader::batch::{Executor, LANES};
use crate::simd::{Lanes, Level, Simd, WIDTH, each, set_bits};

pub const GROUPS: usize = LANES / WIDTH;

/// Where the samples of a block's lanes lie, in sixteenths of a pixel from the block's corner.
#[derive(Default)]
pub struct Pattern {
    source: Option<SampleLocations>,
    offsets: [[Lanes; 2]; MAX_SAMPLES],
}

impl Pattern {
    pub fn update(&mut self, locations: &SampleLocations) {
        if self.source.as_ref() != Some(locations) {
            self.source = Some(*locations);
            let offset = |sample, axis: usize, lane: usize| {
                let pixel = [LANE_X.0[lane], LANE_Y.0[lane]];
                pixel[axis] * 16 + locations.get(sample, pixel)[axis]
            };
            self.offsets =
                std::array::from_fn(|sample| [0, 1].map(|axis| Lanes::from_fn(|lane| offset(sample, axis, lane))));
        }
    }

    #[inline(always)]
    pub fn get<S: Simd>(&self, s: S, sample: usize) -> [S::V; 2] {
        each!(axis in 2 => s.load(&self.offsets[sample % MAX_SAMPLES][axis].0))
    }
}

/// A block's lanes for each sample.
pub struct Coverage<const N: usize> {
    pub live: [u16; N],
    /// Before the early tests.
    pub rasterized: [u16; N],
    /// Under sample shading.
    pub sample: usize,
}

#[derive(Clone, Copy, Default)]
pub struct Group {
    /// For each quad: its corner as floats, its number in the tile's planes, its primitive and its sample.
    pub corners: [Slot; 2],
    pub quads: [u16; 4],
    pub primitives: [u32; 4],
    pub samples: [u8; 4],
    pub live: [u16; MAX_SAMPLES],
    pub rasterized: [u16; MAX_SAMPLES],
    pub is_block: bool,
}

pub struct Batch {
    pub groups: [Group; GROUPS],
    /// The lanes of each group that hold a quad.
    occupied: [u16; GROUPS],
    count: usize,
    /// The group that single quads go to, and how many it has room for.
    shared: usize,
    room: usize,
    /// For each sample and block, the lanes that are in the batch.
    pending: [[u16; BLOCKS]; MAX_SAMPLES],
}

impl Default for Batch {
    fn default() -> Self {
        Self { groups: Default::default(), occupied: [0; _], count: 0, shared: 0, room: 0, pending: [[0; _]; _] }
    }
}

/// The fragments of one draw in one tile.
pub struct Fragments<'a> {
    pub level: Level,
    pub scene: &'a Scene<'a>,
    pub draw: &'a Draw<'a>,
    pub job: &'a Job,
    pub tests: Tests<'a>,
    pub tile: &'a mut Tile,
    pub batch: &'a mut Batch,
    pub pattern: &'a Pattern,
    /// For the occlusion query.
    pub passed: u64,
}

#[inline(always)]
pub fn depth_at<S: Simd>(s: S, planes: &[[S::V; 4]; 3], [x, y]: [S::V; 2]) -> S::V {
    s.fma(planes[1][2], s.fsub(x, planes[0][0]), s.fma(planes[2][2], s.fsub(y, planes[0][1]), planes[0][2]))
}

impl Fragments<'_> {
    pub fn samples(&self) -> usize {
        (self.draw.pipeline.fixed.samples as usize).min(MAX_SAMPLES)
    }

    #[inline(always)]
    pub fn depth_limits(&self, primitive: &Primitive) -> [f32; 2] {
        let viewport = self.draw.state.viewports.get((primitive.flags >> VIEWPORT_SHIFT) as usize % MAX_VIEWPORTS);
        match viewport.filter(|_| self.draw.pipeline.fixed.depth_clamp) {
            Some(view) => [view.min_depth.min(view.max_depth), view.min_depth.max(view.max_depth)].map(f32::abs),
            None => [0.0, 1.0],
        }
    }

    #[inline(always)]
    pub fn push<const N: usize>(
        &mut self,
        executor: &mut Executor,
        primitive: u32,
        at: [i32; 2],
        coverage: &Coverage<N>,
    ) {
        let (block, samples) = (block_at(at), self.draw.pipeline.fixed.samples_within::<N>());
        let (mut pixels, mut clashes) = (0, 0);
        for sample in 0..samples {
            pixels |= coverage.live[sample];
            clashes |= coverage.live[sample] & self.batch.pending[sample][block];
        }
        let quads = (pixels | pixels >> 1 | pixels >> 2 | pixels >> 3) & 0x1111;
        let needs_group = quads == 0x1111 || quads.count_ones() as usize > self.batch.room;
        if clashes != 0 || (needs_group && self.batch.count == GROUPS) {
            self.flush(executor);
        }
        let batch = &mut *self.batch;
        for sample in 0..samples {
            batch.pending[sample][block] |= coverage.live[sample];
        }
        let corners = each!(k in 2 => [[0.0, 2.0, 0.0, 2.0], [0.0, 0.0, 2.0, 2.0]][k].map(|step: f32| (at[k] as f32 + step).to_bits()));
        if quads == 0x1111 {
            let group = &mut batch.groups[batch.count % GROUPS];
            (group.corners, group.primitives, group.is_block) = (corners, [primitive; 4], true);
            (group.quads, group.samples) = (each!(quad in 4 => (4 * block + quad) as u16), [coverage.sample as u8; 4]);
            group.live[..N].copy_from_slice(&coverage.live);
            group.rasterized[..N].copy_from_slice(&coverage.rasterized);
            batch.occupied[batch.count % GROUPS] = !0;
            batch.count += 1;
            return;
        }
        for from in set_bits(quads) {
            if batch.room == 0 {
                (batch.shared, batch.count, batch.room) = (batch.count, batch.count + 1, 4);
                let group = &mut batch.groups[batch.shared % GROUPS];
                (group.corners, group.primitives, group.is_block) = (corners, [primitive; 4], false);
                (group.quads, group.live, group.rasterized) = ([4 * block as u16; 4], [0; _], [0; _]);
            }
            let (group, to) = (&mut batch.groups[batch.shared % GROUPS], (4 - batch.room) % 4);
            (group.corners[0][to], group.corners[1][to]) = (corners[0][from / 4 % 4], corners[1][from / 4 % 4]);
            (group.quads[to], group.primitives[to], group.samples[to]) =
                ((4 * block + from / 4) as u16, primitive, coverage.sample as u8);
            for sample in 0..samples {
                group.live[sample] |= (coverage.live[sample] >> from & 15) << (4 * to);
                group.rasterized[sample] |= (coverage.rasterized[sample] >> from & 15) << (4 * to);
            }
            batch.occupied[batch.shared % GROUPS] = 0xffff >> (12 - 4 * to);
            batch.room -= 1;
        }
    }

    /// Adds a row of blocks in which every sample of a single-sampled primitive is live.
    #[inline(always)]
    pub fn push_row(&mut self, executor: &mut Executor, primitive: u32, [left, y]: [i32; 2], count: usize) {
        let mut corners =
            [[left, left + 2, left, left + 2], [y, y, y + 2, y + 2]].map(|axis| axis.map(|pixel| pixel as f32));
        for block in (block_at([left, y])..).take(count) {
            if self.batch.count == GROUPS || self.batch.pending[0][block % BLOCKS] != 0 {
                self.flush(executor);
            }
            let batch = &mut *self.batch;
            let group = &mut batch.groups[batch.count % GROUPS];
            (group.corners, group.primitives, group.is_block) = (bytemuck::cast(corners), [primitive; 4], true);
            (group.quads, group.samples) = (each!(quad in 4 => (4 * block + quad) as u16), [0; 4]);
            (
                group.live[0],
                group.rasterized[0],
                batch.occupied[batch.count % GROUPS],
                batch.pending[0][block % BLOCKS],
            ) = (!0, !0, !0, !0);
            batch.count += 1;
            corners[0] = corners[0].map(|x| x + 4.0);
        }
    }

    #[inline(never)]
    pub fn flush(&mut self, executor: &mut Executor) {
        let (count, occupied, samples) = (self.batch.count, self.batch.occupied, self.samples());
        if let Some(program) = self.draw.pipeline.fragment.program.as_ref().filter(|_| count > 0) {
            let abort = self.scene.abort;
            self.tile.prefetch(self.scene, count);
            executor.run_masked(program, &occupied[..count], self, abort);
        }
        let batch = &mut *self.batch;
        batch.pending[..samples].fill([0; BLOCKS]);
        (batch.count, batch.room) = (0, 0);
    }
}
