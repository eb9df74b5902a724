//! A tile's copy of the attachments. Each is loaded or cleared when it is first needed, and stored at the end.

use super::blocks::{align_to_tile, block_at, block_corners_in, blocks_in_rows_of, lanes_within};
use super::copy::{LOAD, STORE, copy};
use super::hierarchical_depth::HierarchicalDepth;
use super::resolve::resolve;
use crate::raster::limits::MAX_COLOR_ATTACHMENTS;
use crate::raster::pass::{Attachment, ResolveTarget, Storage};
use crate::raster::rect::Rect;
use crate::raster::scene::Scene;
use crate::raster::tile_layout::{AttachmentPlanes, BLOCKS, DEPTH, STENCIL, TILE_SIZE, UsedAttachment};
use crate::raster::work::Target;
use crate::resource::Subresource;
use crate::simd::{Baseline, Lanes, Scalar, Simd, SimdLevel, dispatch, each};

const CACHE_LINE: usize = 64;

/// The tile that a worker is shading.
pub struct Tile {
    level: SimdLevel,
    /// The planes of all attachments, as the scene's layout places them.
    pub vectors: Vec<Lanes>,
    pub hierarchical_depth: HierarchicalDepth,
    /// Its pixels within the render area.
    pub rect: Rect,
    /// Bounds what has been drawn since the tile began. Only a pass with a block-texel view tracks it.
    pub drawn: Rect,
    /// Counted from the view's.
    pub layer: u32,
    /// Whether an earlier wave has left the tile's contents in the attachments. They are then not cleared again.
    is_started: bool,
    /// A bit for each attachment whose planes are valid.
    loaded: u32,
    /// A bit for each attachment whose planes may differ from its memory.
    written: u32,
    /// The next row of the first colour attachment to bring into cache.
    next_prefetched_row: i32,
}

impl Tile {
    pub fn new(level: SimdLevel) -> Self {
        Self {
            level,
            vectors: Vec::new(),
            hierarchical_depth: HierarchicalDepth::default(),
            rect: Rect::EMPTY,
            drawn: Rect::EMPTY,
            layer: 0,
            is_started: false,
            loaded: 0,
            written: 0,
            next_prefetched_row: 0,
        }
    }

    /// Moves to a rectangle of a layer. `is_started` is what [`Tile::end`] gave for it in the wave before.
    pub fn begin(&mut self, scene: &Scene<'_>, rect: Rect, layer: u32, is_started: bool) {
        self.vectors.resize(self.vectors.len().max(scene.layout.vector_count), Lanes::ZERO);
        self.hierarchical_depth.invalidate();
        self.rect = rect;
        self.drawn = Rect::EMPTY;
        self.layer = layer;
        self.is_started = is_started;
        self.loaded = 0;
        self.written = 0;
        self.next_prefetched_row = rect.low[1];
    }

    /// The pixel at the tile's corner, which may lie outside the render area.
    #[inline(always)]
    pub fn origin(&self) -> [i32; 2] {
        each!(axis in 2 => align_to_tile(self.rect.low[axis]))
    }

    /// The tile's layer in the attachments.
    #[inline(always)]
    pub fn attachment_layer(&self, scene: &Scene<'_>) -> u32 {
        scene.view + self.layer
    }

    /// Makes the attachments whose bits are set in `attachments` ready to be read.
    pub fn load(&mut self, scene: &Scene<'_>, attachments: u32) {
        let missing = attachments & !self.loaded;
        if missing == 0 {
            return;
        }
        self.loaded |= missing;

        for UsedAttachment { number, planes, attachment } in scene.layout.used_attachments() {
            if missing >> number & 1 == 0 {
                continue;
            }
            if let Some(value) = self.pending_clear(attachment) {
                self.fill(planes, value, self.rect);
                self.written |= 1 << number;
            } else {
                let subresource = attachment.storage.subresource.layer(self.attachment_layer(scene));
                self.copy_samples::<LOAD>(planes, subresource, planes.samples);
            }
        }
    }

    /// Notes that the attachments whose bits are set will change. They must be loaded.
    #[inline(always)]
    pub fn mark_written(&mut self, attachments: u32) {
        self.written |= attachments;
    }

    /// The value of an attachment's load operation, if that is a clear which has not reached memory yet.
    #[inline(always)]
    fn pending_clear(&self, attachment: &Attachment) -> Option<[u32; 4]> {
        if self.is_started { None } else { attachment.clear }
    }

