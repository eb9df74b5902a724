//! The parts of `VK_EXT_descriptor_heap` that the client uses, declared from `vk.xml` because `ash` predates them.

use std::ffi::c_void;
use std::marker::PhantomData;
use std::ptr::null;

use ash::vk;

const fn structure_type(extension: i32, offset: i32) -> vk::StructureType {
    vk::StructureType::from_raw(1_000_000_000 + (extension - 1) * 1000 + offset)
}

pub const FEATURES: vk::StructureType = structure_type(136, 9);
pub const UNTYPED_POINTERS_FEATURES: vk::StructureType = structure_type(388, 0);
pub const BUFFER_USAGE_DESCRIPTOR_HEAP: vk::BufferUsageFlags = vk::BufferUsageFlags::from_raw(1 << 28);
pub const PIPELINE_CREATE_DESCRIPTOR_HEAP: vk::PipelineCreateFlags2KHR = vk::PipelineCreateFlags2KHR::from_raw(1 << 36);
const ALL_RESOURCE_TYPES: u32 = 0x7fff_ffff;

/// The `sType` and `pNext` of the extension's structure with the given offset.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Header<const OFFSET: i32>(vk::StructureType, *const c_void);

impl<const OFFSET: i32> Default for Header<OFFSET> {
    fn default() -> Self {
        Self(structure_type(136, OFFSET), null())
    }
}

/// `VkPhysicalDeviceDescriptorHeapPropertiesEXT`.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Properties {
    header: Header<8>,
    pub sampler_heap_alignment: u64,
    pub resource_heap_alignment: u64,
    pub max_sampler_heap_size: u64,
    pub max_resource_heap_size: u64,
    pub min_sampler_heap_reserved_range: u64,
    pub min_sampler_heap_reserved_range_with_embedded: u64,
    pub min_resource_heap_reserved_range: u64,
    pub sampler_descriptor_size: u64,
    pub image_descriptor_size: u64,
    pub buffer_descriptor_size: u64,
    pub sampler_descriptor_alignment: u64,
    pub image_descriptor_alignment: u64,
    pub buffer_descriptor_alignment: u64,
    pub max_push_data_size: u64,
    pub image_capture_replay_opaque_data_size: usize,
    pub max_descriptor_heap_embedded_samplers: u32,
    pub sampler_ycbcr_conversion_count: u32,
    pub sparse_descriptor_heaps: vk::Bool32,
    pub protected_descriptor_heaps: vk::Bool32,
}

// SAFETY: the structure starts with a header, and the registry lets it extend this one.
unsafe impl vk::ExtendsPhysicalDeviceProperties2 for Properties {}

/// `VkHostAddressRangeEXT`, and its constant twin.
#[repr(C)]
pub struct HostRange(pub *const u8, pub usize);

/// `VkImageDescriptorInfoEXT`.
#[repr(C)]
pub struct ImageInfo<'a>(pub Header<1>, pub &'a vk::ImageViewCreateInfo<'a>, pub vk::ImageLayout);

/// `VkResourceDescriptorInfoEXT`. The pointer is to an [`ImageInfo`], or to an address and a size.
#[repr(C)]
pub struct ResourceInfo(pub Header<2>, pub vk::DescriptorType, pub *const c_void);

/// `VkBindHeapInfoEXT`.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct BindInfo {
    pub header: Header<3>,
    pub address: vk::DeviceAddress,
    pub size: u64,
    pub reserved_offset: u64,
    pub reserved_size: u64,
}

/// `VkPushDataInfoEXT`: an offset and the data.
#[repr(C)]
pub struct PushDataInfo(pub Header<4>, pub u32, pub HostRange);

/// `VkCommandBufferInheritanceDescriptorHeapInfoEXT`.
#[repr(C)]
#[derive(Default)]
pub struct Inheritance<'a> {
    pub header: Header<10>,
    pub samplers: Option<&'a BindInfo>,
    pub resources: Option<&'a BindInfo>,
}

