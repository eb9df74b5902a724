//! Graphics pipelines. Vulkan lets many pointers in their create info dangle, so each is read only where it counts.

use std::sync::Arc;

use vulkanalia_sys::{self as vk, DynamicState as Dynamic, ShaderStageFlags as StageFlags};

use super::physical_device::supports_samples;
use super::pipeline::{Built, Common, Pipeline, Stage, create_all, rejected};
use super::{Callbacks, Caller};
use crate::format::Format;
use crate::log::report;
use crate::raster::{
    self, Attribute, ColorOutput, DepthBias, Description, FixedState, MAX_VIEWPORTS, SampleLocations, State,
};
use crate::result::VkResult;
use crate::shader::{self, MAX_VERTEX_BINDINGS};

pub struct GraphicsPipeline {
    pub compiled: Arc<raster::Pipeline>,
    pub dynamic: Vec<Dynamic>,
    state: State,
    pub blend_constants: [f32; 4],
    pub strides: [u32; MAX_VERTEX_BINDINGS],
}

impl GraphicsPipeline {
    /// The pipeline's state, with the dynamic parts from `set`.
    pub fn state(&self, set: &State) -> State {
        let mut state = self.state.clone();
        for &dynamic in &self.dynamic {
            let faces = state.stencil.iter_mut().zip(set.stencil);
            match dynamic {
                Dynamic::VIEWPORT => state.viewports.iter_mut().zip(&set.viewports).for_each(|(own, set)| *own = *set),
                Dynamic::SCISSOR => state.scissors.iter_mut().zip(&set.scissors).for_each(|(own, set)| *own = *set),
                Dynamic::VIEWPORT_WITH_COUNT => state.viewports.clone_from(&set.viewports),
                Dynamic::SCISSOR_WITH_COUNT => state.scissors.clone_from(&set.scissors),
                Dynamic::LINE_WIDTH => state.line_width = set.line_width,
                Dynamic::DEPTH_BIAS => state.depth_bias = set.depth_bias,
                Dynamic::DEPTH_BOUNDS => state.depth_bounds = set.depth_bounds,
                Dynamic::STENCIL_COMPARE_MASK => faces.for_each(|(own, set)| own.compare_mask = set.compare_mask),
                Dynamic::STENCIL_WRITE_MASK => faces.for_each(|(own, set)| own.write_mask = set.write_mask),
                Dynamic::STENCIL_REFERENCE => faces.for_each(|(own, set)| own.reference = set.reference),
                Dynamic::STENCIL_OP => faces.for_each(|(own, set)| {
                    *own = vk::StencilOpState {
                        compare_mask: own.compare_mask,
                        write_mask: own.write_mask,
                        reference: own.reference,
                        ..set
                    }
                }),
                Dynamic::CULL_MODE => state.cull_mode = set.cull_mode,
                Dynamic::FRONT_FACE => state.front_face = set.front_face,
                Dynamic::PRIMITIVE_TOPOLOGY => state.topology = set.topology,
                Dynamic::DEPTH_TEST_ENABLE => state.depth_test = set.depth_test,
                Dynamic::DEPTH_WRITE_ENABLE => state.depth_write = set.depth_write,
                Dynamic::DEPTH_COMPARE_OP => state.depth_compare = set.depth_compare,
                Dynamic::DEPTH_BOUNDS_TEST_ENABLE => state.depth_bounds_test = set.depth_bounds_test,
                Dynamic::STENCIL_TEST_ENABLE => state.stencil_test = set.stencil_test,
                Dynamic::RASTERIZER_DISCARD_ENABLE => state.rasterizer_discard = set.rasterizer_discard,
                Dynamic::DEPTH_BIAS_ENABLE => state.depth_bias_enable = set.depth_bias_enable,
                Dynamic::PRIMITIVE_RESTART_ENABLE => state.primitive_restart = set.primitive_restart,
                Dynamic::SAMPLE_LOCATIONS_EXT => state.sample_locations = set.sample_locations,
                _ => {}
            }
        }
        state
    }
}

