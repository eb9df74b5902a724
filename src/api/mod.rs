//! Vulkan's entry points, a file for each object. Raw pointers, handles, `pNext` chains and allocation callbacks end
//! here. Each entry point is a safe function that is named as its command is, and [`table`] lists them.
#![allow(clippy::too_many_arguments, reason = "Vulkan fixes the signatures")]

mod buffer;
mod caller;
mod command;
mod descriptor_set;
mod descriptor_update;
mod device;
mod features;
mod format_properties;
mod graphics_pipeline;
mod heap;
mod image;
mod instance;
mod layout;
mod loader_surface;
mod memory;
mod object;
mod physical_device;
mod pipeline;
mod pipeline_cache;
mod private_data;
mod properties;
mod query_pool;
mod queue;
mod render_pass;
mod sampler;
mod surface;
mod swapchain;
mod sync;
mod table;
mod trampoline;

use std::ffi::c_char;

use vulkanalia_sys as vk;

use caller::Caller;

/// The last parameter of the commands that create or destroy an object.
type Callbacks<'a> = Option<&'a vk::AllocationCallbacks>;

const LOADER_INTERFACE_VERSION: u32 = 7;

/// The exported `vkGetInstanceProcAddr` can be interposed by the loader's, so nothing inside the driver names that.
///
/// # Safety
/// The instance must be null or the driver's, and the name null or a C string.
pub unsafe extern "system" fn instance_proc_addr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the caller keeps Vulkan's rules.
    table::get_instance_proc_addr(unsafe { Caller::new() }, instance, name)
}

fn negotiate(_: Caller, version: &mut u32) -> crate::result::VkResult<()> {
    *version = (*version).min(LOADER_INTERFACE_VERSION);
    Ok(())
}

#[unsafe(export_name = "vk_icdNegotiateLoaderICDInterfaceVersion")]
unsafe extern "system" fn export_negotiate(version: &mut u32) -> vk::Result {
    // SAFETY: the loader keeps Vulkan's rules.
    negotiate(unsafe { Caller::new() }, version).err().unwrap_or_default()
}

#[unsafe(export_name = "vk_icdGetInstanceProcAddr")]
unsafe extern "system" fn export_for_loader(instance: vk::Instance, name: *const c_char) -> vk::PFN_vkVoidFunction {
    // SAFETY: as above.
    unsafe { instance_proc_addr(instance, name) }
}

#[unsafe(export_name = "vk_icdGetPhysicalDeviceProcAddr")]
unsafe extern "system" fn export_physical(instance: vk::Instance, name: *const c_char) -> vk::PFN_vkVoidFunction {
    // SAFETY: as above.
    table::physical_device_proc_addr(unsafe { Caller::new() }, instance, name)
}

#[unsafe(export_name = "vkGetInstanceProcAddr")]
unsafe extern "system" fn export_for_application(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the application keeps Vulkan's rules.
    unsafe { instance_proc_addr(instance, name) }
}
