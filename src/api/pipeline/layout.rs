//! Pipeline layouts. Push constant ranges are not kept: every shader sees all of the push data.

use vulkanalia_sys as vk;

use crate::api::boundary::{Callbacks, Caller, handle_types};
use crate::log::report;
use crate::resource::MAX_DYNAMIC_BUFFERS;
use crate::result::VkResult;
use crate::shader::{MAX_SETS, PipelineLayout};

handle_types!(PipelineLayout => PipelineLayout);

pub fn create_pipeline_layout(
    caller: Caller,
    device: vk::Device,
    info: &vk::PipelineLayoutCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::PipelineLayout,
) -> VkResult<()> {
    // A null set layout counts as an empty one.
    let set_layouts = caller.slice(info.set_layouts, info.set_layout_count);
    let sets = set_layouts.iter().map(|&set| caller.try_get(set).cloned().unwrap_or_default()).collect();
    let layout = PipelineLayout { sets };

    let dynamic_buffer_count = layout.first_dynamic(MAX_SETS);
    if layout.sets.len() > MAX_SETS || dynamic_buffer_count > MAX_DYNAMIC_BUFFERS {
        report!("a pipeline layout may have {MAX_SETS} sets and {MAX_DYNAMIC_BUFFERS} dynamic buffers");
        return Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY);
    }
    caller.create(device, callbacks, output, layout)
}
