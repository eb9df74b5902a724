//! A draw's sample locations, as vectors for a block.

use crate::raster::limits::MAX_SAMPLES;
use crate::raster::sample_locations::SampleLocations;
use crate::simd::{BLOCK, Lanes, Simd, each};

/// Where each sample lies in each lane of a block, from the block's corner.
#[derive(Default)]
pub struct SamplePattern {
    /// What the vectors were made from.
    locations: Option<SampleLocations>,
    /// The x and the y of each sample, in sixteenths of a pixel.
    sixteenths: [[Lanes; 2]; MAX_SAMPLES],
    /// The same in pixels, as floats.
    pixels: [[Lanes; 2]; MAX_SAMPLES],
}

impl SamplePattern {
    pub fn update(&mut self, locations: &SampleLocations) {
        if self.locations.as_ref() == Some(locations) {
            return;
        }
        self.locations = Some(*locations);
        for sample in 0..MAX_SAMPLES {
            for axis in 0..2 {
                let sixteenths = Lanes::from_fn(|lane| {
                    let pixel = BLOCK.map(|coordinates| coordinates.0[lane]);
                    pixel[axis] * 16 + locations.get(sample, pixel)[axis]
                });
                self.sixteenths[sample][axis] = sixteenths;
                self.pixels[sample][axis] = Lanes(sixteenths.0.map(|offset| (offset as f32 / 16.0).to_bits()));
            }
        }
    }

    /// Where a sample lies from the block's corner, in sixteenths of a pixel.
    #[inline(always)]
    pub fn offsets<S: Simd>(&self, s: S, sample: usize) -> [S::V; 2] {
        each!(axis in 2 => s.load(&self.sixteenths[sample % MAX_SAMPLES][axis].0))
    }

    /// Where a sample lies on the screen, in the block with this corner. No sum rounds.
    #[inline(always)]
    pub fn positions<S: Simd>(&self, s: S, sample: usize, corner: [i32; 2]) -> [S::V; 2] {
        each!(axis in 2 => s.fadd(s.load(&self.pixels[sample % MAX_SAMPLES][axis].0), s.float(corner[axis] as f32)))
    }
}

/// [`SamplePattern::offsets`] for a single sample in the centre of each pixel.
#[inline(always)]
pub fn centre_offsets<S: Simd>(s: S) -> [S::V; 2] {
    each!(axis in 2 => s.add(s.shl_by(s.load(&BLOCK[axis].0), 4), s.int(8)))
}

/// [`SamplePattern::positions`] for a single sample in the centre of each pixel.
#[inline(always)]
pub fn centre_positions<S: Simd>(s: S, corner: [i32; 2]) -> [S::V; 2] {
    each!(axis in 2 => {
        let in_block = s.fmul(s.to_float(centre_offsets(s)[axis]), s.float(1.0 / 16.0));
        s.fadd(in_block, s.float(corner[axis] as f32))
    })
}
