//! Packs covered quads into batches.
//!
//! A block that is covered in all four quads takes a group of its own. Other quads share groups, whatever their
//! primitive. No sample is in a batch twice, so the order within one does not matter.

use super::depth_stencil::Tests;
use super::job::Job;
use super::pattern::Pattern;
use super::renderer::Scene;
use super::setup::{Primitive, VIEWPORT_SHIFT};
use super::tile::{BLOCKS, BLOCKS_ACROSS, Tile, block_at, block_corner};
use super::{Draw, MAX_SAMPLES, MAX_VIEWPORTS};
use crate::shader::{Executor, WIDE_LANES};
use crate::simd::{Level, Simd, WIDTH, each};

pub const GROUPS: usize = WIDE_LANES / WIDTH;
/// A row of blocks is written whole, however few of them count.
const ROOM: usize = GROUPS + BLOCKS_ACROSS;

/// A block's lanes for each sample.
pub struct Coverage<const N: usize> {
    pub live: [u16; N],
    /// Before the early tests.
    pub rasterized: [u16; N],
    /// Under sample shading.
    pub sample: usize,
}

/// A block in which a small primitive covers some lanes.
#[derive(Clone, Copy, Default)]
pub struct TouchedBlock {
    pub primitive: u32,
    /// In the tile's planes.
    pub number: u16,
    /// The lanes before the early tests, and after them.
    pub rasterized: u16,
    pub live: u16,
}

/// For each set of a block's quads, a bit each, its members in order.
static QUADS_IN_SET: [[u32; 4]; 16] = {
    let mut table = [[0; 4]; 16];
    let mut set = 0;
    while set < 16 {
        let mut rest = set as u32;
        let mut position = 0;
        while rest != 0 {
            table[set][position] = rest.trailing_zeros();
            rest &= rest - 1;
            position += 1;
        }
        set += 1;
    }
    table
};
const ALL_QUADS: usize = 15;

/// A bit for each quad that has one of the lanes.
#[inline(always)]
fn quads_of(lanes: u16) -> usize {
    let pairs = lanes | lanes >> 2;
    // The product moves the first bit of each quad to one of the top four.
    usize::from(((pairs | pairs >> 1) & 0x1111).wrapping_mul(0x1248) >> 12)
}

/// The quads that share groups, in the order in which they came. Four more are written than count.
pub struct Quads {
    /// In the tile's planes.
    pub numbers: [u32; 4 * GROUPS + 4],
    pub primitives: [u32; 4 * GROUPS + 4],
    pub samples: [u8; 4 * GROUPS + 4],
    /// For each sample, the live lanes in the low half and the rasterised ones in the high half.
    lanes: [[u32; 4 * GROUPS + 4]; MAX_SAMPLES],
    count: usize,
}

impl Quads {
    /// Writes a set of a block's quads from position `to` on. The caller counts them.
    #[inline(always)]
    fn write(&mut self, to: usize, set: usize, primitive: u32, block: usize, sample: usize) {
        let to = to.min(4 * GROUPS);
        let quads = &QUADS_IN_SET[set];
        self.numbers[to..][..4].copy_from_slice(&each!(k in 4 => 4 * block as u32 + quads[k]));
        self.primitives[to..][..4].fill(primitive);
        self.samples[to..][..4].fill(sample as u8);
    }

    /// The same for the lanes of one sample.
    #[inline(always)]
    fn write_lanes(&mut self, to: usize, set: usize, sample: usize, live: u16, rasterized: u16) {
        let both = u32::from(live) | u32::from(rasterized) << 16;
        let lanes = each!(k in 4 => both.wrapping_shr(4 * QUADS_IN_SET[set][k]) & 0x000f_000f);
        self.lanes[sample][to.min(4 * GROUPS)..][..4].copy_from_slice(&lanes);
    }
}

/// The first groups are blocks, and those that quads share follow when it is flushed.
pub struct Batch {
    /// For each block: its primitive, its corner, its number in the tile's planes, and its sample.
    pub owners: [u32; ROOM],
    pub corners: [[f32; ROOM]; 2],
    pub blocks: [u32; ROOM],
    pub samples: [u8; ROOM],
    pub block_count: usize,
    pub quads: Quads,
    /// The corner of the tile.
    pub origin: [i32; 2],
    /// For each sample and group.
    pub live: [[u16; ROOM]; MAX_SAMPLES],
    pub rasterized: [[u16; ROOM]; MAX_SAMPLES],
    /// The groups that the draw's program runs at once.
    pub capacity: usize,
    /// For each sample and block, the lanes that are in the batch.
    pending: [[u16; BLOCKS]; MAX_SAMPLES],
    /// For each row of blocks, those that have lanes in `pending`, and those that are in the batch whole instead.
    partial: [u16; BLOCKS_ACROSS],
    whole: [u16; BLOCKS_ACROSS],
}

