//! The planes that images of a format are stored in.

use vulkanalia_sys as vk;

use super::{Format, Layout};

const FULL_SIZE: [u32; 2] = [0, 0];

impl Format {
    /// The planes that an image of this format stores.
    pub fn plane_count(&self) -> usize {
        match self.layout {
            Layout::DepthStencil(_) => 2,
            Layout::Ycbcr { planes, .. } => planes,
            _ => 1,
        }
    }

    /// A plane's format, and by how many bits its width and height are shifted.
    pub fn plane(&'static self, plane: usize) -> (&'static Self, [u32; 2]) {
        match self.layout {
            Layout::DepthStencil(depth) if plane == 0 => (depth.get(), FULL_SIZE),
            Layout::DepthStencil(_) => (Self::of(vk::Format::S8_UINT), FULL_SIZE),
            Layout::Ycbcr { components: [red, green, _blue], planes: 2.., subsampling } => {
                // Green is luma, and comes first. Blue's plane has the same format as red's.
                if plane == 0 { (green.format.get(), FULL_SIZE) } else { (red.format.get(), subsampling) }
            }
            _ => (self, FULL_SIZE),
        }
    }

    /// The plane that holds the first of `aspects`.
    pub fn plane_of(&self, aspects: vk::ImageAspectFlags) -> usize {
        let plane = match aspects {
            vk::ImageAspectFlags::STENCIL | vk::ImageAspectFlags::PLANE_1 => 1,
            vk::ImageAspectFlags::PLANE_2 => 2,
            _ => 0,
        };
        plane.min(self.plane_count() - 1)
    }
}
