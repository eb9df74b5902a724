//! What pipeline caches find, what data they accept, and the flags that forbid compiling.

use ash::prelude::VkResult;
use ash::vk::{self, PipelineCreateFlags as Flags, PipelineCreationFeedbackFlags as Feedback};

use crate::client::{Binding, Buffer, Destroy, Gpu, Graphics, Pipeline, Random, TargetSpec, shader};
use crate::support::*;

const NO_COMPILE: Flags = Flags::FAIL_ON_PIPELINE_COMPILE_REQUIRED;
const COMPILE_REQUIRED: vk::Result = vk::Result::PIPELINE_COMPILE_REQUIRED;

const STORE: &str = "
    layout(constant_id = 0) const uint value = 0;
    layout(binding = 1) buffer B { uint word; };
    void main() { word = value; }";

fn new_cache(gpu: &Gpu) -> vk::PipelineCache {
    gpu.create(&vk::PipelineCacheCreateInfo::default())
}

/// A compute pipeline that stores a word in binding 1.
#[derive(Clone, Copy)]
struct Store<'a> {
    source: &'a str,
    value: u32,
    /// What is at binding 0, which decides where binding 1 lies.
    first_binding: fn(Buffer) -> Binding<'static>,
    flags: Flags,
}

const STORE_SEVEN: Store = Store { source: STORE, value: 7, first_binding: Binding::Storage, flags: Flags::empty() };

/// Where a pipeline came from, with what it wrote when it ran.
#[derive(Debug, PartialEq)]
enum Outcome<T> {
    Compiled { stored: T },
    Found { stored: T },
}

impl<T> Outcome<T> {
    fn new(feedback: vk::PipelineCreationFeedback, stored: T) -> Self {
        assert!(feedback.flags.contains(Feedback::VALID));
        if feedback.flags.contains(Feedback::APPLICATION_PIPELINE_CACHE_HIT) {
            Self::Found { stored }
        } else {
            Self::Compiled { stored }
        }
    }
}

impl Store<'_> {
    /// Creates the pipeline from objects of its own, runs it, and destroys all of them.
    fn run(&self, gpu: &Gpu, cache: vk::PipelineCache) -> VkResult<Outcome<u32>> {
        gpu.scope(|| {
            let word = gpu.buffer(&[0_u32]);
            let bindings = gpu.bindings(&[(self.first_binding)(gpu.buffer(&[0_u32])), Binding::Storage(word)]);
            let entries = [vk::SpecializationMapEntry::default().size(4)];
            let constants =
                vk::SpecializationInfo::default().map_entries(&entries).data(bytemuck::bytes_of(&self.value));
            let mut feedback = vk::PipelineCreationFeedback::default();
            let mut request =
                vk::PipelineCreationFeedbackCreateInfo::default().pipeline_creation_feedback(&mut feedback);
            let info = vk::ComputePipelineCreateInfo::default()
                .flags(self.flags)
                .stage(compute_stage(gpu, self.source).specialization_info(&constants))
                .layout(bindings.layout)
                .push_next(&mut request);
            // SAFETY: the create info is valid.
            let handle =
                unsafe { gpu.device.create_compute_pipelines(cache, &[info], None) }.map_err(|(_, error)| error)?[0];
            gpu.defer(move |gpu| handle.destroy(gpu, None));
            gpu.run(|cmd| {
                let bind_point = vk::PipelineBindPoint::COMPUTE;
                cmd.bind(&Pipeline { handle, bind_point, layout: bindings.layout, set: bindings.set });
                cmd.dispatch(1, 1, 1);
            });
            Ok(Outcome::new(feedback, word.read()[0]))
        })
    }
}

fn compute_stage(gpu: &Gpu, source: &str) -> vk::PipelineShaderStageCreateInfo<'static> {
    let stage = vk::ShaderStageFlags::COMPUTE;
    let module = gpu.create(&vk::ShaderModuleCreateInfo::default().code(&shader::glsl(stage, source)));
    vk::PipelineShaderStageCreateInfo::default().stage(stage).module(module).name(c"main")
}

