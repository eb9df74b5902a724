//! `VK_EXT_descriptor_heap`.

use ash::vk;

use crate::client::shader::HEAP_BUILT_INS;
use crate::client::{Binding, Bindings, Commands, Gpu, Heap, HeapKind, Mapping, MappingSource, Random, SamplerState};
use crate::support::probe::{Probe, ProbeBuffers, Query, STAGES, Value, floats, reds};
use crate::support::sampling_case::{ALL_KINDS, COLOR_FORMATS, Case, Lookup};
use crate::support::*;

/// One heap of each kind.
struct Heaps {
    samplers: Heap,
    resources: Heap,
}

impl Heaps {
    fn new(gpu: &Gpu, samplers: u32, resources: u32) -> Self {
        Self { samplers: gpu.heap(HeapKind::Sampler, samplers), resources: gpu.heap(HeapKind::Resource, resources) }
    }
}

/// Runs a probe whose binding 2, if it has one, is mapped by `source`.
fn through_heaps(gpu: &Gpu, probe: &Probe, heaps: &Heaps, source: MappingSource, queries: &[Query]) -> Vec<Value> {
    const RESULTS_OFFSET: u32 = 8;
    let buffers = ProbeBuffers::new(gpu, queries);
    // The probe asks the length of its queries, which only a descriptor has.
    heaps.resources.write(0, &gpu.storage_descriptor(&buffers.queries));
    let mappings = [
        Mapping::new(0, MappingSource::FIRST_SLOTS),
        Mapping::new(1, MappingSource::PushAddress { offset: RESULTS_OFFSET }),
        Mapping::new(2, source),
    ];
    probe.execute(gpu, &Bindings::heaps(&mappings), queries.len() as u32, |cmd| {
        cmd.bind_heap(&heaps.samplers);
        cmd.bind_heap(&heaps.resources);
        cmd.push_data(RESULTS_OFFSET, &[buffers.results.address]);
    });
    buffers.results.read()
}

/// The same probe, whose `image` has the GLSL type `combined` and comes from the heaps at two GLSL indices.
fn with_built_ins(probe: &Probe, combined: &str, image: &str, sampler: &str) -> Probe {
    let texture = combined.replace("sampler", "texture").replace("Shadow", "");
    let declarations = format!(
        "#define TEXTURE {texture}\n{HEAP_BUILT_INS}\n#define image {combined}(textures[{image}], samplers[{sampler}])"
    );
    Probe { declarations, ..probe.clone() }
}

fn random_case(random: &mut Random) -> Case {
    let is_2d = !random.one_in(2);
    let kinds = if is_2d { &[vk::ImageViewType::TYPE_2D, vk::ImageViewType::TYPE_2D_ARRAY] } else { &ALL_KINDS[..] };
    let mut case = Case::random(random, &COLOR_FORMATS, kinds);
    case.lookup = random.pick(&[Lookup::Explicit, Lookup::Gradient, Lookup::Implicit]);
    case.stage = random.pick(&STAGES);
    match random.below(5) {
        0 => case.use_custom_border(random),
        1 if is_2d => case.use_cubic(random),
        2 => case.state.anisotropy = Some(random.between(1.0, 16.0)),
        3 => case.state.reduction = random.pick(&[vk::SamplerReductionMode::MIN, vk::SamplerReductionMode::MAX]),
        _ => case.state.seamless = false,
    }
    case
}

#[test]
fn any_state_gives_the_same_bits_through_a_set_the_built_ins_a_mapping_and_an_embedded_sampler() {
    let gpu = Gpu::new();
    let heaps = Heaps::new(&gpu, 4, 4);
    for seed in 0..40 {
        gpu.scope(|| {
            let case = random_case(&mut Random::new(seed));
            let probe = case.probe();
            let image = case.texture.upload(&gpu);
            let expected = probe.sample(&gpu, &image, &case.state, &case.queries);
            heaps.samplers.write(3, &gpu.sampler_descriptor(&case.state));
            heaps.resources.write(2, &gpu.image_descriptor(&image.view_info()));
            let resource_offset = 2 * heaps.resources.stride;
            let sampler_offset = 3 * heaps.samplers.stride;

            let check = |way: &str, probe: &Probe, source: MappingSource| {
                let actual = through_heaps(&gpu, probe, &heaps, source, &case.queries);
                assert_same_bits(&actual, &expected, &format!("seed {seed}, {way}"));
            };
            check("mapping", &probe, MappingSource::Heaps { resource_offset, sampler_offset });
            let indexing =
                with_built_ins(&probe, &case.sampler_type(), "min(queries.length(), 2)", "min(queries.length(), 3)");
            check("built-ins", &indexing, MappingSource::FIRST_SLOTS);
            case.state.with_info(|sampler| {
                check("embedded", &probe, MappingSource::EmbeddedSampler { resource_offset, sampler })
            });
        });
    }
}

/// Samples outside an image, with the sampler and the image that each pair of indices names.
fn sample_indexed(gpu: &Gpu, heaps: &Heaps, indices: &[[u32; 2]]) -> Vec<f32> {
    let probe = Probe::new("sampler2D", "textureLod(image, vec2(1.25, 0.5), 0)");
    let probe = with_built_ins(&probe, "sampler2D", "nonuniformEXT(uint(P.y))", "nonuniformEXT(uint(P.x))");
    let queries: Vec<_> = indices.iter().map(|pair| Query::at(&pair.map(|index| index as f32))).collect();
    reds(&through_heaps(gpu, &probe, heaps, MappingSource::FIRST_SLOTS, &queries))
}

