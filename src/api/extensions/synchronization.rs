//! The extensions for synchronisation and queries.

use vulkanalia_sys as vk;

use crate::api::registry::{Extension, commands, features, properties};
use crate::api::{calibrated_timestamps, command, query_pool, queue, semaphore};

pub const EXTENSIONS: &[Extension] = &[
    // VK_KHR_calibrated_timestamps
    Extension {
        commands: commands![
            PFN_vkGetPhysicalDeviceCalibrateableTimeDomainsKHR =>
                calibrated_timestamps::get_physical_device_calibrateable_time_domains,
            PFN_vkGetCalibratedTimestampsKHR => calibrated_timestamps::get_calibrated_timestamps,
        ],
        ..Extension::new(vk::KHR_CALIBRATED_TIMESTAMPS_EXTENSION, 1)
    },
    // VK_KHR_internally_synchronized_queues. Every queue is, whatever its flags.
    Extension {
        features: features!(PhysicalDeviceInternallySynchronizedQueuesFeaturesKHR {
            internally_synchronized_queues: true
        }),
        ..Extension::new(vk::KHR_INTERNALLY_SYNCHRONIZED_QUEUES_EXTENSION, 1)
    },
    // VK_KHR_synchronization2
    Extension {
        features: features!(
            PhysicalDeviceSynchronization2Features { synchronization2: true },
            also_in = PhysicalDeviceVulkan13Features
        ),
        commands: commands![
            PFN_vkQueueSubmit2KHR => queue::queue_submit2,
            PFN_vkCmdSetEvent2KHR => command::synchronization::cmd_set_event,
            PFN_vkCmdResetEvent2KHR => command::synchronization::cmd_reset_event,
            PFN_vkCmdPipelineBarrier2KHR => command::synchronization::cmd_pipeline_barrier,
            PFN_vkCmdWaitEvents2KHR => command::synchronization::cmd_pipeline_barrier,
            PFN_vkCmdWriteTimestamp2KHR => command::query::cmd_write_timestamp2,
        ],
        ..Extension::new(vk::KHR_SYNCHRONIZATION2_EXTENSION, 1)
    },
    // VK_KHR_timeline_semaphore
    Extension {
        features: features!(
            PhysicalDeviceTimelineSemaphoreFeatures { timeline_semaphore: true },
            also_in = PhysicalDeviceVulkan12Features
        ),
        properties: Some(properties!(
            PhysicalDeviceTimelineSemaphoreProperties { max_timeline_semaphore_value_difference: u64::MAX },
            also_in = PhysicalDeviceVulkan12Properties
        )),
        commands: commands![
            PFN_vkGetSemaphoreCounterValueKHR => semaphore::get_semaphore_counter_value,
            PFN_vkWaitSemaphoresKHR => semaphore::wait_semaphores,
            PFN_vkSignalSemaphoreKHR => semaphore::signal_semaphore,
        ],
        ..Extension::new(vk::KHR_TIMELINE_SEMAPHORE_EXTENSION, 2)
    },
    // VK_EXT_calibrated_timestamps
    Extension {
        commands: commands![
            PFN_vkGetPhysicalDeviceCalibrateableTimeDomainsEXT =>
                calibrated_timestamps::get_physical_device_calibrateable_time_domains,
            PFN_vkGetCalibratedTimestampsEXT => calibrated_timestamps::get_calibrated_timestamps,
        ],
        ..Extension::new(vk::EXT_CALIBRATED_TIMESTAMPS_EXTENSION, 2)
    },
    // VK_EXT_host_query_reset
    Extension {
        features: features!(
            PhysicalDeviceHostQueryResetFeatures { host_query_reset: true },
            also_in = PhysicalDeviceVulkan12Features
        ),
        commands: commands![
            PFN_vkResetQueryPoolEXT => query_pool::reset_query_pool,
        ],
        ..Extension::new(vk::EXT_HOST_QUERY_RESET_EXTENSION, 1)
    },
];
