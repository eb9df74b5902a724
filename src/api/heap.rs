//! `VK_EXT_descriptor_heap`. Descriptors are the same bytes as in sets, and the driver keeps nothing in a heap.

use std::collections::BTreeSet;
use std::ffi::c_void;

use vulkanalia_sys::{self as vk, DescriptorType as Type};

use super::command::{Recorder, record};
use super::device::Device;
use super::image::ImageView;

use super::properties::MAX_SAMPLERS;
use super::{Caller, sampler};
use crate::format::Format;
use crate::log::report;
use crate::resource::{ImageDescriptor, RawSpan, SAMPLER_SIZE, Span};
use crate::result::VkResult;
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

pub fn properties() -> vk::PhysicalDeviceDescriptorHeapPropertiesEXT {
    let [samplers, resources] = &KINDS;
    vk::PhysicalDeviceDescriptorHeapPropertiesEXT {
        sampler_heap_alignment: samplers.alignment,
        resource_heap_alignment: resources.alignment,
        max_sampler_heap_size: samplers.max_size,
        max_resource_heap_size: resources.max_size,
        min_sampler_heap_reserved_range: reserved_size(samplers),
        min_sampler_heap_reserved_range_with_embedded: reserved_size(samplers),
        min_resource_heap_reserved_range: reserved_size(resources),
        sampler_descriptor_size: SIZES[0],
        image_descriptor_size: SIZES[1],
        buffer_descriptor_size: SIZES[2],
        sampler_descriptor_alignment: SIZES[0],
        image_descriptor_alignment: SIZES[1],
        buffer_descriptor_alignment: SIZES[2],
        max_push_data_size: MAX_PUSH_SIZE as u64,
        max_descriptor_heap_embedded_samplers: 1 << 16,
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

fn device_range(c: Caller, range: &vk::DeviceAddressRangeEXT) -> Span {
    c.span(std::ptr::with_exposed_provenance_mut(range.address as usize), range.size as usize).addressable()
}

pub fn write_sampler_descriptors(
    c: Caller,
    device: vk::Device,
    count: u32,
    infos: *const vk::SamplerCreateInfo,
    targets: *const vk::HostAddressRangeEXT,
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
    infos: *const vk::ResourceDescriptorInfoEXT,
    targets: *const vk::HostAddressRangeEXT,
) -> VkResult<()> {
    for (info, target) in c.slice(infos, count).iter().zip(c.slice(targets, count)) {
        let target = c.span(target.address, target.size);
        // SAFETY: every member of the union is a pointer.
        let data = unsafe { info.data.image };
        match info.type_ {
            Type::UNIFORM_BUFFER | Type::STORAGE_BUFFER => {
                let range = c.optional(data.cast()).map_or(Span::EMPTY, |range| device_range(c, range));
                target.write(0, RawSpan::from(range));
            }
            Type::UNIFORM_TEXEL_BUFFER | Type::STORAGE_TEXEL_BUFFER => {
                let texels = c.optional::<vk::TexelBufferDescriptorInfoEXT>(data.cast());
                let describe = |info: &vk::TexelBufferDescriptorInfoEXT| {
                    ImageDescriptor::texel_buffer(device_range(c, &info.address_range), Format::of(info.format))
                };
                target.write(0, texels.map(describe).unwrap_or_default());
            }
            _ => {
                let view =
                    c.optional::<vk::ImageDescriptorInfoEXT>(data.cast()).and_then(|image| c.optional(image.view));
                target.write(0, view.map(|view| ImageView::new(c, view).descriptor).unwrap_or_default());
            }
        }
    }
    Ok(())
}

/// The heap's memory, if the bind breaks no rule.
pub fn check(
    c: Caller,
    device: &Device,
    index: usize,
    info: &vk::BindHeapInfoEXT,
    is_inherited: bool,
) -> VkResult<Span> {
    let (kind, vk::DeviceAddressRangeEXT { address, size }) = (&KINDS[index], info.heap_range);
    let contains = |buffer: &Span| buffer.address() <= address && buffer.from(address - buffer.address()).len() >= size;
    let rules = [
        (
            info.reserved_range_offset.saturating_add(info.reserved_range_size) <= size,
            "the reserved range ends after the heap",
        ),
        (info.reserved_range_size >= reserved_size(kind), "the reserved range is too small"),
        (size <= kind.max_size, "the heap is too large"),
        (address.is_multiple_of(kind.alignment), "the heap is misaligned"),
        (
            info.reserved_range_offset.is_multiple_of(kind.alignment.min(SIZES[2 * index])),
            "the reserved range is misaligned",
        ),
        (info.reserved_range_offset.is_multiple_of(kind.alignment), "the reserved range is misaligned"),
        (device.heap_buffers.lock().iter().any(contains), "the heap is not in a buffer with the descriptor heap usage"),
        (!is_inherited, "the command buffer inherits this heap"),
    ];
    let Some(broken) = rules.iter().position(|rule| !rule.0) else { return Ok(device_range(c, &info.heap_range)) };
    report!("VUID-{}-{}: {}", kind.command, kind.rules[broken], rules[broken].1);
    Err(vk::Result::ERROR_VALIDATION_FAILED)
}

fn bind(c: Caller, recorder: &mut Recorder, index: usize, info: &vk::BindHeapInfoEXT) -> VkResult<()> {
    let heap = check(c, c.get(recorder.device), index, info, recorder.inherits_heaps[index])?;
    recorder.bound.bind_heap(index, heap);
    Ok(())
}

pub fn cmd_bind_sampler_heap(c: Caller, buffer: vk::CommandBuffer, info: &vk::BindHeapInfoEXT) {
    record(c, buffer, |recorder| bind(c, recorder, 0, info));
}

pub fn cmd_bind_resource_heap(c: Caller, buffer: vk::CommandBuffer, info: &vk::BindHeapInfoEXT) {
    record(c, buffer, |recorder| bind(c, recorder, 1, info));
}

pub fn cmd_push_data(c: Caller, buffer: vk::CommandBuffer, info: &vk::PushDataInfoEXT) {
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

/// Where a binding finds its descriptors in the two heaps.
struct HeapIndices {
    resource: HeapIndex,
    sampler: HeapIndex,
    /// Whether one word holds both indices.
    is_packed: bool,
    embedded_sampler: *const vk::SamplerCreateInfo,
}

/// The bits of a packed word that index the resource heap. The rest index the sampler heap.
const PACKED_RESOURCE_BITS: u32 = 20;

impl HeapIndices {
    fn constant(source: vk::DescriptorMappingSourceConstantOffsetEXT) -> Self {
        let resource = HeapIndex {
            heap_offset: source.heap_offset,
            array_stride: source.heap_array_stride,
            ..HeapIndex::default()
        };
        let sampler = HeapIndex {
            heap_offset: source.sampler_heap_offset,
            array_stride: source.sampler_heap_array_stride,
            ..HeapIndex::default()
        };
        Self { resource, sampler, is_packed: false, embedded_sampler: source.embedded_sampler }
    }

    fn pushed(source: vk::DescriptorMappingSourcePushIndexEXT) -> Self {
        let resource = HeapIndex {
            heap_offset: source.heap_offset,
            push_offset: Some(source.push_offset),
            index_stride: source.heap_index_stride,
            array_stride: source.heap_array_stride,
            ..HeapIndex::default()
        };
        let sampler = HeapIndex {
            heap_offset: source.sampler_heap_offset,
            push_offset: Some(source.sampler_push_offset),
            index_stride: source.sampler_heap_index_stride,
            array_stride: source.sampler_heap_array_stride,
            ..HeapIndex::default()
        };
        let is_packed = source.use_combined_image_sampler_index != vk::FALSE;
        Self { resource, sampler, is_packed, embedded_sampler: source.embedded_sampler }
    }

    fn indirect(source: vk::DescriptorMappingSourceIndirectIndexEXT) -> Self {
        let resource = HeapIndex {
            heap_offset: source.heap_offset,
            push_offset: Some(source.push_offset),
            address_offset: Some(source.address_offset),
            index_stride: source.heap_index_stride,
            array_stride: source.heap_array_stride,
            ..HeapIndex::default()
        };
        let sampler = HeapIndex {
            heap_offset: source.sampler_heap_offset,
            push_offset: Some(source.sampler_push_offset),
            address_offset: Some(source.sampler_address_offset),
            index_stride: source.sampler_heap_index_stride,
            array_stride: source.sampler_heap_array_stride,
            ..HeapIndex::default()
        };
        let is_packed = source.use_combined_image_sampler_index != vk::FALSE;
        Self { resource, sampler, is_packed, embedded_sampler: source.embedded_sampler }
    }

    fn indirect_array(source: vk::DescriptorMappingSourceIndirectIndexArrayEXT) -> Self {
        let resource = HeapIndex {
            heap_offset: source.heap_offset,
            push_offset: Some(source.push_offset),
            address_offset: Some(source.address_offset),
            index_stride: source.heap_index_stride,
            is_array: true,
            ..HeapIndex::default()
        };
        let sampler = HeapIndex {
            heap_offset: source.sampler_heap_offset,
            push_offset: Some(source.sampler_push_offset),
            address_offset: Some(source.sampler_address_offset),
            index_stride: source.sampler_heap_index_stride,
            is_array: true,
            ..HeapIndex::default()
        };
        let is_packed = source.use_combined_image_sampler_index != vk::FALSE;
        Self { resource, sampler, is_packed, embedded_sampler: source.embedded_sampler }
    }

    fn into_source(self, c: Caller, device: &Device) -> MappingSource {
        let Self { mut resource, mut sampler, .. } = self;
        if self.is_packed {
            resource.field = Some((0, PACKED_RESOURCE_BITS));
            sampler.field = Some((PACKED_RESOURCE_BITS, u32::BITS - PACKED_RESOURCE_BITS));
            sampler.push_offset = resource.push_offset;
            sampler.address_offset = resource.address_offset;
        }

        let embedded = c.optional(self.embedded_sampler).map(|info| sampler::describe(c, device, info));
        MappingSource::Heap { indices: [resource, sampler], embedded }
    }
}

/// `None` for the sources that read shader records, which only ray tracing has.
fn mapping_source(c: Caller, device: &Device, info: &vk::DescriptorSetAndBindingMappingEXT) -> Option<MappingSource> {
    use vk::DescriptorMappingSourceEXT as Source;

    let data = &info.source_data;
    let in_heaps = |indices: HeapIndices| indices.into_source(c, device);
    // SAFETY: `source` tells which member of the union the application has written.
    let source = unsafe {
        match info.source {
            Source::HEAP_WITH_CONSTANT_OFFSET => in_heaps(HeapIndices::constant(data.constant_offset)),
            Source::HEAP_WITH_PUSH_INDEX => in_heaps(HeapIndices::pushed(data.push_index)),
            Source::HEAP_WITH_INDIRECT_INDEX => in_heaps(HeapIndices::indirect(data.indirect_index)),
            Source::HEAP_WITH_INDIRECT_INDEX_ARRAY => in_heaps(HeapIndices::indirect_array(data.indirect_index_array)),
            Source::RESOURCE_HEAP_DATA => MappingSource::HeapData {
                heap_offset: data.heap_data.heap_offset,
                push_offset: data.heap_data.push_offset,
            },
            Source::PUSH_DATA => MappingSource::PushData { offset: data.push_data_offset },
            Source::PUSH_ADDRESS => {
                MappingSource::Address { push_offset: data.push_address_offset, address_offset: None }
            }
            Source::INDIRECT_ADDRESS => MappingSource::Address {
                push_offset: data.indirect_address.push_offset,
                address_offset: Some(data.indirect_address.address_offset),
            },
            _ => return None,
        }
    };
    Some(source)
}

/// The mappings in the `pNext` chain of a shader stage.
pub fn mappings(c: Caller, device: &Device, chain: *const c_void) -> Vec<Mapping> {
    let Some(info) = c.find::<vk::ShaderDescriptorSetAndBindingMappingInfoEXT>(chain) else { return Vec::new() };
    let convert = |mapping: &vk::DescriptorSetAndBindingMappingEXT| {
        Some(Mapping {
            set: mapping.descriptor_set,
            bindings: mapping.first_binding..mapping.first_binding.saturating_add(mapping.binding_count),
            kinds: mapping.resource_mask.bits(),
            source: mapping_source(c, device, mapping)?,
        })
    };
    c.slice(info.mappings, info.mapping_count).iter().filter_map(convert).collect()
}
