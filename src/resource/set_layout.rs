//! Where each descriptor lies in a set's bytes.

use vulkanalia_sys::DescriptorType as Type;

use super::{ImageDescriptor, RawSpan};

pub const SAMPLER_SIZE: u32 = 32;
const IMAGE_SIZE: u32 = size_of::<ImageDescriptor>() as u32;
/// Of both kinds together, in a pipeline layout.
pub const MAX_DYNAMIC_BUFFERS: usize = 32;

#[derive(Clone, Debug, Hash)]
pub struct Binding {
    pub number: u32,
    pub kind: Type,
    /// For an inline uniform block, its size.
    pub count: u32,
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
    pub fn stride(&self) -> u32 {
        match self.kind {
            Type::SAMPLER => SAMPLER_SIZE,
            Type::COMBINED_IMAGE_SAMPLER => IMAGE_SIZE + SAMPLER_SIZE,
            Type::INLINE_UNIFORM_BLOCK => 1,
            Type::UNIFORM_BUFFER | Type::STORAGE_BUFFER => size_of::<RawSpan>() as u32,
            _ if self.is_dynamic() => 2 * size_of::<RawSpan>() as u32,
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

#[derive(Debug, Default, Hash)]
pub struct SetLayout {
    /// In the order of their numbers.
    pub bindings: Vec<Binding>,
    pub dynamic_count: u32,
}

impl SetLayout {
    /// Fills in the bindings' places. Gives `None` for a set that is too large to address.
    pub fn new(mut bindings: Vec<Binding>) -> Option<Self> {
        bindings.retain(|binding| binding.count != 0);
        bindings.sort_by_key(|binding| binding.number);
        let (mut offset, mut dynamic_count) = (0_u32, 0_u32);
        for binding in &mut bindings {
            (binding.offset, binding.first_dynamic) = (offset, dynamic_count);
            offset = offset.checked_add(binding.count.checked_mul(binding.stride())?)?.checked_next_multiple_of(16)?;
            dynamic_count += if binding.is_dynamic() { binding.count } else { 0 };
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
        let end = |last: &Binding| {
            last.offset + last.stride() * if last.is_variable { variable_count.min(last.count) } else { last.count }
        };
        self.bindings.last().map_or(0, end)
    }
}
