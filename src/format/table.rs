//! Every format, described once. A row is a run of consecutive `VkFormat` values.

use std::sync::LazyLock;

use smallvec::SmallVec;
use vulkanalia_sys::{Format as F, ImageAspectFlags as Aspect};

use super::Numeric::{self, Float, Sint, Snorm, Srgb, Sscaled, Uint, Unorm, Uscaled};
use super::blocks::Scheme;
use super::{Channel, Component, Format, FormatId, Layout};

const BYTES: &[Numeric] = &[Unorm, Snorm, Uscaled, Sscaled, Uint, Sint, Srgb];
const TENS: &[Numeric] = &[Unorm, Snorm, Uscaled, Sscaled, Uint, Sint];
const SHORTS: &[Numeric] = &[Unorm, Snorm, Uscaled, Sscaled, Uint, Sint, Float];
const WORDS: &[Numeric] = &[Uint, Sint, Float];

/// Channels from the least significant bit up. `X` is padding, `E` an exponent, `D` depth and `S` stencil.
const PLAIN: &[(F, &str, &[Numeric])] = &[
    (F::UNDEFINED, "", &[Float]),
    (F::R4G4_UNORM_PACK8, "G4 R4", &[Unorm]),
    (F::R4G4B4A4_UNORM_PACK16, "A4 B4 G4 R4", &[Unorm]),
    (F::B4G4R4A4_UNORM_PACK16, "A4 R4 G4 B4", &[Unorm]),
    (F::A4R4G4B4_UNORM_PACK16, "B4 G4 R4 A4", &[Unorm]),
    (F::A4B4G4R4_UNORM_PACK16, "R4 G4 B4 A4", &[Unorm]),
    (F::R5G6B5_UNORM_PACK16, "B5 G6 R5", &[Unorm]),
    (F::B5G6R5_UNORM_PACK16, "R5 G6 B5", &[Unorm]),
    (F::R5G5B5A1_UNORM_PACK16, "A1 B5 G5 R5", &[Unorm]),
    (F::B5G5R5A1_UNORM_PACK16, "A1 R5 G5 B5", &[Unorm]),
    (F::A1R5G5B5_UNORM_PACK16, "B5 G5 R5 A1", &[Unorm]),
    (F::A1B5G5R5_UNORM_PACK16, "R5 G5 B5 A1", &[Unorm]),
    (F::A8_UNORM, "A8", &[Unorm]),
    (F::R8_UNORM, "R8", BYTES),
    (F::R8G8_UNORM, "R8 G8", BYTES),
    (F::R8G8B8_UNORM, "R8 G8 B8", BYTES),
    (F::B8G8R8_UNORM, "B8 G8 R8", BYTES),
    (F::R8G8B8A8_UNORM, "R8 G8 B8 A8", BYTES),
    (F::B8G8R8A8_UNORM, "B8 G8 R8 A8", BYTES),
    (F::A8B8G8R8_UNORM_PACK32, "R8 G8 B8 A8", BYTES),
    (F::A2R10G10B10_UNORM_PACK32, "B10 G10 R10 A2", TENS),
    (F::A2B10G10R10_UNORM_PACK32, "R10 G10 B10 A2", TENS),
    (F::R16_UNORM, "R16", SHORTS),
    (F::R16G16_UNORM, "R16 G16", SHORTS),
    (F::R16G16B16_UNORM, "R16 G16 B16", SHORTS),
    (F::R16G16B16A16_UNORM, "R16 G16 B16 A16", SHORTS),
    (F::R32_UINT, "R32", WORDS),
    (F::R32G32_UINT, "R32 G32", WORDS),
    (F::R32G32B32_UINT, "R32 G32 B32", WORDS),
    (F::R32G32B32A32_UINT, "R32 G32 B32 A32", WORDS),
    (F::B10G11R11_UFLOAT_PACK32, "R11 G11 B10", &[Float]),
    (F::E5B9G9R9_UFLOAT_PACK32, "R9 G9 B9 E5", &[Float]),
    (F::D16_UNORM, "D16", &[Unorm]),
    (F::X8_D24_UNORM_PACK32, "D24 X8", &[Unorm]),
    (F::D32_SFLOAT, "D32", &[Float]),
    (F::S8_UINT, "S8", &[Uint]),
    (F::R10X6_UNORM_PACK16, "X6 R10", &[Unorm]),
    (F::R10X6G10X6_UNORM_2PACK16, "X6 R10 X6 G10", &[Unorm]),
    (F::R10X6G10X6B10X6A10X6_UNORM_4PACK16, "X6 R10 X6 G10 X6 B10 X6 A10", &[Unorm]),
    (F::R12X4_UNORM_PACK16, "X4 R12", &[Unorm]),
    (F::R12X4G12X4_UNORM_2PACK16, "X4 R12 X4 G12", &[Unorm]),
    (F::R12X4G12X4B12X4A12X4_UNORM_4PACK16, "X4 R12 X4 G12 X4 B12 X4 A12", &[Unorm]),
];

