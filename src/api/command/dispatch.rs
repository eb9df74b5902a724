//! Dispatches.

use vulkanalia_sys::{self as vk, CommandBuffer};

use super::{report_unbound, try_record};
use crate::api::boundary::Caller;
use crate::api::buffer::buffer_range;
use crate::compute::Grid;
use crate::queue::Command;
use crate::resource::Span;

/// With `indirect`, the counts are read from there when the dispatch runs.
fn dispatch(caller: Caller, buffer: CommandBuffer, grid: Grid, indirect: Option<Span>) {
    try_record(caller, buffer, |recorder| {
        let pipeline = recorder.compute_pipeline.clone().ok_or_else(|| report_unbound("pipeline"))?;
        let memory = recorder.bound.snapshot(vk::PipelineBindPoint::COMPUTE, &mut recorder.recording)?;
        recorder.push(Command::Dispatch { pipeline, memory, grid, indirect });
        Ok(())
    });
}

pub fn cmd_dispatch(caller: Caller, buffer: CommandBuffer, count_x: u32, count_y: u32, count_z: u32) {
    dispatch(caller, buffer, Grid { base: [0; 3], count: [count_x, count_y, count_z] }, None);
}

pub fn cmd_dispatch_base(
    caller: Caller,
    buffer: CommandBuffer,
    base_x: u32,
    base_y: u32,
    base_z: u32,
    count_x: u32,
    count_y: u32,
    count_z: u32,
) {
    dispatch(caller, buffer, Grid { base: [base_x, base_y, base_z], count: [count_x, count_y, count_z] }, None);
}

pub fn cmd_dispatch_indirect(caller: Caller, buffer: CommandBuffer, counts: vk::Buffer, offset: u64) {
    let counts = buffer_range(caller, counts, offset, size_of::<vk::DispatchIndirectCommand>() as u64);
    dispatch(caller, buffer, Grid { base: [0; 3], count: [0; 3] }, Some(counts));
}
