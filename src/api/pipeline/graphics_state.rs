//! Reading the fixed-function state in a `VkGraphicsPipelineCreateInfo`. Vulkan lets many of its pointers dangle, so
//! each is read only where it counts.

use smallvec::SmallVec;
use vulkanalia_sys::{self as vk, DynamicState};

use crate::api::boundary::Caller;
use crate::api::limits::supports_samples;
use crate::api::render_pass::AttachmentFormats;
use crate::api::sample_locations::read_sample_locations;
use crate::format::Format;
use crate::log::report;
use crate::raster::{Attribute, ColorOutput, DepthBias, FixedState, MAX_VIEWPORTS, State};
use crate::result::VkResult;
use crate::shader::MAX_VERTEX_BINDINGS;

const ALL_SAMPLES: vk::SampleMask = !0;

/// All of a graphics pipeline but its shaders.
pub struct GraphicsState {
    pub dynamic_states: Vec<DynamicState>,
    /// What is compiled into the code.
    pub fixed: FixedState,
    pub attributes: Vec<Attribute>,
    /// What each draw reads.
    pub state: State,
    pub blend_constants: [f32; 4],
    pub vertex_strides: [u32; MAX_VERTEX_BINDINGS],
}

impl GraphicsState {
    pub fn read(caller: Caller, info: &vk::GraphicsPipelineCreateInfo) -> VkResult<Self> {
        let dynamic = caller.optional(info.dynamic_state).copied().unwrap_or_default();
        let mut this = Self {
            dynamic_states: caller.slice(dynamic.dynamic_states, dynamic.dynamic_state_count).to_vec(),
            fixed: FixedState { samples: 1, sample_mask: ALL_SAMPLES, ..FixedState::default() },
            attributes: Vec::new(),
            state: State::default(),
            blend_constants: [0.0; 4],
            vertex_strides: [0; _],
        };

        this.read_vertex_input(caller, &caller.optional(info.vertex_input_state).copied().unwrap_or_default());
        this.read_input_assembly(&caller.optional(info.input_assembly_state).copied().unwrap_or_default());
        this.read_rasterization(caller, &caller.optional(info.rasterization_state).copied().unwrap_or_default());
        if this.state.rasterizer_discard {
            return Ok(this);
        }

        let has_dynamic_counts =
            this.is_dynamic(DynamicState::VIEWPORT_WITH_COUNT) && this.is_dynamic(DynamicState::SCISSOR_WITH_COUNT);
        if !has_dynamic_counts && let Some(viewports) = caller.optional(info.viewport_state) {
            this.read_viewports(caller, viewports);
        }
        if let Some(multisample) = caller.optional(info.multisample_state) {
            this.read_multisample(caller, multisample)?;
        }

        let formats = read_attachment_formats(caller, info);
        if formats.has_depth_or_stencil
            && let Some(depth_stencil) = caller.optional(info.depth_stencil_state)
        {
            this.read_depth_stencil(depth_stencil);
        }
        if formats.colors.iter().any(Option::is_some)
            && let Some(color_blend) = caller.optional(info.color_blend_state)
        {
            this.read_color_blend(caller, color_blend, &formats.colors);
        }
        Ok(this)
    }

    fn is_dynamic(&self, state: DynamicState) -> bool {
        self.dynamic_states.contains(&state)
    }

    /// Skips the attributes with an unknown binding or a format that buffers cannot have.
    fn read_vertex_input(&mut self, caller: Caller, info: &vk::PipelineVertexInputStateCreateInfo) {
        let bindings = caller.slice(info.vertex_binding_descriptions, info.vertex_binding_description_count);
        let attributes = caller.slice(info.vertex_attribute_descriptions, info.vertex_attribute_description_count);
        let divisors = match caller.find::<vk::PipelineVertexInputDivisorStateCreateInfo>(info.next) {
            Some(info) => caller.slice(info.vertex_binding_divisors, info.vertex_binding_divisor_count),
            None => &[],
        };

        for &vk::VertexInputAttributeDescription { location, binding, format, offset } in attributes {
            let Some(description) = bindings.iter().find(|given| given.binding == binding) else { continue };
            let Some(stride) = self.vertex_strides.get_mut(binding as usize) else { continue };
            *stride = description.stride;

            let is_per_instance = description.input_rate == vk::VertexInputRate::INSTANCE;
            let divisor = divisors.iter().find(|given| given.binding == binding).map_or(1, |given| given.divisor);
            if let Some(format) = Format::find(format)
                && !format.buffer_features().is_empty()
            {
                let divisor = is_per_instance.then_some(divisor);
                self.attributes.push(Attribute { location, binding, format, offset, divisor });
            }
        }
    }

    fn read_input_assembly(&mut self, info: &vk::PipelineInputAssemblyStateCreateInfo) {
        self.state.topology = info.topology;
        self.state.primitive_restart = info.primitive_restart_enable != vk::FALSE;
    }

    fn read_rasterization(&mut self, caller: Caller, info: &vk::PipelineRasterizationStateCreateInfo) {
        // If it is dynamic, some draws may rasterise, so the pipeline needs all of its state.
        self.state.rasterizer_discard =
            info.rasterizer_discard_enable != vk::FALSE && !self.is_dynamic(DynamicState::RASTERIZER_DISCARD_ENABLE);
        self.state.cull_mode = info.cull_mode;
        self.state.front_face = info.front_face;
        self.state.line_width = info.line_width;
        self.state.depth_bias_enable = info.depth_bias_enable != vk::FALSE;
        self.state.depth_bias = DepthBias {
            constant: info.depth_bias_constant_factor,
            clamp: info.depth_bias_clamp,
            slope: info.depth_bias_slope_factor,
        };

        self.fixed.polygon_mode = info.polygon_mode;
        self.fixed.depth_clamp = info.depth_clamp_enable != vk::FALSE;
        self.fixed.depth_clip = match caller.find::<vk::PipelineRasterizationDepthClipStateCreateInfoEXT>(info.next) {
            Some(clip) => clip.depth_clip_enable != vk::FALSE,
            None => !self.fixed.depth_clamp,
        };

        let provoking = caller.find::<vk::PipelineRasterizationProvokingVertexStateCreateInfoEXT>(info.next);
        self.fixed.provoking_last =
            provoking.is_some_and(|info| info.provoking_vertex_mode == vk::ProvokingVertexModeEXT::LAST_VERTEX);
    }

