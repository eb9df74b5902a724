//! Reads one group of a closed batch, whether it is a block of one primitive or four quads from anywhere in the tile.

use super::blocks::ALL_LANES;
use super::quad_batch::QuadBatch;
use super::quad_list::MAX_GROUPS;
use super::sample_pattern::SamplePattern;
use crate::raster::limits::MAX_SAMPLES;
use crate::raster::primitives::{Job, PlaneEquations};
use crate::raster::tile_layout::{BLOCKS, BLOCKS_ACROSS};
use crate::simd::{BLOCK, Groups, Lanes, Simd, WIDTH, each};

/// The offset of a pixel's corner from itself, for [`QuadGroup::positions`].
pub const PIXEL_CORNER: f32 = 0.0;
/// The offset of a pixel's centre from its corner.
pub const PIXEL_CENTRE: f32 = 0.5;

/// The four quads in one vector of the fragment program.
#[derive(Clone, Copy)]
pub struct QuadGroup<'a> {
    batch: &'a QuadBatch,
    index: usize,
    is_block: bool,
    /// Where the quads of a shared group start in the batch's list.
    first_quad: usize,
}

/// Some groups of a batch, by their kind.
pub struct GroupsByKind {
    pub blocks: Groups,
    pub shared: Groups,
}

/// The blocks of a batch that belong to one primitive.
pub struct PrimitiveBlocks {
    /// Its index in the job.
    pub primitive: usize,
    pub blocks: Groups,
}

impl QuadBatch {
    #[inline(always)]
    pub fn group(&self, index: usize) -> QuadGroup<'_> {
        if index < self.block_count { self.block(index) } else { self.shared(index) }
    }

    /// A group that is known to be a block.
    #[inline(always)]
    pub fn block(&self, index: usize) -> QuadGroup<'_> {
        QuadGroup { batch: self, index: index % MAX_GROUPS, is_block: true, first_quad: 0 }
    }

    /// A group that is known to be shared.
    #[inline(always)]
    pub fn shared(&self, index: usize) -> QuadGroup<'_> {
        let first_quad = 4 * (index.wrapping_sub(self.block_count) % MAX_GROUPS);
        QuadGroup { batch: self, index: index % MAX_GROUPS, is_block: false, first_quad }
    }

    #[inline(always)]
    pub fn by_kind(&self, groups: Groups) -> GroupsByKind {
        let shared = !0 << self.block_count;
        GroupsByKind { blocks: Groups(groups.0 & !shared), shared: Groups(groups.0 & shared) }
    }

    /// Whether the blocks belong to so few primitives that it pays to do a primitive's work once for all its blocks.
    #[inline(always)]
    pub fn has_long_runs(&self) -> bool {
        let Some(last) = self.block_count.checked_sub(1) else { return false };
        // The loop has a fixed length, so that it becomes a few vector instructions.
        let neighbours = self.primitives[..MAX_GROUPS].iter().zip(&self.primitives[1..=MAX_GROUPS]);
        let changes =
            neighbours.zip(0..).map(|((this, next), index)| u32::from((this != next) & (index < last as u32)));
        3 * changes.sum::<u32>() as usize <= last
    }

    /// Takes the first of `blocks` out of them, and all others that have the same primitive.
    #[inline(always)]
    pub fn take_blocks_of_one_primitive<S: Simd>(&self, s: S, blocks: &mut Groups) -> Option<PrimitiveBlocks> {
        let mut remaining = *blocks;
        let primitive = self.primitives[remaining.next()? % MAX_GROUPS];

        let (vectors, _) = self.primitives[..MAX_GROUPS].as_chunks();
        let mut taken = 0;
        for (primitives, first_block) in vectors.iter().zip((0..).step_by(WIDTH)) {
            let matches = s.bits(s.eq(s.load(primitives), s.int(primitive)));
            taken |= blocks.0 & u64::from(matches) << first_block;
        }
        blocks.0 &= !taken;
        Some(PrimitiveBlocks { primitive: primitive as usize, blocks: Groups(taken) })
    }
}

