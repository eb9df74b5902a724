//! The kernel for plain nearest and linear filtering. It gives the bits of the general stages, but keeps a group's sums
//! in registers across levels, probes and slices, and skips the address modes where no lane is at an edge.
//!
//! It first [addresses](address) a [queue] of footprints and then [reads](read) them, so that their cache misses
//! overlap. Neither loop calls anything or asks what is the same for the whole batch: each is compiled many times over,
//! once for each answer. The footprints at an [edge] go through the general stages in between.

mod address;
mod address_kinds;
mod edge;
mod interior;
mod prefetch;
mod queue;
mod read;

use super::points::Points;
use super::state::Filter;
use super::texture::Source;
use super::{Dimension, Request, Texture};
use crate::simd::{Groups, Simd};
use queue::FootprintQueue;

pub use queue::LazyQueue;

/// Whether this kernel takes a request.
///
/// Leaving the baseline to the general stages lets every test that compares levels compare the two.
#[inline(always)]
pub fn serves<S: Simd>(s: S, texture: &Texture, request: &Request<'_>) -> bool {
    s.has_vectors() && texture.is_fused && !request.keeps_unmasked_lanes
}

/// One instruction on one chunk of groups, after the LOD stage.
pub struct FusedKernel<'a> {
    pub texture: &'a Texture,
    pub request: &'a Request<'a>,
    pub points: &'a Points<'a>,
    /// The groups that need a second level.
    pub second_level: Groups,
}

impl FusedKernel<'_> {
    /// Filters the groups and writes their results.
    #[inline(always)]
    pub fn run<S: Simd>(&self, s: S, mut groups: Groups, queue: &LazyQueue) {
        let mut slot = queue.borrow_mut();
        let queue = &mut **slot.get_or_insert_with(FootprintQueue::new);
        fill_constants(s, self.texture, self.request, groups);

        let mut is_first = true;
        while !groups.is_empty() {
            groups = self.address(s, groups, queue);
            self.prefetch(s, is_first, queue);
            self.read(s, queue);
            is_first = false;
        }
    }

    /// Both filters are the same here.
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
        if let Source::Constant(bits) = *source
            && let Some(result) = *result
        {
            for group in groups {
                s.set(result, group, s.int(bits));
            }
        }
    }
}