    /// Fetches about as much of the memory that the tile will be written to as `blocks` cover, while shading goes on.
    pub fn prefetch_destination(&mut self, scene: &Scene<'_>, blocks: usize) {
        let Some(attachment) = scene.layout.attachments[0] else { return };
        let rows_left = self.rect.high[1] + 1 - self.next_prefetched_row;
        if rows_left <= 0 {
            return;
        }

        let storage = match &attachment.resolve {
            Some(target) => &target.storage,
            None => &attachment.storage,
        };
        let subresource = storage.subresource.layer(self.attachment_layer(scene));
        let first_row =
            subresource.row([self.rect.low[0] as u32, self.next_prefetched_row as u32, 0], TILE_SIZE as u32);

        // A row of the tile has as many pixels as four blocks.
        let rows = blocks.div_ceil(4).min(rows_left as usize);
        for row in 0..rows {
            let start = first_row.pointer().wrapping_add(row * subresource.row_pitch as usize);
            for offset in (0..first_row.len() as usize).step_by(CACHE_LINE) {
                Baseline.prefetch_to_write(start.wrapping_add(offset));
            }
        }
        self.next_prefetched_row += rows as i32;
    }

    /// Clears part of the tile in one attachment, if the pass has that.
    pub fn clear(&mut self, scene: &Scene<'_>, target: Target, value: [u32; 4], rect: Rect) {
        let number = match target {
            Target::Color(MAX_COLOR_ATTACHMENTS..) => return,
            Target::Color(number) => number,
            Target::Depth => DEPTH,
            Target::Stencil => STENCIL,
        };
        let Some(planes) = &scene.layout.planes[number] else { return };

        if rect == self.rect {
            // Nothing of the old contents is left, so they need not be read.
            self.loaded |= 1 << number;
        } else {
            self.load(scene, 1 << number);
        }
        self.mark_written(1 << number);
        self.fill(planes, value, rect);
        self.hierarchical_depth.invalidate();
    }

    fn fill(&mut self, planes: &AttachmentPlanes, value: [u32; 4], rect: Rect) {
        let texel = planes.format.encode(Scalar, &value);
        dispatch!(self.level, s => for index in 0..planes.samples * planes.words {
            let sample = index / planes.words;
            let word = index % planes.words;
            let plane = &mut self.vectors[planes.start(sample, word)..][..BLOCKS];
            if rect == self.rect {
                plane[blocks_in_rows_of(rect)].fill(Lanes::splat(texel[word]));
            } else {
                fill_part(s, plane, texel[word], rect);
            }
        });
    }

    /// Writes back what has changed. Gives whether the attachments now hold the tile's contents.
    pub fn end(&mut self, scene: &Scene<'_>, is_last_wave: bool) -> bool {
        if !is_last_wave && self.loaded == 0 {
            return self.is_started;
        }
        for used in scene.layout.used_attachments() {
            self.write_back(scene, used, is_last_wave);
        }
        true
    }

    /// Stores one attachment if it is needed later, and resolves it at the end of the pass.
    #[inline(always)]
    fn write_back(&mut self, scene: &Scene<'_>, used: UsedAttachment<'_>, is_last_wave: bool) {
        let UsedAttachment { number, planes, attachment } = used;
        let is_kept = attachment.store || !is_last_wave;
        let is_cleared = self.pending_clear(attachment).is_some();
        let resolve_to = if is_last_wave { attachment.resolve.as_ref() } else { None };
        let layer = self.attachment_layer(scene);

        // Clears and resolves happen even where nothing was drawn.
        if resolve_to.is_some() || (is_kept && is_cleared) {
            self.load(scene, 1 << number);
        }

        if is_kept && self.written >> number & 1 != 0 {
            self.copy_samples::<STORE>(planes, attachment.storage.subresource.layer(layer), planes.samples);
            let changed = if is_cleared { self.rect } else { self.drawn.intersect(self.rect) };
            decode_compressed(&attachment.storage, layer, changed);
        }

        if let Some(ResolveTarget { storage: target, mode }) = resolve_to {
            resolve(self.level, &mut self.vectors, planes, blocks_in_rows_of(self.rect), *mode);
            self.copy_samples::<STORE>(planes, target.subresource.layer(layer), 1);
            decode_compressed(target, layer, self.rect);
        }
    }

    /// Copies the first `samples` samples from the subresource, or to it.
    fn copy_samples<const STORES: bool>(
        &mut self,
        planes: &AttachmentPlanes,
        subresource: Subresource,
        samples: usize,
    ) {
        for sample in 0..samples {
            let vectors = &mut self.vectors[planes.start(sample, 0)..];
            copy::<STORES>(self.level, vectors, &subresource, self.rect, sample as u32);
        }
    }
}

/// Sets the pixels of a plane that lie within `rect`.
#[inline(always)]
fn fill_part<S: Simd>(s: S, plane: &mut [Lanes], word: u32, rect: Rect) {
    for corner in block_corners_in(rect) {
        let block = &mut plane[block_at(corner)];
        *block = s.lanes(s.select(s.mask(lanes_within(&rect, corner)), s.int(word), s.load(&block.0)));
    }
}

/// If the pixels that have `changed` are the blocks of a compressed image, updates its decoded copies.
fn decode_compressed(storage: &Storage, layer: u32, changed: Rect) {
    let Some(level) = &storage.compressed else { return };
    if changed.is_empty() {
        return;
    }
    let Rect { low: [left, top], high: [right, bottom] } = changed;
    for y in top..=bottom {
        level.decode(layer, [left as u32, y as u32, 0], (right + 1 - left) as u32);
    }
}
