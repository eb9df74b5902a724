//! Every format, described once. A row is a run of consecutive `VkFormat` values.

use vulkanalia_sys::Format as Name;

use super::Numeric::{self, Float, Sint, Snorm, Srgb, Sscaled, Uint, Unorm, Uscaled};
use super::blocks::Scheme::{self, Astc, Bc1, Bc2, Bc3, Bc6h, Bc7, Eac, Etc2, Rgtc};

/// The `VkFormat` that is `steps` after `first`.
pub fn after(first: Name, steps: usize) -> Name {
    Name::from_raw(first.as_raw() + steps as i32)
}

// The numeric types that channels of each width come in, in the order of their `VkFormat` values.
const TYPES_OF_8_BITS: &[Numeric] = &[Unorm, Snorm, Uscaled, Sscaled, Uint, Sint, Srgb];
const TYPES_OF_10_BITS: &[Numeric] = &[Unorm, Snorm, Uscaled, Sscaled, Uint, Sint];
const TYPES_OF_16_BITS: &[Numeric] = &[Unorm, Snorm, Uscaled, Sscaled, Uint, Sint, Float];
const TYPES_OF_32_BITS: &[Numeric] = &[Uint, Sint, Float];

/// Each row has the first format of a run, the fields of a texel, and the numeric type of each format in the run.
/// Fields go from the least significant bit up. `X` is padding, `E` an exponent, `D` depth and `S` stencil.
pub const PLAIN: &[(Name, &str, &[Numeric])] = &[
    (Name::UNDEFINED, "", &[Float]),
    (Name::R4G4_UNORM_PACK8, "G4 R4", &[Unorm]),
    (Name::R4G4B4A4_UNORM_PACK16, "A4 B4 G4 R4", &[Unorm]),
    (Name::B4G4R4A4_UNORM_PACK16, "A4 R4 G4 B4", &[Unorm]),
    (Name::A4R4G4B4_UNORM_PACK16, "B4 G4 R4 A4", &[Unorm]),
    (Name::A4B4G4R4_UNORM_PACK16, "R4 G4 B4 A4", &[Unorm]),
    (Name::R5G6B5_UNORM_PACK16, "B5 G6 R5", &[Unorm]),
    (Name::B5G6R5_UNORM_PACK16, "R5 G6 B5", &[Unorm]),
    (Name::R5G5B5A1_UNORM_PACK16, "A1 B5 G5 R5", &[Unorm]),
    (Name::B5G5R5A1_UNORM_PACK16, "A1 R5 G5 B5", &[Unorm]),
    (Name::A1R5G5B5_UNORM_PACK16, "B5 G5 R5 A1", &[Unorm]),
    (Name::A1B5G5R5_UNORM_PACK16, "R5 G5 B5 A1", &[Unorm]),
    (Name::A8_UNORM, "A8", &[Unorm]),
    (Name::R8_UNORM, "R8", TYPES_OF_8_BITS),
    (Name::R8G8_UNORM, "R8 G8", TYPES_OF_8_BITS),
    (Name::R8G8B8_UNORM, "R8 G8 B8", TYPES_OF_8_BITS),
    (Name::B8G8R8_UNORM, "B8 G8 R8", TYPES_OF_8_BITS),
    (Name::R8G8B8A8_UNORM, "R8 G8 B8 A8", TYPES_OF_8_BITS),
    (Name::B8G8R8A8_UNORM, "B8 G8 R8 A8", TYPES_OF_8_BITS),
    (Name::A8B8G8R8_UNORM_PACK32, "R8 G8 B8 A8", TYPES_OF_8_BITS),
    (Name::A2R10G10B10_UNORM_PACK32, "B10 G10 R10 A2", TYPES_OF_10_BITS),
    (Name::A2B10G10R10_UNORM_PACK32, "R10 G10 B10 A2", TYPES_OF_10_BITS),
    (Name::R16_UNORM, "R16", TYPES_OF_16_BITS),
    (Name::R16G16_UNORM, "R16 G16", TYPES_OF_16_BITS),
    (Name::R16G16B16_UNORM, "R16 G16 B16", TYPES_OF_16_BITS),
    (Name::R16G16B16A16_UNORM, "R16 G16 B16 A16", TYPES_OF_16_BITS),
    (Name::R32_UINT, "R32", TYPES_OF_32_BITS),
    (Name::R32G32_UINT, "R32 G32", TYPES_OF_32_BITS),
    (Name::R32G32B32_UINT, "R32 G32 B32", TYPES_OF_32_BITS),
    (Name::R32G32B32A32_UINT, "R32 G32 B32 A32", TYPES_OF_32_BITS),
    (Name::B10G11R11_UFLOAT_PACK32, "R11 G11 B10", &[Float]),
    (Name::E5B9G9R9_UFLOAT_PACK32, "R9 G9 B9 E5", &[Float]),
    (Name::D16_UNORM, "D16", &[Unorm]),
    (Name::X8_D24_UNORM_PACK32, "D24 X8", &[Unorm]),
    (Name::D32_SFLOAT, "D32", &[Float]),
    (Name::S8_UINT, "S8", &[Uint]),
    (Name::R10X6_UNORM_PACK16, "X6 R10", &[Unorm]),
    (Name::R10X6G10X6_UNORM_2PACK16, "X6 R10 X6 G10", &[Unorm]),
    (Name::R10X6G10X6B10X6A10X6_UNORM_4PACK16, "X6 R10 X6 G10 X6 B10 X6 A10", &[Unorm]),
    (Name::R12X4_UNORM_PACK16, "X4 R12", &[Unorm]),
    (Name::R12X4G12X4_UNORM_2PACK16, "X4 R12 X4 G12", &[Unorm]),
    (Name::R12X4G12X4B12X4A12X4_UNORM_4PACK16, "X4 R12 X4 G12 X4 B12 X4 A12", &[Unorm]),
];

