//! The state of a graphics pipeline as plain data, and the shaders that most tests draw with.

use ash::vk::{self, ShaderStageFlags as Stage};
use bytemuck::{Pod, Zeroable};

use super::heap_mapping::{StageMappings, heap_pipeline_flags};
use super::{Bindings, Gpu, Target, shader};

/// The one vertex format: a clip-space position at location 0, and four more floats at location 1.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct Vertex {
    pub position: [f32; 4],
    pub color: [f32; 4],
}

const PASS_VERTEX: &str = "
    layout(location = 0) in vec4 position;
    layout(location = 1) in vec4 color_in;
    layout(location = 0) out vec4 color;
    void main() { gl_Position = position; gl_PointSize = 1; color = color_in; }";

const PASS_FRAGMENT: &str = "
    layout(location = 0) in vec4 color;
    layout(location = 0) out vec4 result;
    void main() { result = color; }";

/// A vertex shader whose three vertices cover the viewport, with `uv` from 0 to 1 across it.
const FULL_SCREEN: &str = "
    layout(location = 0) out vec2 uv;
    void main() { uv = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 2; gl_Position = vec4(uv * 2 - 1, 0, 1); }";

/// The state of a graphics pipeline. The default draws [`Vertex`] triangles in their colours.
#[derive(Clone, Copy)]
pub struct Graphics<'a> {
    pub vertex: &'a str,
    pub geometry: Option<&'a str>,
    pub fragment: &'a str,
    /// Whether the vertex shader reads a buffer of [`Vertex`].
    pub vertex_buffer: bool,
    pub topology: vk::PrimitiveTopology,
    pub primitive_restart: bool,
    /// Empty for one viewport over the whole target.
    pub viewports: &'a [vk::Viewport],
    pub raster: vk::PipelineRasterizationStateCreateInfo<'a>,
    /// The sample count comes from the target.
    pub multisample: vk::PipelineMultisampleStateCreateInfo<'a>,
    pub depth_stencil: vk::PipelineDepthStencilStateCreateInfo<'a>,
    pub blend: vk::PipelineColorBlendAttachmentState,
    pub blend_constants: [f32; 4],
    pub logic_op: Option<vk::LogicOp>,
    pub dynamic: &'a [vk::DynamicState],
    pub subpass: u32,
}

impl Default for Graphics<'_> {
    fn default() -> Self {
        Self {
            vertex: PASS_VERTEX,
            geometry: None,
            fragment: PASS_FRAGMENT,
            vertex_buffer: true,
            topology: vk::PrimitiveTopology::TRIANGLE_LIST,
            primitive_restart: false,
            viewports: &[],
            raster: vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0),
            multisample: Default::default(),
            depth_stencil: Default::default(),
            blend: vk::PipelineColorBlendAttachmentState::default().color_write_mask(vk::ColorComponentFlags::RGBA),
            blend_constants: [0.0; 4],
            logic_op: None,
            dynamic: &[],
            subpass: 0,
        }
    }
}

impl<'a> Graphics<'a> {
    /// Runs `fragment` on every pixel when three vertices are drawn.
    pub fn full_screen(fragment: &'a str) -> Self {
        Self { vertex: FULL_SCREEN, fragment, vertex_buffer: false, ..Self::default() }
    }

    /// Tests with `op`, and writes depth.
    pub fn with_depth_test(self, op: vk::CompareOp) -> Self {
        let depth_stencil = self.depth_stencil.depth_test_enable(true).depth_write_enable(true).depth_compare_op(op);
        Self { depth_stencil, ..self }
    }

    /// Compiles the shaders.
    fn stages<'m>(&self, gpu: &Gpu, mappings: &'m StageMappings) -> Vec<vk::PipelineShaderStageCreateInfo<'m>> {
        let sources = [
            (Stage::VERTEX, Some(self.vertex)),
            (Stage::GEOMETRY, self.geometry),
            (Stage::FRAGMENT, Some(self.fragment)),
        ];
        let mut stages = Vec::new();
        for (stage, source) in sources {
            if let Some(source) = source {
                let module = gpu.create(&vk::ShaderModuleCreateInfo::default().code(&shader::glsl(stage, source)));
                stages.push(mappings.stage_info(stage, module));
            }
        }
        stages
    }

    /// Builds the create-info structure and lends it to `action`. A target without a render pass gets a pipeline for
    /// dynamic rendering.
    pub fn with_info<T>(
        &self,
        gpu: &Gpu,
        target: &Target,
        bindings: &Bindings,
        action: impl FnOnce(&vk::GraphicsPipelineCreateInfo) -> T,
    ) -> T {
        let mappings = StageMappings::new(bindings.mappings);
        let stages = self.stages(gpu, &mappings);

        let buffers = [vk::VertexInputBindingDescription::default().stride(size_of::<Vertex>() as u32)];
        let attribute = vk::VertexInputAttributeDescription::default().format(vk::Format::R32G32B32A32_SFLOAT);
        let attributes = [attribute, attribute.location(1).offset(std::mem::offset_of!(Vertex, color) as u32)];
        let mut input = vk::PipelineVertexInputStateCreateInfo::default();
        if self.vertex_buffer {
            input = input.vertex_binding_descriptions(&buffers).vertex_attribute_descriptions(&attributes);
        }
        let assembly = vk::PipelineInputAssemblyStateCreateInfo::default()
            .topology(self.topology)
            .primitive_restart_enable(self.primitive_restart);

        let whole = [target.viewport()];
        let viewports = if self.viewports.is_empty() { &whole } else { self.viewports };
        let scissors = vec![target.area(); viewports.len()];
        let viewport = vk::PipelineViewportStateCreateInfo::default().viewports(viewports).scissors(&scissors);

        let multisample = self.multisample.rasterization_samples(vk::SampleCountFlags::from_raw(target.spec.samples));
        let blend = vk::PipelineColorBlendStateCreateInfo::default()
            .attachments(std::slice::from_ref(&self.blend))
            .blend_constants(self.blend_constants)
            .logic_op_enable(self.logic_op.is_some())
            .logic_op(self.logic_op.unwrap_or_default());
        let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(self.dynamic);

        let mut rendering = vk::PipelineRenderingCreateInfo::default()
            .view_mask(target.spec.view_mask)
            .color_attachment_formats(std::slice::from_ref(&target.spec.format));
        let mut flags = heap_pipeline_flags();

        let mut info = vk::GraphicsPipelineCreateInfo::default()
            .stages(&stages)
            .vertex_input_state(&input)
            .input_assembly_state(&assembly)
            .viewport_state(&viewport)
            .rasterization_state(&self.raster)
            .multisample_state(&multisample)
            .depth_stencil_state(&self.depth_stencil)
            .color_blend_state(&blend)
            .dynamic_state(&dynamic)
            .layout(bindings.layout)
            .render_pass(target.pass)
            .subpass(self.subpass);
        if target.pass == vk::RenderPass::null() {
            info = info.push_next(&mut rendering);
        }
        if bindings.uses_heaps() {
            info = info.push_next(&mut flags);
        }
        action(&info)
    }
}
