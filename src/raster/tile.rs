//! A tile's copy of the attachments. It has a plane for each word of each sample. A vector in a plane is a block of 4x4
//! pixels, as four quads, so it matches the lanes of a shader.

use vulkanalia_sys::ResolveModeFlags as Mode;

use super::bounds::Rect;
use super::horizon::Horizon;
use super::renderer::Scene;
use super::tile_copy;
use super::tile_copy::PLANE;
pub use super::tile_copy::{BLOCKS, BLOCKS_ACROSS, TILE, block_at};
use super::{Attachment, MAX_COLOR_ATTACHMENTS, MAX_SAMPLES, Pass, Storage, Target};
use crate::format::Format;
use crate::resource::Surface;
use crate::simd::{Alu, Baseline, Lanes, Level, Primitives, Scalar, Simd, dispatch, each, outline};

pub const DEPTH: usize = MAX_COLOR_ATTACHMENTS;
pub const STENCIL: usize = DEPTH + 1;

/// An attachment's planes.
#[derive(Clone, Copy)]
pub struct Planes {
    format: &'static Format,
    first: usize,
    pub words: usize,
    samples: usize,
}

impl Planes {
    /// The position of a plane's first block.
    #[inline(always)]
    pub fn start(&self, sample: usize, word: usize) -> usize {
        self.first + (sample.min(self.samples - 1) * self.words + word) * PLANE
    }

    pub fn format(&self) -> &'static Format {
        self.format
    }
}

pub struct Layout<'a> {
    /// The colours, depth and stencil.
    attachments: [Option<&'a Attachment>; STENCIL + 1],
    /// In the same order.
    pub planes: [Option<Planes>; STENCIL + 1],
    /// Whether a colour attachment is a block-texel view.
    pub shows_blocks: bool,
    size: usize,
}

impl<'a> Layout<'a> {
    pub fn new(pass: &'a Pass) -> Self {
        let mut layout = Self { attachments: [None; _], planes: [None; _], shows_blocks: false, size: 0 };
        for (index, attachment) in pass.colors.iter().chain([&pass.depth, &pass.stencil]).enumerate() {
            let Some(attachment) = attachment else { continue };
            let Surface { format, extent, .. } = attachment.storage.surface;
            if format.bytes == 0 {
                continue;
            }
            let words = format.words();
            let samples = (extent[2] as usize).clamp(1, MAX_SAMPLES);
            layout.attachments[index] = Some(attachment);
            layout.planes[index] = Some(Planes { format, first: layout.size, words, samples });
            layout.shows_blocks |= attachment.storage.compressed.is_some();
            layout.size += words * samples * PLANE;
        }
        layout
    }

    pub fn depth_format(&self) -> Option<&'static Format> {
        self.planes[DEPTH].as_ref().map(Planes::format)
    }

    pub fn bytes_per_pixel(&self) -> usize {
        self.size / PLANE * size_of::<u32>()
    }

    /// Whether the pass stores every attachment, so that writing one back early shows nothing that would not show anyway.
    pub fn stores_all(&self) -> bool {
        self.attachments.iter().flatten().all(|attachment| attachment.store)
    }

    fn present(&self) -> impl Iterator<Item = (usize, &Planes, &'a Attachment)> {
        (0..=STENCIL).filter_map(|index| Some((index, self.planes[index].as_ref()?, self.attachments[index]?)))
    }
}

/// The lanes of the block at a pixel that lie within `rect`, which overlaps the block.
#[inline(always)]
pub fn lanes_within(rect: &Rect, [x, y]: [i32; 2]) -> u16 {
    const COLUMNS_BEFORE: [u16; 5] = [0, 0x0505, 0x0f0f, 0x5f5f, 0xffff];
    const ROWS_BEFORE: [u16; 5] = [0, 0x0033, 0x00ff, 0x33ff, 0xffff];
    let span = |table: &[u16; 5], low: i32, high: i32| {
        table[(high + 1).clamp(0, 4) as usize] & !table[low.clamp(0, 4) as usize]
    };
    span(&COLUMNS_BEFORE, rect.low[0] - x, rect.high[0] - x) & span(&ROWS_BEFORE, rect.low[1] - y, rect.high[1] - y)
}

/// The pixel at the corner of a block of the tile at `origin`.
#[inline(always)]
pub fn block_corner([x, y]: [i32; 2], block: usize) -> [i32; 2] {
    [x + (block % BLOCKS_ACROSS * 4) as i32, y + (block / BLOCKS_ACROSS * 4) as i32]
}

fn blocks_of(rect: Rect) -> impl Iterator<Item = [i32; 2]> {
    let starts = move |axis: usize| (rect.low[axis] & !3..=rect.high[axis]).step_by(4);
    starts(1).flat_map(move |y| starts(0).map(move |x| [x, y]))
}

