//! Occlusion and timestamp queries.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};

use vulkanalia_sys::QueryResultFlags as Flags;

use crate::os::now;
use crate::resource::Span;

#[derive(Default)]
struct Query {
    /// The samples that have passed, or a time in nanoseconds.
    value: AtomicU64,
    is_available: AtomicBool,
}

/// The queries of a `VkQueryPool`. An index past the last one is ignored.
pub struct QueryPool {
    queries: Vec<Query>,
    is_timestamp: bool,
}

/// Which results go where.
#[derive(Clone, Debug)]
pub struct QueryRead {
    pub queries: Range<u32>,
    pub target: Span,
    pub stride: u64,
    pub flags: Flags,
}

/// The numbers that are written for each query, in their order.
#[derive(Clone, Copy)]
enum ResultField {
    Value,
    Availability,
}

impl QueryRead {
    /// `position` counts from the first query that is read.
    fn write(&self, position: usize, field: ResultField, value: u64) {
        let result = self.target.starting_at(self.stride.saturating_mul(position as u64));
        if self.flags.contains(Flags::_64) {
            result.write(8 * field as u64, value);
        } else {
            result.write(4 * field as u64, value as u32);
        }
    }
}

impl QueryPool {
    /// Gives `None` when out of memory.
    pub fn new(count: u32, is_timestamp: bool) -> Option<Self> {
        let mut queries = Vec::new();
        queries.try_reserve_exact(count as usize).ok()?;
        queries.resize_with(count as usize, Query::default);
        Some(Self { queries, is_timestamp })
    }

    fn queries_in(&self, range: Range<u32>) -> impl Iterator<Item = &Query> {
        self.queries.iter().skip(range.start as usize).take(range.len())
    }

    /// What draws add their samples to while an occlusion query is active.
    pub(super) fn counter(&self, index: u32) -> Option<&AtomicU64> {
        self.queries.get(index as usize).map(|query| &query.value)
    }

    pub fn reset(&self, range: Range<u32>) {
        for query in self.queries_in(range) {
            query.is_available.store(false, SeqCst);
            query.value.store(0, SeqCst);
        }
    }

    /// Makes a query available. With multiview it takes one place for each view, and the first holds the total.
    pub(super) fn finish(&self, first: u32, view_count: u32) {
        for query in self.queries_in(first..first.saturating_add(view_count)) {
            if self.is_timestamp {
                query.value.store(now(), SeqCst);
            }
            query.is_available.store(true, SeqCst);
        }
    }

    pub fn are_available(&self, range: Range<u32>) -> bool {
        self.queries_in(range).all(|query| query.is_available.load(SeqCst))
    }

    /// Writes the results without waiting for any. Gives whether all were available.
    pub fn read(&self, read: &QueryRead) -> bool {
        let mut are_available = true;
        for (position, query) in self.queries_in(read.queries.clone()).enumerate() {
            let is_available = query.is_available.load(SeqCst);
            if is_available || read.flags.contains(Flags::PARTIAL) {
                read.write(position, ResultField::Value, query.value.load(SeqCst));
            }
            if read.flags.contains(Flags::WITH_AVAILABILITY) {
                read.write(position, ResultField::Availability, is_available.into());
            }
            are_available &= is_available;
        }
        are_available
    }
}