impl QuadGroup<'_> {
    /// The index in the job of a quad's primitive.
    #[inline(always)]
    pub fn primitive(&self, quad: usize) -> usize {
        let batch = self.batch;
        let index =
            if self.is_block { batch.primitives[self.index] } else { batch.quads.primitives[self.first_quad + quad] };
        index as usize
    }

    /// A quad's number in the tile's planes.
    #[inline(always)]
    fn quad_number(&self, quad: usize) -> usize {
        if self.is_block {
            4 * self.block_number() + quad
        } else {
            self.batch.quads.numbers[self.first_quad + quad] as usize % (4 * BLOCKS)
        }
    }

    /// Only a block has one.
    #[inline(always)]
    fn block_number(&self) -> usize {
        self.batch.numbers[self.index] as usize % BLOCKS
    }

    /// The sample that a quad shades, under sample shading.
    #[inline(always)]
    pub fn shaded_sample(&self, quad: usize) -> u8 {
        if self.is_block { self.batch.samples[self.index] } else { self.batch.quads.samples[self.first_quad + quad] }
    }

    /// The lanes in which a sample has passed all tests so far.
    #[inline(always)]
    pub fn live(&self, sample: usize) -> u16 {
        self.batch.live[sample % MAX_SAMPLES][self.index]
    }

    /// The lanes in which the primitive covers a sample.
    #[inline(always)]
    pub fn rasterized(&self, sample: usize) -> u16 {
        self.batch.rasterized[sample % MAX_SAMPLES][self.index]
    }

    /// A vector with each quad's value in all its lanes.
    #[inline(always)]
    pub fn per_quad<S: Simd>(&self, s: S, value_of: impl Fn(usize) -> u32) -> S::V {
        s.load_quads([&[value_of(0); 4], &[value_of(1); 4], &[value_of(2); 4], &[value_of(3); 4]])
    }

    /// Four vectors, with the four words that `record_of` finds for each lane's primitive.
    #[inline(always)]
    pub fn per_primitive<'a, S: Simd>(&self, s: S, record_of: impl Fn(usize) -> &'a [u32; 4]) -> [S::V; 4] {
        let records = if self.is_block {
            s.load_quads([record_of(self.primitive(0)); 4])
        } else {
            s.load_quads(each!(quad in 4 => record_of(self.primitive(quad))))
        };
        each!(word in 4 => s.quad_shuffle(records, s.int(word as u32)))
    }

    /// The equations of each lane's primitive.
    #[inline(always)]
    pub fn equations<S: Simd>(&self, s: S, job: &Job) -> PlaneEquations<S::V> {
        PlaneEquations {
            records: each!(record in 3 => {
                self.per_primitive(s, |primitive| &job.primitives[primitive].equations.records[record])
            }),
        }
    }

    /// The corner of each lane's pixel on the screen as floats, plus `offset` on both axes.
    #[inline(always)]
    pub fn positions<S: Simd>(&self, s: S, offset: f32) -> [S::V; 2] {
        if self.is_block {
            let in_block = each!(axis in 2 => s.fadd(s.to_float(s.load(&BLOCK[axis].0)), s.float(offset)));
            return each!(axis in 2 => s.fadd(s.float(self.batch.corners[axis][self.index]), in_block[axis]));
        }

        // A quad's number has its place in the block in the low two bits, and then the block's column and row.
        const COLUMN_BITS: u32 = BLOCKS_ACROSS.ilog2();
        let (numbers_by_group, _) = self.batch.quads.numbers.as_chunks();
        let numbers = s.load_quads([&numbers_by_group[self.first_quad / 4]; 4]);
        each!(axis in 2 => {
            let block = s.field(numbers, 2 + axis as u32 * COLUMN_BITS, COLUMN_BITS);
            let in_tile = s.or(s.shl_by(block, 2), s.shl_by(s.field(numbers, axis as u32, 1), 1));
            let quad_corners = s.to_float(s.add(in_tile, s.signed(self.batch.tile_origin[axis])));
            let in_quad = s.fadd(s.to_float(s.field(s.lane_index(), axis as u32, 1)), s.float(offset));
            s.fadd(s.quad_shuffle(quad_corners, s.shr_by(s.lane_index(), 2)), in_quad)
        })
    }

    /// Where a sample lies within each lane's pixel, as floats.
    #[inline(always)]
    pub fn sample_offsets<S: Simd>(&self, s: S, pattern: &SamplePattern, sample: usize) -> [S::V; 2] {
        // The low four bits are the lane that each pixel has in its own block.
        let quad_numbers = self.per_quad(s, |quad| self.quad_number(quad) as u32);
        let lanes = s.or(s.shl_by(quad_numbers, 2), s.field(s.lane_index(), 0, 2));
        let in_block = pattern.offsets(s, sample);
        each!(axis in 2 => {
            let sixteenths = s.field(s.shuffle(in_block[axis], lanes), 0, 4);
            s.fmul(s.to_float(sixteenths), s.float(1.0 / 16.0))
        })
    }

    /// Reads the group's pixels from a plane of the tile.
    #[inline(always)]
    pub fn load<S: Simd>(&self, s: S, plane: &[Lanes]) -> S::V {
        if self.is_block {
            return s.load(&plane[self.block_number()].0);
        }
        let quads: &[[u32; 4]] = bytemuck::cast_slice(plane);
        s.load_quads(each!(quad in 4 => &quads[self.quad_number(quad)]))
    }

    /// Writes some `lanes` to a plane of the tile.
    #[inline(always)]
    pub fn store<S: Simd>(&self, s: S, plane: &mut [Lanes], value: S::V, lanes: u16) {
        if self.is_block {
            let block = &mut plane[self.block_number()];
            *block = s.lanes(if lanes == ALL_LANES { value } else { s.select(s.mask(lanes), value, s.load(&block.0)) });
            return;
        }
        // Two primitives may cover different pixels of one quad, so the quads go one after the other.
        let quads: &mut [[u32; 4]] = bytemuck::cast_slice_mut(plane);
        for (quad, words) in s.lanes(value).quads().iter().enumerate() {
            s.store_quad(&mut quads[self.quad_number(quad)], words, (lanes >> (4 * quad)) as u8 & 0b1111);
        }
    }
}
