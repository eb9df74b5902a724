//! Custom sample locations.

use ash::vk;

use super::{Commands, Graphics, with_loader_lock};

/// Locations for a square grid of pixels.
pub struct SamplePattern {
    pub samples: u32,
    /// The side of the grid, in pixels.
    pub grid: u32,
    pub locations: Vec<vk::SampleLocationEXT>,
}

impl SamplePattern {
    /// `place` gives the location of a sample of a grid cell. Cells are numbered row by row.
    pub fn new(samples: u32, grid: u32, place: impl Fn(u32, u32) -> [f32; 2]) -> Self {
        let mut locations = Vec::new();
        for cell in 0..grid * grid {
            for sample in 0..samples {
                let [x, y] = place(cell, sample);
                locations.push(vk::SampleLocationEXT { x, y });
            }
        }
        Self { samples, grid, locations }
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

impl Commands<'_> {
    pub fn set_sample_locations(&self, info: &vk::SampleLocationsInfoEXT) {
        let extension =
            with_loader_lock(|| ash::ext::sample_locations::Device::new(&self.gpu.instance, &self.gpu.device));
        // SAFETY: the command buffer is recording, and the extension is enabled.
        unsafe { (extension.fp().cmd_set_sample_locations_ext)(self.handle, info) }
    }
}