pub struct Tile {
    level: Level,
    pub vectors: Vec<Lanes>,
    pub horizon: Horizon,
    pub rect: Rect,
    /// Bounds what has been drawn since the tile began. Only a pass that [`Layout::shows_blocks`] tracks it.
    pub drawn: Rect,
    /// Counted from the view's.
    pub layer: u32,
    is_started: bool,
    /// A bit for each attachment.
    loaded: u32,
    written: u32,
    /// The next row of the first colour target to bring into cache.
    prefetched: i32,
}

impl Tile {
    pub fn new(level: Level) -> Self {
        Self {
            level,
            vectors: Vec::new(),
            horizon: Horizon::default(),
            rect: Rect::EMPTY,
            drawn: Rect::EMPTY,
            layer: 0,
            is_started: false,
            loaded: 0,
            written: 0,
            prefetched: 0,
        }
    }

    pub fn begin(&mut self, scene: &Scene<'_>, rect: Rect, layer: u32, is_started: bool) {
        self.vectors.resize(self.vectors.len().max(scene.layout.size), Lanes::ZERO);
        (self.rect, self.layer, self.is_started, self.loaded, self.written) = (rect, layer, is_started, 0, 0);
        self.prefetched = rect.low[1];
        self.drawn = Rect::EMPTY;
        self.horizon.forget();
    }

    /// The pixel at the tile's corner, which may lie outside the render area.
    #[inline(always)]
    pub fn origin(&self) -> [i32; 2] {
        each!(axis in 2 => self.rect.low[axis] & -(TILE as i32))
    }

    /// The pixel at the corner of a block. It is the inverse of [`block_at`].
    #[inline(always)]
    pub fn block_corner(&self, block: usize) -> [i32; 2] {
        block_corner(self.origin(), block)
    }

    /// Brings in the attachments whose bits are set in `used`, of which those in `written` will change.
    pub fn open(&mut self, scene: &Scene<'_>, used: u32, written: u32) {
        let missing = used & !self.loaded;
        (self.loaded, self.written) = (self.loaded | used, self.written | written);
        for (index, planes, attachment) in
            scene.layout.present().take_while(|_| missing != 0).filter(|(index, ..)| missing >> index & 1 != 0)
        {
            match attachment.clear.filter(|_| !self.is_started) {
                Some(value) => {
                    self.fill(planes, value, self.rect);
                    self.written |= 1 << index;
                }
                None => self.transfer::<false>(
                    planes,
                    attachment.storage.surface.layer(scene.view + self.layer),
                    planes.samples,
                ),
            }
        }
    }

    /// Fetches about as much of the memory that the tile will be written to as `blocks` cover, while shading goes on.
    pub fn prefetch(&mut self, scene: &Scene<'_>, blocks: usize) {
        let Some(attachment) = scene.layout.attachments[0].filter(|_| self.prefetched <= self.rect.high[1]) else {
            return;
        };
        let surface = attachment
            .resolve
            .as_ref()
            .map_or(&attachment.storage.surface, |(target, _)| &target.surface)
            .layer(scene.view + self.layer);
        let first = surface.row([self.rect.low[0] as u32, self.prefetched as u32, 0], TILE as u32);
        let rows = blocks.div_ceil(4).min((self.rect.high[1] + 1 - self.prefetched) as usize);
        for row in (0..rows).map(|row| first.pointer().wrapping_add(row * surface.row_pitch as usize)) {
            (0..first.len() as usize).step_by(64).for_each(|at| Baseline.prefetch_to_write(row.wrapping_add(at)));
        }
        self.prefetched += rows as i32;
    }

    pub fn clear(&mut self, scene: &Scene<'_>, target: Target, value: [u32; 4], rect: Rect) {
        let index = match target {
            Target::Color(MAX_COLOR_ATTACHMENTS..) => return,
            Target::Color(index) => index,
            Target::Depth => DEPTH,
            Target::Stencil => STENCIL,
        };
        if let Some(planes) = &scene.layout.planes[index] {
            self.loaded |= u32::from(rect == self.rect) << index;
            self.open(scene, 1 << index, 1 << index);
            self.fill(planes, value, rect);
            self.horizon.forget();
        }
    }

    fn fill(&mut self, planes: &Planes, value: [u32; 4], rect: Rect) {
        let texel = planes.format().encode(Scalar, &value);
        dispatch!(self.level, s => for (sample, word) in (0..planes.samples * planes.words).map(|k| (k / planes.words, k % planes.words)) {
            let plane = &mut self.vectors[planes.start(sample, word)..][..BLOCKS];
            if rect == self.rect {
                let rows = block_at([0, rect.low[1]])..block_at([0, rect.high[1]]) + BLOCKS_ACROSS;
                plane[rows].fill(Lanes::splat(texel[word]));
                continue;
            }
            for at in blocks_of(rect) {
                let block = &mut plane[block_at(at)];
                *block = s.lanes(s.select(s.mask(lanes_within(&rect, at)), s.int(texel[word]), s.load(&block.0)));
            }
        });
    }

