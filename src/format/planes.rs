//! The planes that images of a format are stored in.

use vulkanalia_sys as vk;

use super::{Format, Layout};

/// How one plane of a format is stored.
pub struct PlaneFormat {
    pub format: &'static Format,
    /// By how many bits the image's width and height are shifted.
    pub subsampling: [u32; 2],
}

impl Format {
    /// The planes that an image of this format stores.
    pub fn plane_count(&self) -> usize {
        match self.layout {
            Layout::DepthStencil(_) => 2,
            Layout::Ycbcr { planes, .. } => planes,
            _ => 1,
        }
    }

    pub fn plane(&'static self, plane: usize) -> PlaneFormat {
        let full_size = |format| PlaneFormat { format, subsampling: [0, 0] };
        match self.layout {
            Layout::DepthStencil(depth) if plane == 0 => full_size(depth.get()),
            Layout::DepthStencil(_) => full_size(Self::of(vk::Format::S8_UINT)),
            Layout::Ycbcr { components: [red, green, _blue], planes: 2.., subsampling } => {
                // Green is luma, and comes first. Blue's plane has the same format as red's.
                if plane == 0 {
                    full_size(green.format.get())
                } else {
                    PlaneFormat { format: red.format.get(), subsampling }
                }
            }
            _ => full_size(self),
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