// SAFETY: the structure starts with a header, and the registry lets it extend this one.
unsafe impl vk::ExtendsCommandBufferInheritanceInfo for Inheritance<'_> {}

/// A `VkDescriptorMappingSourceEXT` with its member of `VkDescriptorMappingSourceDataEXT`. With `repr(C, u32)`, Rust
/// lays it out as C does the enum followed by the union.
#[repr(C, u32)]
#[derive(Clone, Copy)]
pub enum Source<'a> {
    ConstantOffset {
        heap_offset: u32,
        heap_array_stride: u32,
        embedded_sampler: Option<&'a vk::SamplerCreateInfo<'a>>,
        sampler_heap_offset: u32,
        sampler_heap_array_stride: u32,
    } = 0,
    PushIndex {
        heap_offset: u32,
        push_offset: u32,
        heap_index_stride: u32,
        heap_array_stride: u32,
        embedded_sampler: Option<&'a vk::SamplerCreateInfo<'a>>,
        use_combined_image_sampler_index: vk::Bool32,
        sampler_heap_offset: u32,
        sampler_push_offset: u32,
        sampler_heap_index_stride: u32,
        sampler_heap_array_stride: u32,
    } = 1,
    IndirectIndex {
        heap_offset: u32,
        push_offset: u32,
        address_offset: u32,
        heap_index_stride: u32,
        heap_array_stride: u32,
        embedded_sampler: Option<&'a vk::SamplerCreateInfo<'a>>,
        use_combined_image_sampler_index: vk::Bool32,
        sampler_heap_offset: u32,
        sampler_push_offset: u32,
        sampler_address_offset: u32,
        sampler_heap_index_stride: u32,
        sampler_heap_array_stride: u32,
    } = 2,
    HeapData {
        heap_offset: u32,
        push_offset: u32,
    } = 4,
    PushData {
        offset: u32,
    } = 5,
    PushAddress {
        offset: u32,
    } = 6,
    IndirectAddress {
        push_offset: u32,
        address_offset: u32,
    } = 7,
}

impl Source<'_> {
    /// One descriptor at a byte offset in the resource heap, with its sampler, if any, at one in the sampler heap.
    pub fn at(heap_offset: u32, sampler_heap_offset: u32) -> Self {
        Self::ConstantOffset {
            heap_offset,
            heap_array_stride: 0,
            embedded_sampler: None,
            sampler_heap_offset,
            sampler_heap_array_stride: 0,
        }
    }
}

/// `VkDescriptorSetAndBindingMappingEXT`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Mapping<'a> {
    header: Header<5>,
    set: u32,
    first_binding: u32,
    binding_count: u32,
    resource_mask: u32,
    source: Source<'a>,
}

impl<'a> Mapping<'a> {
    /// Maps one binding of set 0.
    pub fn new(first_binding: u32, source: Source<'a>) -> Self {
        let header = Header::default();
        Self { header, set: 0, first_binding, binding_count: 1, resource_mask: ALL_RESOURCE_TYPES, source }
    }
}

/// `VkShaderDescriptorSetAndBindingMappingInfoEXT`.
#[repr(C)]
pub struct MappingInfo<'a>(Header<6>, u32, *const Mapping<'a>, PhantomData<&'a [Mapping<'a>]>);

impl<'a> MappingInfo<'a> {
    pub fn new(mappings: &'a [Mapping<'a>]) -> Self {
        Self(Header::default(), mappings.len() as u32, mappings.as_ptr(), PhantomData)
    }

    pub fn is_empty(&self) -> bool {
        self.1 == 0
    }
}

pub type WriteDescriptors<Info> = unsafe extern "system" fn(vk::Device, u32, &Info, &HostRange) -> vk::Result;
pub type Command<Info> = unsafe extern "system" fn(vk::CommandBuffer, &Info);
pub type DescriptorSize = unsafe extern "system" fn(vk::PhysicalDevice, vk::DescriptorType) -> u64;