    fn read_viewports(&mut self, caller: Caller, info: &vk::PipelineViewportStateCreateInfo) {
        let has_dynamic_viewports =
            self.is_dynamic(DynamicState::VIEWPORT) || self.is_dynamic(DynamicState::VIEWPORT_WITH_COUNT);
        let viewports = if has_dynamic_viewports { &[] } else { caller.slice(info.viewports, info.viewport_count) };
        self.state.viewports = one_for_each_viewport(viewports, info.viewport_count);

        let has_dynamic_scissors =
            self.is_dynamic(DynamicState::SCISSOR) || self.is_dynamic(DynamicState::SCISSOR_WITH_COUNT);
        let scissors = if has_dynamic_scissors { &[] } else { caller.slice(info.scissors, info.scissor_count) };
        self.state.scissors = one_for_each_viewport(scissors, info.scissor_count);
    }

    fn read_multisample(&mut self, caller: Caller, info: &vk::PipelineMultisampleStateCreateInfo) -> VkResult<()> {
        if !supports_samples(info.rasterization_samples) {
            report!(
                "VUID-VkPipelineMultisampleStateCreateInfo-rasterizationSamples-parameter: the count is unsupported"
            );
            return Err(vk::Result::ERROR_VALIDATION_FAILED);
        }
        self.fixed.samples = info.rasterization_samples.bits();
        self.fixed.sample_mask = caller.optional(info.sample_mask).copied().unwrap_or(ALL_SAMPLES);
        self.fixed.sample_shading = shades_each_sample(info);
        self.fixed.alpha_to_coverage = info.alpha_to_coverage_enable != vk::FALSE;
        self.fixed.alpha_to_one = info.alpha_to_one_enable != vk::FALSE;

        if let Some(locations) = caller.find::<vk::PipelineSampleLocationsStateCreateInfoEXT>(info.next)
            && locations.sample_locations_enable != vk::FALSE
        {
            self.fixed.custom_locations = true;
            if !self.is_dynamic(DynamicState::SAMPLE_LOCATIONS_EXT) {
                self.state.sample_locations = Some(read_sample_locations(caller, &locations.sample_locations_info)?);
            }
        }
        Ok(())
    }

    fn read_depth_stencil(&mut self, info: &vk::PipelineDepthStencilStateCreateInfo) {
        self.state.depth_test = info.depth_test_enable != vk::FALSE;
        self.state.depth_write = info.depth_write_enable != vk::FALSE;
        self.state.depth_compare = info.depth_compare_op;
        self.state.depth_bounds_test = info.depth_bounds_test_enable != vk::FALSE;
        self.state.depth_bounds = [info.min_depth_bounds, info.max_depth_bounds];
        self.state.stencil_test = info.stencil_test_enable != vk::FALSE;
        self.state.stencil = [info.front, info.back];
    }

    fn read_color_blend(
        &mut self,
        caller: Caller,
        info: &vk::PipelineColorBlendStateCreateInfo,
        formats: &[Option<&'static Format>],
    ) {
        self.fixed.logic_op = (info.logic_op_enable != vk::FALSE).then_some(info.logic_op);
        self.blend_constants = info.blend_constants;

        let blends = caller.slice(info.attachments, info.attachment_count);
        for (output, (format, &blend)) in self.fixed.colors.iter_mut().zip(formats.iter().zip(blends)) {
            *output = format.map(|format| ColorOutput { format, blend });
        }
    }
}

/// `count` viewports or scissors, up to the limit. Those that are not given are placeholders for dynamic ones.
fn one_for_each_viewport<T: Copy + Default>(given: &[T], count: u32) -> SmallVec<[T; 1]> {
    let padded = given.iter().copied().chain(std::iter::repeat_with(T::default));
    padded.take(MAX_VIEWPORTS.min(count as usize)).collect()
}

/// The shader runs once for a pixel or once for each sample, so any request for more than one run means all. With a
/// single sample, any request above zero counts.
fn shades_each_sample(info: &vk::PipelineMultisampleStateCreateInfo) -> bool {
    let samples = info.rasterization_samples.bits() as f32;
    let requested_runs = info.min_sample_shading * samples;
    info.sample_shading_enable != vk::FALSE && requested_runs > 1.0_f32.min(samples - 1.0)
}

/// From the render pass, or for dynamic rendering from the chain.
fn read_attachment_formats(caller: Caller, info: &vk::GraphicsPipelineCreateInfo) -> AttachmentFormats {
    if let Some(render_pass) = caller.try_get(info.render_pass) {
        return render_pass.formats(info.subpass);
    }

    let rendering = caller.find::<vk::PipelineRenderingCreateInfo>(info.next).copied().unwrap_or_default();
    let colors = caller.slice(rendering.color_attachment_formats, rendering.color_attachment_count);
    AttachmentFormats {
        colors: colors.iter().copied().map(Format::find).collect(),
        has_depth_or_stencil: rendering.depth_attachment_format != vk::Format::UNDEFINED
            || rendering.stencil_attachment_format != vk::Format::UNDEFINED,
    }
}
