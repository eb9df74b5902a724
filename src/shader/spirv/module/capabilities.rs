//! The SPIR-V capabilities that a module may declare.

use spirv::Capability;

#[rustfmt::skip]
const SUPPORTED: &[Capability] = {
    use Capability::*;
    &[
        // Stages and their built-ins
        Shader, Geometry, GeometryPointSize, ClipDistance, CullDistance, SampleRateShading, DerivativeControl,
        InterpolationFunction, MultiViewport, ShaderLayer, ShaderViewportIndex, ShaderViewportIndexLayerEXT,
        DrawParameters, DeviceGroup, MultiView, DemoteToHelperInvocation,

        // Arithmetic
        Matrix, Float16, Int64, Int16, Int8, SignedZeroInfNanPreserve, RoundingModeRTE, FloatControls2,
        DotProduct, DotProductInputAll, DotProductInput4x8Bit, DotProductInput4x8BitPacked,

        // Images
        ImageGatherExtended, ImageGatherBiasLodAMD, ImageQuery, MinLod, InputAttachment, Sampled1D, Image1D,
        SampledCubeArray, ImageCubeArray, SampledBuffer, ImageBuffer, StorageImageMultisample, ImageMSArray,
        StorageImageExtendedFormats, StorageImageReadWithoutFormat, StorageImageWriteWithoutFormat,

        // Descriptors
        DescriptorHeapEXT, RuntimeDescriptorArray, ShaderNonUniform,
        UniformBufferArrayDynamicIndexing, UniformBufferArrayNonUniformIndexing,
        StorageBufferArrayDynamicIndexing, StorageBufferArrayNonUniformIndexing,
        SampledImageArrayDynamicIndexing, SampledImageArrayNonUniformIndexing,
        StorageImageArrayDynamicIndexing, StorageImageArrayNonUniformIndexing,
        InputAttachmentArrayDynamicIndexing, InputAttachmentArrayNonUniformIndexing,
        UniformTexelBufferArrayDynamicIndexing, UniformTexelBufferArrayNonUniformIndexing,
        StorageTexelBufferArrayDynamicIndexing, StorageTexelBufferArrayNonUniformIndexing,

        // Memory and pointers
        StorageBuffer16BitAccess, UniformAndStorageBuffer16BitAccess, StoragePushConstant16, StorageInputOutput16,
        StorageBuffer8BitAccess, UniformAndStorageBuffer8BitAccess, StoragePushConstant8,
        VariablePointersStorageBuffer, VariablePointers, PhysicalStorageBufferAddresses, UntypedPointersKHR,
        VulkanMemoryModel, VulkanMemoryModelDeviceScope, WorkgroupMemoryExplicitLayoutKHR,
        WorkgroupMemoryExplicitLayout8BitAccessKHR, WorkgroupMemoryExplicitLayout16BitAccessKHR,

        // Subgroups
        GroupNonUniform, GroupNonUniformVote, GroupNonUniformArithmetic, GroupNonUniformBallot,
        GroupNonUniformShuffle, GroupNonUniformShuffleRelative, GroupNonUniformClustered, GroupNonUniformQuad,
        GroupNonUniformRotateKHR, QuadControlKHR,

        // Hints and clocks
        ExpectAssumeKHR, ShaderClockKHR,
    ]
};

/// A module may declare these as long as its entry point does not use them.
const TOLERATED: &[Capability] = &[Capability::Tessellation, Capability::TessellationPointSize];

pub fn is_accepted(capability: Capability) -> bool {
    SUPPORTED.contains(&capability) || TOLERATED.contains(&capability)
}

/// Whether it lets a shader tell which invocations share a subgroup.
pub fn shows_subgroups(capability: Capability) -> bool {
    (Capability::GroupNonUniform as u32..=Capability::GroupNonUniformQuad as u32).contains(&(capability as u32))
        || matches!(capability, Capability::GroupNonUniformRotateKHR | Capability::QuadControlKHR)
}
