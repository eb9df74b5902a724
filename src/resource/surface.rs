//! Rows of texel blocks in an image level or a buffer.

use bytemuck::Pod;

use super::{Shape, Span};
use crate::format::Format;
use crate::simd::{Lanes, WIDTH};

#[derive(Clone, Copy, Debug)]
pub struct Surface {
    pub memory: Span,
    pub format: &'static Format,
    /// In blocks. The third counts the slices of a volume, or samples.
    pub extent: [u32; 3],
    pub row_pitch: u64,
    pub slice_pitch: u64,
    pub layer_pitch: u64,
}

impl Surface {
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

    pub fn layer(self, layer: u32) -> Self {
        Self { memory: self.memory.from(u64::from(layer) * self.layer_pitch), ..self }
    }

    /// The part from a block on.
    pub fn from(self, at: [u32; 3]) -> Self {
        let pitches = [self.format.bytes.into(), self.row_pitch, self.slice_pitch];
        let offset = (0..3).fold(0_u64, |sum, axis| sum.saturating_add(pitches[axis].saturating_mul(at[axis].into())));
        Self {
            memory: self.memory.from(offset),
            extent: [0, 1, 2].map(|axis| self.extent[axis].saturating_sub(at[axis])),
            ..self
        }
    }

    /// The part of a row that `count` blocks from `[x, y, z]` cover.
    #[inline(always)]
    pub fn row(&self, [x, y, z]: [u32; 3], count: u32) -> Span {
        if y >= self.extent[1] || z >= self.extent[2] {
            return Span::EMPTY;
        }
        let bytes = u64::from(self.format.bytes);
        let offset = u64::from(z) * self.slice_pitch + u64::from(y) * self.row_pitch + u64::from(x) * bytes;
        self.memory.slice(offset, u64::from(count.min(self.extent[0].saturating_sub(x))) * bytes)
    }

    /// The words of up to 16 texels of a row. Whole runs of the common sizes compile to vector code in the caller.
    #[inline(always)]
    pub fn read_texels(&self, at: [u32; 3], count: u32) -> [Lanes; 4] {
        let (row, mut words) = (self.row(at, count.min(WIDTH as u32)), [Lanes::ZERO; 4]);
        match self.format.bytes {
            size if row.len() != u64::from(size) * WIDTH as u64 => return unpack(row, self.format),
            1 => widen::<u8, 1>(row, &mut words),
            2 => widen::<u16, 1>(row, &mut words),
            4 => words[0] = row.read(0),
            8 => widen::<u32, 2>(row, &mut words),
            16 => widen::<u32, 4>(row, &mut words),
            _ => return unpack(row, self.format),
        }
        words
    }

    /// The inverse of [`Surface::read_texels`].
    #[inline(always)]
    pub fn write_texels(&self, at: [u32; 3], count: u32, words: &[Lanes; 4]) {
        let row = self.row(at, count.min(WIDTH as u32));
        match self.format.bytes {
            size if row.len() != u64::from(size) * WIDTH as u64 => pack(row, size as usize, words),
            1 => narrow::<_, 1>(row, words, |word| word as u8),
            2 => narrow::<_, 1>(row, words, |word| word as u16),
            4 => row.write(0, words[0]),
            8 => narrow::<_, 2>(row, words, |word| word),
            16 => narrow::<_, 4>(row, words, |word| word),
            size => pack(row, size as usize, words),
        }
    }
}

#[inline(always)]
fn widen<T: Pod + Into<u32>, const WORDS: usize>(row: Span, words: &mut [Lanes; 4]) {
    for (lane, texel) in row.read::<[[T; WORDS]; WIDTH]>(0).iter().enumerate() {
        for (word, &part) in words.iter_mut().zip(texel) {
            word.0[lane] = part.into();
        }
    }
}

#[inline(always)]
fn narrow<T: Pod, const WORDS: usize>(row: Span, words: &[Lanes; 4], cut: impl Fn(u32) -> T) {
    let mut texels = [[T::zeroed(); WORDS]; WIDTH];
    for (lane, texel) in texels.iter_mut().enumerate() {
        for (part, word) in texel.iter_mut().zip(words) {
            *part = cut(word.0[lane]);
        }
    }
    row.write(0, texels);
}

/// For texels of any size, and as many as the row has.
fn unpack(row: Span, format: &Format) -> [Lanes; 4] {
    let (mut bytes, mut words, size) = ([0; 16 * WIDTH + 16], [Lanes::ZERO; 4], format.bytes as usize);
    row.read_bytes(&mut bytes);
    for (index, word) in words.iter_mut().enumerate().take(format.words()) {
        let keep = u32::MAX >> (32 - 8 * (size - 4 * index).min(4));
        *word =
            Lanes::from_fn(|lane| bytemuck::pod_read_unaligned::<u32>(&bytes[lane * size + 4 * index..][..4]) & keep);
    }
    words
}

fn pack(row: Span, size: usize, words: &[Lanes; 4]) {
    if size == 4 {
        return row.write_bytes(bytemuck::bytes_of(&words[0]));
    }
    let mut bytes = [0; 16 * WIDTH + 16];
    for lane in 0..WIDTH {
        let texel = [words[0].0[lane], words[1].0[lane], words[2].0[lane], words[3].0[lane]];
        bytes[lane * size..][..16].copy_from_slice(bytemuck::bytes_of(&texel));
    }
    row.write_bytes(&bytes);
}
