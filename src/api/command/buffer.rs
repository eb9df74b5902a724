//! The life cycle of a command buffer: beginning, ending, resetting, and executing it from another.

use std::sync::Arc;

use vulkanalia_sys as vk;

use super::descriptors::inherit_heaps;
use super::try_record;
use crate::api::boundary::Caller;
use crate::log::report;
use crate::queue::{Command, Recording};
use crate::result::VkResult;

pub fn begin_command_buffer(
    caller: Caller,
    buffer: vk::CommandBuffer,
    info: &vk::CommandBufferBeginInfo,
) -> VkResult<()> {
    caller.get(buffer).lock().reset();
    try_record(caller, buffer, |recorder| {
        // For a primary command buffer, the pointer may dangle.
        if recorder.is_secondary
            && let Some(inheritance) = caller.optional(info.inheritance_info)
            && let Some(heaps) = caller.find(inheritance.next)
        {
            inherit_heaps(caller, recorder, heaps)?;
        }
        Ok(())
    });
    Ok(())
}

pub fn end_command_buffer(caller: Caller, buffer: vk::CommandBuffer) -> VkResult<()> {
    let mut recorder = caller.get(buffer).lock();
    if let Some(error) = recorder.error {
        return Err(error);
    }
    let recording = std::mem::take(&mut recorder.recording);
    recorder.finished = Some(Arc::new(recording));
    Ok(())
}

pub fn reset_command_buffer(
    caller: Caller,
    buffer: vk::CommandBuffer,
    flags: vk::CommandBufferResetFlags,
) -> VkResult<()> {
    let mut recorder = caller.get(buffer).lock();
    recorder.reset();
    if flags.contains(vk::CommandBufferResetFlags::RELEASE_RESOURCES) {
        recorder.recording = Recording::default();
    }
    Ok(())
}

pub fn cmd_execute_commands(
    caller: Caller,
    buffer: vk::CommandBuffer,
    count: u32,
    secondaries: *const vk::CommandBuffer,
) {
    // Before `buffer` is locked, so that naming it among the secondaries cannot deadlock.
    let recordings: Option<Vec<_>> =
        caller.slice(secondaries, count).iter().map(|&secondary| caller.get(secondary).lock().finished()).collect();

    try_record(caller, buffer, |recorder| {
        let Some(recordings) = recordings else {
            report!("VUID-vkCmdExecuteCommands-pCommandBuffers-00089: a command buffer is not executable");
            return Err(vk::Result::ERROR_VALIDATION_FAILED);
        };
        recorder.recording.commands.extend(recordings.into_iter().map(Command::Execute));
        Ok(())
    });
}
