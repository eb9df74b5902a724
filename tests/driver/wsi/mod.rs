//! Surfaces and swapchains. Each test of a window system starts a server of its own.

mod headless;
mod wayland;
mod x11;

// What the tests above share.
mod swapchain;
