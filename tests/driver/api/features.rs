//! What the driver offers, and what happens when an application asks for more.

use std::collections::BTreeSet;
use std::ffi::CStr;

use ash::vk;

use crate::client::Gpu;
use crate::support::*;

const DOCUMENT: &str = include_str!("../../../docs/features.md");

/// The text under a heading of the document.
fn section(title: &str) -> &'static str {
    let start = DOCUMENT.find(&format!("## {title}\n")).unwrap_or_else(|| panic!("no section {title:?}"));
    DOCUMENT[start + "## ".len()..].split("\n## ").next().unwrap()
}

/// Everything in `text` that stands in backticks.
fn quoted(text: &str) -> BTreeSet<String> {
    text.split('`').skip(1).step_by(2).map(str::to_owned).collect()
}

struct Field {
    /// In lower case, without underscores.
    name: String,
    value: String,
}

/// The fields of a structure's `Debug` output.
fn fields(value: &impl std::fmt::Debug) -> Vec<Field> {
    let field = |line: &str| {
        let (name, value) = line.trim().trim_end_matches(',').split_once(": ")?;
        Some(Field { name: name.replace('_', ""), value: value.to_owned() })
    };
    format!("{value:#?}").lines().filter_map(field).collect()
}

#[test]
fn without_a_loader_no_layer_is_present() {
    let lines = diagnostics(|| {
        let layers = [c"VK_LAYER_KHRONOS_validation".as_ptr()];
        let info = vk::InstanceCreateInfo::default().enabled_layer_names(&layers);
        // SAFETY: the name outlives the call.
        let result = unsafe { texelite::entry().create_instance(&info, None) };
        assert_eq!(result.err(), Some(vk::Result::ERROR_LAYER_NOT_PRESENT));
    });
    assert_lines(&lines, &["VK_LAYER_KHRONOS_validation"]);
}

#[test]
fn the_document_lists_exactly_the_extensions() {
    let gpu = Gpu::new();
    let names = |list: Vec<vk::ExtensionProperties>| -> BTreeSet<String> {
        list.iter().map(|extension| extension.extension_name_as_c_str().unwrap().to_str().unwrap().to_owned()).collect()
    };
    // SAFETY: the physical device belongs to the instance.
    let device = unsafe { gpu.instance.enumerate_device_extension_properties(gpu.physical) };
    // SAFETY: the call has no preconditions. It avoids the loader, which would add extensions of its own.
    let instance = unsafe { texelite::entry().enumerate_instance_extension_properties(None) };
    assert_eq!(quoted(section("Device extensions")), names(device.unwrap()));
    assert_eq!(quoted(section("Instance extensions")), names(instance.unwrap()));
    assert_eq!(vk::api_version_minor(gpu.properties.api_version), 3);
}

#[test]
fn the_document_lists_exactly_the_missing_core_features() {
    let gpu = Gpu::new();
    // SAFETY: the physical device belongs to the instance.
    let mut all = fields(&unsafe { gpu.instance.get_physical_device_features(gpu.physical) });
    all.extend(fields(&gpu.features::<vk::PhysicalDeviceVulkan11Features>()));
    all.extend(fields(&gpu.features::<vk::PhysicalDeviceVulkan12Features>()));
    all.extend(fields(&gpu.features::<vk::PhysicalDeviceVulkan13Features>()));
    let missing: BTreeSet<_> = all.into_iter().filter(|field| field.value == "0").map(|field| field.name).collect();
    assert_eq!(quoted(&section("Missing core features").to_lowercase().replace('_', "")), missing);
}

#[test]
fn the_documented_limits_are_the_reported_ones() {
    let reported = fields(&Gpu::new().properties.limits);
    let rows: Vec<_> =
        section("Limits").lines().filter_map(|line| line.strip_prefix("| `")?.split_once("` | ")).collect();
    assert!(rows.len() > 10);
    for (name, value) in rows {
        let found = reported
            .iter()
            .find(|field| field.name == name.to_lowercase())
            .unwrap_or_else(|| panic!("no limit {name}"));
        assert_eq!(found.value.parse::<f64>(), value.trim_end_matches(" |").replace(',', "").parse(), "{name}");
    }
}

#[test]
fn an_unsupported_feature_or_extension_fails_with_a_line_that_names_it() {
    // The loader would refuse the extension before the driver saw it.
    let lines = diagnostics(|| {
        let gpu = Gpu::open(texelite::entry(), Default::default());
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        let create = |info: vk::DeviceCreateInfo| {
            // SAFETY: the create info is well formed, and the device has no children.
            unsafe {
                gpu.instance.create_device(gpu.physical, &info.queue_create_infos(&queues), None)?.destroy_device(None);
            }
            Ok(())
        };

        let info = vk::DeviceCreateInfo::default();
        let tessellation = vk::PhysicalDeviceFeatures::default().tessellation_shader(true);
        assert_eq!(create(info.enabled_features(&tessellation)), Err(vk::Result::ERROR_FEATURE_NOT_PRESENT));
        let mut protected = vk::PhysicalDeviceVulkan11Features::default().protected_memory(true);
        assert_eq!(create(info.push_next(&mut protected)), Err(vk::Result::ERROR_FEATURE_NOT_PRESENT));
        assert_eq!(
            create(info.enabled_extension_names(&[CStr::as_ptr(c"VK_KHR_ray_query")])),
            Err(vk::Result::ERROR_EXTENSION_NOT_PRESENT)
        );
        let mut unknown =
            vk::PhysicalDeviceVulkan11Features { s_type: vk::StructureType::from_raw(123_456), ..Default::default() }
                .protected_memory(true);
        assert_eq!(create(info.push_next(&mut unknown)), Ok(()));
    });
    assert_lines(&lines, &["tessellationShader", "protectedMemory", "VK_KHR_ray_query"]);
}
