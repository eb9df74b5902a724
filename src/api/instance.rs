//! Instances.

use std::ffi::c_char;

use vulkanalia_sys as vk;

use super::caller::text;
use super::features::{API_VERSION, Extension, INSTANCE_EXTENSIONS, MINOR_VERSION};
use super::object::{Allocator, typed};
use super::physical_device::PhysicalDevice;
use super::{Callbacks, Caller};
use crate::log::report;
use crate::pool::Affinity;
use crate::result::VkResult;

typed!(Instance => vk::PhysicalDevice);

/// The names that the application asks for, if all are offered.
pub fn enabled_extensions(c: Caller, names: &[*const c_char], offered: &[Extension]) -> VkResult<Vec<&'static str>> {
    let find = |&name| {
        offered.iter().map(|extension| extension.0).find(|known| *known == c.string(name)).ok_or_else(|| {
            report!("the extension {} is unsupported", c.string(name));
            vk::Result::ERROR_EXTENSION_NOT_PRESENT
        })
    };
    names.iter().map(find).collect()
}

pub fn list_extensions(
    c: Caller,
    layer: *const c_char,
    count: &mut u32,
    output: *mut vk::ExtensionProperties,
    offered: &[Extension],
) -> VkResult<()> {
    if !c.string(layer).is_empty() {
        return Err(vk::Result::ERROR_LAYER_NOT_PRESENT);
    }
    c.list_with(count, output, offered, |target, &(name, spec_version)| {
        *target = vk::ExtensionProperties { extension_name: text(name), spec_version }
    })
}

pub fn create_instance(
    c: Caller,
    info: &vk::InstanceCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::Instance,
) -> VkResult<()> {
    // A loader provides the layers itself, and passes no names on.
    if let Some(&layer) = c.slice(info.enabled_layer_names, info.enabled_layer_count).first() {
        report!("the layer {} needs the Vulkan loader", c.string(layer));
        return Err(vk::Result::ERROR_LAYER_NOT_PRESENT);
    }
    enabled_extensions(c, c.slice(info.enabled_extension_names, info.enabled_extension_count), INSTANCE_EXTENSIONS)?;
    let version = c.optional(info.application_info).map_or(0, |application| application.api_version);
    let version = vk::version_minor(version.min(vk::make_version(1, MINOR_VERSION, 0)));
    let allocator = Allocator::default().or(callbacks);
    let physical = c.allocate(
        allocator,
        PhysicalDevice { version, heap_size: crate::resource::heap_size(), affinity: Affinity::of_process() },
    )?;
    c.allocate(allocator, physical).map(|instance| *output = instance).inspect_err(|_| _ = c.take(physical, None))
}

pub fn destroy_instance(c: Caller, instance: vk::Instance, callbacks: Callbacks<'_>) {
    c.take(instance, callbacks).and_then(|physical| c.take(physical, callbacks));
}

pub fn enumerate_instance_version(_: Caller, version: &mut u32) -> VkResult<()> {
    *version = API_VERSION;
    Ok(())
}

pub fn enumerate_instance_extension_properties(
    c: Caller,
    layer: *const c_char,
    count: &mut u32,
    output: *mut vk::ExtensionProperties,
) -> VkResult<()> {
    list_extensions(c, layer, count, output, INSTANCE_EXTENSIONS)
}

pub fn enumerate_instance_layer_properties(
    c: Caller,
    count: &mut u32,
    output: *mut vk::LayerProperties,
) -> VkResult<()> {
    c.list(count, output, &[])
}

pub fn enumerate_physical_devices(
    c: Caller,
    instance: vk::Instance,
    count: &mut u32,
    output: *mut vk::PhysicalDevice,
) -> VkResult<()> {
    c.list(count, output, &[*c.get(instance)])
}

pub fn enumerate_physical_device_groups(
    c: Caller,
    instance: vk::Instance,
    count: &mut u32,
    output: *mut vk::PhysicalDeviceGroupProperties,
) -> VkResult<()> {
    c.list_with(count, output, &[*c.get(instance)], |group, &device| {
        (group.physical_device_count, group.physical_devices, group.subset_allocation) =
            (1, Default::default(), vk::FALSE);
        group.physical_devices[0] = device;
    })
}
