//! Custom sample locations.

use ash::vk;

use super::Graphics;

/// Locations for a square grid of pixels.
pub struct Pattern {
    pub samples: u32,
    pub grid: u32,
    pub locations: Vec<vk::SampleLocationEXT>,
}

impl Pattern {
    /// `place` gives the location of a sample of a grid cell. Cells are numbered row by row.
    pub fn new(samples: u32, grid: u32, place: impl Fn(u32, u32) -> [f32; 2]) -> Self {
        let location = |index| place(index / samples, index % samples);
        Self {
            samples,
            grid,
            locations: (0..grid * grid * samples).map(location).map(|[x, y]| vk::SampleLocationEXT { x, y }).collect(),
        }
    }

    pub fn info(&self) -> vk::SampleLocationsInfoEXT<'_> {
        vk::SampleLocationsInfoEXT::default()
            .sample_locations_per_pixel(vk::SampleCountFlags::from_raw(self.samples))
            .sample_location_grid_size(vk::Extent2D { width: self.grid, height: self.grid })
            .sample_locations(&self.locations)
    }

    /// Lends `action` a copy of `state` that has these locations built in.
    pub fn with_state<T>(&self, state: &Graphics, action: impl FnOnce(&Graphics) -> T) -> T {
        let mut locations = vk::PipelineSampleLocationsStateCreateInfoEXT::default()
            .sample_locations_enable(true)
            .sample_locations_info(self.info());
        action(&Graphics { multisample: state.multisample.push_next(&mut locations), ..*state })
    }
}
