//! The footprints that have been addressed and wait to be read.

use std::cell::RefCell;

use crate::sampler::MAX_ANISOTROPY;
use crate::sampler::footprint::Footprint;
use crate::sampler::stride::Forecast;
use crate::simd::Lanes;

/// The queue is read once it has this many footprints.
const FULL: usize = 32;
/// A group can add two levels of sixteen probes of two slices.
const MOST_PER_GROUP: usize = 2 * MAX_ANISOTROPY as usize * 2;
const CAPACITY: usize = FULL + MOST_PER_GROUP;

/// Where a footprint lies and which of its group's it is, as one word: the group, flags, and the probe.
#[derive(Clone, Copy, Default)]
pub struct Tag(pub u32);

impl Tag {
    const GROUP_MASK: u32 = 63;
    /// It starts its group's sums.
    pub const IS_FIRST: u32 = 1 << 6;
    /// It completes them.
    pub const IS_LAST: u32 = 1 << 7;

    /// No flag of its place: all texels are inside the level, and a row's two are neighbours.
    pub const INTERIOR: u32 = 0;
    /// In some lane, a row's texels are not neighbours inside the level.
    pub const AT_EDGE: u32 = 1 << 8;
    /// Every lane's texels are the border, and their average is exactly that.
    pub const IS_BORDER: u32 = 1 << 9;
    /// The lanes' texels lie as the pixels of a block do, so that 5x5 texels serve all.
    pub const IS_GRID: u32 = 1 << 10;

    pub const SECOND_LEVEL: u32 = 1 << 11;
    pub const SECOND_SLICE: u32 = 1 << 12;

    const PROBE_SHIFT: u32 = 16;

    /// The first probe of a group.
    #[inline(always)]
    pub fn new(group: usize, flags: u32) -> Self {
        Self(group as u32 | flags)
    }

    #[inline(always)]
    pub fn with(self, flags: u32) -> Self {
        Self(self.0 | flags)
    }

    #[inline(always)]
    pub fn next_probe(self) -> Self {
        Self((self.0 & !Self::IS_FIRST) + (1 << Self::PROBE_SHIFT))
    }

    #[inline(always)]
    pub fn second_slice(self) -> Self {
        Self(self.0 & !Self::IS_FIRST | Self::SECOND_SLICE)
    }

    /// Whether it has any of these flags.
    #[inline(always)]
    pub fn has(self, flags: u32) -> bool {
        self.0 & flags != 0
    }

    #[inline(always)]
    pub fn group(self) -> usize {
        (self.0 & Self::GROUP_MASK) as usize
    }

    #[inline(always)]
    pub fn probe(self) -> u32 {
        self.0 >> Self::PROBE_SHIFT
    }
}

/// One footprint of a group, in a shorter form than a [`Footprint`].
#[derive(Clone, Copy, Default)]
pub struct Entry {
    /// The offsets of the first texel of each row. With only one level, the second row is not set.
    pub rows: [Lanes; 2],
    /// The weights of the second column and row, from 0 to 256.
    pub fractions: [Lanes; 2],
    /// The weight of the level and slice. A volume with one level has both slices here, and this is the second's.
    pub share: Lanes,
    /// At an edge, the average from the general stages.
    pub value: [Lanes; 4],
}

impl Entry {
    /// The offset of the first lane's first texel.
    #[inline(always)]
    pub fn first_offset(&self) -> u32 {
        self.rows[0].0[0]
    }
}

/// Footprints in the order in which they are summed.
pub struct FootprintQueue {
    pub entries: [Entry; CAPACITY],
    pub tags: [Tag; CAPACITY],
    /// Room for the general address stage.
    pub edge: Footprint,
    pub count: usize,
    /// The union of the tags.
    pub all_tags: Tag,
    /// For the first and the second level.
    pub forecasts: [Forecast; 2],
}

impl FootprintQueue {
    /// Inlined, it would give the kernel a stack frame of this size.
    #[cold]
    #[inline(never)]
    pub fn new() -> Box<Self> {
        Box::new(Self {
            entries: [Entry::default(); _],
            tags: [Tag::default(); _],
            edge: Footprint::default(),
            count: 0,
            all_tags: Tag::default(),
            forecasts: Default::default(),
        })
    }
}

/// A queue that is allocated when it is first used.
pub type LazyQueue = RefCell<Option<Box<FootprintQueue>>>;

/// Fills a queue from its start. It counts by itself, so that the count can stay in a register.
pub struct QueueWriter<'a> {
    queue: &'a mut FootprintQueue,
    count: usize,
    all_tags: Tag,
}

impl<'a> QueueWriter<'a> {
    #[inline(always)]
    pub fn new(queue: &'a mut FootprintQueue) -> Self {
        Self { queue, count: 0, all_tags: Tag(0) }
    }

    /// Whether another group may be added, however many footprints it has.
    #[inline(always)]
    pub fn has_room(&self) -> bool {
        self.count < FULL
    }

    /// Adds an entry for the caller to fill.
    #[inline(always)]
    pub fn push(&mut self, tag: Tag) -> &mut Entry {
        self.queue.tags[self.count] = tag;
        self.all_tags = self.all_tags.with(tag.0);
        self.count += 1;
        &mut self.queue.entries[self.count - 1]
    }

    #[inline(always)]
    pub fn finish(self) {
        self.queue.count = self.count;
        self.queue.all_tags = self.all_tags;
    }
}