impl Default for Batch {
    fn default() -> Self {
        Self {
            owners: [0; _],
            corners: [[0.0; _]; _],
            blocks: [0; _],
            samples: [0; _],
            block_count: 0,
            quads: Quads { numbers: [0; _], primitives: [0; _], samples: [0; _], lanes: [[0; _]; _], count: 0 },
            origin: [0; 2],
            live: [[0; _]; _],
            rasterized: [[0; _]; _],
            capacity: GROUPS,
            pending: [[0; _]; _],
            partial: [0; _],
            whole: [0; _],
        }
    }
}

impl Batch {
    /// In quads.
    #[inline(always)]
    fn room(&self) -> usize {
        4 * (self.capacity - self.block_count) - self.quads.count
    }

    /// Adds single-sampled blocks of the tile at `origin` until one does not fit, and gives that and the rest.
    #[inline(always)]
    fn take_blocks<'a>(&mut self, origin: [i32; 2], mut blocks: &'a [TouchedBlock]) -> &'a [TouchedBlock] {
        let mut room = self.room();
        let mut block_count = self.block_count;
        let mut quad_count = self.quads.count;
        while let [TouchedBlock { primitive, number, rasterized, live }, ref rest @ ..] = *blocks {
            let block = usize::from(number) % BLOCKS;
            let row = block / BLOCKS_ACROSS;
            let column = 1 << (block % BLOCKS_ACROSS);
            let taken = if self.whole[row] & column != 0 { !0 } else { self.pending[0][block] };
            let quads = quads_of(live);
            let needed = quads.count_ones() as usize;
            if live & taken != 0 || needed > room {
                break;
            }
            self.partial[row] |= column;
            self.pending[0][block] |= live;

            // It is written both as a group of its own and as quads, and counted as one of them. That takes less time
            // than a branch that is so hard to predict.
            let group = block_count.min(GROUPS);
            let corner = block_corner(origin, block);
            self.owners[group] = primitive;
            self.blocks[group] = block as u32;
            self.samples[group] = 0;
            each!(axis in 2 => self.corners[axis][group] = corner[axis] as f32);
            self.live[0][group] = live;
            self.rasterized[0][group] = rasterized;
            self.quads.write(quad_count, quads, primitive, block, 0);
            self.quads.write_lanes(quad_count, quads, 0, live, rasterized);
            block_count += needed / 4;
            quad_count += needed % 4;
            room -= needed;
            blocks = rest;
        }
        self.block_count = block_count;
        self.quads.count = quad_count;
        blocks
    }

    /// Makes groups of the quads. Gives the lanes of each group that hold one, and the number of groups.
    #[inline(always)]
    fn close(&mut self, samples: usize) -> ([u16; GROUPS], usize) {
        let Self { quads, block_count, .. } = self;
        let (mut occupied, count) = ([!0; GROUPS], *block_count + quads.count.div_ceil(4));
        if let Some(last) = quads.count.checked_sub(1) {
            // The last group is filled up with copies, of which no lane counts.
            for spare in last + 1..last + 4 {
                (quads.numbers[spare], quads.primitives[spare], quads.samples[spare]) =
                    (quads.numbers[last], quads.primitives[last], 0);
            }
            occupied[(count - 1) % GROUPS] = 0xffff >> (12 - 4 * (last % 4));
            for (sample, lanes) in quads.lanes[..samples].iter_mut().enumerate() {
                lanes[last + 1..][..3].fill(0);
                for (group, [a, b, c, d]) in (*block_count..count).zip(lanes.as_chunks().0) {
                    let both = a | b << 4 | c << 8 | d << 12;
                    (self.live[sample][group], self.rasterized[sample][group]) = (both as u16, (both >> 16) as u16);
                }
            }
        }
        (occupied, count)
    }
}

