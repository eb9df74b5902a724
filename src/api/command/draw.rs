//! Draws and dispatches.

use vulkanalia_sys::{self as vk, Buffer, CommandBuffer, PipelineBindPoint, WHOLE_SIZE};

use super::record;
use crate::api::Caller;
use crate::compute::Grid;
use crate::log::report;
use crate::queue::{Command, DrawCall, DrawSource};
use crate::resource::Span;

fn unbound(what: &str) -> vk::Result {
    report!("a draw or dispatch has no {what} bound");
    vk::Result::ERROR_VALIDATION_FAILED
}

fn draw(c: Caller, buffer: CommandBuffer, is_indexed: bool, source: DrawSource) {
    record(c, buffer, |recorder| {
        let (pipeline, recording) =
            (recorder.graphics.as_ref().ok_or_else(|| unbound("pipeline"))?, &mut recorder.recording);
        if !std::mem::replace(&mut recorder.is_state_recorded, true) {
            recording.states.push(pipeline.state(&recorder.state));
        }
        let indices = is_indexed.then(|| recorder.indices.ok_or_else(|| unbound("index buffer"))).transpose()?;
        let memory = recorder.bound.snapshot(PipelineBindPoint::GRAPHICS, recording)?;
        let call = DrawCall {
            pipeline: recording.pipelines.len() - 1,
            state: recording.states.len() - 1,
            memory,
            indices,
            source,
        };
        recorder.push(Command::Draw(call));
        Ok(())
    });
}

pub fn cmd_draw(c: Caller, buffer: CommandBuffer, count: u32, instances: u32, first: u32, first_instance: u32) {
    draw(c, buffer, false, DrawSource::Direct([count, instances, first, first_instance, 0]));
}

pub fn cmd_draw_indexed(
    c: Caller,
    buffer: CommandBuffer,
    count: u32,
    instances: u32,
    first: u32,
    offset: i32,
    first_instance: u32,
) {
    draw(c, buffer, true, DrawSource::Direct([count, instances, first, offset as u32, first_instance]));
}

macro_rules! indirect {
    ($plain:ident, $counted:ident, $is_indexed:literal) => {
        pub fn $plain(c: Caller, buffer: CommandBuffer, commands: Buffer, offset: u64, most: u32, stride: u32) {
            draw(
                c,
                buffer,
                $is_indexed,
                DrawSource::Indirect { commands: c.range(commands, offset, WHOLE_SIZE), stride, most, count: None },
            );
        }

        pub fn $counted(
            c: Caller,
            buffer: CommandBuffer,
            commands: Buffer,
            offset: u64,
            count: Buffer,
            count_offset: u64,
            most: u32,
            stride: u32,
        ) {
            let (commands, count) = (c.range(commands, offset, WHOLE_SIZE), Some(c.range(count, count_offset, 4)));
            draw(c, buffer, $is_indexed, DrawSource::Indirect { commands, stride, most, count });
        }
    };
}
indirect!(cmd_draw_indirect, cmd_draw_indirect_count, false);
indirect!(cmd_draw_indexed_indirect, cmd_draw_indexed_indirect_count, true);

fn dispatch(c: Caller, buffer: CommandBuffer, grid: Grid, indirect: Option<Span>) {
    record(c, buffer, |recorder| {
        let pipeline = recorder.compute.clone().ok_or_else(|| unbound("pipeline"))?;
        let memory = recorder.bound.snapshot(PipelineBindPoint::COMPUTE, &mut recorder.recording)?;
        recorder.push(Command::Dispatch { pipeline, memory, grid, indirect });
        Ok(())
    });
}

pub fn cmd_dispatch(c: Caller, buffer: CommandBuffer, x: u32, y: u32, z: u32) {
    cmd_dispatch_base(c, buffer, 0, 0, 0, x, y, z);
}

pub fn cmd_dispatch_base(
    c: Caller,
    buffer: CommandBuffer,
    base_x: u32,
    base_y: u32,
    base_z: u32,
    x: u32,
    y: u32,
    z: u32,
) {
    dispatch(c, buffer, Grid { base: [base_x, base_y, base_z], count: [x, y, z] }, None);
}

pub fn cmd_dispatch_indirect(c: Caller, buffer: CommandBuffer, counts: Buffer, offset: u64) {
    dispatch(c, buffer, Grid { base: [0; 3], count: [0; 3] }, Some(c.range(counts, offset, 12)));
}
