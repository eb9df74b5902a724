//! Where the samples of each pixel lie. The standard locations are only a default table.

use vulkanalia_sys as vk;

pub const MAX_SAMPLES: usize = 16;
/// The pixels along each side of the pattern.
pub const LOCATION_GRID: usize = 4;
pub const LOCATION_BITS: u32 = 4;

/// For each sample and each pixel of the grid, row by row: x in the high four bits, y in the low four.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SampleLocations([[u8; LOCATION_GRID * LOCATION_GRID]; MAX_SAMPLES]);

impl SampleLocations {
    pub(super) fn standard(samples: u32) -> &'static Self {
        const fn repeat(table: &[u8]) -> SampleLocations {
            let (mut locations, mut sample) = ([[0; _]; _], 0);
            while sample < MAX_SAMPLES {
                locations[sample] = [table[sample % table.len()]; _];
                sample += 1;
            }
            SampleLocations(locations)
        }
        static STANDARD: [SampleLocations; 5] = [
            repeat(&[0x88]),
            repeat(&[0xcc, 0x44]),
            repeat(&[0x62, 0xe6, 0x2a, 0xae]),
            repeat(&[0x95, 0x7b, 0xd9, 0x53, 0x3d, 0x17, 0xbf, 0xf1]),
            repeat(&[0x99, 0x75, 0x5a, 0xc7, 0x36, 0xad, 0xdb, 0xb3, 0x6e, 0x81, 0x42, 0x2c, 0x08, 0xf4, 0xef, 0x10]),
        ];
        &STANDARD[samples.trailing_zeros() as usize % STANDARD.len()]
    }

    /// Gives `None` unless there is one location for each sample of each pixel of `grid`. An empty grid has
    /// none, and stands for the standard locations.
    pub fn new(samples: u32, grid: vk::Extent2D, locations: &[vk::SampleLocationEXT]) -> Option<Self> {
        let [samples, width, height] = [samples, grid.width, grid.height].map(|count| count as usize);
        if samples.checked_mul(width)?.checked_mul(height)? != locations.len() {
            return None;
        }
        if locations.is_empty() {
            return Some(*Self::standard(samples as u32));
        }
        let steps = f32::from(1_u8 << LOCATION_BITS);
        let snap = |coordinate: f32| (coordinate * steps + 0.5).clamp(0.0, steps - 1.0) as u8;
        Some(Self(std::array::from_fn(|sample| {
            std::array::from_fn(|pixel| {
                let cell = pixel % LOCATION_GRID % width + pixel / LOCATION_GRID % height * width;
                let location = locations[cell * samples + sample % samples];
                snap(location.x) << LOCATION_BITS | snap(location.y)
            })
        })))
    }

    /// In sixteenths of a pixel.
    pub(super) fn get(&self, sample: usize, [x, y]: [u32; 2]) -> [u32; 2] {
        let packed =
            self.0[sample % MAX_SAMPLES][x as usize % LOCATION_GRID + y as usize % LOCATION_GRID * LOCATION_GRID];
        [u32::from(packed >> LOCATION_BITS), u32::from(packed & 15)]
    }
}
