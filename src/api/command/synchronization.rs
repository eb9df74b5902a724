//! Barriers and events. Commands run in order and images have one layout, so stage masks, access masks and layouts are
//! not read, and both versions of a command are one function.

use std::sync::Arc;

use vulkanalia_sys::{self as vk, CommandBuffer};

use super::record;
use crate::api::boundary::Caller;
use crate::queue::Command;

/// Also serves to wait for events: the device sets its own in order, and the host must set its before it submits.
pub fn cmd_pipeline_barrier(caller: Caller, buffer: CommandBuffer) {
    record(caller, buffer, |recorder| recorder.push(Command::Barrier));
}

pub fn cmd_set_event(caller: Caller, buffer: CommandBuffer, event: vk::Event) {
    record(caller, buffer, |recorder| recorder.push(Command::SetEvent(Arc::clone(caller.get(event)))));
}

pub fn cmd_reset_event(caller: Caller, buffer: CommandBuffer, event: vk::Event) {
    record(caller, buffer, |recorder| recorder.push(Command::ResetEvent(Arc::clone(caller.get(event)))));
}
