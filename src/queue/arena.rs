//! Memory with stable addresses for what a command buffer hands to shaders.

use crate::resource::{Allocation, Span};

const CHUNK: u64 = 64 << 10;

#[derive(Default)]
pub struct Arena {
    chunks: Vec<Allocation>,
    /// The chunks in use, and the rest of the last of them.
    used: usize,
    free: Span,
}

impl Arena {
    /// Keeps the memory for the next recording.
    pub fn clear(&mut self) {
        (self.used, self.free) = (0, Span::EMPTY);
    }

    /// The contents are those of an earlier recording.
    pub fn allocate(&mut self, size: u64) -> Option<Span> {
        while self.free.len() < size {
            if self.used == self.chunks.len() {
                self.chunks.push(Allocation::new(size.max(CHUNK))?);
            }
            (self.free, self.used) = (self.chunks[self.used].span(), self.used + 1);
        }
        let span = self.free.slice(0, size);
        self.free = self.free.from(size.next_multiple_of(16));
        Some(span)
    }

    pub fn copy(&mut self, bytes: &[u8]) -> Option<Span> {
        self.allocate(bytes.len() as u64).inspect(|span| span.write_bytes(bytes))
    }
}
