//! An instance and a device, with every feature that the driver offers turned on.

use std::ffi::{CStr, c_void};
use std::sync::Mutex;

use ash::prelude::VkResult;
use ash::vk::{self, StructureType as Type};

use super::loader::{Settings, loader, with_settings};
use super::{heap, objects::Cleanup};

const INSTANCE_EXTENSIONS: [&CStr; 5] = [
    c"VK_KHR_surface",
    c"VK_EXT_headless_surface",
    c"VK_KHR_xcb_surface",
    c"VK_KHR_xlib_surface",
    c"VK_KHR_wayland_surface",
];

/// The extensions to enable where they exist, each with the type of its feature structure.
const EXTENSIONS: [(&CStr, Option<Type>); 20] = [
    (c"VK_KHR_swapchain", None),
    (c"VK_KHR_push_descriptor", None),
    (c"VK_KHR_sampler_mirror_clamp_to_edge", None),
    (c"VK_IMG_filter_cubic", None),
    (c"VK_EXT_filter_cubic", None),
    (c"VK_AMD_texture_gather_bias_lod", None),
    (c"VK_EXT_sample_locations", None),
    (c"VK_EXT_sampler_filter_minmax", None),
    (c"VK_KHR_sampler_ycbcr_conversion", None),
    (c"VK_QCOM_filter_cubic_weights", Some(Type::PHYSICAL_DEVICE_CUBIC_WEIGHTS_FEATURES_QCOM)),
    (c"VK_QCOM_filter_cubic_clamp", Some(Type::PHYSICAL_DEVICE_CUBIC_CLAMP_FEATURES_QCOM)),
    (c"VK_EXT_custom_border_color", Some(Type::PHYSICAL_DEVICE_CUSTOM_BORDER_COLOR_FEATURES_EXT)),
    (c"VK_EXT_border_color_swizzle", Some(Type::PHYSICAL_DEVICE_BORDER_COLOR_SWIZZLE_FEATURES_EXT)),
    (c"VK_EXT_non_seamless_cube_map", Some(Type::PHYSICAL_DEVICE_NON_SEAMLESS_CUBE_MAP_FEATURES_EXT)),
    (c"VK_EXT_image_view_min_lod", Some(Type::PHYSICAL_DEVICE_IMAGE_VIEW_MIN_LOD_FEATURES_EXT)),
    (c"VK_EXT_provoking_vertex", Some(Type::PHYSICAL_DEVICE_PROVOKING_VERTEX_FEATURES_EXT)),
    (c"VK_EXT_robustness2", Some(Type::PHYSICAL_DEVICE_ROBUSTNESS_2_FEATURES_EXT)),
    (c"VK_KHR_maintenance5", Some(Type::PHYSICAL_DEVICE_MAINTENANCE_5_FEATURES_KHR)),
    (c"VK_KHR_shader_untyped_pointers", Some(heap::raw::UNTYPED_POINTERS_FEATURES)),
    (c"VK_EXT_descriptor_heap", Some(heap::raw::FEATURES)),
];

/// Room for any of the feature structures above, which are all a header and a few booleans.
#[repr(C)]
struct FeatureBlock {
    s_type: Type,
    next: *mut c_void,
    features: [vk::Bool32; 4],
}

/// How to create the device.
#[derive(Clone, Copy, Default)]
pub struct Options {
    /// `None` leaves the driver's variables as the user set them.
    pub settings: Option<Settings>,
    /// Turns on the robustness features, which slow other drivers down.
    pub robust: bool,
    /// Turns on no feature and no extension.
    pub bare: bool,
    /// The family of the queue that commands go to.
    pub family: u32,
    /// For the device, and so for every object on it. The callbacks must outlive it.
    pub allocator: Option<vk::AllocationCallbacks<'static>>,
}

/// A device, a queue, and the objects made on them.
pub struct Gpu {
    pub entry: ash::Entry,
    pub instance: ash::Instance,
    pub physical: vk::PhysicalDevice,
    pub properties: vk::PhysicalDeviceProperties,
    pub device: ash::Device,
    pub queue: vk::Queue,
    pub family: u32,
    pub(super) cleanup: Mutex<Vec<Cleanup>>,
}

impl Gpu {
    /// A robust device through the loader, with the first of [`Settings::ALL`].
    pub fn new() -> Self {
        Self::with(Options { robust: true, ..Options::default() })
    }

    /// A device through the loader. Settings default to the first of [`Settings::ALL`].
    pub fn with(options: Options) -> Self {
        Self::open(loader(), Options { settings: options.settings.or(Some(Settings::ALL[0])), ..options })
    }

    /// A device on the first physical device of `entry`.
    pub fn open(entry: ash::Entry, options: Options) -> Self {
        with_settings(options.settings, || {
            let instance = create_instance(&entry).expect("the driver loads (run `cargo build --release` first)");
            // SAFETY: each handle comes from the call before it.
            unsafe {
                let physical = instance.enumerate_physical_devices().expect("the driver has a device")[0];
                let properties = instance.get_physical_device_properties(physical);
                let device = create_device(&instance, physical, options).expect("vkCreateDevice");
                let queue = device.get_device_queue(options.family, 0);
                let cleanup = Mutex::default();
                Self { entry, instance, physical, properties, device, queue, family: options.family, cleanup }
            }
        })
    }

