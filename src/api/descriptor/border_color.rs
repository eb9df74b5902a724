//! The registered border colours of `VK_EXT_descriptor_heap`. A sampler descriptor holds its own border colour, so
//! registering one only hands out an index.

use std::collections::BTreeSet;
use std::ffi::c_void;

use vulkanalia_sys as vk;

use crate::api::boundary::Caller;
use crate::api::limits::MAX_SAMPLERS;
use crate::result::VkResult;

/// The indices that a device has handed out.
#[derive(Default)]
pub struct BorderColorIndices {
    taken: BTreeSet<u32>,
    /// Every index below it is taken.
    lowest_free: u32,
}

impl BorderColorIndices {
    fn take(&mut self, index: u32) -> VkResult<()> {
        if index >= MAX_SAMPLERS || self.taken.contains(&index) {
            return Err(vk::Result::ERROR_INVALID_OPAQUE_CAPTURE_ADDRESS);
        }
        self.taken.insert(index);
        Ok(())
    }

    fn take_lowest(&mut self) -> VkResult<u32> {
        let free = (self.lowest_free..MAX_SAMPLERS).find(|index| !self.taken.contains(index));
        let index = free.ok_or(vk::Result::ERROR_TOO_MANY_OBJECTS)?;
        self.taken.insert(index);
        self.lowest_free = index + 1;
        Ok(index)
    }

    fn release(&mut self, index: u32) {
        self.taken.remove(&index);
        self.lowest_free = self.lowest_free.min(index);
    }
}

pub fn register_custom_border_color(
    caller: Caller,
    device: vk::Device,
    _border_color: *const c_void,
    requests_index: vk::Bool32,
    index: &mut u32,
) -> VkResult<()> {
    let mut indices = caller.get(device).border_colors.lock();
    if requests_index != vk::FALSE {
        return indices.take(*index);
    }
    *index = indices.take_lowest()?;
    Ok(())
}

pub fn unregister_custom_border_color(caller: Caller, device: vk::Device, index: u32) {
    caller.get(device).border_colors.lock().release(index);
}
