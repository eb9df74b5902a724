//! Cuts the work of a pass into jobs of about the same size. The cuts do not depend on the number of threads.
//!
//! Work is measured in the bytes that its vertices and primitives may take until the tiles have shaded them.

use super::pipeline::Slot;
use super::primitives::{Cursor, Primitive, PrimitiveRange, Segment};
use super::work::{Draw, Work};

const JOB_SIZE: usize = 640 << 10;
/// Starting a draw takes as long as this much other work.
const SEGMENT_SIZE: usize = 6 << 10;
const MAX_SEGMENT_PRIMITIVES: usize = 4096;

/// Hands out the work of a pass, in order.
pub struct Planner<'a> {
    work: &'a [Work<'a>],
    /// The first item of `work` that has not been handed out whole.
    next: usize,
    /// Where that item goes on, if it is a draw of which a part has been handed out.
    cursor: Option<Cursor>,
}

impl<'a> Planner<'a> {
    pub fn new(work: &'a [Work<'a>]) -> Self {
        Self { work, next: 0, cursor: None }
    }

    pub fn is_done(&self) -> bool {
        self.next == self.work.len()
    }

    /// Replaces `segments` with those of the next job.
    pub fn plan_job(&mut self, segments: &mut Vec<Segment>) {
        segments.clear();
        let mut room = JOB_SIZE;
        while room > SEGMENT_SIZE && !self.is_done() {
            room -= SEGMENT_SIZE;
            match &self.work[self.next] {
                Work::Draw(draw) => room = room.saturating_sub(self.plan_draw(draw, room, segments)),
                Work::Clear(_) => {
                    segments.push(Segment { work: self.next, primitives: None });
                    self.next += 1;
                }
            }
        }
    }

    /// Adds a segment with as many primitives of the current draw as fit in `room`, and gives their size.
    fn plan_draw(&mut self, draw: &Draw<'_>, room: usize, segments: &mut Vec<Segment>) -> usize {
        let mut cursor = self.cursor.take().unwrap_or_else(|| Cursor::new(draw));
        let start = cursor.clone();
        let size = primitive_size(draw);
        let most = (room / size).clamp(1, MAX_SEGMENT_PRIMITIVES) as u32;

        let count = cursor.skip(draw, most);
        if count > 0 {
            segments.push(Segment { work: self.next, primitives: Some(PrimitiveRange { start, count }) });
        }
        if count == most {
            self.cursor = Some(cursor);
        } else {
            self.next += 1;
        }
        count as usize * size
    }
}

/// The bytes that one of a draw's primitives may grow to, clipping aside.
fn primitive_size(draw: &Draw<'_>) -> usize {
    let vertex_size = draw.pipeline.varyings.stride() * size_of::<Slot>();
    match &draw.pipeline.geometry {
        Some(geometry) => {
            let emitted_vertices = geometry.modes.invocations * geometry.modes.max_vertices.max(1);
            emitted_vertices as usize * (size_of::<Primitive>() + vertex_size)
        }
        None => size_of::<Primitive>() + 3 * vertex_size,
    }
}
