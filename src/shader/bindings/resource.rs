//! What a shader knows of a resource.

use vulkanalia_sys::SpirvResourceTypeFlagsEXT;

/// The classes of resource that a mapping can pick.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ResourceKind {
    Sampler,
    SampledImage,
    ReadOnlyImage,
    Image,
    Combined,
    UniformBuffer,
    ReadOnlyBuffer,
    Buffer,
}

impl ResourceKind {
    pub(super) fn flag(self) -> SpirvResourceTypeFlagsEXT {
        match self {
            Self::Sampler => SpirvResourceTypeFlagsEXT::SAMPLER,
            Self::SampledImage => SpirvResourceTypeFlagsEXT::SAMPLED_IMAGE,
            Self::ReadOnlyImage => SpirvResourceTypeFlagsEXT::READ_ONLY_IMAGE,
            Self::Image => SpirvResourceTypeFlagsEXT::READ_WRITE_IMAGE,
            Self::Combined => SpirvResourceTypeFlagsEXT::COMBINED_SAMPLED_IMAGE,
            Self::UniformBuffer => SpirvResourceTypeFlagsEXT::UNIFORM_BUFFER,
            Self::ReadOnlyBuffer => SpirvResourceTypeFlagsEXT::READ_ONLY_STORAGE_BUFFER,
            Self::Buffer => SpirvResourceTypeFlagsEXT::READ_WRITE_STORAGE_BUFFER,
        }
    }
}

/// A variable of a shader that a descriptor stands behind.
#[derive(Clone, Copy, Debug)]
pub struct Resource {
    pub set: u32,
    pub binding: u32,
    pub kind: ResourceKind,
}
