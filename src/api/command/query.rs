//! Recording queries and timestamps.

use std::sync::Arc;

use vulkanalia_sys::{self as vk, CommandBuffer, QueryPool};

use super::record;
use crate::api::boundary::Caller;
use crate::api::buffer::buffer_range;
use crate::api::query_pool::query_range;
use crate::queue::{Command, QueryRead};

pub fn cmd_begin_query(caller: Caller, buffer: CommandBuffer, pool: QueryPool, query: u32) {
    record(caller, buffer, |recorder| recorder.push(Command::BeginQuery { pool: Arc::clone(caller.get(pool)), query }));
}

pub fn cmd_end_query(caller: Caller, buffer: CommandBuffer, pool: QueryPool, query: u32) {
    record(caller, buffer, |recorder| recorder.push(Command::EndQuery { pool: Arc::clone(caller.get(pool)), query }));
}

pub fn cmd_write_timestamp(
    caller: Caller,
    buffer: CommandBuffer,
    _: vk::PipelineStageFlags,
    pool: QueryPool,
    query: u32,
) {
    cmd_write_timestamp2(caller, buffer, vk::PipelineStageFlags2::ALL_COMMANDS, pool, query);
}

/// The time is taken after all earlier commands, whatever the stage.
pub fn cmd_write_timestamp2(
    caller: Caller,
    buffer: CommandBuffer,
    _: vk::PipelineStageFlags2,
    pool: QueryPool,
    query: u32,
) {
    record(caller, buffer, |recorder| {
        recorder.push(Command::WriteTimestamp { pool: Arc::clone(caller.get(pool)), query })
    });
}

pub fn cmd_reset_query_pool(caller: Caller, buffer: CommandBuffer, pool: QueryPool, first: u32, count: u32) {
    let queries = query_range(first, count);
    record(caller, buffer, |recorder| {
        recorder.push(Command::ResetQueries { pool: Arc::clone(caller.get(pool)), queries })
    });
}

pub fn cmd_copy_query_pool_results(
    caller: Caller,
    buffer: CommandBuffer,
    pool: QueryPool,
    first: u32,
    count: u32,
    target: vk::Buffer,
    offset: u64,
    stride: u64,
    flags: vk::QueryResultFlags,
) {
    let target = buffer_range(caller, target, offset, vk::WHOLE_SIZE);
    let read = QueryRead { queries: query_range(first, count), target, stride, flags };
    record(caller, buffer, |recorder| recorder.push(Command::CopyQueries { pool: Arc::clone(caller.get(pool)), read }));
}
