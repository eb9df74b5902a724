//! Reads the union `VkClearValue`.

use vulkanalia_sys as vk;

/// The bits of a clear value. Depth and stencil are the first two words.
pub fn clear_words(value: &vk::ClearValue) -> [u32; 4] {
    // SAFETY: every member of the union is plain numbers.
    unsafe { value.color.uint32 }
}
