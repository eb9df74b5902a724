//! How the loader and the application find the commands: the library's exported symbols, and `vkGet*ProcAddr`.

use std::ffi::c_char;

use vulkanalia_sys::{self as vk, Handle};

use super::REGISTRY;
use super::boundary::{Caller, DispatchLevel, entry_point};
use super::registry::Requirement;
use crate::result::VkResult;

/// The newest version of the interface between the loader and drivers that this driver knows.
const LOADER_INTERFACE_VERSION: u32 = 7;

fn negotiate_interface_version(_: Caller, version: &mut u32) -> VkResult<()> {
    *version = (*version).min(LOADER_INTERFACE_VERSION);
    Ok(())
}

/// Without an instance, only the global commands are found.
fn get_instance_proc_addr(caller: Caller, instance: vk::Instance, name: *const c_char) -> vk::PFN_vkVoidFunction {
    match caller.string(name) {
        "vkGetInstanceProcAddr" => Some(entry_point(&get_instance_proc_addr)),
        "vk_icdNegotiateLoaderICDInterfaceVersion" => Some(entry_point(&negotiate_interface_version)),
        "vk_icdGetPhysicalDeviceProcAddr" => Some(entry_point(&get_physical_device_proc_addr)),
        name => REGISTRY.find_command(name, |level, _| level == DispatchLevel::Global || !instance.is_null()),
    }
}

fn get_physical_device_proc_addr(caller: Caller, _: vk::Instance, name: *const c_char) -> vk::PFN_vkVoidFunction {
    REGISTRY.find_command(caller.string(name), |level, _| level == DispatchLevel::PhysicalDevice)
}

/// Finds only the commands of the device's version and of its enabled extensions.
pub fn get_device_proc_addr(caller: Caller, device: vk::Device, name: *const c_char) -> vk::PFN_vkVoidFunction {
    let device = caller.try_get(device)?;
    REGISTRY.find_command(caller.string(name), |level, requirement| {
        let is_enabled = match requirement {
            Requirement::MinorVersion(minor) => minor <= device.minor_version,
            Requirement::Extension(number) => device.extensions.has_number(number),
        };
        level == DispatchLevel::Device && is_enabled
    })
}

/// `vkGetInstanceProcAddr` for use inside the library, where the exported name could resolve to the loader's.
///
/// # Safety
/// The instance must be null or the driver's, and the name null or a C string.
pub unsafe extern "system" fn instance_proc_addr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the caller keeps Vulkan's rules.
    get_instance_proc_addr(unsafe { Caller::new() }, instance, name)
}

#[unsafe(export_name = "vk_icdNegotiateLoaderICDInterfaceVersion")]
unsafe extern "system" fn export_negotiation(version: &mut u32) -> vk::Result {
    // SAFETY: the loader keeps Vulkan's rules.
    let caller = unsafe { Caller::new() };
    negotiate_interface_version(caller, version).err().unwrap_or(vk::Result::SUCCESS)
}

#[unsafe(export_name = "vk_icdGetInstanceProcAddr")]
unsafe extern "system" fn export_for_loader(instance: vk::Instance, name: *const c_char) -> vk::PFN_vkVoidFunction {
    // SAFETY: the loader keeps Vulkan's rules.
    unsafe { instance_proc_addr(instance, name) }
}

#[unsafe(export_name = "vk_icdGetPhysicalDeviceProcAddr")]
unsafe extern "system" fn export_for_physical_devices(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the loader keeps Vulkan's rules.
    get_physical_device_proc_addr(unsafe { Caller::new() }, instance, name)
}

#[unsafe(export_name = "vkGetInstanceProcAddr")]
unsafe extern "system" fn export_for_application(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the application keeps Vulkan's rules.
    unsafe { instance_proc_addr(instance, name) }
}
