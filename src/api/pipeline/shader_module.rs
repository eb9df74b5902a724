//! Shader modules. A module is a copy of the SPIR-V, which is first read when a pipeline is made.

use vulkanalia_sys as vk;

use crate::api::boundary::{Callbacks, Caller, handle_types};
use crate::result::VkResult;

handle_types!(ShaderModule => Vec<u32>);

/// Copies the code, which need not be aligned.
pub fn read_words(caller: Caller, info: &vk::ShaderModuleCreateInfo) -> Vec<u32> {
    let (words, _rest) = caller.bytes(info.code.cast(), info.code_size).as_chunks();
    words.iter().copied().map(u32::from_ne_bytes).collect()
}

pub fn create_shader_module(
    caller: Caller,
    device: vk::Device,
    info: &vk::ShaderModuleCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::ShaderModule,
) -> VkResult<()> {
    caller.create(device, callbacks, output, read_words(caller, info))
}