/// A format with both aspects.
pub struct DepthStencil {
    pub name: Name,
    /// The format of its depth plane.
    pub depth: Name,
}

pub const DEPTH_STENCIL: [DepthStencil; 3] = [
    DepthStencil { name: Name::D16_UNORM_S8_UINT, depth: Name::D16_UNORM },
    DepthStencil { name: Name::D24_UNORM_S8_UINT, depth: Name::X8_D24_UNORM_PACK32 },
    DepthStencil { name: Name::D32_SFLOAT_S8_UINT, depth: Name::D32_SFLOAT },
];

/// Two consecutive compressed formats with the same blocks: linear and sRGB, or unsigned and signed.
#[derive(Clone, Copy)]
pub struct CompressedPair {
    first: Name,
    pub scheme: Scheme,
    /// Of a block.
    pub bytes: u32,
    pub block: [u32; 2],
    /// How many it has, from red on.
    pub channels: usize,
    /// The plain format that each of the two decodes to.
    pub decoded: [Name; 2],
}

impl CompressedPair {
    pub fn names(&self) -> [Name; 2] {
        [self.first, after(self.first, 1)]
    }
}

/// What the rows below have unless they say otherwise.
const USUAL: CompressedPair = CompressedPair {
    first: Name::UNDEFINED,
    scheme: Bc1,
    bytes: 16,
    block: [4, 4],
    channels: 4,
    decoded: [Name::R8G8B8A8_UNORM, Name::R8G8B8A8_SRGB],
};
const ONE_CHANNEL: CompressedPair =
    CompressedPair { bytes: 8, channels: 1, decoded: [Name::R16_UNORM, Name::R16_SNORM], ..USUAL };
const TWO_CHANNELS: CompressedPair =
    CompressedPair { channels: 2, decoded: [Name::R16G16_UNORM, Name::R16G16_SNORM], ..USUAL };
const HALVES: Name = Name::R16G16B16A16_SFLOAT;

