//! Instances. An instance holds nothing but its one physical device.

use std::ffi::c_char;

use vulkanalia_sys as vk;

use super::REGISTRY;
use super::boundary::{Allocator, Callbacks, Caller, handle_types};
use super::identity::{API_VERSION, MINOR_VERSION};
use super::physical_device::PhysicalDevice;
use super::registry::Scope;
use crate::log::report;
use crate::os::Affinity;
use crate::resource::heap_size;
use crate::result::VkResult;

handle_types!(Instance => vk::PhysicalDevice);

/// The minor version that the application asks for, up to the driver's.
fn usable_minor_version(caller: Caller, info: &vk::InstanceCreateInfo) -> u32 {
    let requested = caller.optional(info.application_info).map_or(0, |application| application.api_version);
    vk::version_minor(requested.min(vk::make_version(1, MINOR_VERSION, 0)))
}

pub fn create_instance(
    caller: Caller,
    info: &vk::InstanceCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::Instance,
) -> VkResult<()> {
    // A loader provides the layers itself, and passes no names on.
    if let Some(&layer) = caller.slice(info.enabled_layer_names, info.enabled_layer_count).first() {
        report!("the layer {} needs the Vulkan loader", caller.string(layer));
        return Err(vk::Result::ERROR_LAYER_NOT_PRESENT);
    }
    let extension_names = caller.slice(info.enabled_extension_names, info.enabled_extension_count);
    REGISTRY.enable_extensions(caller, Scope::Instance, extension_names)?;

    let physical_device = PhysicalDevice {
        minor_version: usable_minor_version(caller, info),
        heap_size: heap_size(),
        affinity: Affinity::of_process(),
    };
    let allocator = Allocator::default().overridden_by(callbacks);
    let physical_device = caller.allocate(allocator, physical_device)?;

    match caller.allocate(allocator, physical_device) {
        Ok(instance) => {
            *output = instance;
            Ok(())
        }
        Err(error) => {
            caller.take(physical_device, None);
            Err(error)
        }
    }
}

pub fn destroy_instance(caller: Caller, instance: vk::Instance, callbacks: Callbacks<'_>) {
    if let Some(physical_device) = caller.take(instance, callbacks) {
        caller.take(physical_device, callbacks);
    }
}

pub fn enumerate_instance_version(_: Caller, version: &mut u32) -> VkResult<()> {
    *version = API_VERSION;
    Ok(())
}

pub fn enumerate_instance_extension_properties(
    caller: Caller,
    layer: *const c_char,
    count: &mut u32,
    output: *mut vk::ExtensionProperties,
) -> VkResult<()> {
    REGISTRY.enumerate_extensions(caller, Scope::Instance, layer, count, output)
}

pub fn enumerate_instance_layer_properties(
    caller: Caller,
    count: &mut u32,
    output: *mut vk::LayerProperties,
) -> VkResult<()> {
    caller.enumerate(count, output, &[])
}

pub fn enumerate_physical_devices(
    caller: Caller,
    instance: vk::Instance,
    count: &mut u32,
    output: *mut vk::PhysicalDevice,
) -> VkResult<()> {
    caller.enumerate(count, output, &[*caller.get(instance)])
}

pub fn enumerate_physical_device_groups(
    caller: Caller,
    instance: vk::Instance,
    count: &mut u32,
    output: *mut vk::PhysicalDeviceGroupProperties,
) -> VkResult<()> {
    caller.enumerate_with(count, output, &[*caller.get(instance)], |group, &physical_device| {
        group.physical_device_count = 1;
        group.physical_devices = Default::default();
        group.physical_devices[0] = physical_device;
        group.subset_allocation = vk::FALSE;
    })
}
