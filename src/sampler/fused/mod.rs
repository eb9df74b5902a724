//! The kernel for plain nearest and linear filtering. It gives the bits of the general stages, but keeps a group's sums
//! in registers across levels, probes and slices, and skips the address modes where no lane is at an edge.
//!
//! It first [addresses](address) a queue of footprints and then [reads](read) them, so that their cache misses overlap.
//! Neither loop calls anything or asks what is the same for the whole batch.

mod address;
mod prefetch;
mod read;

use std::cell::RefCell;

use super::address::{Footprint, Points};
use super::state::{Filter, Reduction};
use super::stride::Forecast;
use super::texture::Source;
use super::{Action, Dimension, MAX_ANISOTROPY, Request, Texture};
use crate::simd::{Groups, Lanes, Simd};

/// The queue is read once it has this many footprints. A group can add two levels of sixteen probes of two slices.
const FULL: usize = 32;
const CAPACITY: usize = FULL + 2 * MAX_ANISOTROPY as usize * 2;

/// Where a footprint lies and which of its group's it is, as one word.
#[derive(Clone, Copy, Default)]
struct Tag(u32);

impl Tag {
    const GROUP: u32 = 63;
    const IS_FIRST: u32 = 1 << 6;
    const IS_LAST: u32 = 1 << 7;
    /// In some lane, a row's texels are not neighbours inside the level.
    const AT_EDGE: u32 = 1 << 8;
    /// Every lane's texels are the border, and their average is exactly that.
    const IS_BORDER: u32 = 1 << 9;
    /// The lanes' texels lie as the pixels of a block do, so that 5x5 texels serve all.
    const IS_GRID: u32 = 1 << 10;
    const SECOND_LEVEL: u32 = 1 << 11;
    const SECOND_SLICE: u32 = 1 << 12;
    const PROBE_SHIFT: u32 = 16;

    #[inline(always)]
    fn has(self, flags: u32) -> bool {
        self.0 & flags != 0
    }

    #[inline(always)]
    fn group(self) -> usize {
        (self.0 & Self::GROUP) as usize
    }
}

/// One footprint of a group.
#[derive(Clone, Copy, Default)]
struct Entry {
    /// The offsets of the first texel of each row. With only one level, the second row is not set.
    rows: [Lanes; 2],
    /// The weights of the second column and row, from 0 to 256.
    fractions: [Lanes; 2],
    /// The weight of the level and slice. A volume with one level has both slices here, and this is the second's.
    share: Lanes,
    /// Outside the interior, the average from the general stages.
    value: [Lanes; 4],
}

struct Entries {
    entries: [Entry; CAPACITY],
    tags: [Tag; CAPACITY],
    /// Room for the general address stage.
    edge: Footprint,
    count: usize,
    /// The union of the tags.
    any: Tag,
    /// For the first and the second level.
    forecasts: [Forecast; 2],
}

impl Entries {
    /// Inlined, it would give the kernel a stack frame of this size.
    #[cold]
    #[inline(never)]
    fn new() -> Box<Self> {
        let (entries, tags) = ([Entry::default(); _], [Tag::default(); _]);
        Box::new(Self {
            entries,
            tags,
            edge: Footprint::default(),
            count: 0,
            any: Tag(0),
            forecasts: Default::default(),
        })
    }
}

#[derive(Default)]
pub struct Queue(RefCell<Option<Box<Entries>>>);

pub fn suits(texture: &Texture) -> bool {
    let (state, operation) = (&texture.state, texture.operation);
    let is_single = state.anisotropy == 0 && (!state.linear_mipmap || texture.last_level() == 0);
    let is_unique = |(component, source): (usize, &Source)| !matches!(*source, Source::Sum(position) if texture.targets[position] != Some(component as u8));
    operation.action == Action::Sample
        && texture.sources.iter().enumerate().all(is_unique)
        && (!operation.compare || !texture.format.has(1))
        && operation.dimension != Dimension::Line
        && texture.format.bytes.is_power_of_two()
        && state.reduction == Reduction::Average
        && state.mag_filter == state.min_filter
        && (state.mag_filter == Filter::Linear || (state.mag_filter == Filter::Nearest && is_single))
}

/// Leaving the baseline to the general stages lets every test that compares levels compare the two.
#[inline(always)]
pub fn serves<S: Simd>(s: S, texture: &Texture, request: &Request<'_>) -> bool {
    s.has_vectors() && texture.is_fused && !request.merge
}

pub struct Kernel<'a> {
    pub texture: &'a Texture,
    pub request: &'a Request<'a>,
    pub points: &'a Points<'a>,
    /// The groups that need a second level.
    pub second_level: Groups,
}

impl Kernel<'_> {
    #[inline(always)]
    pub fn run<S: Simd>(&self, s: S, mut groups: Groups, queue: &Queue) {
        let mut entries = queue.0.borrow_mut();
        let entries = &mut **entries.get_or_insert_with(Entries::new);
        fill_constants(s, self.texture, self.request, groups);
        let mut is_first = true;
        while !groups.is_empty() {
            groups = self.address(s, groups, entries);
            self.prefetch(s, std::mem::take(&mut is_first), entries);
            self.read(s, entries);
        }
    }

    #[inline(always)]
    fn is_linear(&self) -> bool {
        self.texture.state.mag_filter == Filter::Linear
    }

    #[inline(always)]
    fn is_volume(&self) -> bool {
        self.texture.operation.dimension == Dimension::Volume
    }
}

/// Fills the results that the swizzle makes constant.
#[inline(always)]
fn fill_constants<S: Simd>(s: S, texture: &Texture, request: &Request<'_>, groups: Groups) {
    for (source, result) in texture.sources.iter().zip(&request.results) {
        if let (Source::Constant(bits), Some(result)) = (*source, *result) {
            for group in groups {
                s.set(result, group, s.int(bits));
            }
        }
    }
}