const COMPRESSED: &[CompressedPair] = &[
    CompressedPair { first: Name::BC1_RGB_UNORM_BLOCK, scheme: Bc1, bytes: 8, channels: 3, ..USUAL },
    CompressedPair { first: Name::BC1_RGBA_UNORM_BLOCK, scheme: Bc1, bytes: 8, ..USUAL },
    CompressedPair { first: Name::BC2_UNORM_BLOCK, scheme: Bc2, ..USUAL },
    CompressedPair { first: Name::BC3_UNORM_BLOCK, scheme: Bc3, ..USUAL },
    CompressedPair { first: Name::BC4_UNORM_BLOCK, scheme: Rgtc, ..ONE_CHANNEL },
    CompressedPair { first: Name::BC5_UNORM_BLOCK, scheme: Rgtc, ..TWO_CHANNELS },
    CompressedPair { first: Name::BC6H_UFLOAT_BLOCK, scheme: Bc6h, channels: 3, decoded: [HALVES; 2], ..USUAL },
    CompressedPair { first: Name::BC7_UNORM_BLOCK, scheme: Bc7, ..USUAL },
    CompressedPair { first: Name::ETC2_R8G8B8_UNORM_BLOCK, scheme: Etc2, bytes: 8, channels: 3, ..USUAL },
    CompressedPair { first: Name::ETC2_R8G8B8A1_UNORM_BLOCK, scheme: Etc2, bytes: 8, ..USUAL },
    CompressedPair { first: Name::ETC2_R8G8B8A8_UNORM_BLOCK, scheme: Etc2, ..USUAL },
    CompressedPair { first: Name::EAC_R11_UNORM_BLOCK, scheme: Eac, ..ONE_CHANNEL },
    CompressedPair { first: Name::EAC_R11G11_UNORM_BLOCK, scheme: Eac, ..TWO_CHANNELS },
];

/// The block sizes of the pairs from `ASTC_4X4_UNORM_BLOCK` on.
const ASTC_BLOCKS: [[u32; 2]; 14] = [
    [4, 4],
    [5, 4],
    [5, 5],
    [6, 5],
    [6, 6],
    [8, 5],
    [8, 6],
    [8, 8],
    [10, 5],
    [10, 6],
    [10, 8],
    [10, 10],
    [12, 10],
    [12, 12],
];

pub fn compressed_pairs() -> impl Iterator<Item = CompressedPair> {
    let astc = ASTC_BLOCKS.into_iter().enumerate().map(|(pair, block)| CompressedPair {
        first: after(Name::ASTC_4X4_UNORM_BLOCK, 2 * pair),
        scheme: Astc,
        block,
        decoded: [HALVES, Name::R8G8B8A8_SRGB],
        ..USUAL
    });
    COMPRESSED.iter().copied().chain(astc)
}

/// The Y'CbCr formats of one bit depth, which has each of the [`YCBCR_VARIANTS`].
pub struct YcbcrDepth {
    /// The start of a run of all variants but the last.
    first: Name,
    /// The last variant, which Vulkan added later.
    two_plane_444: Name,
    /// The plain formats with one, two and four components of this depth.
    red: Name,
    red_green: Name,
    pub rgba: Name,
}

impl YcbcrDepth {
    /// The format of each variant.
    pub fn names(&self) -> [Name; YCBCR_VARIANTS.len()] {
        let last = YCBCR_VARIANTS.len() - 1;
        std::array::from_fn(|step| if step < last { after(self.first, step) } else { self.two_plane_444 })
    }

    pub fn plain_format(&self, read_as: ReadAs) -> Name {
        match read_as {
            ReadAs::Red => self.red,
            ReadAs::RedGreen => self.red_green,
            ReadAs::Rgba => self.rgba,
        }
    }
}

