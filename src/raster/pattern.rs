//! A draw's sample locations, as vectors for a block.

use super::{MAX_SAMPLES, SampleLocations};
use crate::simd::{BLOCK, Lanes, Simd, each};

/// Where the samples of a block's lanes lie, in sixteenths of a pixel from the block's corner.
#[derive(Default)]
pub struct Pattern {
    source: Option<SampleLocations>,
    offsets: [[Lanes; 2]; MAX_SAMPLES],
    /// The same in pixels, as floats.
    places: [[Lanes; 2]; MAX_SAMPLES],
}

impl Pattern {
    pub fn update(&mut self, locations: &SampleLocations) {
        if self.source.as_ref() != Some(locations) {
            self.source = Some(*locations);
            let offset = |sample, axis: usize, lane: usize| {
                let pixel = BLOCK.map(|axis| axis.0[lane]);
                pixel[axis] * 16 + locations.get(sample, pixel)[axis]
            };
            self.offsets =
                std::array::from_fn(|sample| [0, 1].map(|axis| Lanes::from_fn(|lane| offset(sample, axis, lane))));
            self.places = self
                .offsets
                .map(|axes| axes.map(|lanes| Lanes(lanes.0.map(|offset| (offset as f32 / 16.0).to_bits()))));
        }
    }

    #[inline(always)]
    pub fn get<S: Simd>(&self, s: S, sample: usize) -> [S::V; 2] {
        each!(axis in 2 => s.load(&self.offsets[sample % MAX_SAMPLES][axis].0))
    }

    /// Where a sample lies on the screen, in the block at `at`. No sum rounds.
    #[inline(always)]
    pub fn place<S: Simd>(&self, s: S, sample: usize, at: [i32; 2]) -> [S::V; 2] {
        each!(axis in 2 => s.fadd(s.load(&self.places[sample % MAX_SAMPLES][axis].0), s.float(at[axis] as f32)))
    }
}
