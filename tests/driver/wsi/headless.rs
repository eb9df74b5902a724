//! Headless surfaces.

use ash::{ext, vk};

use super::swapchain::{Swapchain, WINDOW, adopt, capabilities, gpu_without_loader, loader_surface};
use crate::client::Gpu;

#[test]
fn a_headless_swapchain_cycles_through_its_images() {
    let gpu = Gpu::new();
    let api = ext::headless_surface::Instance::new(&gpu.entry, &gpu.instance);
    // SAFETY: the create info is valid.
    let surface = adopt(&gpu, unsafe { api.create_headless_surface(&Default::default(), None) });
    assert_eq!(capabilities(&gpu, surface).unwrap().current_extent.width, u32::MAX);
    let swapchain = Swapchain::new(&gpu, surface, WINDOW, vk::SwapchainKHR::null());
    for number in 0..20 {
        assert_eq!(swapchain.present(number), Ok(()));
    }
}

#[test]
fn a_headless_surface_of_an_old_loader_presents() {
    const PLATFORM_HEADLESS: u32 = 9;
    let gpu = gpu_without_loader();
    let swapchain = Swapchain::new(&gpu, loader_surface(&PLATFORM_HEADLESS), WINDOW, vk::SwapchainKHR::null());
    assert_eq!(swapchain.present(0), Ok(()));
}
