//! The system-wide priorities of queues. The driver's threads run at the priority of their process, so there is one.

use std::ffi::c_void;

use vulkanalia_sys::{self as vk, QueueGlobalPriority as Priority};

use super::boundary::Caller;
use super::registry::{EnabledFeatures, feature_field};
use crate::log::report;
use crate::result::VkResult;

const OFFERED: Priority = Priority::MEDIUM;

/// Fills the list of priorities, if it is in the chain of a `VkQueueFamilyProperties2`.
pub fn report_priorities(caller: Caller, chain: *mut c_void) {
    let mut properties = vk::QueueFamilyGlobalPriorityProperties { priority_count: 1, ..Default::default() };
    properties.priorities[0] = OFFERED;
    caller.replace(chain, properties);
}

/// Refuses a priority that the queues cannot have.
pub fn check_priority(caller: Caller, info: &vk::DeviceQueueCreateInfo, features: &EnabledFeatures) -> VkResult<()> {
    let request = caller.find::<vk::DeviceQueueGlobalPriorityCreateInfo>(info.next);
    let priority = request.map_or(Priority::MEDIUM, |request| request.global_priority);
    let has_query = features.has(feature_field!(PhysicalDeviceGlobalPriorityQueryFeatures.global_priority_query));

    // An application without the query cannot know the list. It may only be denied a priority above the default.
    let error = match priority {
        OFFERED => return Ok(()),
        _ if has_query => vk::Result::ERROR_INITIALIZATION_FAILED,
        Priority::LOW => return Ok(()),
        _ => vk::Result::ERROR_NOT_PERMITTED,
    };
    report!("the global priority {priority:?} is unsupported; queues have {OFFERED:?}");
    Err(error)
}
