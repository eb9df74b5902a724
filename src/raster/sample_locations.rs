//! Where the samples of each pixel lie. The standard locations are only a default table.

use vulkanalia_sys as vk;

use super::limits::MAX_SAMPLES;

/// The pixels along each side of the pattern, which repeats across the framebuffer.
pub const LOCATION_GRID: usize = 4;
/// The bits of each coordinate of a location, which therefore counts sixteenths of a pixel.
pub const LOCATION_BITS: u32 = 4;

/// The location of every sample of every pixel of the grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SampleLocations {
    /// For each sample and each pixel, row by row: x in the high four bits, y in the low four.
    packed: [[u8; LOCATION_GRID * LOCATION_GRID]; MAX_SAMPLES],
}

/// The specification's "Standard sample locations", for 1, 2, 4, 8 and 16 samples.
static STANDARD: [SampleLocations; 5] = [
    in_every_pixel(&[0x88]),
    in_every_pixel(&[0xcc, 0x44]),
    in_every_pixel(&[0x62, 0xe6, 0x2a, 0xae]),
    in_every_pixel(&[0x95, 0x7b, 0xd9, 0x53, 0x3d, 0x17, 0xbf, 0xf1]),
    in_every_pixel(&[0x99, 0x75, 0x5a, 0xc7, 0x36, 0xad, 0xdb, 0xb3, 0x6e, 0x81, 0x42, 0x2c, 0x08, 0xf4, 0xef, 0x10]),
];

/// Gives all pixels of the grid the same locations.
const fn in_every_pixel(locations: &[u8]) -> SampleLocations {
    let mut packed = [[0; _]; _];
    let mut sample = 0;
    while sample < MAX_SAMPLES {
        packed[sample] = [locations[sample % locations.len()]; _];
        sample += 1;
    }
    SampleLocations { packed }
}

/// Rounds a location to the nearest that can be stored.
fn pack(location: vk::SampleLocationEXT) -> u8 {
    let steps = f32::from(1_u8 << LOCATION_BITS);
    let snap = |coordinate: f32| (coordinate * steps + 0.5).clamp(0.0, steps - 1.0) as u8;
    snap(location.x) << LOCATION_BITS | snap(location.y)
}

impl SampleLocations {
    pub(super) fn standard(samples: u32) -> &'static Self {
        &STANDARD[samples.trailing_zeros() as usize % STANDARD.len()]
    }

    /// Gives `None` unless there is one location for each sample of each pixel of `grid`. An empty grid has
    /// none, and stands for the standard locations.
    pub fn new(samples: u32, grid: vk::Extent2D, locations: &[vk::SampleLocationEXT]) -> Option<Self> {
        let samples = samples as usize;
        let width = grid.width as usize;
        let height = grid.height as usize;
        if samples.checked_mul(width)?.checked_mul(height)? != locations.len() {
            return None;
        }
        if locations.is_empty() {
            return Some(*Self::standard(samples as u32));
        }

        let location_of = |sample: usize, pixel: usize| {
            let x = pixel % LOCATION_GRID % width;
            let y = pixel / LOCATION_GRID % height;
            locations[(x + y * width) * samples + sample % samples]
        };
        let packed = std::array::from_fn(|sample| std::array::from_fn(|pixel| pack(location_of(sample, pixel))));
        Some(Self { packed })
    }

    /// The x and y of a sample within its pixel, in sixteenths.
    pub(super) fn get(&self, sample: usize, [x, y]: [u32; 2]) -> [u32; 2] {
        let pixel = x as usize % LOCATION_GRID + y as usize % LOCATION_GRID * LOCATION_GRID;
        let packed = self.packed[sample % MAX_SAMPLES][pixel];
        [u32::from(packed >> LOCATION_BITS), u32::from(packed & 15)]
    }
}