pub const YCBCR_DEPTHS: [YcbcrDepth; 4] = [
    YcbcrDepth {
        first: Name::G8B8G8R8_422_UNORM,
        two_plane_444: Name::G8_B8R8_2PLANE_444_UNORM,
        red: Name::R8_UNORM,
        red_green: Name::R8G8_UNORM,
        rgba: Name::R8G8B8A8_UNORM,
    },
    YcbcrDepth {
        first: Name::G10X6B10X6G10X6R10X6_422_UNORM_4PACK16,
        two_plane_444: Name::G10X6_B10X6R10X6_2PLANE_444_UNORM_3PACK16,
        red: Name::R10X6_UNORM_PACK16,
        red_green: Name::R10X6G10X6_UNORM_2PACK16,
        rgba: Name::R10X6G10X6B10X6A10X6_UNORM_4PACK16,
    },
    YcbcrDepth {
        first: Name::G12X4B12X4G12X4R12X4_422_UNORM_4PACK16,
        two_plane_444: Name::G12X4_B12X4R12X4_2PLANE_444_UNORM_3PACK16,
        red: Name::R12X4_UNORM_PACK16,
        red_green: Name::R12X4G12X4_UNORM_2PACK16,
        rgba: Name::R12X4G12X4B12X4A12X4_UNORM_4PACK16,
    },
    YcbcrDepth {
        first: Name::G16B16G16R16_422_UNORM,
        two_plane_444: Name::G16_B16R16_2PLANE_444_UNORM,
        red: Name::R16_UNORM,
        red_green: Name::R16G16_UNORM,
        rgba: Name::R16G16B16A16_UNORM,
    },
];

/// The kind of plain format that a plane is read as.
#[derive(Clone, Copy)]
pub enum ReadAs {
    Red,
    RedGreen,
    Rgba,
}

/// Where a Y'CbCr component is found.
#[derive(Clone, Copy)]
pub struct ComponentPlace {
    pub plane: usize,
    pub read_as: ReadAs,
    pub channel: usize,
}

// The places of red, green and blue. In a single plane, green is read a texel at a time, and the others a block.
const GBGR: [ComponentPlace; 3] = [
    ComponentPlace { plane: 0, read_as: ReadAs::Rgba, channel: 3 },
    ComponentPlace { plane: 0, read_as: ReadAs::RedGreen, channel: 0 },
    ComponentPlace { plane: 0, read_as: ReadAs::Rgba, channel: 1 },
];
const BGRG: [ComponentPlace; 3] = [
    ComponentPlace { plane: 0, read_as: ReadAs::Rgba, channel: 2 },
    ComponentPlace { plane: 0, read_as: ReadAs::RedGreen, channel: 1 },
    ComponentPlace { plane: 0, read_as: ReadAs::Rgba, channel: 0 },
];
const THREE_PLANES: [ComponentPlace; 3] = [
    ComponentPlace { plane: 2, read_as: ReadAs::Red, channel: 0 },
    ComponentPlace { plane: 0, read_as: ReadAs::Red, channel: 0 },
    ComponentPlace { plane: 1, read_as: ReadAs::Red, channel: 0 },
];
const TWO_PLANES: [ComponentPlace; 3] = [
    ComponentPlace { plane: 1, read_as: ReadAs::RedGreen, channel: 1 },
    ComponentPlace { plane: 0, read_as: ReadAs::Red, channel: 0 },
    ComponentPlace { plane: 1, read_as: ReadAs::RedGreen, channel: 0 },
];

// What the width and the height of red and blue are shifted right by.
const CHROMA_420: [u32; 2] = [1, 1];
const CHROMA_422: [u32; 2] = [1, 0];
const CHROMA_444: [u32; 2] = [0, 0];

/// How a Y'CbCr format of any bit depth arranges its components.
pub struct YcbcrVariant {
    pub places: [ComponentPlace; 3],
    pub subsampling: [u32; 2],
}

pub const YCBCR_VARIANTS: [YcbcrVariant; 8] = [
    YcbcrVariant { places: GBGR, subsampling: CHROMA_422 },
    YcbcrVariant { places: BGRG, subsampling: CHROMA_422 },
    YcbcrVariant { places: THREE_PLANES, subsampling: CHROMA_420 },
    YcbcrVariant { places: TWO_PLANES, subsampling: CHROMA_420 },
    YcbcrVariant { places: THREE_PLANES, subsampling: CHROMA_422 },
    YcbcrVariant { places: TWO_PLANES, subsampling: CHROMA_422 },
    YcbcrVariant { places: THREE_PLANES, subsampling: CHROMA_444 },
    YcbcrVariant { places: TWO_PLANES, subsampling: CHROMA_444 },
];
