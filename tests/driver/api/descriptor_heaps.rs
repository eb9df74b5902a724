//! `VK_EXT_descriptor_heap`.

use ash::vk;

use crate::client::heap::raw::{Inheritance, Mapping, Source};
use crate::client::heap::{BUILT_INS, Heap, Kind};
use crate::client::{Binding, Bindings, Gpu, Random, SamplerState};
use crate::support::probe::{Probe, Query, STAGES, Value, buffers, floats, reds};
use crate::support::sampling_case::{ALL_KINDS, COLOR_FORMATS, Case, FLAT_KINDS, Lookup};
use crate::support::*;

/// Runs a probe whose binding 2, if it has one, is mapped by `source`.
fn through_heaps(gpu: &Gpu, probe: &Probe, heaps: &[Heap; 2], source: Source, queries: &[Query]) -> Vec<Value> {
    let [input, output] = buffers(gpu, queries);
    // The probe asks the length of its queries, which only a descriptor has.
    heaps[1].write(0, &gpu.storage_descriptor(&input));
    let mappings = [
        Mapping::new(0, Source::at(0, 0)),
        Mapping::new(1, Source::PushAddress { offset: 8 }),
        Mapping::new(2, source),
    ];
    probe.execute(gpu, &Bindings::heaps(&mappings), queries.len() as u32, |cmd| {
        heaps.iter().for_each(|heap| cmd.bind_heap(heap));
        cmd.push_data(8, &[output.address]);
    });
    output.read()
}

fn with_built_ins(probe: &Probe, combined: &str, image: &str, sampler: &str) -> Probe {
    let texture = combined.replace("sampler", "texture").replace("Shadow", "");
    let declarations = format!(
        "#define TEXTURE {texture}\n{BUILT_INS}\n#define image {combined}(textures[{image}], samplers[{sampler}])"
    );
    Probe { declarations, ..probe.clone() }
}

fn random_case(random: &mut Random) -> Case {
    let kinds = if random.one_in(2) { &ALL_KINDS[..] } else { &FLAT_KINDS[2..4] };
    let mut case = Case::random(random, &COLOR_FORMATS, kinds);
    (case.lookup, case.stage) =
        (random.pick(&[Lookup::Explicit, Lookup::Gradient, Lookup::Implicit]), random.pick(&STAGES));
    match random.below(5) {
        0 => case.use_custom_border(random),
        1 if kinds.len() == 2 => case.use_cubic(random),
        2 => case.state.anisotropy = Some(random.between(1.0, 16.0)),
        3 => case.state.reduction = random.pick(&[vk::SamplerReductionMode::MIN, vk::SamplerReductionMode::MAX]),
        _ => case.state.seamless = false,
    }
    case
}

#[test]
fn any_state_gives_the_same_bits_through_a_set_the_built_ins_a_mapping_and_an_embedded_sampler() {
    let gpu = Gpu::new();
    let heaps = [gpu.heap(Kind::Sampler, 4), gpu.heap(Kind::Resource, 4)];
    for seed in 0..40 {
        gpu.scope(|| {
            let case = random_case(&mut Random(seed));
            let (probe, image) = (case.probe(), case.texture.upload(&gpu));
            let expected = probe.sample(&gpu, &image, &case.state, &case.queries);
            heaps[0].write(3, &gpu.sampler_descriptor(&case.state));
            heaps[1].write(2, &gpu.image_descriptor(&image.view_info()));
            let (heap_offset, sampler_offset) = (2 * heaps[1].stride, 3 * heaps[0].stride);
            let check = |way: &str, probe: &Probe, source: Source| {
                assert_same_bits(
                    &through_heaps(&gpu, probe, &heaps, source, &case.queries),
                    &expected,
                    &format!("seed {seed}, {way}"),
                );
            };
            check("mapping", &probe, Source::at(heap_offset, sampler_offset));
            check(
                "built-ins",
                &with_built_ins(&probe, &case.sampler_type(), "min(queries.length(), 2)", "min(queries.length(), 3)"),
                Source::at(0, 0),
            );
            case.state.with_info(|info| {
                let (heap_array_stride, sampler_heap_offset, sampler_heap_array_stride) = (0, 0, 0);
                let embedded_sampler = Some(info);
                check(
                    "embedded",
                    &probe,
                    Source::ConstantOffset {
                        heap_offset,
                        heap_array_stride,
                        embedded_sampler,
                        sampler_heap_offset,
                        sampler_heap_array_stride,
                    },
                );
            });
        });
    }
}

