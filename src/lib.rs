//! Texelite is a Vulkan driver that renders on the CPU. The Vulkan loader loads it as `libtexelite.so`, and a Rust
//! program can link it and call [`entry`].
#![cfg_attr(
    fuzzing,
    allow(dead_code, unused_imports, reason = "without the entry points, the fuzzers build in a fifth of the time")
)]

#[cfg(not(fuzzing))]
mod api;
mod compute;
mod format;
#[cfg(fuzzing)]
pub mod fuzzing;
mod log;
mod os;
mod pool;
mod queue;
mod raster;
mod resource;
mod result;
mod sampler;
mod settings;
mod shader;
mod simd;
mod transfer;
mod wsi;

/// Vulkan's entry points on this driver. It needs no loader, manifest or system package, and has no layers.
///
/// ```
/// let entry = texelite::entry();
/// // SAFETY: the instance outlives its use.
/// unsafe {
///     let instance = entry.create_instance(&ash::vk::InstanceCreateInfo::default(), None).unwrap();
///     assert_eq!(instance.enumerate_physical_devices().unwrap().len(), 1);
///     instance.destroy_instance(None);
/// }
/// ```
#[cfg(not(fuzzing))]
pub fn entry() -> ash::Entry {
    unsafe extern "system" fn get_instance_proc_addr(
        instance: ash::vk::Instance,
        name: *const std::ffi::c_char,
    ) -> ash::vk::PFN_vkVoidFunction {
        let instance = vulkanalia_sys::Handle::from_raw(ash::vk::Handle::as_raw(instance) as usize);
        // SAFETY: the application keeps Vulkan's rules.
        unsafe { api::instance_proc_addr(instance, name) }
    }

    // SAFETY: the function is a complete `vkGetInstanceProcAddr`, and is linked into the program.
    unsafe { ash::Entry::from_static_fn(ash::StaticFn { get_instance_proc_addr }) }
}
