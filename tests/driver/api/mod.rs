//! Entry points and the objects behind them.

mod allocation_callbacks;
mod descriptor_heaps;
mod features;
mod panics;
mod pipeline_caches;
mod sampler_limit;

// What the tests above share.
mod allocator;
