//! Walks through the primitives of a draw, across primitive restarts and instances.

use std::ops::Range;

use super::topology::primitive_count;
use crate::raster::work::Draw;

/// A place in the sequence of a draw's primitives.
#[derive(Clone, Debug)]
pub struct Cursor {
    /// Counted from the draw's first instance.
    pub(super) instance: u32,
    /// The positions of the indices between two restarts.
    strip: Range<u32>,
    /// The number of the next primitive in its strip.
    next_in_strip: u32,
    /// Its number in its instance, which is its `PrimitiveId`.
    next_id: u32,
}

/// Consecutive primitives of a draw.
pub struct PrimitiveRange {
    pub start: Cursor,
    pub count: u32,
}

/// Consecutive primitives of one strip.
pub(super) struct Run {
    pub instance: u32,
    /// The positions of the whole strip's indices.
    pub strip: Range<u32>,
    /// The numbers of the primitives in their strip.
    pub primitives: Range<u32>,
    pub first_id: u32,
}

/// A draw's index at `position`, before the vertex offset is added. A draw without indices counts its vertices.
#[inline(always)]
pub(super) fn read_index(draw: &Draw<'_>, position: u32) -> u32 {
    let position = u64::from(draw.first) + u64::from(position);
    match &draw.indices {
        None => position as u32,
        Some(indices) if indices.bytes == 4 => indices.memory.read(position * 4),
        Some(indices) if indices.bytes == 2 => indices.memory.read::<u16>(position * 2).into(),
        Some(indices) => indices.memory.read::<u8>(position).into(),
    }
}

/// The positions from `start` up to the next restart, or to the end of the draw.
fn strip_from(draw: &Draw<'_>, start: u32) -> Range<u32> {
    match &draw.indices {
        Some(indices) if draw.state.primitive_restart => {
            let restart_index = u32::MAX >> (32 - 8 * indices.bytes);
            let restart = (start..draw.count).find(|&position| read_index(draw, position) == restart_index);
            start..restart.unwrap_or(draw.count)
        }
        _ => start..draw.count,
    }
}

impl Cursor {
    /// The place before a draw's first primitive.
    pub fn new(draw: &Draw<'_>) -> Self {
        Self { instance: 0, strip: strip_from(draw, 0), next_in_strip: 0, next_id: 0 }
    }

    /// Advances over `most` primitives, or to the end of the draw. Gives how many that were.
    pub fn skip(&mut self, draw: &Draw<'_>, most: u32) -> u32 {
        let mut count = 0;
        while count < most
            && let Some(run) = self.take_run(draw, most - count)
        {
            count += run.primitives.len() as u32;
        }
        count
    }

    /// Advances over at most `most` primitives of one strip. Gives `None` at the end of the draw.
    #[inline]
    pub(super) fn take_run(&mut self, draw: &Draw<'_>, most: u32) -> Option<Run> {
        while self.instance < draw.instance_count {
            let left = primitive_count(draw.state.topology, self.strip.len() as u32) - self.next_in_strip;
            if left == 0 {
                self.start_next_strip(draw);
                continue;
            }

            let count = left.min(most);
            let run = Run {
                instance: self.instance,
                strip: self.strip.clone(),
                primitives: self.next_in_strip..self.next_in_strip + count,
                first_id: self.next_id,
            };
            self.next_in_strip += count;
            self.next_id += count;
            return Some(run);
        }
        None
    }

    #[inline]
    fn start_next_strip(&mut self, draw: &Draw<'_>) {
        if self.strip.end < draw.count {
            self.strip = strip_from(draw, self.strip.end + 1);
            self.next_in_strip = 0;
        } else if self.next_id == 0 || self.instance + 1 == draw.instance_count {
            // If one instance has no primitives then none has, and there may be billions.
            self.instance = draw.instance_count;
        } else {
            *self = Self { instance: self.instance + 1, ..Self::new(draw) };
        }
    }
}