#[test]
fn a_cache_finds_a_compute_pipeline_only_if_all_its_input_is_the_same() {
    let gpu = Gpu::new();
    let cache = new_cache(&gpu);
    let other_source = STORE.replace("word = value", "word = value + 2");
    let variants = [
        (STORE_SEVEN, 7),
        (Store { value: 8, ..STORE_SEVEN }, 8),
        (Store { source: &other_source, ..STORE_SEVEN }, 9),
        (Store { first_binding: Binding::Uniform, ..STORE_SEVEN }, 7),
    ];
    for (variant, stored) in variants {
        assert_eq!(Store { flags: NO_COMPILE, ..variant }.run(&gpu, cache), Err(COMPILE_REQUIRED));
        assert_eq!(variant.run(&gpu, cache), Ok(Outcome::Compiled { stored }));
    }
    for (variant, stored) in variants {
        assert_eq!(Store { flags: NO_COMPILE, ..variant }.run(&gpu, cache), Ok(Outcome::Found { stored }));
    }
    assert_eq!(STORE_SEVEN.run(&gpu, vk::PipelineCache::null()), Ok(Outcome::Compiled { stored: 7 }));
}

#[test]
fn a_cache_finds_a_graphics_pipeline_whose_own_state_still_counts() {
    let gpu = Gpu::new();
    let cache = new_cache(&gpu);

    let draw = |state: Graphics, format| {
        gpu.scope(|| {
            let target = gpu.target(TargetSpec { format, ..square() });
            let bindings = gpu.bindings(&[]);
            let mut feedback = vk::PipelineCreationFeedback::default();
            let mut request =
                vk::PipelineCreationFeedbackCreateInfo::default().pipeline_creation_feedback(&mut feedback);
            // SAFETY: the create info is valid.
            let created = state.with_info(&gpu, &target, &bindings, |info| unsafe {
                gpu.device.create_graphics_pipelines(cache, &[info.push_next(&mut request)], None)
            });
            let handle = created.unwrap()[0];
            gpu.defer(move |gpu| handle.destroy(gpu, None));
            gpu.run(|cmd| {
                cmd.bind_pipeline(vk::PipelineBindPoint::GRAPHICS, handle);
                cmd.bind_vertices(&gpu.buffer(&rectangle(WHOLE, 0.0, RED)));
                cmd.render(&target, || cmd.draw(0..6));
            });
            Outcome::new(feedback, gpu.download::<Pixel>(&target.color, 0)[0])
        })
    };
    let rgba = vk::Format::R8G8B8A8_UNORM;
    let plain = Graphics::default();
    let only_red = Graphics { blend: plain.blend.color_write_mask(vk::ColorComponentFlags::R), ..plain };
    let culled = Graphics { raster: plain.raster.cull_mode(vk::CullModeFlags::BACK), ..plain };
    assert_eq!(draw(plain, rgba), Outcome::Compiled { stored: RED });
    assert_eq!(draw(plain, rgba), Outcome::Found { stored: RED });
    assert_eq!(draw(plain, vk::Format::B8G8R8A8_UNORM), Outcome::Compiled { stored: BLUE });
    assert_eq!(draw(only_red, rgba), Outcome::Compiled { stored: [255, 0, 0, 0] });
    assert_eq!(draw(culled, rgba), Outcome::Found { stored: CLEAR });
}