#[test]
fn lanes_index_large_heaps_apart_and_read_defaults_past_their_ends() {
    let last_sampler = (1 << 16) - 1;
    let last_image = (1 << 20) - 1;
    let gpu = Gpu::new();
    let heaps = Heaps::new(&gpu, last_sampler + 1, last_image + 1);
    heaps.samplers.write(1, &gpu.sampler_descriptor(&SamplerState::NEAREST));
    heaps.samplers.write(last_sampler, &gpu.sampler_descriptor(&SamplerState::NEAREST.with_custom_border([9.0; 4])));
    heaps.resources.write(last_image, &gpu.image_descriptor(&gpu.texture(floats(2, 1), &[3.0_f32, 5.0]).view_info()));
    let before = heaps.samplers.buffer.read::<u8>();
    let indices =
        [[1, last_image], [last_sampler, last_image], [1 << 30, last_image], [1, 1 << 30], [1, last_image + 2]];
    // The default sampler repeats.
    assert_eq!(sample_indexed(&gpu, &heaps, &indices), [5.0, 9.0, 3.0, 0.0, 0.0]);
    assert!(heaps.samplers.buffer.read::<u8>() == before, "the driver wrote to the heap");
}

const INCREMENT: &str = "layout(binding = 0) buffer Counter { uint count; }; void main() { count++; }";

#[test]
fn heaps_and_sets_invalidate_each_other() {
    let gpu = Gpu::new();
    let heap = gpu.heap(HeapKind::Resource, 1);
    let in_heap = gpu.buffer(&[0_u32]);
    let in_set = gpu.buffer(&[0_u32]);
    heap.write(0, &gpu.storage_descriptor(&in_heap));
    let with_heap = gpu.compute(INCREMENT, &Bindings::heaps(&[Mapping::new(0, MappingSource::FIRST_SLOTS)]));
    let with_set = gpu.compute(INCREMENT, &gpu.bindings(&[Binding::Storage(in_set)]));
    gpu.run(|cmd| {
        let dispatch_both = || {
            for pipeline in [with_heap, with_set] {
                cmd.bind_pipeline(pipeline.bind_point, pipeline.handle);
                cmd.dispatch(1, 1, 1);
            }
        };
        cmd.bind(&with_set);
        cmd.bind_heap(&heap);
        dispatch_both();
        cmd.bind(&with_set);
        dispatch_both();
        dispatch_both();
    });
    assert_eq!([in_heap, in_set].map(|buffer| buffer.read::<u32>()[0]), [1, 2]);
}

#[test]
fn a_secondary_command_buffer_inherits_a_heap_whose_descriptors_are_read_when_it_runs() {
    let gpu = Gpu::new();
    let heap = gpu.heap(HeapKind::Resource, 1);
    let counter = gpu.buffer(&[0_u32]);
    let increment = |cmd: &Commands| {
        cmd.bind(&gpu.compute(INCREMENT, &Bindings::heaps(&[Mapping::new(0, MappingSource::FIRST_SLOTS)])));
        cmd.dispatch(1, 1, 1);
    };
    let secondary = heap.with_inheritance(|begin| gpu.try_record(begin, increment));
    gpu.run(|cmd| {
        cmd.update_buffer(heap.buffer.handle, heap.start as u64, &gpu.storage_descriptor(&counter));
        cmd.barrier();
        cmd.bind_heap(&heap);
        cmd.execute_commands(&[secondary.unwrap()]);
    });
    assert_eq!(counter.read::<u32>(), [1]);
}

#[test]
fn each_bad_bind_gets_its_vuid_and_fails_the_command_buffer() {
    let lines = diagnostics(|| {
        let gpu = Gpu::new();
        let plain = gpu.buffer(&[0_u8; 4096]).address;
        for heap in [HeapKind::Sampler, HeapKind::Resource].map(|kind| gpu.heap(kind, 8)) {
            let faults: [&dyn Fn(&mut Heap); 7] = [
                &|heap| heap.info.heap_range.size -= 1,
                &|heap| heap.info.reserved_range_size = 0,
                &|heap| heap.info.heap_range.size = 1 << 40,
                &|heap| heap.info.heap_range.address += 4,
                &|heap| heap.info.reserved_range_offset = 4,
                &|heap| heap.info.reserved_range_offset = 16,
                &|heap| heap.info.heap_range.address = plain,
            ];
            for fault in faults {
                let mut broken = heap;
                fault(&mut broken);
                assert!(gpu.try_record(&Default::default(), |cmd| cmd.bind_heap(&broken)).is_err());
            }
            let rebinding = heap.with_inheritance(|begin| gpu.try_record(begin, |cmd| cmd.bind_heap(&heap)));
            assert!(rebinding.is_err());
        }
    });
    let of_sampler_heap = ["11223", "11224", "11225", "11226", "11434", "11434", "11230", "11231"];
    let of_resource_heap = ["11232", "11233", "11234", "11235", "11435", "11436", "11237", "11238"];
    assert_lines(&lines, &[of_sampler_heap, of_resource_heap].concat());
}
