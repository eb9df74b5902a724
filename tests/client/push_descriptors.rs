//! `VK_KHR_push_descriptor`.

use ash::vk;

use super::{Bindings, Commands, Gpu, Pipeline, with_loader_lock};

impl Gpu {
    /// A compute pipeline whose set 0 is pushed, and has one descriptor of each of `kinds`.
    pub fn compute_with_pushed(&self, source: &str, kinds: &[vk::DescriptorType]) -> Pipeline {
        let binding =
            vk::DescriptorSetLayoutBinding::default().descriptor_count(1).stage_flags(vk::ShaderStageFlags::ALL);
        let bindings: Vec<_> =
            kinds.iter().zip(0..).map(|(&kind, number)| binding.binding(number).descriptor_type(kind)).collect();
        let flags = vk::DescriptorSetLayoutCreateFlags::PUSH_DESCRIPTOR_KHR;
        let set = self.create(&vk::DescriptorSetLayoutCreateInfo::default().flags(flags).bindings(&bindings));
        self.compute(source, &Bindings { layout: self.pipeline_layout(&[set]), ..Bindings::default() })
    }
}

impl Commands<'_> {
    pub fn push_descriptor(&self, pipeline: &Pipeline, write: vk::WriteDescriptorSet) {
        let extension =
            with_loader_lock(|| ash::khr::push_descriptor::Device::new(&self.gpu.instance, &self.gpu.device));
        // SAFETY: the command buffer is recording, and the extension is enabled.
        unsafe { extension.cmd_push_descriptor_set(self.handle, pipeline.bind_point, pipeline.layout, 0, &[write]) }
    }

    /// Pushes binding 0.
    pub fn push_image(&self, pipeline: &Pipeline, kind: vk::DescriptorType, view: vk::ImageView, sampler: vk::Sampler) {
        let images = [vk::DescriptorImageInfo { sampler, image_view: view, image_layout: vk::ImageLayout::GENERAL }];
        self.push_descriptor(pipeline, vk::WriteDescriptorSet::default().descriptor_type(kind).image_info(&images));
    }
}
