//! Memory with stable addresses for what a command buffer hands to shaders.

use crate::resource::{Allocation, Span};

/// A larger request gets a chunk of its own size.
const CHUNK_SIZE: u64 = 64 << 10;
const ALIGNMENT: u64 = 16;

/// A bump allocator over chunks that never move.
#[derive(Default)]
pub struct Arena {
    chunks: Vec<Allocation>,
    used_chunks: usize,
    /// The rest of the last chunk in use.
    free: Span,
}

impl Arena {
    /// Keeps the memory for the next recording.
    pub fn clear(&mut self) {
        self.used_chunks = 0;
        self.free = Span::EMPTY;
    }

    /// The contents are those of an earlier recording. Gives `None` when out of memory.
    pub fn allocate(&mut self, size: u64) -> Option<Span> {
        while self.free.len() < size {
            if self.used_chunks == self.chunks.len() {
                self.chunks.push(Allocation::new(size.max(CHUNK_SIZE))?);
            }
            self.free = self.chunks[self.used_chunks].span();
            self.used_chunks += 1;
        }

        let span = self.free.slice(0, size);
        self.free = self.free.starting_at(size.next_multiple_of(ALIGNMENT));
        Some(span)
    }

    /// Allocates a copy of `bytes`.
    pub fn copy(&mut self, bytes: &[u8]) -> Option<Span> {
        let span = self.allocate(bytes.len() as u64)?;
        span.write_bytes(bytes);
        Some(span)
    }
}