/// Checks the count before it reads the array.
pub fn sample_locations(c: Caller, info: &vk::SampleLocationsInfoEXT) -> VkResult<SampleLocations> {
    let (samples, grid) = (info.sample_locations_per_pixel, info.sample_location_grid_size);
    let expected = samples.bits().checked_mul(grid.width).and_then(|count| count.checked_mul(grid.height));
    let locations =
        c.slice(info.sample_locations, expected.filter(|count| *count == info.sample_locations_count).unwrap_or(0));
    if !supports_samples(samples) {
        report!("VUID-VkSampleLocationsInfoEXT-sampleLocationsPerPixel-01526: the sample count is unsupported");
        return Err(vk::Result::ERROR_VALIDATION_FAILED);
    }
    SampleLocations::new(samples.bits(), grid, locations)
        .filter(|_| expected == Some(info.sample_locations_count))
        .ok_or_else(|| {
            report!(
                "VUID-VkSampleLocationsInfoEXT-sampleLocationsCount-01527: the count is not samples x width x height"
            );
            vk::Result::ERROR_VALIDATION_FAILED
        })
}

struct Reader<'a> {
    c: Caller,
    info: &'a vk::GraphicsPipelineCreateInfo,
    dynamic: &'a [Dynamic],
    state: State,
    fixed: FixedState,
    blend_constants: [f32; 4],
    strides: [u32; MAX_VERTEX_BINDINGS],
}

