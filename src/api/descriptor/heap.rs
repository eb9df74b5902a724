//! Descriptor heaps: their limits, and the rules for binding one. The driver keeps nothing of its own in a heap.

use vulkanalia_sys as vk;

use crate::api::boundary::Caller;
use crate::log::report;
use crate::resource::{ImageDescriptor, RawSpan, SAMPLER_SIZE, Span};
use crate::result::VkResult;

// Each kind of descriptor is aligned to its size.
pub const SAMPLER_DESCRIPTOR_SIZE: u64 = SAMPLER_SIZE as u64;
pub const IMAGE_DESCRIPTOR_SIZE: u64 = size_of::<ImageDescriptor>() as u64;
pub const BUFFER_DESCRIPTOR_SIZE: u64 = size_of::<RawSpan>() as u64;

/// Which of a command buffer's two heaps is meant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Heap {
    Sampler,
    Resource,
}

impl Heap {
    /// That of the heap's largest descriptor.
    pub const fn alignment(self) -> u64 {
        match self {
            Self::Sampler => SAMPLER_DESCRIPTOR_SIZE,
            Self::Resource => IMAGE_DESCRIPTOR_SIZE,
        }
    }

    const fn smallest_descriptor_size(self) -> u64 {
        match self {
            Self::Sampler => SAMPLER_DESCRIPTOR_SIZE,
            Self::Resource => BUFFER_DESCRIPTOR_SIZE,
        }
    }

    pub const fn max_size(self) -> u64 {
        match self {
            Self::Sampler => SAMPLER_DESCRIPTOR_SIZE << 20,
            Self::Resource => IMAGE_DESCRIPTOR_SIZE << 21,
        }
    }

    /// The driver needs none. Asking for one descriptor's worth lets it catch applications that reserve nothing, which
    /// would fail on other drivers.
    pub const fn min_reserved_size(self) -> u64 {
        self.alignment()
    }

    /// Reports a broken rule of the command that binds this heap, and gives the error for that.
    pub fn report(self, rule: &BindRule) -> vk::Result {
        match self {
            Self::Sampler => report!("VUID-vkCmdBindSamplerHeapEXT-{}: {}", rule.sampler_vuid, rule.message),
            Self::Resource => report!("VUID-vkCmdBindResourceHeapEXT-{}: {}", rule.resource_vuid, rule.message),
        }
        vk::Result::ERROR_VALIDATION_FAILED
    }

    /// The heap's memory, if it may be bound as `info` says.
    pub fn checked_memory(self, caller: Caller, device: vk::Device, info: &vk::BindHeapInfoEXT) -> VkResult<Span> {
        let require = |holds: bool, rule: &BindRule| if holds { Ok(()) } else { Err(self.report(rule)) };
        let range = info.heap_range;
        let reserved_offset = info.reserved_range_offset;
        let reserved_size = info.reserved_range_size;

        require(reserved_offset.saturating_add(reserved_size) <= range.size, &RESERVED_RANGE_FITS)?;
        require(reserved_size >= self.min_reserved_size(), &RESERVED_RANGE_SUFFICES)?;
        require(range.size <= self.max_size(), &HEAP_IS_WITHIN_LIMIT)?;
        require(range.address.is_multiple_of(self.alignment()), &HEAP_IS_ALIGNED)?;
        require(reserved_offset.is_multiple_of(self.smallest_descriptor_size()), &RESERVED_RANGE_SUITS_BUFFERS)?;
        require(reserved_offset.is_multiple_of(self.alignment()), &RESERVED_RANGE_SUITS_IMAGES)?;
        require(is_in_heap_buffer(caller, device, range), &HEAP_IS_IN_BUFFER)?;
        Ok(device_memory(caller, &range))
    }
}

/// A valid-usage rule of `vkCmdBindSamplerHeapEXT`, and its twin of `vkCmdBindResourceHeapEXT`.
pub struct BindRule {
    sampler_vuid: &'static str,
    resource_vuid: &'static str,
    /// What to say when it is broken.
    message: &'static str,
}

const RESERVED_RANGE_FITS: BindRule = BindRule {
    sampler_vuid: "pBindInfo-11223",
    resource_vuid: "pBindInfo-11232",
    message: "the reserved range ends after the heap",
};
const RESERVED_RANGE_SUFFICES: BindRule = BindRule {
    sampler_vuid: "pBindInfo-11224",
    resource_vuid: "pBindInfo-11233",
    message: "the reserved range is too small",
};
const HEAP_IS_WITHIN_LIMIT: BindRule =
    BindRule { sampler_vuid: "pBindInfo-11225", resource_vuid: "pBindInfo-11234", message: "the heap is too large" };
const HEAP_IS_ALIGNED: BindRule =
    BindRule { sampler_vuid: "pBindInfo-11226", resource_vuid: "pBindInfo-11235", message: "the heap is misaligned" };
// The sampler heap has one kind of descriptor, and so one rule for these two.
const RESERVED_RANGE_SUITS_BUFFERS: BindRule = BindRule {
    sampler_vuid: "pBindInfo-11434",
    resource_vuid: "pBindInfo-11435",
    message: "the reserved range is misaligned",
};
const RESERVED_RANGE_SUITS_IMAGES: BindRule =
    BindRule { resource_vuid: "pBindInfo-11436", ..RESERVED_RANGE_SUITS_BUFFERS };
const HEAP_IS_IN_BUFFER: BindRule = BindRule {
    sampler_vuid: "heapRange-11230",
    resource_vuid: "heapRange-11237",
    message: "the heap is not in a buffer with the descriptor heap usage",
};
pub const HEAP_IS_NOT_INHERITED: BindRule = BindRule {
    sampler_vuid: "commandBuffer-11231",
    resource_vuid: "commandBuffer-11238",
    message: "the command buffer inherits this heap",
};

fn is_in_heap_buffer(caller: Caller, device: vk::Device, range: vk::DeviceAddressRangeEXT) -> bool {
    let contains_range = |buffer: &Span| {
        range.address.checked_sub(buffer.address()).is_some_and(|offset| buffer.starting_at(offset).len() >= range.size)
    };
    caller.get(device).heap_buffers.lock().iter().any(contains_range)
}

/// As much of a range of device addresses as a shader can address.
pub(super) fn device_memory(caller: Caller, range: &vk::DeviceAddressRangeEXT) -> Span {
    let start = std::ptr::with_exposed_provenance_mut(range.address as usize);
    caller.span(start, range.size as usize).addressable()
}
