//! Render targets: a colour image, optional depth and multisampling, and a render pass that clears them.

use ash::vk::{self, ImageUsageFlags as Usage};

use super::{Commands, Gpu, Image, ImageSpec};

/// What a [`Target`] is made from.
#[derive(Clone, Copy)]
pub struct TargetSpec {
    pub size: [u32; 2],
    pub format: vk::Format,
    pub samples: u32,
    /// Cleared to depth 1 and stencil 0.
    pub depth: Option<vk::Format>,
    pub depth_flags: vk::ImageCreateFlags,
    pub clear: [f32; 4],
    pub layers: u32,
    /// Counts only for pipelines of dynamic rendering.
    pub view_mask: u32,
}

impl TargetSpec {
    /// A single-sampled RGBA8 target, cleared to zero.
    pub fn new(width: u32, height: u32) -> Self {
        Self {
            size: [width, height],
            format: vk::Format::R8G8B8A8_UNORM,
            samples: 1,
            depth: None,
            depth_flags: vk::ImageCreateFlags::empty(),
            clear: [0.0; 4],
            layers: 1,
            view_mask: 0,
        }
    }
}

/// Images to draw on, with a render pass of one subpass that clears and stores them.
#[derive(Clone)]
pub struct Target {
    pub spec: TargetSpec,
    /// The picture, resolved if the target is multisampled.
    pub color: Image,
    /// The image that is drawn on, which is `color` without multisampling.
    pub samples: Image,
    pub depth: Option<Image>,
    pub pass: vk::RenderPass,
    pub framebuffer: vk::Framebuffer,
    clears: [vk::ClearValue; 2],
}

impl Target {
    pub fn area(&self) -> vk::Rect2D {
        vk::Extent2D { width: self.spec.size[0], height: self.spec.size[1] }.into()
    }

    pub fn viewport(&self) -> vk::Viewport {
        vk::Viewport::default().width(self.spec.size[0] as f32).height(self.spec.size[1] as f32).max_depth(1.0)
    }

    pub fn begin_info(&self) -> vk::RenderPassBeginInfo<'_> {
        let info = vk::RenderPassBeginInfo::default().render_pass(self.pass).framebuffer(self.framebuffer);
        info.render_area(self.area()).clear_values(&self.clears)
    }
}

impl Image {
    /// Describes the image as an attachment that is cleared and stored.
    pub fn attachment(&self) -> vk::AttachmentDescription {
        vk::AttachmentDescription::default()
            .format(self.spec.format)
            .samples(vk::SampleCountFlags::from_raw(self.spec.samples))
            .load_op(vk::AttachmentLoadOp::CLEAR)
            .stencil_load_op(vk::AttachmentLoadOp::CLEAR)
            .initial_layout(vk::ImageLayout::GENERAL)
            .final_layout(vk::ImageLayout::GENERAL)
    }
}

impl Commands<'_> {
    /// Records `draws` inside the target's render pass, which clears it first.
    pub fn render(&self, target: &Target, draws: impl FnOnce()) {
        self.begin_render_pass(&target.begin_info(), vk::SubpassContents::INLINE);
        draws();
        self.end_render_pass();
    }
}

impl Gpu {
    pub fn target(&self, spec: TargetSpec) -> Target {
        let kind = if spec.layers > 1 { vk::ImageViewType::TYPE_2D_ARRAY } else { vk::ImageViewType::TYPE_2D };
        let single = ImageSpec { kind, layers: spec.layers, ..ImageSpec::new(spec.format, spec.size[0], spec.size[1]) };
        let multi = ImageSpec { samples: spec.samples, ..single };
        let samples = self.image_with(multi, Usage::COLOR_ATTACHMENT | Usage::INPUT_ATTACHMENT);
        let resolved = (spec.samples > 1).then(|| self.image_with(single, Usage::COLOR_ATTACHMENT));
        let depth = spec.depth.map(|format| {
            self.image_with(ImageSpec { format, flags: spec.depth_flags, ..multi }, Usage::DEPTH_STENCIL_ATTACHMENT)
        });

        let images: Vec<_> = [Some(samples), depth, resolved].into_iter().flatten().collect();
        let pass = self.clearing_pass(&spec, &images);
        let clears = [
            vk::ClearValue { color: vk::ClearColorValue { float32: spec.clear } },
            vk::ClearValue { depth_stencil: vk::ClearDepthStencilValue { depth: 1.0, stencil: 0 } },
        ];
        let framebuffer = self.framebuffer(pass, &images);
        Target { spec, color: resolved.unwrap_or(samples), samples, depth, pass, framebuffer, clears }
    }

    /// `images` are the colour attachment, then the depth and the resolve attachment where `spec` has them.
    fn clearing_pass(&self, spec: &TargetSpec, images: &[Image]) -> vk::RenderPass {
        let reference =
            |index: usize| vk::AttachmentReference { attachment: index as u32, layout: vk::ImageLayout::GENERAL };
        let last = images.len() - 1;
        let colors = [reference(0)];
        let depth = reference(1);
        let resolves = [reference(last)];

        let mut attachments: Vec<_> = images.iter().map(Image::attachment).collect();
        let mut subpass = vk::SubpassDescription::default().color_attachments(&colors);
        if spec.depth.is_some() {
            subpass = subpass.depth_stencil_attachment(&depth);
        }
        if spec.samples > 1 {
            attachments[last].load_op = vk::AttachmentLoadOp::DONT_CARE;
            subpass = subpass.resolve_attachments(&resolves);
        }
        self.create(&vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&[subpass]))
    }

    /// A framebuffer of the size of the first image.
    pub fn framebuffer(&self, pass: vk::RenderPass, images: &[Image]) -> vk::Framebuffer {
        let view = |image: &Image| self.view(&Image { aspect: image.spec.aspects(), ..*image });
        let views: Vec<_> = images.iter().map(view).collect();
        let ImageSpec { size: [width, height, _], layers, .. } = images[0].spec;
        let info = vk::FramebufferCreateInfo::default().render_pass(pass).attachments(&views);
        self.create(&info.width(width).height(height).layers(layers))
    }
}