impl Reader<'_> {
    fn vertex_input(&mut self) -> Vec<Attribute> {
        let (c, input) = (self.c, self.c.optional(self.info.vertex_input_state).copied().unwrap_or_default());
        let bindings = c.slice(input.vertex_binding_descriptions, input.vertex_binding_description_count);
        let divisors = c.find::<vk::PipelineVertexInputDivisorStateCreateInfo>(input.next).copied().unwrap_or_default();
        let divisors = c.slice(divisors.vertex_binding_divisors, divisors.vertex_binding_divisor_count);
        let convert = |attribute: &vk::VertexInputAttributeDescription| {
            let &vk::VertexInputAttributeDescription { location, binding, format, offset } = attribute;
            let description = bindings.iter().find(|description| description.binding == binding)?;
            *self.strides.get_mut(binding as usize)? = description.stride;
            let divisor =
                divisors.iter().find(|divisor| divisor.binding == binding).map_or(1, |divisor| divisor.divisor);
            let divisor = (description.input_rate == vk::VertexInputRate::INSTANCE).then_some(divisor);
            Some(Attribute {
                location,
                binding,
                format: Format::find(format).filter(|format| !format.buffer_features().is_empty())?,
                offset,
                divisor,
            })
        };
        c.slice(input.vertex_attribute_descriptions, input.vertex_attribute_description_count)
            .iter()
            .filter_map(convert)
            .collect()
    }

    fn rasterization(&mut self) {
        let (c, state, fixed) = (self.c, &mut self.state, &mut self.fixed);
        let assembly = c.optional(self.info.input_assembly_state).copied().unwrap_or_default();
        (state.topology, state.primitive_restart) = (assembly.topology, assembly.primitive_restart_enable != 0);
        let raster = c.optional(self.info.rasterization_state).copied().unwrap_or_default();
        state.rasterizer_discard =
            raster.rasterizer_discard_enable != 0 && !self.dynamic.contains(&Dynamic::RASTERIZER_DISCARD_ENABLE);
        (state.cull_mode, state.front_face, state.line_width) =
            (raster.cull_mode, raster.front_face, raster.line_width);
        state.depth_bias_enable = raster.depth_bias_enable != 0;
        state.depth_bias = DepthBias {
            constant: raster.depth_bias_constant_factor,
            clamp: raster.depth_bias_clamp,
            slope: raster.depth_bias_slope_factor,
        };
        (fixed.polygon_mode, fixed.depth_clamp) = (raster.polygon_mode, raster.depth_clamp_enable != 0);
        let clip = c.find::<vk::PipelineRasterizationDepthClipStateCreateInfoEXT>(raster.next);
        fixed.depth_clip = clip.map_or(!fixed.depth_clamp, |clip| clip.depth_clip_enable != 0);
        let provoking = c.find::<vk::PipelineRasterizationProvokingVertexStateCreateInfoEXT>(raster.next);
        fixed.provoking_last =
            provoking.is_some_and(|info| info.provoking_vertex_mode == vk::ProvokingVertexModeEXT::LAST_VERTEX);
    }

    fn viewports(&mut self) {
        fn read<T: Copy + Default>(
            c: Caller,
            pointer: *const T,
            count: u32,
            is_dynamic: bool,
        ) -> impl Iterator<Item = T> {
            let given = c.slice(pointer, if is_dynamic { 0 } else { count }).to_vec();
            given.into_iter().chain(std::iter::repeat_with(T::default)).take(MAX_VIEWPORTS.min(count as usize))
        }
        let has = |dynamic| self.dynamic.contains(&dynamic);
        if has(Dynamic::VIEWPORT_WITH_COUNT) && has(Dynamic::SCISSOR_WITH_COUNT) {
            return;
        }
        let info = self.c.optional(self.info.viewport_state).copied().unwrap_or_default();
        self.state.viewports = read(
            self.c,
            info.viewports,
            info.viewport_count,
            has(Dynamic::VIEWPORT) || has(Dynamic::VIEWPORT_WITH_COUNT),
        )
        .collect();
        self.state.scissors =
            read(self.c, info.scissors, info.scissor_count, has(Dynamic::SCISSOR) || has(Dynamic::SCISSOR_WITH_COUNT))
                .collect();
    }

    fn multisampling(&mut self) -> VkResult<()> {
        let (c, fixed) = (self.c, &mut self.fixed);
        let Some(info) = c.optional(self.info.multisample_state) else { return Ok(()) };
        if !supports_samples(info.rasterization_samples) {
            report!(
                "VUID-VkPipelineMultisampleStateCreateInfo-rasterizationSamples-parameter: the count is unsupported"
            );
            return Err(vk::Result::ERROR_VALIDATION_FAILED);
        }
        (fixed.samples, fixed.sample_mask) =
            (info.rasterization_samples.bits(), c.optional(info.sample_mask).copied().unwrap_or(!0));
        fixed.sample_shading = info.sample_shading_enable != 0
            && info.min_sample_shading * fixed.samples as f32 > 1.0_f32.min(fixed.samples as f32 - 1.0);
        (fixed.alpha_to_coverage, fixed.alpha_to_one) =
            (info.alpha_to_coverage_enable != 0, info.alpha_to_one_enable != 0);
        let locations = c
            .find::<vk::PipelineSampleLocationsStateCreateInfoEXT>(info.next)
            .filter(|info| info.sample_locations_enable != 0);
        fixed.custom_locations = locations.is_some();
        let locations = locations.filter(|_| !self.dynamic.contains(&Dynamic::SAMPLE_LOCATIONS_EXT));
        self.state.sample_locations =
            locations.map(|info| sample_locations(c, &info.sample_locations_info)).transpose()?;
        Ok(())
    }

    fn attachments(&mut self) {
        let (c, state) = (self.c, &mut self.state);
        let (formats, has_depth_stencil) = match c.try_get(self.info.render_pass) {
            Some(pass) => pass.formats(self.info.subpass),
            None => {
                let info = c.find::<vk::PipelineRenderingCreateInfo>(self.info.next).copied().unwrap_or_default();
                let formats = c
                    .slice(info.color_attachment_formats, info.color_attachment_count)
                    .iter()
                    .map(|&format| Format::find(format));
                (
                    formats.collect(),
                    [info.depth_attachment_format, info.stencil_attachment_format] != [vk::Format::UNDEFINED; 2],
                )
            }
        };
        if let Some(info) = has_depth_stencil.then(|| c.optional(self.info.depth_stencil_state)).flatten() {
            (state.depth_test, state.depth_write, state.depth_compare) =
                (info.depth_test_enable != 0, info.depth_write_enable != 0, info.depth_compare_op);
            (state.depth_bounds_test, state.depth_bounds) =
                (info.depth_bounds_test_enable != 0, [info.min_depth_bounds, info.max_depth_bounds]);
            (state.stencil_test, state.stencil) = (info.stencil_test_enable != 0, [info.front, info.back]);
        }
        if let Some(info) =
            formats.iter().any(Option::is_some).then(|| c.optional(self.info.color_blend_state)).flatten()
        {
            (self.fixed.logic_op, self.blend_constants) =
                ((info.logic_op_enable != 0).then_some(info.logic_op), info.blend_constants);
            for ((output, format), &blend) in
                self.fixed.colors.iter_mut().zip(formats).zip(c.slice(info.attachments, info.attachment_count))
            {
                *output = format.map(|format| ColorOutput { format, blend });
            }
        }
    }
}

