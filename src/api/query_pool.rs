//! Query pools.

use std::ffi::c_void;
use std::ops::Range;
use std::sync::Arc;

use vulkanalia_sys as vk;

use super::boundary::{Callbacks, Caller, handle_types};
use crate::queue::{QueryPool, QueryRead};
use crate::result::VkResult;

handle_types!(QueryPool => Arc<QueryPool>);

pub fn query_range(first: u32, count: u32) -> Range<u32> {
    first..first.saturating_add(count)
}

pub fn create_query_pool(
    caller: Caller,
    device: vk::Device,
    info: &vk::QueryPoolCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::QueryPool,
) -> VkResult<()> {
    let holds_timestamps = info.query_type == vk::QueryType::TIMESTAMP;
    let pool = QueryPool::new(info.query_count, holds_timestamps).ok_or(vk::Result::ERROR_OUT_OF_HOST_MEMORY)?;
    caller.create(device, callbacks, output, Arc::new(pool))
}

pub fn reset_query_pool(caller: Caller, _: vk::Device, pool: vk::QueryPool, first: u32, count: u32) {
    caller.get(pool).reset(query_range(first, count));
}

pub fn get_query_pool_results(
    caller: Caller,
    device: vk::Device,
    pool: vk::QueryPool,
    first: u32,
    count: u32,
    size: usize,
    data: *mut c_void,
    stride: u64,
    flags: vk::QueryResultFlags,
) -> VkResult<()> {
    let pool = caller.get(pool);
    let read = QueryRead { queries: query_range(first, count), target: caller.span(data, size), stride, flags };

    let timeout = if flags.contains(vk::QueryResultFlags::WAIT) { u64::MAX } else { 0 };
    caller.get(device).scheduler.wait(timeout, || pool.are_available(read.queries.clone()))?;

    let were_available = pool.read(&read);
    if were_available { Ok(()) } else { Err(vk::Result::NOT_READY) }
}
