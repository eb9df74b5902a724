//! Rows of texel blocks in an image level or a buffer.

use bytemuck::Pod;

use super::shape::Shape;
use super::span::Span;
use crate::format::Format;
use crate::simd::{Lanes, WIDTH, each};

const MAX_TEXEL_SIZE: usize = 16;
/// Holds a vector's texels of any size, and lets each be accessed as if it had the largest.
const STAGING_SIZE: usize = MAX_TEXEL_SIZE * (WIDTH + 1);

/// Texel blocks in memory, in rows, slices and layers. Accesses are cut to its extent and its memory.
#[derive(Clone, Copy, Debug)]
pub struct Subresource {
    pub memory: Span,
    pub format: &'static Format,
    /// In blocks. The third counts the slices of a volume, or samples.
    pub extent: [u32; 3],
    pub row_pitch: u64,
    pub slice_pitch: u64,
    pub layer_pitch: u64,
}

impl Subresource {
    /// A level of an image.
    pub(super) fn new(memory: Span, shape: Shape, layer_pitch: u64) -> Self {
        Self {
            memory,
            format: shape.format,
            extent: shape.blocks(),
            row_pitch: shape.row_pitch(),
            slice_pitch: shape.slice_pitch(),
            layer_pitch,
        }
    }

    /// The part from a layer on.
    pub fn layer(self, layer: u32) -> Self {
        Self { memory: self.memory.starting_at(u64::from(layer) * self.layer_pitch), ..self }
    }

    /// The part from a block on.
    pub fn starting_at(self, corner: [u32; 3]) -> Self {
        let pitches = [self.format.bytes.into(), self.row_pitch, self.slice_pitch];
        let mut offset = 0_u64;
        let mut extent = self.extent;
        for axis in 0..3 {
            offset = offset.saturating_add(pitches[axis].saturating_mul(corner[axis].into()));
            extent[axis] = extent[axis].saturating_sub(corner[axis]);
        }
        Self { memory: self.memory.starting_at(offset), extent, ..self }
    }

    /// The part of a row that `count` blocks from `[x, y, z]` cover.
    #[inline(always)]
    pub fn row(&self, [x, y, z]: [u32; 3], count: u32) -> Span {
        let [width, height, depth] = self.extent;
        if y >= height || z >= depth {
            return Span::EMPTY;
        }
        let bytes = u64::from(self.format.bytes);
        let offset = u64::from(z) * self.slice_pitch + u64::from(y) * self.row_pitch + u64::from(x) * bytes;
        self.memory.slice(offset, u64::from(count.min(width.saturating_sub(x))) * bytes)
    }

    /// The words of up to 16 texels of a row. Whole runs of the common sizes compile to vector code in the caller.
    #[inline(always)]
    pub fn read_texels(&self, start: [u32; 3], count: u32) -> [Lanes; 4] {
        let row = self.row(start, count.min(WIDTH as u32));
        let mut words = [Lanes::ZERO; 4];
        match self.format.bytes {
            size if row.len() != u64::from(size) * WIDTH as u64 => return read_any_texels(row, self.format),
            1 => read_whole_run::<u8, 1>(row, &mut words),
            2 => read_whole_run::<u16, 1>(row, &mut words),
            4 => words[0] = row.read(0),
            8 => read_whole_run::<u32, 2>(row, &mut words),
            16 => read_whole_run::<u32, 4>(row, &mut words),
            _ => return read_any_texels(row, self.format),
        }
        words
    }

    /// The inverse of [`Subresource::read_texels`].
    #[inline(always)]
    pub fn write_texels(&self, start: [u32; 3], count: u32, words: &[Lanes; 4]) {
        let row = self.row(start, count.min(WIDTH as u32));
        match self.format.bytes {
            size if row.len() != u64::from(size) * WIDTH as u64 => write_any_texels(row, size as usize, words),
            1 => write_whole_run::<_, 1>(row, words, |word| word as u8),
            2 => write_whole_run::<_, 1>(row, words, |word| word as u16),
            4 => row.write(0, words[0]),
            8 => write_whole_run::<_, 2>(row, words, |word| word),
            16 => write_whole_run::<_, 4>(row, words, |word| word),
            size => write_any_texels(row, size as usize, words),
        }
    }
}

/// Reads 16 texels that are each `WORDS` values of type `T`.
#[inline(always)]
fn read_whole_run<T: Pod + Into<u32>, const WORDS: usize>(row: Span, words: &mut [Lanes; 4]) {
    for (lane, texel) in row.read::<[[T; WORDS]; WIDTH]>(0).iter().enumerate() {
        for (word, &part) in words.iter_mut().zip(texel) {
            word.0[lane] = part.into();
        }
    }
}

/// Writes 16 texels that are each `WORDS` values of type `T`.
#[inline(always)]
fn write_whole_run<T: Pod, const WORDS: usize>(row: Span, words: &[Lanes; 4], narrow: impl Fn(u32) -> T) {
    let mut texels = [[T::zeroed(); WORDS]; WIDTH];
    for (lane, texel) in texels.iter_mut().enumerate() {
        for (part, word) in texel.iter_mut().zip(words) {
            *part = narrow(word.0[lane]);
        }
    }
    row.write(0, texels);
}

/// Reads texels of any size, and as many as the row has.
fn read_any_texels(row: Span, format: &Format) -> [Lanes; 4] {
    let mut bytes = [0; STAGING_SIZE];
    row.read_bytes(&mut bytes);

    let texel_size = format.bytes as usize;
    let mut words = [Lanes::ZERO; 4];
    for (index, word) in words.iter_mut().enumerate().take(format.words()) {
        // A texel's last word may reach into the next texel.
        let offset = 4 * index;
        let own_bytes = (texel_size - offset).min(4);
        let mask = u32::MAX >> (32 - 8 * own_bytes);
        *word = Lanes::from_fn(|lane| {
            let start = lane * texel_size + offset;
            bytemuck::pod_read_unaligned::<u32>(&bytes[start..][..4]) & mask
        });
    }
    words
}

/// Writes texels of any size, and as many as the row has.
fn write_any_texels(row: Span, texel_size: usize, words: &[Lanes; 4]) {
    if texel_size == 4 {
        return row.write_bytes(bytemuck::bytes_of(&words[0]));
    }

    // Each texel overwrites what the one before wrote too much.
    let mut bytes = [0; STAGING_SIZE];
    for lane in 0..WIDTH {
        let texel = each!(word in 4 => words[word].0[lane]);
        bytes[lane * texel_size..][..MAX_TEXEL_SIZE].copy_from_slice(bytemuck::bytes_of(&texel));
    }
    row.write_bytes(&bytes);
}
