//! Packs covered quads into a batch for the fragment program.
//!
//! A block that is covered in all four quads takes a group of its own. Other quads share groups, whatever their
//! primitive. No sample is in a batch twice, so the order within one does not matter.

use super::blocks::{ALL_LANES, block_at, block_corner};
use super::quad_list::{MAX_GROUPS, QuadList, QuadSet};
use crate::raster::limits::MAX_SAMPLES;
use crate::raster::tile_layout::{BLOCKS, BLOCKS_ACROSS};
use crate::simd::{Simd, each};

/// A row of blocks is written whole, however few of them count.
const LENGTH: usize = MAX_GROUPS + BLOCKS_ACROSS;

/// The lanes of a block that a primitive covers, for each sample.
pub struct Coverage<const SAMPLES: usize> {
    /// After the early tests.
    pub live: [u16; SAMPLES],
    /// Before the early tests.
    pub rasterized: [u16; SAMPLES],
    /// The sample to shade, under sample shading.
    pub shaded_sample: usize,
}

/// A block in which a small primitive covers some lanes.
#[derive(Clone, Copy, Default)]
pub struct TouchedBlock {
    /// Its index in the job.
    pub primitive: u32,
    /// The block's number in the tile.
    pub number: u16,
    /// The lanes before the early tests.
    pub rasterized: u16,
    /// The lanes after them.
    pub live: u16,
}

/// What adding a block to a batch takes.
pub struct Demand {
    pub quads: QuadSet,
    /// Whether the batch is too full, or has one of the block's samples already.
    pub needs_flush: bool,
}

/// The groups of a closed batch.
pub struct Occupancy {
    /// For each group, the lanes that belong to a quad.
    pub lanes: [u16; MAX_GROUPS],
    pub group_count: usize,
}

/// The quads that wait for the fragment program. The first groups are blocks, and the shared ones follow.
pub struct QuadBatch {
    /// For each block, the index of its primitive in the job.
    pub primitives: [u32; LENGTH],
    /// The x of each block's corner, and the y.
    pub corners: [[f32; LENGTH]; 2],
    /// For each block, its number in the tile.
    pub numbers: [u32; LENGTH],
    /// For each block, the sample that it shades under sample shading.
    pub samples: [u8; LENGTH],
    pub block_count: usize,
    /// The quads of the shared groups.
    pub quads: QuadList,
    pub tile_origin: [i32; 2],
    /// For each sample and group, the lanes that have passed all tests so far.
    pub live: [[u16; LENGTH]; MAX_SAMPLES],
    /// For each sample and group, the lanes that the primitive covers.
    pub rasterized: [[u16; LENGTH]; MAX_SAMPLES],
    /// The groups that the draw's program runs at once.
    pub capacity: usize,
    /// For each sample and each block of the tile, the lanes that are in the batch.
    pending: [[u16; BLOCKS]; MAX_SAMPLES],
    /// For each row of the tile, a bit for each block that may have lanes in `pending`.
    partly_pending: [u16; BLOCKS_ACROSS],
    /// The same for the blocks that came in rows. All their lanes are in the batch, and `pending` does not say so.
    wholly_pending: [u16; BLOCKS_ACROSS],
}

/// The bits of `count` blocks from `block` on, in the word of their row.
#[inline(always)]
fn column_bits(block: usize, count: usize) -> u16 {
    (((1_u32 << count) - 1) << (block % BLOCKS_ACROSS)) as u16
}

/// Sets the elements for a row of blocks.
#[inline(always)]
fn fill_row<T: Copy>(array: &mut [T; LENGTH], first: usize, element: T) {
    array[first % MAX_GROUPS..][..BLOCKS_ACROSS].fill(element);
}

impl QuadBatch {
    pub fn new() -> Self {
        Self {
            primitives: [0; _],
            corners: [[0.0; _]; _],
            numbers: [0; _],
            samples: [0; _],
            block_count: 0,
            quads: QuadList::new(),
            tile_origin: [0; 2],
            live: [[0; _]; _],
            rasterized: [[0; _]; _],
            capacity: MAX_GROUPS,
            pending: [[0; _]; _],
            partly_pending: [0; _],
            wholly_pending: [0; _],
        }
    }