    pub fn name(&self) -> &str {
        self.properties.device_name_as_c_str().expect("the name ends").to_str().expect("the name is UTF-8")
    }

    pub fn is_texelite(&self) -> bool {
        self.name().starts_with("Texelite")
    }

    pub fn has_extension(&self, name: &CStr) -> bool {
        extension_filter(&self.instance, self.physical)(name)
    }

    pub fn format_features(&self, format: vk::Format) -> vk::FormatFeatureFlags {
        // SAFETY: the physical device belongs to the instance.
        unsafe { self.instance.get_physical_device_format_properties(self.physical, format) }.optimal_tiling_features
    }

    pub fn features<T: vk::ExtendsPhysicalDeviceFeatures2 + Default>(&self) -> T {
        let mut features = T::default();
        let mut chain = vk::PhysicalDeviceFeatures2::default().push_next(&mut features);
        // SAFETY: the chain is well formed.
        unsafe { self.instance.get_physical_device_features2(self.physical, &mut chain) };
        features
    }

    pub fn extended_properties<T: vk::ExtendsPhysicalDeviceProperties2 + Default>(&self) -> T {
        let mut properties = T::default();
        let mut chain = vk::PhysicalDeviceProperties2::default().push_next(&mut properties);
        // SAFETY: the chain is well formed.
        unsafe { self.instance.get_physical_device_properties2(self.physical, &mut chain) };
        properties
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        self.release_from(0);
        // SAFETY: the device is idle and its objects are gone.
        with_settings(None, || unsafe {
            self.device.destroy_device(None);
            self.instance.destroy_instance(None);
        });
    }
}

fn create_instance(entry: &ash::Entry) -> VkResult<ash::Instance> {
    // SAFETY: the call has no preconditions.
    let offered = unsafe { entry.enumerate_instance_extension_properties(None) }?;
    let names: Vec<_> =
        INSTANCE_EXTENSIONS.into_iter().filter(|name| lists(&offered, name)).map(CStr::as_ptr).collect();
    let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
    let info = vk::InstanceCreateInfo::default().application_info(&application).enabled_extension_names(&names);
    // SAFETY: everything that `info` points to outlives the call.
    unsafe { entry.create_instance(&info, None) }
}

fn lists(extensions: &[vk::ExtensionProperties], name: &CStr) -> bool {
    extensions.iter().any(|extension| extension.extension_name_as_c_str() == Ok(name))
}

fn extension_filter(instance: &ash::Instance, physical: vk::PhysicalDevice) -> impl Fn(&CStr) -> bool {
    // SAFETY: the physical device belongs to the instance.
    let offered = unsafe { instance.enumerate_device_extension_properties(physical) }.expect("device extensions");
    move |name| lists(&offered, name)
}

fn create_device(instance: &ash::Instance, physical: vk::PhysicalDevice, options: Options) -> VkResult<ash::Device> {
    let offered = extension_filter(instance, physical);
    let wanted = |name: &CStr| offered(name) && (options.robust || name != c"VK_EXT_robustness2");
    let extensions: Vec<_> = EXTENSIONS.into_iter().filter(|(name, _)| wanted(name)).collect();
    let names: Vec<_> = extensions.iter().map(|(name, _)| name.as_ptr()).collect();
    let block = |s_type| FeatureBlock { s_type, next: std::ptr::null_mut(), features: [vk::FALSE; 4] };
    let mut blocks: Vec<_> = extensions.iter().filter_map(|(_, s_type)| s_type.map(block)).collect();

    let mut features = vk::PhysicalDeviceFeatures2::default();
    for block in &mut blocks {
        block.next = std::mem::replace(&mut features.p_next, (&raw mut *block).cast());
    }
    let mut v11 = vk::PhysicalDeviceVulkan11Features::default();
    let mut v12 = vk::PhysicalDeviceVulkan12Features::default();
    let mut v13 = vk::PhysicalDeviceVulkan13Features::default();
    let mut features = features.push_next(&mut v11).push_next(&mut v12).push_next(&mut v13);
    // SAFETY: the chain is well formed, and each block is large enough for its type.
    unsafe { instance.get_physical_device_features2(physical, &mut features) };
    features.features.robust_buffer_access &= u32::from(options.robust);

    // SAFETY: the physical device belongs to the instance.
    let families = unsafe { instance.get_physical_device_queue_family_properties(physical) };
    let priorities = vec![1.0; families[options.family as usize].queue_count as usize];
    let queues =
        [vk::DeviceQueueCreateInfo::default().queue_family_index(options.family).queue_priorities(&priorities)];
    let mut info = vk::DeviceCreateInfo::default().queue_create_infos(&queues);
    if !options.bare {
        info = info.enabled_extension_names(&names).push_next(&mut features);
    }
    // SAFETY: everything that `info` points to outlives the call.
    unsafe { instance.create_device(physical, &info, options.allocator.as_ref()) }
}
