//! Entry points and the objects behind them.

mod allocation_callbacks;
mod descriptor_heaps;
mod features;
mod maintenance6;
mod panics;
mod pipeline_caches;
mod sampler_limit;

// What the tests above share.
mod allocator;
