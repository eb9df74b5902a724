//! Block-compressed formats: BC, ETC2 and EAC, and ASTC.

use ash::vk::{self, Format};

use crate::client::{Gpu, Image, ImageSpec, Random, SamplerState};
use crate::reference::{Layout, Texture};
use crate::support::probe::{Probe, Query, Value};
use crate::support::sampling_case::{Case, SeededCase, check_all};
use crate::support::*;

fn supported(gpu: &Gpu, format: Format) -> bool {
    gpu.must_support(format, gpu.format_features(format).contains(vk::FormatFeatureFlags::SAMPLED_IMAGE_FILTER_LINEAR))
}

/// The texels of a level in reading order, through `texelFetch`.
fn fetch(gpu: &Gpu, image: &Image, level: u32) -> Vec<Value> {
    let [width, height, _] = image.spec.level_size(level);
    let query = |index| Query { lod: level as f32, ..Query::at(&[(index % width) as f32, (index / width) as f32]) };
    let queries: Vec<_> = (0..width * height).map(query).collect();
    let probe = Probe::new("sampler2D", "texelFetch(image, ivec2(P.xy), int(lod))");
    probe.sample(gpu, image, &SamplerState::NEAREST, &queries)
}

/// Packs `(value, width)` fields from the least significant bit.
fn pack(fields: &[(u128, u32)]) -> Vec<u8> {
    fields.iter().rev().fold(0u128, |block, &(value, width)| block << width | value).to_le_bytes().to_vec()
}

/// Red and blue end points, with the first three texels at red, at blue, and a third of the way.
const BC1: [u8; 8] = [0x00, 0xf8, 0x1f, 0x00, 0b10_01_00, 0, 0, 0];

/// End points 240 and 30, with the first three texels at 240, 30 and 210.
const BC4: [u8; 8] = [240, 30, 0b10_001_000, 0, 0, 0, 0, 0];

/// An ASTC void-extent block, which has one colour.
fn astc_solid([red, green, blue, alpha]: [u8; 4]) -> Vec<u8> {
    vec![0xfc, 0xfd, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, red, red, green, green, blue, blue, alpha, alpha]
}

struct KnownBlock {
    format: Format,
    bytes: Vec<u8>,
    first_texels: [Pixel; 3],
}

/// A block of each family, built from the Khronos Data Format Specification.
fn known_blocks() -> Vec<KnownBlock> {
    let bc1 = |alphas: [u8; 3]| [[255, 0, 0, alphas[0]], [0, 0, 255, alphas[1]], [170, 0, 85, alphas[2]]];
    // Mode 6: seven-bit end points by channel, a low bit for each end, then indices of three and four bits.
    let ends = [127, 0, 0, 100, 50, 50, 127, 127].map(|end| (end, 7));
    let bc7 = pack(&[&[(1 << 6, 7)], &ends[..], &[(1, 1), (0, 1), (0, 3), (15, 4)]].concat());
    // One region with ten-bit end points. 495 unquantises to the half-float 1.
    let bc6 = pack(&[(3, 5), (495, 10), (0, 10), (0, 10), (0, 10), (495, 10), (0, 10), (0, 3), (15, 4)]);
    // Individual mode with bases 0x88, 0x44, 0x22 on the left and 0x11 on the right. Index 0 of table 0 adds 2.
    let etc2 = vec![0x81, 0x41, 0x21, 0, 0, 0, 0, 0];
    let etc2_texels = |alpha| [[138, 70, 36, alpha], [138, 70, 36, alpha], [19, 19, 19, alpha]];
    // Base 100 and multiplier 2. Index 0 of table 0 is -3.
    let eac = vec![100, 0x20, 0, 0, 0, 0, 0, 0];
    let known = |format, bytes, first_texels| KnownBlock { format, bytes, first_texels };
    vec![
        known(Format::BC1_RGB_UNORM_BLOCK, BC1.to_vec(), bc1([255; 3])),
        known(Format::BC1_RGBA_UNORM_BLOCK, vec![0x1f, 0, 0, 0xf8, 0b11_01_00, 0, 0, 0], [BLUE, RED, CLEAR]),
        known(Format::BC2_UNORM_BLOCK, [[0x5f, 0x0a, 0, 0, 0, 0, 0, 0], BC1].concat(), bc1([255, 85, 170])),
        known(Format::BC3_UNORM_BLOCK, [BC4, BC1].concat(), bc1([240, 30, 210])),
        known(Format::BC4_UNORM_BLOCK, BC4.to_vec(), [240, 30, 210].map(|red| [red, 0, 0, 255])),
        known(
            Format::BC5_UNORM_BLOCK,
            [[9, 9, 0, 0, 0, 0, 0, 0], BC4].concat(),
            [240, 30, 210].map(|green| [9, green, 0, 255]),
        ),
        known(Format::BC6H_UFLOAT_BLOCK, bc6, [RED, GREEN, RED]),
        known(Format::BC7_UNORM_BLOCK, bc7, [[255, 1, 101, 255], [0, 200, 100, 254], [255, 1, 101, 255]]),
        known(Format::ETC2_R8G8B8_UNORM_BLOCK, etc2.clone(), etc2_texels(255)),
        known(Format::ETC2_R8G8B8A8_UNORM_BLOCK, [eac.clone(), etc2].concat(), etc2_texels(94)),
        known(Format::EAC_R11_UNORM_BLOCK, eac, [[94, 0, 0, 255]; 3]),
        known(Format::ASTC_4X4_UNORM_BLOCK, astc_solid([10, 20, 30, 40]), [[10, 20, 30, 40]; 3]),
        known(Format::ASTC_12X10_UNORM_BLOCK, astc_solid([200, 0, 255, 9]), [[200, 0, 255, 9]; 3]),
    ]
}