#[test]
fn a_merged_cache_keeps_the_pipelines_and_a_stored_one_still_loads() {
    let gpu = Gpu::new();
    let merged = new_cache(&gpu);
    let data = gpu.scope(|| {
        let source = new_cache(&gpu);
        STORE_SEVEN.run(&gpu, source).unwrap();
        // SAFETY: both caches belong to the device.
        unsafe {
            gpu.device.merge_pipeline_caches(merged, &[source]).unwrap();
            gpu.device.get_pipeline_cache_data(source).unwrap()
        }
    });
    assert_eq!(STORE_SEVEN.run(&gpu, merged), Ok(Outcome::Found { stored: 7 }));
    let header = &data[..size_of::<vk::PipelineCacheHeaderVersionOne>()];
    let loaded = gpu.create(&vk::PipelineCacheCreateInfo::default().initial_data(header));
    assert_eq!(STORE_SEVEN.run(&gpu, loaded), Ok(Outcome::Compiled { stored: 7 }));
    assert_eq!(STORE_SEVEN.run(&gpu, loaded), Ok(Outcome::Found { stored: 7 }));
}

#[test]
fn a_batch_goes_on_after_a_pipeline_that_may_not_compile_unless_that_returns_early() {
    let gpu = Gpu::new();
    let plain = vk::ComputePipelineCreateInfo::default()
        .stage(compute_stage(&gpu, "void main() {}"))
        .layout(gpu.bindings(&[]).layout);
    // Which of three pipelines exist. The second may be compiled, and the third may not.
    let created = |first: vk::ComputePipelineCreateInfo, cache| {
        // SAFETY: the create infos are valid.
        let result =
            unsafe { gpu.device.create_compute_pipelines(cache, &[first, plain, plain.flags(NO_COMPILE)], None) };
        let (pipelines, error) = result.unwrap_err();
        assert_eq!(error, COMPILE_REQUIRED);
        for &pipeline in &pipelines {
            pipeline.destroy(&gpu, None);
        }
        pipelines.iter().map(|&pipeline| pipeline != vk::Pipeline::null()).collect::<Vec<_>>()
    };
    assert_eq!(created(plain.flags(NO_COMPILE), vk::PipelineCache::null()), [false, true, false]);
    assert_eq!(created(plain.flags(NO_COMPILE), new_cache(&gpu)), [false, true, true]);

    let early = NO_COMPILE | Flags::EARLY_RETURN_ON_FAILURE;
    assert_eq!(created(plain.flags(early), new_cache(&gpu)), [false; 3]);
    let wide = vk::PipelineCreateFlags2KHR::from_raw(early.as_raw().into());
    let mut wide = vk::PipelineCreateFlags2CreateInfoKHR::default().flags(wide);
    assert_eq!(created(plain.push_next(&mut wide), new_cache(&gpu)), [false; 3]);
}

#[test]
fn foreign_or_damaged_cache_data_is_ignored() {
    let gpu = Gpu::new();
    let cache = |data: &[u8]| gpu.create(&vk::PipelineCacheCreateInfo::default().initial_data(data));
    // SAFETY: the cache belongs to the device.
    let data_of = |cache| unsafe { gpu.device.get_pipeline_cache_data(cache) }.unwrap();
    let own = data_of(cache(&[]));
    let header_size = size_of::<vk::PipelineCacheHeaderVersionOne>();
    let version = vk::PipelineCacheHeaderVersion::ONE.as_raw() as u32;
    let ids = [header_size as u32, version, gpu.properties.vendor_id, gpu.properties.device_id];
    assert_eq!(own[..header_size], [bytemuck::cast_slice(&ids), &gpu.properties.pipeline_cache_uuid[..]].concat());

    let stage = compute_stage(&gpu, STORE);
    let layout = gpu.bindings(&[Binding::Storage(gpu.buffer(&[0_u32])); 2]).layout;
    let info = vk::ComputePipelineCreateInfo::default().stage(stage).layout(layout);
    let noise = Random::new(3).bytes(500);
    for data in [&own[..], &own[..7], &noise, &[&own[..], &noise].concat()] {
        let cache = cache(data);
        // SAFETY: the create info is valid, and the pipeline is never used.
        unsafe {
            gpu.device.destroy_pipeline(gpu.device.create_compute_pipelines(cache, &[info], None).unwrap()[0], None)
        };
        assert_eq!(data_of(cache)[..header_size], own[..header_size]);
    }
}
