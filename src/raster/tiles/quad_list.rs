//! The quads of partly covered blocks, which wait to share the groups of a batch.

use crate::raster::limits::MAX_SAMPLES;
use crate::shader::WIDE_LANES;
use crate::simd::{WIDTH, each};

/// The most groups that a fragment program runs at once.
pub const MAX_GROUPS: usize = WIDE_LANES / WIDTH;
const MAX_QUADS: usize = 4 * MAX_GROUPS;
/// Four quads are always written, however few of them count.
const LENGTH: usize = MAX_QUADS + 4;

/// Some of a block's four quads, a bit each.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct QuadSet(usize);

impl QuadSet {
    pub const ALL: Self = Self(0b1111);

    /// The quads that have any of these lanes.
    #[inline(always)]
    pub fn of_lanes(lanes: u16) -> Self {
        let pairs = lanes | lanes >> 2;
        let first_lanes = (pairs | pairs >> 1) & 0x1111;
        // The product moves the first bit of each quad to one of the top four.
        Self(usize::from(first_lanes.wrapping_mul(0x1248) >> 12))
    }

    #[inline(always)]
    pub fn count(self) -> usize {
        self.0.count_ones() as usize
    }

    /// Its quads in order, and then zeros.
    #[inline(always)]
    fn members(self) -> &'static [u32; 4] {
        &MEMBERS[self.0]
    }
}

static MEMBERS: [[u32; 4]; 16] = {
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

/// Quads in the order in which they came. Each four make a group.
pub struct QuadList {
    /// The number of each in the tile's planes: four times that of its block, plus its place there.
    pub numbers: [u32; LENGTH],
    /// The index of its primitive in the job.
    pub primitives: [u32; LENGTH],
    /// The sample that it shades, under sample shading.
    pub samples: [u8; LENGTH],
    /// For each sample and quad, the live lanes in the low half and the rasterised ones in the high half.
    pub lanes: [[u32; LENGTH]; MAX_SAMPLES],
    pub count: usize,
}

impl QuadList {
    pub fn new() -> Self {
        Self { numbers: [0; _], primitives: [0; _], samples: [0; _], lanes: [[0; _]; _], count: 0 }
    }

    /// Writes some quads of a block from `position` on. The caller counts them.
    #[inline(always)]
    pub fn write(&mut self, position: usize, quads: QuadSet, primitive: u32, block: usize, sample: usize) {
        let position = position.min(MAX_QUADS);
        let members = quads.members();
        self.numbers[position..][..4].copy_from_slice(&each!(i in 4 => 4 * block as u32 + members[i]));
        self.primitives[position..][..4].fill(primitive);
        self.samples[position..][..4].fill(sample as u8);
    }

    /// The same for the lanes of one sample, which are given for the whole block.
    #[inline(always)]
    pub fn write_lanes(&mut self, position: usize, quads: QuadSet, sample: usize, live: u16, rasterized: u16) {
        let both = u32::from(live) | u32::from(rasterized) << 16;
        let lanes = each!(i in 4 => both.wrapping_shr(4 * quads.members()[i]) & 0x000f_000f);
        self.lanes[sample][position.min(MAX_QUADS)..][..4].copy_from_slice(&lanes);
    }

    /// Fills up the last group with copies of quad `last`, so that every lane has a valid primitive and pixel.
    #[inline(always)]
    pub fn pad_after(&mut self, last: usize) {
        for spare in last + 1..last + 4 {
            self.numbers[spare] = self.numbers[last];
            self.primitives[spare] = self.primitives[last];
            self.samples[spare] = 0;
        }
    }
}
