//! The 32 bytes that hold a sampler's state in a descriptor set or heap.

use super::address_mode::AddressMode;
use super::cubic::CubicWeights;
use super::state::{ANISOTROPY_STEPS, Filter, MAX_ANISOTROPY, Reduction, SamplerState};

/// Any bytes are a usable sampler; all zeros are nearest filtering of the first level, with repeat.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct SamplerDescriptor {
    border: [u32; 4],
    /// The bits of the bias, the minimum LOD and the maximum LOD.
    bias_and_lods: [u32; 3],
    /// The fields below.
    flags: u32,
}

const MAG_FILTER: Field = Field { shift: 0, width: 2 };
const MIN_FILTER: Field = Field::after(MAG_FILTER, 2);
const LINEAR_MIPMAP: Field = Field::after(MIN_FILTER, 1);
const ADDRESS_U: Field = Field::after(LINEAR_MIPMAP, 3);
const ADDRESS_V: Field = Field::after(ADDRESS_U, 3);
const ADDRESS_W: Field = Field::after(ADDRESS_V, 3);
const ANISOTROPY: Field = Field::after(ADDRESS_W, 8);
const COMPARE: Field = Field::after(ANISOTROPY, 3);
const UNNORMALIZED: Field = Field::after(COMPARE, 1);
const NON_SEAMLESS: Field = Field::after(UNNORMALIZED, 1);
const REDUCTION: Field = Field::after(NON_SEAMLESS, 2);
const CUBIC_WEIGHTS: Field = Field::after(REDUCTION, 2);

/// The value of the anisotropy field at the device's limit.
const LARGEST_ANISOTROPY: u32 = ((MAX_ANISOTROPY - 1.0) * ANISOTROPY_STEPS) as u32;

/// A run of bits in the flags.
#[derive(Clone, Copy)]
struct Field {
    shift: u32,
    width: u32,
}

impl Field {
    const fn after(previous: Self, width: u32) -> Self {
        Self { shift: previous.shift + previous.width, width }
    }

    fn encode(self, value: u32) -> u32 {
        value << self.shift
    }

    fn decode(self, flags: u32) -> u32 {
        flags >> self.shift & ((1 << self.width) - 1)
    }

    /// Reads one of `variants`. An unknown number reads as the default.
    fn decode_variant<T: Copy + Default>(self, flags: u32, variants: &[T]) -> T {
        variants.get(self.decode(flags) as usize).copied().unwrap_or_default()
    }
}

impl SamplerState {
    pub fn pack(&self) -> SamplerDescriptor {
        let [address_u, address_v, address_w] = self.address;
        let flags = MAG_FILTER.encode(self.mag_filter as u32)
            | MIN_FILTER.encode(self.min_filter as u32)
            | LINEAR_MIPMAP.encode(self.linear_mipmap.into())
            | ADDRESS_U.encode(address_u as u32)
            | ADDRESS_V.encode(address_v as u32)
            | ADDRESS_W.encode(address_w as u32)
            | ANISOTROPY.encode(self.anisotropy.into())
            | COMPARE.encode(self.compare)
            | UNNORMALIZED.encode(self.unnormalized.into())
            | NON_SEAMLESS.encode(self.non_seamless.into())
            | REDUCTION.encode(self.reduction as u32)
            | CUBIC_WEIGHTS.encode(self.cubic_weights as u32);
        let bias_and_lods = [self.bias, self.min_lod, self.max_lod].map(f32::to_bits);
        SamplerDescriptor { border: self.border, bias_and_lods, flags }
    }
}

impl SamplerDescriptor {
    pub fn unpack(&self) -> SamplerState {
        let flags = self.flags;
        let [bias, min_lod, max_lod] = self.bias_and_lods.map(f32::from_bits);
        SamplerState {
            mag_filter: MAG_FILTER.decode_variant(flags, &Filter::ALL),
            min_filter: MIN_FILTER.decode_variant(flags, &Filter::ALL),
            linear_mipmap: LINEAR_MIPMAP.decode(flags) != 0,
            address: [ADDRESS_U, ADDRESS_V, ADDRESS_W].map(|field| field.decode_variant(flags, &AddressMode::ALL)),
            bias,
            min_lod,
            max_lod,
            anisotropy: ANISOTROPY.decode(flags).min(LARGEST_ANISOTROPY) as u8,
            compare: COMPARE.decode(flags),
            unnormalized: UNNORMALIZED.decode(flags) != 0,
            non_seamless: NON_SEAMLESS.decode(flags) != 0,
            reduction: REDUCTION.decode_variant(flags, &Reduction::ALL),
            cubic_weights: CUBIC_WEIGHTS.decode_variant(flags, &CubicWeights::ALL),
            border: self.border,
        }
    }
}