/// Sets the elements for a row of blocks.
#[inline(always)]
fn set_row<T: Copy>(array: &mut [T; ROOM], first: usize, element: T) {
    array[first % GROUPS..][..BLOCKS_ACROSS].fill(element);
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
        let index = self
            .draw
            .pipeline
            .fixed
            .depth_clamp
            .then_some((primitive.flags >> VIEWPORT_SHIFT) as usize % MAX_VIEWPORTS);
        match index.and_then(|index| self.draw.state.viewports.get(index)) {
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
        let (row, column) = (block / BLOCKS_ACROSS, 1 << (block % BLOCKS_ACROSS));
        let (mut pixels, mut clashes) = (0, 0);
        for sample in 0..samples {
            pixels |= coverage.live[sample];
            clashes |= coverage.live[sample] & self.batch.pending[sample][block];
        }
        if N == 1 && self.batch.whole[row] & column != 0 {
            clashes = pixels;
        }
        let quads = quads_of(pixels);
        if (clashes != 0) | (quads.count_ones() as usize > self.batch.room()) {
            self.flush(executor);
        }
        let batch = &mut *self.batch;
        batch.partial[row] |= column;
        for sample in 0..samples {
            batch.pending[sample][block] |= coverage.live[sample];
        }
        if quads == ALL_QUADS {
            let group = batch.block_count % GROUPS;
            (batch.owners[group], batch.blocks[group], batch.samples[group]) =
                (primitive, block as u32, coverage.sample as u8);
            each!(k in 2 => batch.corners[k][group] = at[k] as f32);
            for sample in 0..samples {
                (batch.live[sample][group], batch.rasterized[sample][group]) =
                    (coverage.live[sample], coverage.rasterized[sample]);
            }
            batch.block_count += 1;
            return;
        }
        let list = &mut batch.quads;
        list.write(list.count, quads, primitive, block, coverage.sample);
        for sample in 0..samples {
            list.write_lanes(list.count, quads, sample, coverage.live[sample], coverage.rasterized[sample]);
        }
        list.count += quads.count_ones() as usize;
    }

    /// Does what [`Fragments::push`] does for each of some single-sampled blocks.
    #[inline(always)]
    pub fn push_blocks(&mut self, executor: &mut Executor, mut blocks: &[TouchedBlock]) {
        let origin = self.tile.origin();
        loop {
            blocks = self.batch.take_blocks(origin, blocks);
            if blocks.is_empty() {
                return;
            }
            self.flush(executor);
        }
    }

    /// Adds a row of blocks in which every sample of a single-sampled primitive is live.
    #[inline(always)]
    pub fn push_row<S: Simd>(&mut self, s: S, executor: &mut Executor, primitive: u32, at: [i32; 2], mut left: usize) {
        let [mut x, y] = at;
        while left > 0 {
            let (block, batch) = (block_at([x, y]), &*self.batch);
            let (row, columns) =
                (block / BLOCKS_ACROSS, |count: usize| (((1_u32 << count) - 1) << (block % BLOCKS_ACROSS)) as u16);
            if (batch.partial[row] | batch.whole[row]) & columns(left) != 0 || batch.room() < 4 {
                self.flush(executor);
            }
            let batch = &mut *self.batch;
            let (first, count) = (batch.block_count, left.min(batch.room() / 4));
            batch.whole[row] |= columns(count);
            let steps = s.lanes(s.to_float(s.add(s.signed(x), s.shl_by(s.lane_index(), 2))));
            batch.corners[0][first % GROUPS..][..BLOCKS_ACROSS].copy_from_slice(bytemuck::cast_slice(&steps.0));
            set_row(&mut batch.owners, first, primitive);
            set_row(&mut batch.corners[1], first, y as f32);
            let blocks = s.lanes(s.add(s.int(block as u32), s.lane_index()));
            batch.blocks[first % GROUPS..][..BLOCKS_ACROSS].copy_from_slice(&blocks.0);
            set_row(&mut batch.samples, first, 0);
            for lanes in [&mut batch.live[0], &mut batch.rasterized[0]] {
                set_row(lanes, first, !0);
            }
            (batch.block_count, x, left) = (first + count, x + 4 * count as i32, left - count);
        }
    }

    #[inline(never)]
    pub fn flush(&mut self, executor: &mut Executor) {
        let samples = self.samples();
        let (occupied, count) = self.batch.close(samples);
        self.batch.origin = self.tile.origin();
        if let Some(program) = self.draw.pipeline.fragment.program.as_ref().filter(|_| count > 0) {
            let abort = self.scene.abort;
            self.tile.prefetch(self.scene, count);
            executor.run_masked(program, &occupied[..count], self, abort);
        }
        let batch = &mut *self.batch;
        if batch.partial != [0; _] {
            batch.pending[..samples].fill([0; BLOCKS]);
        }
        (batch.block_count, batch.quads.count, batch.partial, batch.whole) = (0, 0, [0; _], [0; _]);
    }
}