#[test]
fn known_blocks_decode_to_their_texels() {
    let gpu = Gpu::new();
    for KnownBlock { format, bytes, first_texels } in
        known_blocks().into_iter().filter(|block| supported(&gpu, block.format))
    {
        let texels = everywhere(|gpu| fetch(gpu, &gpu.texture(ImageSpec::new(format, 3, 1), &bytes), 0));
        let expected: Vec<_> = first_texels.as_flattened().iter().map(|&code| f32::from(code) / 255.0).collect();
        // Decoders may keep more than eight bits, so this is a check to the nearest code.
        assert_near(texels.as_flattened(), &expected, 0.5 / 255.0, &format!("{format:?}"));
    }
}

/// Random blocks for a level. Noise is rarely valid ASTC, so those are single colours.
fn random_blocks(format: Format, [width, height, _]: [u32; 3], random: &mut Random) -> Vec<u8> {
    let name = format!("{format:?}");
    let Some((across, down)) = name.strip_prefix("ASTC_").and_then(|rest| rest.split('_').next()?.split_once('X'))
    else {
        const SMALL_BLOCKS: [&str; 5] = ["BC1", "BC4", "ETC2_R8G8B8_", "ETC2_R8G8B8A1", "EAC_R11_"];
        let block_size = if SMALL_BLOCKS.iter().any(|start| name.starts_with(start)) { 8 } else { 16 };
        return random.bytes((width.div_ceil(4) * height.div_ceil(4)) as usize * block_size);
    };
    let blocks = width.div_ceil(across.parse().unwrap()) * height.div_ceil(down.parse().unwrap());
    (0..blocks).flat_map(|_| astc_solid((random.bits() as u32).to_le_bytes())).collect()
}

#[test]
fn every_format_filters_the_texels_that_it_fetches_across_partial_blocks() {
    let gpu = Gpu::new();
    let formats = (Format::BC1_RGB_UNORM_BLOCK.as_raw()..=Format::ASTC_12X12_SRGB_BLOCK.as_raw()).map(Format::from_raw);
    let case = |format: Format| {
        let seed = format.as_raw() as u64;
        let random = &mut Random::new(seed);
        let spec = ImageSpec::new(format, 27, 14).with_all_levels();
        let bytes = (0..spec.levels).map(|level| random_blocks(format, spec.level_size(level), random)).collect();
        // The layout only sets the tolerance, which is that of eight-bit texels.
        let mut texture = Texture { spec, layout: Layout::of(Format::R8G8B8A8_UNORM), bytes, texels: Vec::new() };
        let image = texture.upload(&gpu);
        let widen = |level| fetch(&gpu, &image, level).into_iter().map(|texel| texel.map(f64::from)).collect();
        texture.texels = (0..spec.levels).map(widen).collect();
        assert!(texture.texels[0].iter().any(|texel| *texel != texture.texels[0][0]), "{format:?} is all one colour");
        let state = SamplerState::TRILINEAR.with_address(vk::SamplerAddressMode::REPEAT);
        SeededCase { seed, case: Case { state, ..Case::on(texture, random) } }
    };
    check_all(&formats.filter(|&format| supported(&gpu, format)).map(case).collect::<Vec<_>>());
}
