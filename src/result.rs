//! The result type of everything that can fail with a Vulkan error code.

use vulkanalia_sys as vk;

/// `Ok` stands for `VK_SUCCESS`. Every other code is an `Err`, also those such as `VK_TIMEOUT` that are no errors.
pub type VkResult<T> = Result<T, vk::Result>;
