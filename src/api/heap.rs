//! `VK_EXT_descriptor_heap`. Descriptors are the same bytes as in sets, and the driver keeps nothing in a heap.

use std::collections::BTreeSet;
use std::ffi::c_void;

use ash::prelude::VkResult;
use ash::vk::{self, DescriptorType as Type};

use super::command::{Recorder, record};
use super::device::Device;
use super::image::ImageView;
use super::newer::{self, AddressRange, BindHeapInfo, HostRange, IndexedSource};
use super::properties::MAX_SAMPLERS;
use super::{Caller, sampler};
use crate::format::Format;
use crate::log::report;
use crate::resource::{ImageDescriptor, RawSpan, SAMPLER_SIZE, Span};
use crate::shader::{HeapIndex, MAX_PUSH_SIZE, Mapping, MappingSource};

/// Of samplers, images and buffers. Each is aligned to its size.
const SIZES: [u64; 3] = [SAMPLER_SIZE as u64, size_of::<ImageDescriptor>() as u64, size_of::<RawSpan>() as u64];

/// What differs between the sampler heap and the resource heap.
struct Kind {
    command: &'static str,
    max_size: u64,
    alignment: u64,
    /// The VUIDs for the rules that [`check`] lists.
    rules: [&'static str; 8],
}

const KINDS: [Kind; 2] = [
    Kind {
        command: "vkCmdBindSamplerHeapEXT",
        max_size: SIZES[0] << 20,
        alignment: SIZES[0],
        rules: [
            "pBindInfo-11223",
            "pBindInfo-11224",
            "pBindInfo-11225",
            "pBindInfo-11226",
            "pBindInfo-11434",
            "pBindInfo-11434",
            "heapRange-11230",
            "commandBuffer-11231",
        ],
    },
    Kind {
        command: "vkCmdBindResourceHeapEXT",
        max_size: SIZES[1] << 21,
        alignment: SIZES[1],
        rules: [
            "pBindInfo-11232",
            "pBindInfo-11233",
            "pBindInfo-11234",
            "pBindInfo-11235",
            "pBindInfo-11435",
            "pBindInfo-11436",
            "heapRange-11237",
            "commandBuffer-11238",
        ],
    },
];

/// The driver needs none. Asking for one descriptor's worth lets it catch applications that reserve nothing, which
/// would fail on other drivers.
const fn reserved_size(kind: &Kind) -> u64 {
    kind.alignment
}

pub fn properties() -> newer::DescriptorHeapProperties {
    let [samplers, resources] = &KINDS;
    newer::DescriptorHeapProperties {
        sampler_heap_alignment: samplers.alignment,
        resource_heap_alignment: resources.alignment,
        max_sampler_heap_size: samplers.max_size,
        max_resource_heap_size: resources.max_size,
        min_sampler_heap_reserved_range: reserved_size(samplers),
        min_sampler_heap_reserved_range_with_embedded: reserved_size(samplers),
        min_resource_heap_reserved_range: reserved_size(resources),
        descriptor_sizes: SIZES,
        descriptor_alignments: SIZES,
        max_push_data_size: MAX_PUSH_SIZE as u64,
        max_embedded_samplers: 1 << 16,
        sampler_ycbcr_conversion_count: 1,
        ..Default::default()
    }
}

pub fn get_physical_device_descriptor_size(_: Caller, _: vk::PhysicalDevice, kind: Type) -> u64 {
    match kind {
        Type::SAMPLER => SIZES[0],
        Type::UNIFORM_BUFFER | Type::STORAGE_BUFFER => SIZES[2],
        _ => SIZES[1],
    }
}

fn device_range(c: Caller, range: &AddressRange) -> Span {
    c.span(std::ptr::with_exposed_provenance_mut(range.address as usize), range.size as usize).addressable()
}

pub fn write_sampler_descriptors(
    c: Caller,
    device: vk::Device,
    count: u32,
    infos: *const vk::SamplerCreateInfo<'_>,
    targets: *const HostRange,
) -> VkResult<()> {
    for (info, target) in c.slice(infos, count).iter().zip(c.slice(targets, count)) {
        c.span(target.address, target.size).write(0, sampler::describe(c, c.get(device), info));
    }
    Ok(())
}

pub fn write_resource_descriptors(
    c: Caller,
    _: vk::Device,
    count: u32,
    infos: *const newer::ResourceDescriptorInfo,
    targets: *const HostRange,
) -> VkResult<()> {
    for (info, target) in c.slice(infos, count).iter().zip(c.slice(targets, count)) {
        let target = c.span(target.address, target.size);
        match info.kind {
            Type::UNIFORM_BUFFER | Type::STORAGE_BUFFER => {
                let range = c.optional(info.data.cast()).map_or(Span::EMPTY, |range| device_range(c, range));
                target.write(0, RawSpan::from(range));
            }
            Type::UNIFORM_TEXEL_BUFFER | Type::STORAGE_TEXEL_BUFFER => {
                let texels = c.optional::<newer::TexelBufferDescriptorInfo>(info.data.cast());
                let describe = |info: &newer::TexelBufferDescriptorInfo| {
                    ImageDescriptor::texel_buffer(device_range(c, &info.range), Format::of(info.format))
                };
                target.write(0, texels.map(describe).unwrap_or_default());
            }
            _ => {
                let view =
                    c.optional::<newer::ImageDescriptorInfo>(info.data.cast()).and_then(|image| c.optional(image.view));
                target.write(0, view.map(|view| ImageView::new(c, view).descriptor).unwrap_or_default());
            }
        }
    }
    Ok(())
}

/// The heap's memory, if the bind breaks no rule.
pub fn check(c: Caller, device: &Device, index: usize, info: &BindHeapInfo, is_inherited: bool) -> VkResult<Span> {
    let (kind, AddressRange { address, size }) = (&KINDS[index], info.range);
    let contains = |buffer: &Span| buffer.address() <= address && buffer.from(address - buffer.address()).len() >= size;
    let rules = [
        (info.reserved_offset.saturating_add(info.reserved_size) <= size, "the reserved range ends after the heap"),
        (info.reserved_size >= reserved_size(kind), "the reserved range is too small"),
        (size <= kind.max_size, "the heap is too large"),
        (address.is_multiple_of(kind.alignment), "the heap is misaligned"),
        (info.reserved_offset.is_multiple_of(kind.alignment.min(SIZES[2 * index])), "the reserved range is misaligned"),
        (info.reserved_offset.is_multiple_of(kind.alignment), "the reserved range is misaligned"),
        (device.heap_buffers.lock().iter().any(contains), "the heap is not in a buffer with the descriptor heap usage"),
        (!is_inherited, "the command buffer inherits this heap"),
    ];
    let Some(broken) = rules.iter().position(|rule| !rule.0) else { return Ok(device_range(c, &info.range)) };
    report!("VUID-{}-{}: {}", kind.command, kind.rules[broken], rules[broken].1);
    Err(vk::Result::ERROR_VALIDATION_FAILED_EXT)
}

fn bind(c: Caller, recorder: &mut Recorder, index: usize, info: &BindHeapInfo) -> VkResult<()> {
    let heap = check(c, c.get(recorder.device), index, info, recorder.inherits_heaps[index])?;
    recorder.bound.bind_heap(index, heap);
    Ok(())
}

pub fn cmd_bind_sampler_heap(c: Caller, buffer: vk::CommandBuffer, info: &BindHeapInfo) {
    record(c, buffer, |recorder| bind(c, recorder, 0, info));
}

pub fn cmd_bind_resource_heap(c: Caller, buffer: vk::CommandBuffer, info: &BindHeapInfo) {
    record(c, buffer, |recorder| bind(c, recorder, 1, info));
}

pub fn cmd_push_data(c: Caller, buffer: vk::CommandBuffer, info: &newer::PushDataInfo) {
    record(c, buffer, |recorder| recorder.bound.push(true, info.offset, c.bytes(info.data.address, info.data.size)));
}

pub fn get_image_opaque_capture_data(_: Caller, _: vk::Device) -> VkResult<()> {
    report!("the feature descriptorHeapCaptureReplay is unsupported");
    Err(vk::Result::ERROR_FEATURE_NOT_PRESENT)
}

/// A sampler descriptor holds its own border colour, so registering one only hands out a number.
#[derive(Default)]
pub struct BorderColors {
    taken: BTreeSet<u32>,
    /// Every number below it is taken.
    lowest_free: u32,
}

pub fn register_custom_border_color(
    c: Caller,
    device: vk::Device,
    _: *const c_void,
    is_requested: vk::Bool32,
    index: &mut u32,
) -> VkResult<()> {
    let colors = &mut *c.get(device).border_colors.lock();
    if is_requested != 0 {
        return (*index < MAX_SAMPLERS && colors.taken.insert(*index))
            .then_some(())
            .ok_or(vk::Result::ERROR_INVALID_OPAQUE_CAPTURE_ADDRESS);
    }
    *index = (colors.lowest_free..MAX_SAMPLERS)
        .find(|&index| colors.taken.insert(index))
        .ok_or(vk::Result::ERROR_TOO_MANY_OBJECTS)?;
    colors.lowest_free = *index + 1;
    Ok(())
}

pub fn unregister_custom_border_color(c: Caller, device: vk::Device, index: u32) {
    let colors = &mut *c.get(device).border_colors.lock();
    colors.taken.remove(&index);
    colors.lowest_free = colors.lowest_free.min(index);
}

/// `index` reads the words of the resource's index. The sampler's have the same order, after the flag that packs both
/// indices into one word, where there is one.
fn indexed<const RESOURCE: usize, const SAMPLER: usize>(
    c: Caller,
    device: &Device,
    data: *const c_void,
    index: impl Fn(&[u32]) -> HeapIndex,
) -> MappingSource {
    let source: IndexedSource<RESOURCE, SAMPLER> = c.read(data, 0);
    let (mut resource, mut sampler) = (index(&source.resource), index(&source.sampler[SAMPLER - RESOURCE..]));
    if SAMPLER > RESOURCE && source.sampler[0] != 0 {
        resource.field = Some((0, 20));
        sampler = HeapIndex {
            push_offset: resource.push_offset,
            address_offset: resource.address_offset,
            field: Some((20, 12)),
            ..sampler
        };
    }
    MappingSource::Heap {
        indices: [resource, sampler],
        embedded: c.optional(source.embedded).map(|info| sampler::describe(c, device, info)),
    }
}

pub fn mappings(c: Caller, device: &Device, chain: *const c_void) -> Vec<Mapping> {
    let infos = c.find::<newer::BindingMappingInfo>(chain).map_or(&[][..], |info| c.slice(info.mappings, info.count));
    let convert = |info: &newer::BindingMapping| {
        let (data, none) = (info.data.as_ptr().cast(), HeapIndex::default());
        let [first, second]: [u32; 2] = c.read(data, 0);
        let pushed = |words: &[u32]| HeapIndex { heap_offset: words[0], push_offset: Some(words[1]), ..none };
        let indirect =
            |words: &[u32]| HeapIndex { address_offset: Some(words[2]), index_stride: words[3], ..pushed(words) };
        let source = match info.source {
            0 => indexed::<2, 2>(c, device, data, |words| HeapIndex {
                heap_offset: words[0],
                array_stride: words[1],
                ..none
            }),
            1 => indexed::<4, 5>(c, device, data, |words| HeapIndex {
                index_stride: words[2],
                array_stride: words[3],
                ..pushed(words)
            }),
            2 => indexed::<5, 6>(c, device, data, |words| HeapIndex { array_stride: words[4], ..indirect(words) }),
            3 => indexed::<4, 5>(c, device, data, |words| HeapIndex { is_array: true, ..indirect(words) }),
            4 => MappingSource::HeapData { heap_offset: first, push_offset: second },
            5 => MappingSource::PushData { offset: first },
            6 => MappingSource::Address { push_offset: first, address_offset: None },
            7 => MappingSource::Address { push_offset: first, address_offset: Some(second) },
            // The rest read shader records, which only ray tracing has.
            _ => return None,
        };
        let bindings = info.first_binding..info.first_binding.saturating_add(info.binding_count);
        Some(Mapping { set: info.set, bindings, kinds: info.resource_mask, source })
    };
    infos.iter().filter_map(convert).collect()
}
