//! Sampler state, and the 32 bytes that hold it in a descriptor.

/// Declares an enum whose variants stand in the order of the Vulkan values. An unknown value reads as the first.
macro_rules! ordered {
    ($(#[$doc:meta])* $name:ident { $first:ident $(, $rest:ident)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub enum $name { #[default] $first, $($rest),* }

        impl $name {
            pub(super) fn nth(index: u32) -> Option<Self> {
                [Self::$first, $(Self::$rest),*].get(index as usize).copied()
            }
        }
    };
}

ordered!(Filter { Nearest, Linear, Cubic });
ordered!(AddressMode { Repeat, MirroredRepeat, ClampToEdge, ClampToBorder, MirrorClampToEdge });
ordered!(Reduction { Average, Min, Max, RangeClamp });
ordered!(CubicWeights { CatmullRom, ZeroTangentCardinal, BSpline, MitchellNetravali });

#[derive(Clone, Copy, Debug, Default)]
pub struct SamplerState {
    pub mag_filter: Filter,
    pub min_filter: Filter,
    pub linear_mipmap: bool,
    pub address: [AddressMode; 3],
    pub bias: f32,
    pub min_lod: f32,
    pub max_lod: f32,
    /// Sixteenths above one.
    pub anisotropy: u8,
    /// A `VkCompareOp`.
    pub compare: u32,
    pub unnormalized: bool,
    pub non_seamless: bool,
    pub reduction: Reduction,
    pub cubic_weights: CubicWeights,
    /// Floats or integers, as the image's format has them.
    pub border: [u32; 4],
}

/// Any bytes are a usable sampler; all zeros are nearest filtering of the first level, with repeat.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct SamplerDescriptor {
    border: [u32; 4],
    bias_and_lods: [u32; 3],
    flags: u32,
}

/// The widths of the fields in the flags, in the order of `pack`.
const WIDTHS: [u32; 12] = [2, 2, 1, 3, 3, 3, 8, 3, 1, 1, 2, 2];

impl SamplerState {
    pub fn pack(&self) -> SamplerDescriptor {
        let fields = [
            self.mag_filter as u32,
            self.min_filter as u32,
            self.linear_mipmap.into(),
            self.address[0] as u32,
            self.address[1] as u32,
            self.address[2] as u32,
            self.anisotropy.into(),
            self.compare,
            self.unnormalized.into(),
            self.non_seamless.into(),
            self.reduction as u32,
            self.cubic_weights as u32,
        ];
        let flags = fields.into_iter().zip(WIDTHS).rev().fold(0, |flags, (field, width)| flags << width | field);
        SamplerDescriptor {
            border: self.border,
            bias_and_lods: [self.bias, self.min_lod, self.max_lod].map(f32::to_bits),
            flags,
        }
    }

    pub fn max_anisotropy(&self) -> f32 {
        1.0 + f32::from(self.anisotropy) / 16.0
    }
}

impl SamplerDescriptor {
    pub fn unpack(&self) -> SamplerState {
        let mut flags = self.flags;
        let [mag, min, mipmap, u, v, w, anisotropy, compare, unnormalized, non_seamless, reduction, weights] = WIDTHS
            .map(|width| {
                let field = flags & ((1 << width) - 1);
                flags >>= width;
                field
            });
        let [bias, min_lod, max_lod] = self.bias_and_lods.map(f32::from_bits);
        SamplerState {
            mag_filter: Filter::nth(mag).unwrap_or_default(),
            min_filter: Filter::nth(min).unwrap_or_default(),
            linear_mipmap: mipmap != 0,
            address: [u, v, w].map(|mode| AddressMode::nth(mode).unwrap_or_default()),
            bias,
            min_lod,
            max_lod,
            anisotropy: anisotropy.min(240) as u8,
            compare,
            unnormalized: unnormalized != 0,
            non_seamless: non_seamless != 0,
            reduction: Reduction::nth(reduction).unwrap_or_default(),
            cubic_weights: CubicWeights::nth(weights).unwrap_or_default(),
            border: self.border,
        }
    }
}