/// Samples outside an image, with the sampler and the image that each pair of indices names.
fn sample_indexed(gpu: &Gpu, heaps: &[Heap; 2], indices: &[[u32; 2]]) -> Vec<f32> {
    let probe = Probe::new("sampler2D", "textureLod(image, vec2(1.25, 0.5), 0)");
    let probe = with_built_ins(&probe, "sampler2D", "nonuniformEXT(uint(P.y))", "nonuniformEXT(uint(P.x))");
    let queries: Vec<_> = indices.iter().map(|pair| Query::at(&pair.map(|index| index as f32))).collect();
    reds(&through_heaps(gpu, &probe, heaps, Source::at(0, 0), &queries))
}

#[test]
fn lanes_index_large_heaps_apart_and_read_defaults_past_their_ends() {
    let (last_sampler, last_image) = ((1 << 16) - 1, (1 << 20) - 1);
    let gpu = Gpu::new();
    let heaps = [gpu.heap(Kind::Sampler, last_sampler + 1), gpu.heap(Kind::Resource, last_image + 1)];
    heaps[0].write(1, &gpu.sampler_descriptor(&SamplerState::NEAREST));
    heaps[0].write(last_sampler, &gpu.sampler_descriptor(&SamplerState::NEAREST.with_custom_border([9.0; 4])));
    heaps[1].write(last_image, &gpu.image_descriptor(&gpu.texture(floats(2, 1), &[3.0_f32, 5.0]).view_info()));
    let before = heaps[0].buffer.read::<u8>();
    let indices =
        [[1, last_image], [last_sampler, last_image], [1 << 30, last_image], [1, 1 << 30], [1, last_image + 2]];
    // The default sampler repeats.
    assert_eq!(sample_indexed(&gpu, &heaps, &indices), [5.0, 9.0, 3.0, 0.0, 0.0]);
    assert!(heaps[0].buffer.read::<u8>() == before, "the driver wrote to the heap");
}

const INCREMENT: &str = "layout(binding = 0) buffer Counter { uint count; }; void main() { count++; }";

#[test]
fn heaps_and_sets_invalidate_each_other() {
    let gpu = Gpu::new();
    let (heap, [in_heap, in_set]) = (gpu.heap(Kind::Resource, 1), [(); 2].map(|()| gpu.buffer(&[0_u32])));
    heap.write(0, &gpu.storage_descriptor(&in_heap));
    let with_heap = gpu.compute(INCREMENT, &Bindings::heaps(&[Mapping::new(0, Source::at(0, 0))]));
    let with_set = gpu.compute(INCREMENT, &gpu.bindings(&[Binding::Storage(in_set)]));
    gpu.run(|cmd| {
        let dispatch_both = || {
            for pipeline in [with_heap, with_set] {
                cmd.bind_pipeline(pipeline.point, pipeline.handle);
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
    let (heap, counter) = (gpu.heap(Kind::Resource, 1), gpu.buffer(&[0_u32]));
    let mut heaps = Inheritance { resources: Some(&heap.info), ..Inheritance::default() };
    let inheritance = vk::CommandBufferInheritanceInfo::default().push_next(&mut heaps);
    let secondary = gpu.try_record(&vk::CommandBufferBeginInfo::default().inheritance_info(&inheritance), |cmd| {
        cmd.bind(&gpu.compute(INCREMENT, &Bindings::heaps(&[Mapping::new(0, Source::at(0, 0))])));
        cmd.dispatch(1, 1, 1);
    });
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
        for heap in [Kind::Sampler, Kind::Resource].map(|kind| gpu.heap(kind, 8)) {
            let faults: [&dyn Fn(&mut Heap); 7] = [
                &|heap| heap.info.size -= 1,
                &|heap| heap.info.reserved_size = 0,
                &|heap| heap.info.size = 1 << 40,
                &|heap| heap.info.address += 4,
                &|heap| heap.info.reserved_offset = 4,
                &|heap| heap.info.reserved_offset = 16,
                &|heap| heap.info.address = plain,
            ];
            for fault in faults {
                let mut broken = heap;
                fault(&mut broken);
                assert!(gpu.try_record(&Default::default(), |cmd| cmd.bind_heap(&broken)).is_err());
            }
            let mut heaps = Inheritance::default();
            *(if heap.kind == Kind::Sampler { &mut heaps.samplers } else { &mut heaps.resources }) = Some(&heap.info);
            let inheritance = vk::CommandBufferInheritanceInfo::default().push_next(&mut heaps);
            assert!(
                gpu.try_record(&vk::CommandBufferBeginInfo::default().inheritance_info(&inheritance), |cmd| cmd
                    .bind_heap(&heap))
                    .is_err()
            );
        }
    });
    let vuids = [
        11223, 11224, 11225, 11226, 11434, 11434, 11230, 11231, 11232, 11233, 11234, 11235, 11435, 11436, 11237, 11238,
    ];
    assert_lines(&lines, &vuids.map(|vuid| vuid.to_string()));
}