fn build(
    c: Caller,
    device: vk::Device,
    cache: vk::PipelineCache,
    info: &vk::GraphicsPipelineCreateInfo,
    common: Common,
) -> VkResult<Built<GraphicsPipeline>> {
    let dynamic =
        c.optional(info.dynamic_state).map_or(&[][..], |info| c.slice(info.dynamic_states, info.dynamic_state_count));
    let fixed = FixedState { samples: 1, sample_mask: !0, ..FixedState::default() };
    let mut reader =
        Reader { c, info, dynamic, state: State::default(), fixed, blend_constants: [0.0; 4], strides: [0; _] };
    let attributes = reader.vertex_input();
    reader.rasterization();
    if !reader.state.rasterizer_discard {
        reader.viewports();
        reader.multisampling()?;
        reader.attachments();
    }
    let (Reader { state, fixed, blend_constants, strides, .. }, stages) =
        (reader, c.slice(info.stages, info.stage_count));
    let kinds = [StageFlags::VERTEX, StageFlags::GEOMETRY, StageFlags::FRAGMENT];
    if let Some(other) = stages.iter().find(|stage| !kinds.contains(&stage.stage)) {
        return Err(rejected(shader::Error::new(
            "OpEntryPoint",
            format!("the stage {:?} is unsupported", other.stage),
        )));
    }
    let stages =
        kinds.map(|kind| stages.iter().find(|stage| stage.stage == kind).map(|stage| common.stage(c, device, stage)));
    let [vertex, geometry, fragment] = stages.each_ref().map(|stage| stage.as_ref().map(Stage::source));
    let vertex = vertex.ok_or_else(|| rejected(shader::Error::new("OpEntryPoint", "the vertex stage is missing")))?;
    let description = Description {
        vertex,
        geometry,
        fragment: fragment.filter(|_| !state.rasterizer_discard),
        attributes: &attributes,
        fixed,
    };
    let cache = c.try_get(cache).map(|cache| &cache.graphics);
    let built =
        common.compile(c, cache, &description, || raster::Pipeline::new(&description, &c.get(device).settings))?;
    Ok(built.map(|compiled| GraphicsPipeline { compiled, dynamic: dynamic.to_vec(), state, blend_constants, strides }))
}

pub fn create_graphics_pipelines(
    c: Caller,
    device: vk::Device,
    cache: vk::PipelineCache,
    count: u32,
    infos: *const vk::GraphicsPipelineCreateInfo,
    callbacks: Callbacks<'_>,
    output: *mut vk::Pipeline,
) -> VkResult<()> {
    let infos = c.slice(infos, count);
    let commons: Vec<_> =
        infos.iter().map(|info| Common { chain: info.next, flags: info.flags, layout: info.layout }).collect();
    create_all(c, device, callbacks, &commons, output, |index| {
        let built = build(c, device, cache, &infos[index], commons[index])?;
        Ok(built.map(|pipeline| Pipeline::Graphics(Arc::new(pipeline))))
    })
}
