//! Makes pipelines from GLSL, binds them, and runs one in a single call.

use ash::prelude::VkResult;
use ash::vk::{self, ShaderStageFlags as Stage};
use bytemuck::Pod;

use super::heap_mapping::{StageMappings, heap_pipeline_flags};
use super::{Binding, Bindings, Commands, Gpu, Graphics, Target, Vertex, shader};

/// A pipeline, with what binding it takes.
#[derive(Clone, Copy, Debug)]
pub struct Pipeline {
    pub handle: vk::Pipeline,
    pub bind_point: vk::PipelineBindPoint,
    pub layout: vk::PipelineLayout,
    pub set: Option<vk::DescriptorSet>,
}

impl Commands<'_> {
    /// Binds a pipeline, and its descriptor set if it has one.
    pub fn bind(&self, pipeline: &Pipeline) {
        self.bind_pipeline(pipeline.bind_point, pipeline.handle);
        if let Some(set) = pipeline.set {
            self.bind_descriptor_sets(pipeline.bind_point, pipeline.layout, 0, &[set], &[]);
        }
    }

    /// Sets the push constants from offset 0.
    pub fn push<T: Pod>(&self, pipeline: &Pipeline, values: &[T]) {
        self.push_constants(pipeline.layout, vk::ShaderStageFlags::ALL, 0, bytemuck::cast_slice(values));
    }
}

impl Gpu {
    pub fn try_graphics(&self, state: &Graphics, target: &Target, bindings: &Bindings) -> VkResult<Pipeline> {
        let handle = state.with_info(self, target, bindings, |info| self.try_create(info))?;
        Ok(Pipeline { handle, bind_point: vk::PipelineBindPoint::GRAPHICS, layout: bindings.layout, set: bindings.set })
    }

    pub fn graphics(&self, state: &Graphics, target: &Target, bindings: &Bindings) -> Pipeline {
        self.try_graphics(state, target, bindings).expect("vkCreateGraphicsPipelines")
    }

    /// A compute pipeline whose specialisation constants 0, 1, ... take the values of `constants`.
    pub fn try_compute(&self, code: &[u32], constants: &[u32], bindings: &Bindings) -> VkResult<Pipeline> {
        let entry = |id| vk::SpecializationMapEntry { constant_id: id, offset: 4 * id, size: 4 };
        let entries: Vec<_> = (0..constants.len() as u32).map(entry).collect();
        let values = vk::SpecializationInfo::default().map_entries(&entries).data(bytemuck::cast_slice(constants));

        let module = self.create(&vk::ShaderModuleCreateInfo::default().code(code));
        let mappings = StageMappings::new(bindings.mappings);
        let stage = mappings.stage_info(Stage::COMPUTE, module).specialization_info(&values);

        let mut flags = heap_pipeline_flags();
        let mut info = vk::ComputePipelineCreateInfo::default().stage(stage).layout(bindings.layout);
        if bindings.uses_heaps() {
            info = info.push_next(&mut flags);
        }
        let handle = self.try_create(&info)?;
        Ok(Pipeline { handle, bind_point: vk::PipelineBindPoint::COMPUTE, layout: bindings.layout, set: bindings.set })
    }

    pub fn compute(&self, source: &str, bindings: &Bindings) -> Pipeline {
        self.try_compute(&shader::glsl(Stage::COMPUTE, source), &[], bindings).expect("vkCreateComputePipelines")
    }

    /// Compiles a compute shader, and runs a row of `groups` workgroups.
    pub fn dispatch(&self, source: &str, bindings: &[Binding], groups: u32) {
        self.run(|cmd| {
            cmd.bind(&self.compute(source, &self.bindings(bindings)));
            cmd.dispatch(groups, 1, 1);
        });
    }

    /// Clears `target`, and draws `vertices` on it, or three bare vertices if `state` reads no buffer.
    pub fn draw(&self, target: &Target, state: &Graphics, bindings: &[Binding], vertices: &[Vertex]) {
        let vertex_count = if state.vertex_buffer { vertices.len() as u32 } else { 3 };
        self.run(|cmd| {
            cmd.bind(&self.graphics(state, target, &self.bindings(bindings)));
            if state.vertex_buffer {
                cmd.bind_vertices(&self.buffer(vertices));
            }
            cmd.render(target, || cmd.draw(0..vertex_count));
        });
    }
}
