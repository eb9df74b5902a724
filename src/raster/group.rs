//! One group of a batch of quads, whether it is a block of one primitive or four quads from anywhere in the tile.

use super::MAX_SAMPLES;
use super::job::Job;
use super::pattern::Pattern;
use super::quads::{Batch, GROUPS};
use super::tile::{BLOCKS, BLOCKS_ACROSS};
use super::varyings::Slot;
use crate::simd::{BLOCK, Groups, Lanes, Simd, WIDTH, each};

#[derive(Clone, Copy)]
pub struct Group<'a> {
    batch: &'a Batch,
    index: usize,
    is_block: bool,
    /// The first of its quads in their list.
    first: usize,
}

impl Batch {
    #[inline(always)]
    pub fn group(&self, index: usize) -> Group<'_> {
        if index < self.block_count { self.block(index) } else { self.shared(index) }
    }

    /// A group that is known to be a block.
    #[inline(always)]
    pub fn block(&self, index: usize) -> Group<'_> {
        Group { batch: self, index: index % GROUPS, is_block: true, first: 0 }
    }

    /// A group that is known not to be.
    #[inline(always)]
    pub fn shared(&self, index: usize) -> Group<'_> {
        Group { is_block: false, first: 4 * (index.wrapping_sub(self.block_count) % GROUPS), ..self.block(index) }
    }

    /// The blocks among `groups`, and the others.
    #[inline(always)]
    pub fn split(&self, groups: Groups) -> (Groups, Groups) {
        let shared = !0 << self.block_count;
        (Groups(groups.0 & !shared), Groups(groups.0 & shared))
    }

    /// Whether the blocks belong to so few primitives that it pays to do each primitive's work once for all of its blocks.
    #[inline(always)]
    pub fn has_long_runs(&self) -> bool {
        let Some(last) = self.block_count.checked_sub(1) else { return false };
        let (earlier, later) = (&self.owners[..GROUPS], &self.owners[1..=GROUPS]);
        let changes =
            earlier.iter().zip(later).zip(0..).map(|((a, b), index)| u32::from((a != b) & (index < last as u32)));
        3 * changes.sum::<u32>() as usize <= last
    }

    /// The primitive of the first of `blocks`, and all that have it. These are taken out of `blocks`.
    #[inline(always)]
    pub fn take_alike<S: Simd>(&self, s: S, blocks: &mut Groups) -> Option<(usize, Groups)> {
        let owner = self.owners[{ *blocks }.next()? % GROUPS];
        let mut alike = 0;
        for (owners, shift) in self.owners[..GROUPS].as_chunks().0.iter().zip((0..).step_by(WIDTH)) {
            alike |= blocks.0 & u64::from(s.bits(s.eq(s.load(owners), s.int(owner)))) << shift;
        }
        blocks.0 &= !alike;
        Some((owner as usize, Groups(alike)))
    }
}

impl Group<'_> {
    #[inline(always)]
    pub fn primitive(&self, quad: usize) -> usize {
        (if self.is_block { self.batch.owners[self.index] } else { self.batch.quads.primitives[self.first + quad] })
            as usize
    }

    /// A quad's number in the tile's planes.
    #[inline(always)]
    fn number(&self, quad: usize) -> usize {
        if self.is_block {
            4 * self.block() + quad
        } else {
            self.batch.quads.numbers[self.first + quad] as usize % (4 * BLOCKS)
        }
    }

    #[inline(always)]
    fn block(&self) -> usize {
        self.batch.blocks[self.index] as usize % BLOCKS
    }

    #[inline(always)]
    pub fn sample(&self, quad: usize) -> u8 {
        if self.is_block { self.batch.samples[self.index] } else { self.batch.quads.samples[self.first + quad] }
    }

    #[inline(always)]
    pub fn live(&self, sample: usize) -> u16 {
        self.batch.live[sample % MAX_SAMPLES][self.index]
    }

    #[inline(always)]
    pub fn rasterized(&self, sample: usize) -> u16 {
        self.batch.rasterized[sample % MAX_SAMPLES][self.index]
    }

    /// The slot that `slot` finds for a primitive, in each of that primitive's quads.
    #[inline(always)]
    pub fn slots<'a, S: Simd>(&self, s: S, slot: impl Fn(usize) -> &'a Slot) -> S::V {
        if self.is_block {
            return s.load_quads([slot(self.primitive(0)); 4]);
        }
        s.load_quads(each!(quad in 4 => slot(self.primitive(quad))))
    }

    /// The same, as a vector for each word.
    #[inline(always)]
    pub fn spread<'a, S: Simd>(&self, s: S, slot: impl Fn(usize) -> &'a Slot) -> [S::V; 4] {
        let slots = self.slots(s, slot);
        each!(k in 4 => s.quad_shuffle(slots, s.int(k as u32)))
    }

    /// The corner of each lane's pixel as floats, plus `offset` on both axes.
    #[inline(always)]
    pub fn position<S: Simd>(&self, s: S, offset: f32) -> [S::V; 2] {
        if self.is_block {
            let within = each!(k in 2 => s.fadd(s.to_float(s.load(&BLOCK[k].0)), s.float(offset)));
            return each!(k in 2 => s.fadd(s.float(self.batch.corners[k][self.index]), within[k]));
        }
        // A quad's number has its place in the block in the low two bits, and then the block's column and row.
        let numbers = s.load_quads([&self.batch.quads.numbers.as_chunks().0[self.first / 4]; 4]);
        each!(k in 2 => {
            let block = s.field(numbers, 2 + k as u32 * BLOCKS_ACROSS.ilog2(), BLOCKS_ACROSS.ilog2());
            let corners = s.or(s.shl_by(block, 2), s.shl_by(s.field(numbers, k as u32, 1), 1));
            let corners = s.to_float(s.add(corners, s.signed(self.batch.origin[k])));
            let within = s.fadd(s.to_float(s.field(s.lane_index(), k as u32, 1)), s.float(offset));
            s.fadd(s.quad_shuffle(corners, s.shr_by(s.lane_index(), 2)), within)
        })
    }

    #[inline(always)]
    pub fn per_quad<S: Simd>(&self, s: S, value: impl Fn(usize) -> u32) -> S::V {
        s.load_quads([&[value(0); 4], &[value(1); 4], &[value(2); 4], &[value(3); 4]])
    }

    #[inline(always)]
    pub fn planes<S: Simd>(&self, s: S, job: &Job) -> [[S::V; 4]; 3] {
        each!(k in 3 => self.spread(s, |index| &job.primitives[index].planes[k]))
    }

    /// Where a sample lies within each lane's pixel.
    #[inline(always)]
    pub fn sample_offset<S: Simd>(&self, s: S, pattern: &Pattern, sample: usize) -> [S::V; 2] {
        let lanes = s.or(s.shl_by(self.per_quad(s, |quad| self.number(quad) as u32), 2), s.field(s.lane_index(), 0, 2));
        let offsets = pattern.get(s, sample);
        each!(axis in 2 => s.fmul(s.to_float(s.field(s.shuffle(offsets[axis], lanes), 0, 4)), s.float(1.0 / 16.0)))
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, s: S, plane: &[Lanes]) -> S::V {
        if self.is_block {
            return s.load(&plane[self.block()].0);
        }
        let quads: &[Slot] = bytemuck::cast_slice(plane);
        s.load_quads(each!(quad in 4 => &quads[self.number(quad)]))
    }

    #[inline(always)]
    pub fn store<S: Simd>(&self, s: S, plane: &mut [Lanes], value: S::V, lanes: u16) {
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