    /// The quads that still fit.
    #[inline(always)]
    fn room(&self) -> usize {
        4 * (self.capacity - self.block_count) - self.quads.count
    }

    /// What it takes to add the block with this corner. Only the first `samples` of its coverage count.
    #[inline(always)]
    pub fn demand<const SAMPLES: usize>(
        &self,
        corner: [i32; 2],
        coverage: &Coverage<SAMPLES>,
        samples: usize,
    ) -> Demand {
        let block = block_at(corner);
        let mut pixels = 0;
        let mut clashes = 0;
        for sample in 0..samples {
            pixels |= coverage.live[sample];
            clashes |= coverage.live[sample] & self.pending[sample][block];
        }
        if SAMPLES == 1 && self.wholly_pending[block / BLOCKS_ACROSS] & column_bits(block, 1) != 0 {
            clashes = pixels;
        }
        let quads = QuadSet::of_lanes(pixels);
        Demand { quads, needs_flush: (clashes != 0) | (quads.count() > self.room()) }
    }

    /// Adds the `quads` of a block whose [`Demand`] has been met.
    #[inline(always)]
    pub fn add_block<const SAMPLES: usize>(
        &mut self,
        primitive: u32,
        corner: [i32; 2],
        quads: QuadSet,
        coverage: &Coverage<SAMPLES>,
        samples: usize,
    ) {
        let block = block_at(corner);
        self.partly_pending[block / BLOCKS_ACROSS] |= column_bits(block, 1);
        for sample in 0..samples {
            self.pending[sample][block] |= coverage.live[sample];
        }

        if quads == QuadSet::ALL {
            let group = self.block_count % MAX_GROUPS;
            self.write_block(group, primitive, block, corner, coverage.shaded_sample);
            for sample in 0..samples {
                self.live[sample][group] = coverage.live[sample];
                self.rasterized[sample][group] = coverage.rasterized[sample];
            }
            self.block_count += 1;
        } else {
            let list = &mut self.quads;
            list.write(list.count, quads, primitive, block, coverage.shaded_sample);
            for sample in 0..samples {
                list.write_lanes(list.count, quads, sample, coverage.live[sample], coverage.rasterized[sample]);
            }
            list.count += quads.count();
        }
    }

    /// Describes the block that has a group to itself, apart from its lanes.
    #[inline(always)]
    fn write_block(&mut self, group: usize, primitive: u32, block: usize, corner: [i32; 2], sample: usize) {
        self.primitives[group] = primitive;
        self.numbers[group] = block as u32;
        self.samples[group] = sample as u8;
        each!(axis in 2 => self.corners[axis][group] = corner[axis] as f32);
    }

