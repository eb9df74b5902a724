//! A job: a few thousand consecutive primitives of a pass, which one worker sets up and all tiles read.

use super::bounding_boxes::BoundingBoxes;
use super::cursor::PrimitiveRange;
use super::primitive::Primitive;
use crate::raster::pipeline::Slot;
use crate::raster::rect::Rect;
use crate::raster::work::Clear;

/// A clear, or the part of a draw that belongs to one job.
pub struct Segment {
    /// The index in the scene's work.
    pub work: usize,
    /// A clear has none.
    pub primitives: Option<PrimitiveRange>,
}

/// What a job is to do, and what it has made of that.
#[derive(Default)]
pub struct Job {
    pub segments: Vec<Segment>,
    /// The slots of the shaded vertices.
    pub vertices: Vec<Slot>,
    /// A clear is one primitive, of which only the bounds count.
    pub primitives: Vec<Primitive>,
    /// For each primitive, the index in the scene's work of its draw or clear.
    pub work_indices: Vec<u32>,
    pub boxes: BoundingBoxes,
    /// No primitive is in a higher layer.
    pub(super) last_layer: u32,
}

impl Job {
    /// The memory that it holds until its tiles are shaded.
    pub fn bytes(&self) -> usize {
        size_of_val(self.vertices.as_slice()) + size_of_val(self.primitives.as_slice())
    }

    /// Whether it is worth searching for the primitives in a rectangle of a layer.
    #[inline]
    pub fn may_touch(&self, rect: Rect, layer: u32) -> bool {
        layer <= self.last_layer && !self.boxes.bounds.intersect(rect).is_empty()
    }

    /// Forgets what its last run has made.
    pub(super) fn reset(&mut self) {
        self.vertices.clear();
        self.primitives.clear();
        self.work_indices.clear();
        self.last_layer = 0;
    }

    pub(super) fn add_clear(&mut self, clear: &Clear, render_area: Rect) {
        let rect = Rect::new(clear.rect).intersect(render_area);
        if !rect.is_empty() {
            self.last_layer = self.last_layer.max(clear.layers.end.saturating_sub(1));
            self.primitives.push(Primitive { bounds: rect.pack(), ..Primitive::default() });
        }
    }
}
