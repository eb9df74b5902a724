//! Image views.

use std::sync::Arc;

use vulkanalia_sys::{self as vk, ImageAspectFlags};

use super::boundary::{Callbacks, Caller, handle_types};
use crate::format::Format;
use crate::raster::Storage;
use crate::resource::{Image, ImageDescriptor, Swizzle, ViewRequest};
use crate::result::VkResult;

pub struct ImageView {
    image: Arc<Image>,
    request: ViewRequest,
    /// What shaders read, ready to be copied into a set or a heap.
    pub descriptor: ImageDescriptor,
}

handle_types!(ImageView => ImageView);

impl ImageView {
    pub fn new(caller: Caller, info: &vk::ImageViewCreateInfo) -> Self {
        let ycbcr_info = caller.find::<vk::SamplerYcbcrConversionInfo>(info.next);
        let ycbcr = ycbcr_info.and_then(|info| caller.try_get(info.conversion));
        let request = ViewRequest {
            view_type: info.view_type,
            format: Format::of(info.format),
            range: info.subresource_range,
            swizzle: ycbcr.map_or(Swizzle::new(info.components), |ycbcr| ycbcr.swizzle),
            min_lod: caller.find::<vk::ImageViewMinLodCreateInfoEXT>(info.next).map_or(0.0, |info| info.min_lod),
            conversion: ycbcr.map(|ycbcr| ycbcr.conversion).unwrap_or_default(),
        };

        let image = Arc::clone(caller.get(info.image));
        Self { descriptor: image.descriptor(&request), image, request }
    }

    /// One aspect of the view as an attachment, if the image has that aspect.
    pub fn attachment_storage(&self, aspect: ImageAspectFlags) -> Option<Storage> {
        let format = self.image.format;
        if !format.aspects.contains(aspect) {
            return None;
        }

        // A colour view may select a plane. An attachment ignores the view's own depth or stencil aspect.
        let selected = if aspect == ImageAspectFlags::COLOR { self.request.range.aspect_mask } else { aspect };
        let subresource = self.image.view_plane(format.plane_of(selected), &self.request).first_level;
        Some(Storage { subresource, compressed: self.image.compressed_view(&self.request).map(Arc::new) })
    }
}

pub fn create_image_view(
    caller: Caller,
    device: vk::Device,
    info: &vk::ImageViewCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::ImageView,
) -> VkResult<()> {
    caller.create(device, callbacks, output, ImageView::new(caller, info))
}