    /// Adds single-sampled blocks until one needs a flush, and gives that and the rest.
    #[inline(always)]
    pub fn add_touched<'a>(&mut self, tile_origin: [i32; 2], mut blocks: &'a [TouchedBlock]) -> &'a [TouchedBlock] {
        const SAMPLE: usize = 0;
        let mut room = self.room();
        let mut block_count = self.block_count;
        let mut quad_count = self.quads.count;
        while let [TouchedBlock { primitive, number, rasterized, live }, ref rest @ ..] = *blocks {
            let block = usize::from(number) % BLOCKS;
            let row = block / BLOCKS_ACROSS;
            let column_bit = column_bits(block, 1);
            let is_wholly_pending = self.wholly_pending[row] & column_bit != 0;
            let pending = if is_wholly_pending { ALL_LANES } else { self.pending[SAMPLE][block] };
            let quads = QuadSet::of_lanes(live);
            let needed = quads.count();
            if live & pending != 0 || needed > room {
                break;
            }
            self.partly_pending[row] |= column_bit;
            self.pending[SAMPLE][block] |= live;

            // It is written both as a group of its own and as quads, and counted as one of them. That takes less time
            // than a branch that is so hard to predict.
            let group = block_count.min(MAX_GROUPS);
            self.write_block(group, primitive, block, block_corner(tile_origin, block), SAMPLE);
            self.live[SAMPLE][group] = live;
            self.rasterized[SAMPLE][group] = rasterized;
            self.quads.write(quad_count, quads, primitive, block, SAMPLE);
            self.quads.write_lanes(quad_count, quads, SAMPLE, live, rasterized);
            block_count += needed / 4;
            quad_count += needed % 4;
            room -= needed;
            blocks = rest;
        }
        self.block_count = block_count;
        self.quads.count = quad_count;
        blocks
    }

    /// Whether a flush must come before [`QuadBatch::add_row`].
    #[inline(always)]
    pub fn row_needs_flush(&self, corner: [i32; 2], count: usize) -> bool {
        let block = block_at(corner);
        let row = block / BLOCKS_ACROSS;
        (self.partly_pending[row] | self.wholly_pending[row]) & column_bits(block, count) != 0 || self.room() < 4
    }

    /// Adds up to `count` single-sampled blocks in a row, all of whose lanes are live. Gives how many have fitted.
    #[inline(always)]
    pub fn add_row<S: Simd>(&mut self, s: S, primitive: u32, [x, y]: [i32; 2], count: usize) -> usize {
        let block = block_at([x, y]);
        let first = self.block_count;
        let count = count.min(self.room() / 4);
        self.wholly_pending[block / BLOCKS_ACROSS] |= column_bits(block, count);

        let lefts = s.lanes(s.to_float(s.add(s.signed(x), s.shl_by(s.lane_index(), 2))));
        self.corners[0][first % MAX_GROUPS..][..BLOCKS_ACROSS].copy_from_slice(bytemuck::cast_slice(&lefts.0));
        fill_row(&mut self.primitives, first, primitive);
        fill_row(&mut self.corners[1], first, y as f32);
        let numbers = s.lanes(s.add(s.int(block as u32), s.lane_index()));
        self.numbers[first % MAX_GROUPS..][..BLOCKS_ACROSS].copy_from_slice(&numbers.0);
        fill_row(&mut self.samples, first, 0);
        fill_row(&mut self.live[0], first, ALL_LANES);
        fill_row(&mut self.rasterized[0], first, ALL_LANES);

        self.block_count = first + count;
        count
    }

    /// Makes groups of the listed quads, after which the batch can be shaded.
    #[inline(always)]
    pub fn close(&mut self, samples: usize) -> Occupancy {
        let group_count = self.block_count + self.quads.count.div_ceil(4);
        let mut occupancy = Occupancy { lanes: [ALL_LANES; MAX_GROUPS], group_count };
        if let Some(last) = self.quads.count.checked_sub(1) {
            self.quads.pad_after(last);
            let spare_quads = 3 - last % 4;
            occupancy.lanes[(group_count - 1) % MAX_GROUPS] = ALL_LANES >> (4 * spare_quads);

            for (sample, lanes) in self.quads.lanes[..samples].iter_mut().enumerate() {
                lanes[last + 1..][..3].fill(0);
                let (groups, _) = lanes.as_chunks::<4>();
                for (group, quads) in (self.block_count..group_count).zip(groups) {
                    let both = quads[0] | quads[1] << 4 | quads[2] << 8 | quads[3] << 12;
                    self.live[sample][group] = both as u16;
                    self.rasterized[sample][group] = (both >> 16) as u16;
                }
            }
        }
        occupancy
    }

    /// Empties the batch.
    #[inline(always)]
    pub fn clear(&mut self, samples: usize) {
        if self.partly_pending != [0; _] {
            self.pending[..samples].fill([0; BLOCKS]);
        }
        self.block_count = 0;
        self.quads.count = 0;
        self.partly_pending = [0; _];
        self.wholly_pending = [0; _];
    }
}