/// Each with the format of its depth plane.
const DEPTH_STENCIL: [(F, F); 3] = [
    (F::D16_UNORM_S8_UINT, F::D16_UNORM),
    (F::D24_UNORM_S8_UINT, F::X8_D24_UNORM_PACK32),
    (F::D32_SFLOAT_S8_UINT, F::D32_SFLOAT),
];

const COLOR: [F; 2] = [F::R8G8B8A8_UNORM, F::R8G8B8A8_SRGB];
const RED: [F; 2] = [F::R16_UNORM, F::R16_SNORM];
const RED_GREEN: [F; 2] = [F::R16G16_UNORM, F::R16G16_SNORM];

/// Pairs of formats: the first, the scheme, bytes a block, channels, and what the two decode to.
const COMPRESSED: &[(F, Scheme, u32, usize, [F; 2])] = &[
    (F::BC1_RGB_UNORM_BLOCK, Scheme::Bc1, 8, 3, COLOR),
    (F::BC1_RGBA_UNORM_BLOCK, Scheme::Bc1, 8, 4, COLOR),
    (F::BC2_UNORM_BLOCK, Scheme::Bc2, 16, 4, COLOR),
    (F::BC3_UNORM_BLOCK, Scheme::Bc3, 16, 4, COLOR),
    (F::BC4_UNORM_BLOCK, Scheme::Rgtc, 8, 1, RED),
    (F::BC5_UNORM_BLOCK, Scheme::Rgtc, 16, 2, RED_GREEN),
    (F::BC6H_UFLOAT_BLOCK, Scheme::Bc6h, 16, 3, [F::R16G16B16A16_SFLOAT; 2]),
    (F::BC7_UNORM_BLOCK, Scheme::Bc7, 16, 4, COLOR),
    (F::ETC2_R8G8B8_UNORM_BLOCK, Scheme::Etc2, 8, 3, COLOR),
    (F::ETC2_R8G8B8A1_UNORM_BLOCK, Scheme::Etc2, 8, 4, COLOR),
    (F::ETC2_R8G8B8A8_UNORM_BLOCK, Scheme::Etc2, 16, 4, COLOR),
    (F::EAC_R11_UNORM_BLOCK, Scheme::Eac, 8, 1, RED),
    (F::EAC_R11G11_UNORM_BLOCK, Scheme::Eac, 16, 2, RED_GREEN),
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

/// For each bit depth: the start of its run of seven, its two-plane 4:4:4 format, and plain formats of one, two and
/// four such components.
const YCBCR: [(F, F, [F; 3]); 4] = [
    (F::G8B8G8R8_422_UNORM, F::G8_B8R8_2PLANE_444_UNORM, [F::R8_UNORM, F::R8G8_UNORM, F::R8G8B8A8_UNORM]),
    (
        F::G10X6B10X6G10X6R10X6_422_UNORM_4PACK16,
        F::G10X6_B10X6R10X6_2PLANE_444_UNORM_3PACK16,
        [F::R10X6_UNORM_PACK16, F::R10X6G10X6_UNORM_2PACK16, F::R10X6G10X6B10X6A10X6_UNORM_4PACK16],
    ),
    (
        F::G12X4B12X4G12X4R12X4_422_UNORM_4PACK16,
        F::G12X4_B12X4R12X4_2PLANE_444_UNORM_3PACK16,
        [F::R12X4_UNORM_PACK16, F::R12X4G12X4_UNORM_2PACK16, F::R12X4G12X4B12X4A12X4_UNORM_4PACK16],
    ),
    (F::G16B16G16R16_422_UNORM, F::G16_B16R16_2PLANE_444_UNORM, [F::R16_UNORM, F::R16G16_UNORM, F::R16G16B16A16_UNORM]),
];

/// Plane, which of the three plain formats, and channel, for red, green and blue.
type Arrangement = [(usize, usize, usize); 3];
const GBGR: Arrangement = [(0, 2, 3), (0, 1, 0), (0, 2, 1)];
const BGRG: Arrangement = [(0, 2, 2), (0, 1, 1), (0, 2, 0)];
const THREE_PLANES: Arrangement = [(2, 0, 0), (0, 0, 0), (1, 0, 0)];
const TWO_PLANES: Arrangement = [(1, 1, 1), (0, 0, 0), (1, 1, 0)];

/// The run of seven, then the two-plane 4:4:4 format.
const YCBCR_RUN: [(Arrangement, [u32; 2]); 8] = [
    (GBGR, [1, 0]),
    (BGRG, [1, 0]),
    (THREE_PLANES, [1, 1]),
    (TWO_PLANES, [1, 1]),
    (THREE_PLANES, [1, 0]),
    (TWO_PLANES, [1, 0]),
    (THREE_PLANES, [0, 0]),
    (TWO_PLANES, [0, 0]),
];

fn after(first: F, steps: usize) -> F {
    F::from_raw(first.as_raw() + steps as i32)
}

fn plain(vk: F, fields: &str, numeric: Numeric) -> Format {
    let (mut channels, mut offset) = ([Channel::default(); 4], 0);
    let (mut aspects, mut layout) = (Aspect::COLOR, Layout::Plain);
    let mut padding_bits = 0;
    for field in fields.split_whitespace() {
        let (name, bits) = (&field[..1], field[1..].parse().expect("the table gives each field's width"));
        match name {
            "D" => aspects = Aspect::DEPTH,
            "S" => aspects = Aspect::STENCIL,
            "X" if offset == 0 => padding_bits = bits,
            "E" => layout = Layout::SharedExponent,
            _ => {}
        }
        if let Some(channel) = "RGBA".find(name).or("DS".contains(name).then_some(0)) {
            channels[channel] = Channel { offset, bits };
        }
        offset += bits;
    }
    Format { id: FormatId(0), vk, bytes: offset / 8, block: [1, 1], numeric, channels, padding_bits, aspects, layout }
}

/// The formats in the order of their `VkFormat` values.
/// It lies in the library's own memory, so nothing is left on the heap when that is unloaded.
pub static FORMATS: LazyLock<SmallVec<[Format; 256]>> = LazyLock::new(|| {
    let runs = PLAIN.iter().flat_map(|&(first, fields, numerics)| {
        numerics.iter().enumerate().map(move |(step, &numeric)| plain(after(first, step), fields, numeric))
    });
    let plain: Vec<Format> = runs.collect();
    let astc = ASTC_BLOCKS.iter().enumerate().map(|(pair, &block)| {
        ((after(F::ASTC_4X4_UNORM_BLOCK, 2 * pair), Scheme::Astc, 16, 4, [F::R16G16B16A16_SFLOAT, COLOR[1]]), block)
    });
    let compressed: Vec<_> = COMPRESSED.iter().map(|&row| (row, [4, 4])).chain(astc).collect();
    let ycbcr_name = |first, last, step| if step < 7 { after(first, step) } else { last };

    // Ids are positions in the sorted table, so they are settled before the formats that refer to others are made.
    let mut names: Vec<F> = plain.iter().map(|format| format.vk).chain(DEPTH_STENCIL.map(|row| row.0)).collect();
    names.extend(compressed.iter().flat_map(|(row, _)| [row.0, after(row.0, 1)]));
    names.extend(YCBCR.iter().flat_map(|row| (0..8).map(|step| ycbcr_name(row.0, row.1, step))));
    names.sort();
    let id = |name: F| FormatId(names.binary_search(&name).expect("the table refers to its own formats") as u16);
    let like = |name: F| plain.iter().find(|format| format.vk == name).expect("the format is plain").clone();

    let mut formats = plain.clone();
    for (vk, depth) in DEPTH_STENCIL {
        let (aspects, layout) = (Aspect::DEPTH | Aspect::STENCIL, Layout::DepthStencil(id(depth)));
        formats.push(Format { vk, aspects, layout, ..like(depth) });
    }
    for ((first, scheme, bytes, channels, targets), block) in compressed {
        for (step, target) in targets.into_iter().enumerate() {
            let layout = Layout::Compressed { scheme, decoded: id(target) };
            let mut format = Format { vk: after(first, step), bytes, block, layout, ..like(target) };
            format.channels[channels..].fill(Channel::default());
            formats.push(format);
        }
    }
    for (first, last, readers) in YCBCR {
        for (step, (arrangement, subsampling)) in YCBCR_RUN.into_iter().enumerate() {
            let components =
                arrangement.map(|(plane, reader, channel)| Component { plane, format: id(readers[reader]), channel });
            let planes = components[0].plane + 1;
            let (layout, block) =
                (Layout::Ycbcr { components, planes, subsampling }, [if planes == 1 { 2 } else { 1 }, 1]);
            let mut format = Format { vk: ycbcr_name(first, last, step), block, layout, ..like(readers[2]) };
            format.channels[3] = Channel::default();
            formats.push(format);
        }
    }
    formats.sort_by_key(|format| format.vk);
    formats.iter_mut().for_each(|format| format.id = id(format.vk));
    formats.into_iter().collect()
});
