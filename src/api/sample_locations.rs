//! Reading custom sample locations, which pipelines, dynamic state and render passes all take.

use vulkanalia_sys as vk;

use super::boundary::Caller;
use super::limits::supports_samples;
use crate::log::report;
use crate::raster::SampleLocations;
use crate::result::VkResult;

/// Checks the count before it reads the array.
pub fn read_sample_locations(caller: Caller, info: &vk::SampleLocationsInfoEXT) -> VkResult<SampleLocations> {
    if !supports_samples(info.sample_locations_per_pixel) {
        report!("VUID-VkSampleLocationsInfoEXT-sampleLocationsPerPixel-01526: the sample count is unsupported");
        return Err(vk::Result::ERROR_VALIDATION_FAILED);
    }

    let samples = info.sample_locations_per_pixel.bits();
    let grid = info.sample_location_grid_size;
    let count = info.sample_locations_count;
    let expected_count = samples.checked_mul(grid.width).and_then(|per_row| per_row.checked_mul(grid.height));
    if expected_count == Some(count)
        && let Some(locations) = SampleLocations::new(samples, grid, caller.slice(info.sample_locations, count))
    {
        return Ok(locations);
    }

    report!("VUID-VkSampleLocationsInfoEXT-sampleLocationsCount-01527: the count is not samples x width x height");
    Err(vk::Result::ERROR_VALIDATION_FAILED)
}
