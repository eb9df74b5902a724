//! Draws.

use vulkanalia_sys::{self as vk, CommandBuffer};

use super::{report_unbound, try_record};
use crate::api::boundary::Caller;
use crate::api::buffer::buffer_range;
use crate::queue::{Command, DrawCall, DrawParameters, DrawSource};

/// Whether a draw reads the bound index buffer.
#[derive(Clone, Copy)]
enum DrawKind {
    NonIndexed,
    Indexed,
}

fn draw(caller: Caller, buffer: CommandBuffer, kind: DrawKind, source: DrawSource) {
    try_record(caller, buffer, |recorder| {
        let pipeline = recorder.graphics_pipeline.as_ref().ok_or_else(|| report_unbound("pipeline"))?;
        let recording = &mut recorder.recording;
        if !recorder.is_state_recorded {
            recording.states.push(pipeline.draw_state(&recorder.dynamic_state));
            recorder.is_state_recorded = true;
        }

        let indices = match kind {
            DrawKind::NonIndexed => None,
            DrawKind::Indexed => Some(recorder.index_buffer.ok_or_else(|| report_unbound("index buffer"))?),
        };
        let memory = recorder.bound.snapshot(vk::PipelineBindPoint::GRAPHICS, recording)?;

        // The current pipeline and state are the last in their lists.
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

pub fn cmd_draw(
    caller: Caller,
    buffer: CommandBuffer,
    vertex_count: u32,
    instance_count: u32,
    first_vertex: u32,
    first_instance: u32,
) {
    let parameters =
        DrawParameters { first: first_vertex, count: vertex_count, vertex_offset: 0, first_instance, instance_count };
    draw(caller, buffer, DrawKind::NonIndexed, DrawSource::Direct(parameters));
}

pub fn cmd_draw_indexed(
    caller: Caller,
    buffer: CommandBuffer,
    index_count: u32,
    instance_count: u32,
    first_index: u32,
    vertex_offset: i32,
    first_instance: u32,
) {
    let parameters =
        DrawParameters { first: first_index, count: index_count, vertex_offset, first_instance, instance_count };
    draw(caller, buffer, DrawKind::Indexed, DrawSource::Direct(parameters));
}

pub fn cmd_draw_indirect(
    caller: Caller,
    buffer: CommandBuffer,
    commands: vk::Buffer,
    offset: u64,
    draw_count: u32,
    stride: u32,
) {
    let commands = buffer_range(caller, commands, offset, vk::WHOLE_SIZE);
    let source = DrawSource::Indirect { commands, stride, max_draw_count: draw_count, count: None };
    draw(caller, buffer, DrawKind::NonIndexed, source);
}

pub fn cmd_draw_indexed_indirect(
    caller: Caller,
    buffer: CommandBuffer,
    commands: vk::Buffer,
    offset: u64,
    draw_count: u32,
    stride: u32,
) {
    let commands = buffer_range(caller, commands, offset, vk::WHOLE_SIZE);
    let source = DrawSource::Indirect { commands, stride, max_draw_count: draw_count, count: None };
    draw(caller, buffer, DrawKind::Indexed, source);
}

/// Of the number of draws in a count buffer.
const COUNT_SIZE: u64 = size_of::<u32>() as u64;

pub fn cmd_draw_indirect_count(
    caller: Caller,
    buffer: CommandBuffer,
    commands: vk::Buffer,
    offset: u64,
    count_buffer: vk::Buffer,
    count_offset: u64,
    max_draw_count: u32,
    stride: u32,
) {
    let commands = buffer_range(caller, commands, offset, vk::WHOLE_SIZE);
    let count = buffer_range(caller, count_buffer, count_offset, COUNT_SIZE);
    let source = DrawSource::Indirect { commands, stride, max_draw_count, count: Some(count) };
    draw(caller, buffer, DrawKind::NonIndexed, source);
}

pub fn cmd_draw_indexed_indirect_count(
    caller: Caller,
    buffer: CommandBuffer,
    commands: vk::Buffer,
    offset: u64,
    count_buffer: vk::Buffer,
    count_offset: u64,
    max_draw_count: u32,
    stride: u32,
) {
    let commands = buffer_range(caller, commands, offset, vk::WHOLE_SIZE);
    let count = buffer_range(caller, count_buffer, count_offset, COUNT_SIZE);
    let source = DrawSource::Indirect { commands, stride, max_draw_count, count: Some(count) };
    draw(caller, buffer, DrawKind::Indexed, source);
}
