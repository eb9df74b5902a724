//! Barriers, events and queries. Commands run in order and images have one layout, so stage masks, access masks and
//! layouts are not read, and both versions of a command are one function.

use std::sync::Arc;

use vulkanalia_sys::{self as vk, CommandBuffer, QueryPool};

use super::record;
use crate::api::Caller;
use crate::queue::{Command, QueryRead};

/// Also serves to wait for events: the device sets its own in order, and the host must set its before it submits.
pub fn cmd_pipeline_barrier(c: Caller, buffer: CommandBuffer) {
    record(c, buffer, |recorder| recorder.push(Command::Barrier));
}

pub fn cmd_set_event(c: Caller, buffer: CommandBuffer, event: vk::Event) {
    record(c, buffer, |recorder| recorder.push(Command::SetEvent(Arc::clone(c.get(event)), true)));
}

pub fn cmd_reset_event(c: Caller, buffer: CommandBuffer, event: vk::Event) {
    record(c, buffer, |recorder| recorder.push(Command::SetEvent(Arc::clone(c.get(event)), false)));
}

pub fn cmd_begin_query(c: Caller, buffer: CommandBuffer, pool: QueryPool, query: u32) {
    record(c, buffer, |recorder| recorder.push(Command::BeginQuery(Arc::clone(c.get(pool)), query)));
}

pub fn cmd_end_query(c: Caller, buffer: CommandBuffer, pool: QueryPool, query: u32) {
    record(c, buffer, |recorder| recorder.push(Command::EndQuery(Arc::clone(c.get(pool)), query)));
}

pub fn cmd_write_timestamp(c: Caller, buffer: CommandBuffer, _: vk::PipelineStageFlags, pool: QueryPool, query: u32) {
    cmd_write_timestamp2(c, buffer, vk::PipelineStageFlags2::ALL_COMMANDS, pool, query);
}

pub fn cmd_write_timestamp2(c: Caller, buffer: CommandBuffer, _: vk::PipelineStageFlags2, pool: QueryPool, query: u32) {
    record(c, buffer, |recorder| recorder.push(Command::WriteTimestamp(Arc::clone(c.get(pool)), query)));
}

pub fn cmd_reset_query_pool(c: Caller, buffer: CommandBuffer, pool: QueryPool, first: u32, count: u32) {
    record(c, buffer, |recorder| {
        recorder.push(Command::ResetQueries(Arc::clone(c.get(pool)), first..first.saturating_add(count)))
    });
}

pub fn cmd_copy_query_pool_results(
    c: Caller,
    buffer: CommandBuffer,
    pool: QueryPool,
    first: u32,
    count: u32,
    target: vk::Buffer,
    offset: u64,
    stride: u64,
    flags: vk::QueryResultFlags,
) {
    let read = QueryRead {
        queries: first..first.saturating_add(count),
        target: c.range(target, offset, vk::WHOLE_SIZE),
        stride,
        flags,
    };
    record(c, buffer, |recorder| recorder.push(Command::CopyQueries(Arc::clone(c.get(pool)), read)));
}
