//! Where each descriptor lies in a set's bytes.

use vulkanalia_sys::DescriptorType as Type;

use super::descriptor::ImageDescriptor;
use super::span::RawSpan;

/// The size of a sampler's descriptor.
pub const SAMPLER_SIZE: u32 = 32;
const IMAGE_SIZE: u32 = size_of::<ImageDescriptor>() as u32;
const BUFFER_SIZE: u32 = size_of::<RawSpan>() as u32;
const BINDING_ALIGNMENT: u32 = 16;

/// Of uniform and storage buffers together, in a pipeline layout.
pub const MAX_DYNAMIC_BUFFERS: usize = 32;

/// One binding of a descriptor set layout.
#[derive(Clone, Debug, Hash)]
pub struct Binding {
    pub number: u32,
    pub kind: Type,
    /// The number of its elements. For an inline uniform block, its size.
    pub count: u32,
    /// In bytes from the start of the set.
    pub offset: u32,
    /// How many dynamic buffers precede it in the set.
    pub first_dynamic: u32,
    /// Whether the set decides how many elements it has.
    pub is_variable: bool,
    /// Whether a shader may run while descriptors that it does not reach are invalid.
    pub is_partial: bool,
    pub immutable_samplers: Vec<[u8; SAMPLER_SIZE as usize]>,
}

impl Binding {
    /// The bytes of one element.
    pub fn stride(&self) -> u32 {
        match self.kind {
            Type::SAMPLER => SAMPLER_SIZE,
            Type::COMBINED_IMAGE_SAMPLER => IMAGE_SIZE + SAMPLER_SIZE,
            Type::INLINE_UNIFORM_BLOCK => 1,
            Type::UNIFORM_BUFFER | Type::STORAGE_BUFFER => BUFFER_SIZE,
            _ if self.is_dynamic() => 2 * BUFFER_SIZE,
            _ => IMAGE_SIZE,
        }
    }

    /// Where an element's sampler starts.
    pub fn sampler_offset(&self) -> u32 {
        if self.kind == Type::COMBINED_IMAGE_SAMPLER { IMAGE_SIZE } else { 0 }
    }

    pub fn is_dynamic(&self) -> bool {
        matches!(self.kind, Type::UNIFORM_BUFFER_DYNAMIC | Type::STORAGE_BUFFER_DYNAMIC)
    }
}

/// A `VkDescriptorSetLayout`.
#[derive(Debug, Default, Hash)]
pub struct SetLayout {
    /// In the order of their numbers.
    pub bindings: Vec<Binding>,
    /// The dynamic buffers of all bindings together.
    pub dynamic_count: u32,
}

impl SetLayout {
    /// Fills in the bindings' places. Gives `None` for a set that is too large to address.
    pub fn new(mut bindings: Vec<Binding>) -> Option<Self> {
        bindings.retain(|binding| binding.count != 0);
        bindings.sort_by_key(|binding| binding.number);

        let mut offset = 0_u32;
        let mut dynamic_count = 0_u32;
        for binding in &mut bindings {
            binding.offset = offset;
            binding.first_dynamic = dynamic_count;

            let size = binding.count.checked_mul(binding.stride())?;
            offset = offset.checked_add(size)?.checked_next_multiple_of(BINDING_ALIGNMENT)?;
            if binding.is_dynamic() {
                dynamic_count += binding.count;
            }
        }
        Some(Self { bindings, dynamic_count })
    }

    /// The bindings from `number` on. An update that overruns one continues in the next.
    pub fn bindings_from(&self, number: u32) -> &[Binding] {
        &self.bindings[self.bindings.partition_point(|binding| binding.number < number)..]
    }

    pub fn binding(&self, number: u32) -> Option<&Binding> {
        self.bindings_from(number).first().filter(|binding| binding.number == number)
    }

    /// The size of a set whose variable binding, if any, has `variable_count` elements.
    pub fn size(&self, variable_count: u32) -> u32 {
        let Some(last) = self.bindings.last() else { return 0 };
        let count = if last.is_variable { variable_count.min(last.count) } else { last.count };
        last.offset + last.stride() * count
    }
}
