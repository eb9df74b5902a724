//! Resolves the samples of an attachment, within a tile.

use std::ops::Range;

use vulkanalia_sys::ResolveModeFlags as Mode;

use crate::format::Format;
use crate::raster::tile_layout::AttachmentPlanes;
use crate::simd::{Lanes, Simd, SimdLevel, dispatch, each, outline};

/// Resolves some `blocks` of a tile's `vectors`, and leaves the result in the first sample.
pub fn resolve(level: SimdLevel, vectors: &mut [Lanes], planes: &AttachmentPlanes, blocks: Range<usize>, mode: Mode) {
    if mode == Mode::SAMPLE_ZERO {
        return;
    }
    let format = planes.format;
    dispatch!(level, s => for block in blocks {
        if samples_differ(s, vectors, planes, block) {
            match format.as_four_bytes() {
                Some(format) => resolve_block(s, &format, Mode::AVERAGE, planes, &mut vectors[block..]),
                None => outline!(s, resolve_block(s, format, mode, planes, &mut vectors[block..])),
            }
        }
    });
}

/// Whether any pixel of a block has samples that are not all the same. Most blocks have none.
#[inline(always)]
fn samples_differ<S: Simd>(s: S, vectors: &[Lanes], planes: &AttachmentPlanes, block: usize) -> bool {
    let mut differences = s.int(0);
    for word in 0..planes.words {
        let first = s.load(&vectors[planes.start(0, word) + block].0);
        for sample in 1..planes.samples {
            let other = s.load(&vectors[planes.start(sample, word) + block].0);
            differences = s.or(differences, s.xor(first, other));
        }
    }
    s.any(s.ne(differences, s.int(0)))
}

/// `vectors` is shifted so that the block is the first of each plane.
#[inline(always)]
fn resolve_block<S: Simd>(s: S, format: &Format, mode: Mode, planes: &AttachmentPlanes, vectors: &mut [Lanes]) {
    let mut result = [s.int(0); 4];
    for sample in 0..planes.samples {
        let words = each!(word in 4 => s.load(&vectors[planes.start(sample, word.min(planes.words - 1))].0));
        // Depth and stencil are never negative, so their bits order as their values do.
        let texel = if mode == Mode::AVERAGE { format.decode(s, &words) } else { words };
        result = each!(channel in 4 => match mode {
            _ if sample == 0 => texel[channel],
            Mode::MIN => s.smin(result[channel], texel[channel]),
            Mode::MAX => s.smax(result[channel], texel[channel]),
            _ => s.fadd(result[channel], texel[channel]),
        });
    }

    if mode == Mode::AVERAGE {
        let average = each!(channel in 4 => s.canonical(s.fmul(result[channel], s.float(1.0 / planes.samples as f32))));
        result = format.encode(s, &average);
    }
    for (word, value) in result.into_iter().enumerate().take(planes.words) {
        vectors[planes.start(0, word)] = s.lanes(value);
    }
}
