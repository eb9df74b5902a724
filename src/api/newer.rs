//! The structures that are newer than the headers in `ash`. A test checks their sizes and offsets against those that a
//! C compiler finds in the 1.4.341 headers.

use std::ffi::c_void;

use ash::vk::{self, StructureType, TaggedStructure};

const fn structure_type(extension: i32, offset: i32) -> StructureType {
    StructureType::from_raw(1_000_000_000 + (extension - 1) * 1000 + offset)
}

pub const BUFFER_USAGE_DESCRIPTOR_HEAP: u64 = 1 << 28;
pub const PIPELINE_CREATE_DESCRIPTOR_HEAP: u64 = 1 << 36;

macro_rules! structures {
    ($($name:ident = ($extension:literal, $offset:literal) { $($field:ident: $type:ty),* $(,)? })*) => {$(
        #[repr(C)]
        #[derive(Clone, Copy, Debug)]
        pub struct $name {
            pub s_type: StructureType,
            pub p_next: *mut c_void,
            $(pub $field: $type),*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { s_type: Self::STRUCTURE_TYPE, p_next: std::ptr::null_mut(), $($field: Default::default()),* }
            }
        }

        // SAFETY: the structure starts with its type and the next pointer.
        unsafe impl TaggedStructure for $name {
            const STRUCTURE_TYPE: StructureType = structure_type($extension, $offset);
        }
    )*};
}

structures! {
    TexelBufferDescriptorInfo = (136, 0) { format: vk::Format, range: AddressRange }
    ImageDescriptorInfo = (136, 1) { view: *const vk::ImageViewCreateInfo<'static>, layout: vk::ImageLayout }
    ResourceDescriptorInfo = (136, 2) { kind: vk::DescriptorType, data: *const c_void }
    BindHeapInfo = (136, 3) { range: AddressRange, reserved_offset: u64, reserved_size: u64 }
    PushDataInfo = (136, 4) { offset: u32, data: HostRange }
    BindingMapping = (136, 5) {
        set: u32, first_binding: u32, binding_count: u32, resource_mask: u32, source: u32, data: [u64; 7],
    }
    BindingMappingInfo = (136, 6) { count: u32, mappings: *const BindingMapping }
    DescriptorHeapProperties = (136, 8) {
        sampler_heap_alignment: u64, resource_heap_alignment: u64,
        max_sampler_heap_size: u64, max_resource_heap_size: u64,
        min_sampler_heap_reserved_range: u64, min_sampler_heap_reserved_range_with_embedded: u64,
        min_resource_heap_reserved_range: u64,
        descriptor_sizes: [u64; 3], descriptor_alignments: [u64; 3],
        max_push_data_size: u64, image_capture_replay_opaque_data_size: usize,
        max_embedded_samplers: u32, sampler_ycbcr_conversion_count: u32, sparse: u32, protected: u32,
    }
    DescriptorHeapFeatures = (136, 9) { descriptor_heap: u32, descriptor_heap_capture_replay: u32 }
    InheritedHeaps = (136, 10) { samplers: *const BindHeapInfo, resources: *const BindHeapInfo }
    UntypedPointersFeatures = (388, 0) { shader_untyped_pointers: u32 }
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct AddressRange {
    pub address: u64,
    pub size: u64,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct HostRange {
    pub address: *mut c_void,
    pub size: usize,
}

/// The four members of `VkDescriptorMappingSourceDataEXT` that index a heap differ only in their number of words.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct IndexedSource<const RESOURCE: usize, const SAMPLER: usize> {
    pub resource: [u32; RESOURCE],
    pub embedded: *const vk::SamplerCreateInfo<'static>,
    pub sampler: [u32; SAMPLER],
}

#[cfg(all(test, target_pointer_width = "64"))]
mod tests {
    use std::mem::offset_of;

    use super::*;

    #[test]
    fn layouts_match_the_headers() {
        assert_eq!((size_of::<TexelBufferDescriptorInfo>(), offset_of!(TexelBufferDescriptorInfo, range)), (40, 24));
        assert_eq!((size_of::<ImageDescriptorInfo>(), offset_of!(ImageDescriptorInfo, layout)), (32, 24));
        assert_eq!((size_of::<ResourceDescriptorInfo>(), offset_of!(ResourceDescriptorInfo, data)), (32, 24));
        assert_eq!((size_of::<BindHeapInfo>(), offset_of!(BindHeapInfo, reserved_size)), (48, 40));
        assert_eq!((size_of::<PushDataInfo>(), offset_of!(PushDataInfo, data)), (40, 24));
        assert_eq!((size_of::<BindingMapping>(), offset_of!(BindingMapping, data)), (96, 40));
        assert_eq!((size_of::<BindingMappingInfo>(), size_of::<InheritedHeaps>()), (32, 32));
        assert_eq!((size_of::<DescriptorHeapProperties>(), offset_of!(DescriptorHeapProperties, sparse)), (152, 144));
        assert_eq!(
            [size_of::<IndexedSource<2, 2>>(), size_of::<IndexedSource<4, 5>>(), size_of::<IndexedSource<5, 6>>()],
            [24, 48, 56]
        );
    }
}
