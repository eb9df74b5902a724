//! Divides a transfer among the workers.

use crate::pool::Pool;
use crate::resource::Span;

/// Workers take about this many bytes at a time.
const CHUNK_SIZE: u64 = 256 << 10;

/// Calls `work(offset, chunk)` for each chunk of `memory`.
pub fn for_each_chunk(pool: &mut Pool, memory: Span, work: impl Fn(u64, Span) + Sync) {
    pool.for_each(memory.len().div_ceil(CHUNK_SIZE) as usize, |_, chunk| {
        let offset = chunk as u64 * CHUNK_SIZE;
        work(offset, memory.slice(offset, CHUNK_SIZE));
    });
}

/// Calls `work(y, z)` for each row of a box. A row takes as long as copying `row_cost` bytes does.
pub fn for_each_row(pool: &mut Pool, height: u32, depth: u32, row_cost: u64, work: impl Fn(u32, u32) + Sync) {
    let height = height as usize;
    let total_rows = height * depth as usize;
    let rows_per_chunk = (CHUNK_SIZE / row_cost.max(1)).max(1) as usize;

    pool.for_each(total_rows.div_ceil(rows_per_chunk), |_, chunk| {
        let first = chunk * rows_per_chunk;
        for row in first..total_rows.min(first + rows_per_chunk) {
            work((row % height) as u32, (row / height) as u32);
        }
    });
}
