//! The system-wide priorities of queues.

use ash::prelude::VkResult;
use ash::vk::{self, QueueGlobalPriorityKHR as Priority};

use crate::client::Gpu;
use crate::support::*;

fn create_device(gpu: &Gpu, priority: Priority, has_query: bool) -> VkResult<()> {
    let mut request = vk::DeviceQueueGlobalPriorityCreateInfoKHR::default().global_priority(priority);
    let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0]).push_next(&mut request)];
    let names = [c"VK_KHR_global_priority".as_ptr()];
    let mut query = vk::PhysicalDeviceGlobalPriorityQueryFeaturesKHR::default().global_priority_query(has_query);
    let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&names);
    // SAFETY: the create info is well formed, and the device has no children.
    unsafe { gpu.instance.create_device(gpu.physical, &info.push_next(&mut query), None)?.destroy_device(None) };
    Ok(())
}

#[test]
fn only_the_listed_priority_is_granted() {
    let lines = diagnostics(|| {
        let gpu = Gpu::new();
        let mut listed = vk::QueueFamilyGlobalPriorityPropertiesKHR::default();
        let mut families = [vk::QueueFamilyProperties2::default().push_next(&mut listed)];
        // SAFETY: the chain is well formed.
        unsafe { gpu.instance.get_physical_device_queue_family_properties2(gpu.physical, &mut families) };
        assert_eq!(listed.priorities_as_slice(), [Priority::MEDIUM]);

        assert_eq!(create_device(&gpu, Priority::MEDIUM, true), Ok(()));
        assert_eq!(create_device(&gpu, Priority::LOW, true), Err(vk::Result::ERROR_INITIALIZATION_FAILED));
        assert_eq!(create_device(&gpu, Priority::LOW, false), Ok(()));
        assert_eq!(create_device(&gpu, Priority::HIGH, false), Err(vk::Result::ERROR_NOT_PERMITTED_KHR));
    });
    assert_lines(&lines, &["LOW", "HIGH"]);
}
