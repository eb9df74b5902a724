//! Occlusion and timestamp queries.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};

use vulkanalia_sys::QueryResultFlags as Flags;

use crate::resource::Span;

#[derive(Default)]
struct Query {
    value: AtomicU64,
    is_available: AtomicBool,
}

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

impl QueryPool {
    pub fn new(count: u32, is_timestamp: bool) -> Option<Self> {
        let mut queries = Vec::new();
        queries.try_reserve_exact(count as usize).ok()?;
        queries.resize_with(count as usize, Query::default);
        Some(Self { queries, is_timestamp })
    }

    fn range(&self, range: Range<u32>) -> impl Iterator<Item = &Query> {
        self.queries.iter().skip(range.start as usize).take(range.len())
    }

    pub(super) fn counter(&self, index: u32) -> Option<&AtomicU64> {
        self.queries.get(index as usize).map(|query| &query.value)
    }

    pub fn reset(&self, range: Range<u32>) {
        for query in self.range(range) {
            query.is_available.store(false, SeqCst);
            query.value.store(0, SeqCst);
        }
    }

    /// With multiview a query takes one place for each view. The first holds the total.
    pub(super) fn finish(&self, first: u32, views: u32) {
        for query in self.range(first..first.saturating_add(views)) {
            if self.is_timestamp {
                query.value.store(crate::pool::now(), SeqCst);
            }
            query.is_available.store(true, SeqCst);
        }
    }

    pub fn are_available(&self, range: Range<u32>) -> bool {
        self.range(range).all(|query| query.is_available.load(SeqCst))
    }

    /// Gives whether all were available.
    pub fn read(&self, read: &QueryRead) -> bool {
        let mut are_available = true;
        for (index, query) in (0_u64..).zip(self.range(read.queries.clone())) {
            let (target, is_available) =
                (read.target.from(index.saturating_mul(read.stride)), query.is_available.load(SeqCst));
            let write = |place: u64, value: u64| {
                if read.flags.contains(Flags::_64) {
                    target.write(8 * place, value)
                } else {
                    target.write(4 * place, value as u32)
                }
            };
            if is_available || read.flags.contains(Flags::PARTIAL) {
                write(0, query.value.load(SeqCst));
            }
            if read.flags.contains(Flags::WITH_AVAILABILITY) {
                write(1, is_available.into());
            }
            are_available &= is_available;
        }
        are_available
    }
}
