//! Query pools.

use std::ffi::c_void;
use std::sync::Arc;

use vulkanalia_sys as vk;

use super::object::typed;
use super::{Callbacks, Caller};
use crate::queue::{QueryPool, QueryRead};
use crate::result::VkResult;

typed!(QueryPool => Arc<QueryPool>);

pub fn create_query_pool(
    c: Caller,
    device: vk::Device,
    info: &vk::QueryPoolCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::QueryPool,
) -> VkResult<()> {
    let pool = QueryPool::new(info.query_count, info.query_type == vk::QueryType::TIMESTAMP);
    c.create(device, callbacks, output, Arc::new(pool.ok_or(vk::Result::ERROR_OUT_OF_HOST_MEMORY)?))
}

pub fn reset_query_pool(c: Caller, _: vk::Device, pool: vk::QueryPool, first: u32, count: u32) {
    c.get(pool).reset(first..first.saturating_add(count));
}

pub fn get_query_pool_results(
    c: Caller,
    device: vk::Device,
    pool: vk::QueryPool,
    first: u32,
    count: u32,
    size: usize,
    data: *mut c_void,
    stride: u64,
    flags: vk::QueryResultFlags,
) -> VkResult<()> {
    let read = QueryRead { queries: first..first.saturating_add(count), target: c.span(data, size), stride, flags };
    let timeout = if flags.contains(vk::QueryResultFlags::WAIT) { u64::MAX } else { 0 };
    c.get(device).scheduler.wait(timeout, || c.get(pool).are_available(read.queries.clone()))?;
    c.get(pool).read(&read).then_some(()).ok_or(vk::Result::NOT_READY)
}
