//! Texelite, a software Vulkan driver.