    /// Writes back what has changed. Gives whether the attachments now hold the tile's contents.
    pub fn end(&mut self, scene: &Scene<'_>, is_last: bool) -> bool {
        if !is_last && self.loaded == 0 {
            return self.is_started;
        }
        for (index, planes, attachment) in scene.layout.present() {
            let Attachment { storage, clear, store, resolve } = attachment;
            let is_kept = *store || !is_last;
            let is_cleared = clear.is_some() && !self.is_started;
            let resolve = resolve.as_ref().filter(|_| is_last);
            let layer = scene.view + self.layer;
            if resolve.is_some() || (is_kept && is_cleared) {
                self.open(scene, 1 << index, 0);
            }
            if is_kept && self.written >> index & 1 != 0 {
                self.transfer::<true>(planes, storage.surface.layer(layer), planes.samples);
                decode_blocks(storage, layer, if is_cleared { self.rect } else { self.drawn.intersect(self.rect) });
            }
            if let Some((target, mode)) = resolve {
                self.resolve(planes, *mode);
                self.transfer::<true>(planes, target.surface.layer(layer), 1);
                decode_blocks(target, layer, self.rect);
            }
        }
        true
    }

    /// Leaves the result in the first sample.
    fn resolve(&mut self, planes: &Planes, mode: Mode) {
        let (format, vectors) = (planes.format(), &mut self.vectors);
        if mode == Mode::SAMPLE_ZERO {
            return;
        }
        let blocks = block_at([0, self.rect.low[1]])..block_at([0, self.rect.high[1]]) + BLOCKS_ACROSS;
        dispatch!(self.level, s => for block in blocks {
            let mut differences = s.int(0);
            for word in 0..planes.words {
                let first = s.load(&vectors[planes.start(0, word) + block].0);
                for sample in 1..planes.samples {
                    let other = s.load(&vectors[planes.start(sample, word) + block].0);
                    differences = s.or(differences, s.xor(first, other));
                }
            }
            if s.any(s.ne(differences, s.int(0))) {
                match format.as_four_bytes() {
                    Some(format) => resolve_block(s, &format, Mode::AVERAGE, planes, &mut vectors[block..]),
                    None => outline!(s, resolve_block(s, format, mode, planes, &mut vectors[block..])),
                }
            }
        });
    }

    /// Copies the first samples from the surface, or to it.
    fn transfer<const STORES: bool>(&mut self, planes: &Planes, surface: Surface, samples: usize) {
        for sample in 0..samples {
            let vectors = &mut self.vectors[planes.start(sample, 0)..];
            tile_copy::copy::<STORES>(self.level, vectors, &surface, self.rect, sample as u32);
        }
    }
}

/// If the pixels that have `changed` are the blocks of a compressed image, updates its decoded copies.
fn decode_blocks(storage: &Storage, layer: u32, changed: Rect) {
    let Some(level) = storage.compressed.as_ref().filter(|_| !changed.is_empty()) else { return };
    let Rect { low: [left, top], high: [right, bottom] } = changed;
    for y in top..=bottom {
        level.decode(layer, [left as u32, y as u32, 0], (right + 1 - left) as u32);
    }
}

#[inline(always)]
fn resolve_block<S: Simd>(s: S, format: &Format, mode: Mode, planes: &Planes, vectors: &mut [Lanes]) {
    let mut result = [s.int(0); 4];
    for sample in 0..planes.samples {
        let words = each!(k in 4 => s.load(&vectors[planes.start(sample, k.min(planes.words - 1))].0));
        // Depth and stencil are never negative, so their bits order as their values do.
        let texel = if mode == Mode::AVERAGE { format.decode(s, &words) } else { words };
        result = each!(k in 4 => match mode {
            _ if sample == 0 => texel[k],
            Mode::MIN => s.smin(result[k], texel[k]),
            Mode::MAX => s.smax(result[k], texel[k]),
            _ => s.fadd(result[k], texel[k]),
        });
    }
    if mode == Mode::AVERAGE {
        result =
            format.encode(s, &each!(k in 4 => s.canonical(s.fmul(result[k], s.float(1.0 / planes.samples as f32)))));
    }
    for (word, value) in result.into_iter().enumerate().take(planes.words) {
        vectors[planes.start(0, word)] = s.lanes(value);
    }
}
