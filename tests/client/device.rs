//! An instance and a device, with every feature that the driver offers turned on.

use std::ffi::CStr;
use std::sync::Mutex;

use ash::prelude::VkResult;
use ash::vk;

use super::features::{ExtensionFeatures, ROBUSTNESS};
use super::loader::{Settings, loader, with_loader_lock, with_settings};

const INSTANCE_EXTENSIONS: [&CStr; 5] = [
    c"VK_KHR_surface",
    c"VK_EXT_headless_surface",
    c"VK_KHR_xcb_surface",
    c"VK_KHR_xlib_surface",
    c"VK_KHR_wayland_surface",
];

/// Destroys one object.
pub(super) type Cleanup = Box<dyn FnOnce(&Gpu) + Send>;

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
    /// For each object that the `Gpu` owns, oldest first.
    pub(super) cleanup: Mutex<Vec<Cleanup>>,
}

impl Gpu {
    /// A robust device through the loader, with [`Settings::USUAL`].
    pub fn new() -> Self {
        Self::with(Options { robust: true, ..Options::default() })
    }

    /// A device through the loader. Settings default to [`Settings::USUAL`].
    pub fn with(options: Options) -> Self {
        Self::open(loader(), Options { settings: options.settings.or(Some(Settings::USUAL)), ..options })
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
        lists(&device_extensions(&self.instance, self.physical), name)
    }

    /// Those of optimal tiling.
    pub fn format_features(&self, format: vk::Format) -> vk::FormatFeatureFlags {
        // SAFETY: the physical device belongs to the instance.
        unsafe { self.instance.get_physical_device_format_properties(self.physical, format) }.optimal_tiling_features
    }

    /// What the physical device offers of one feature structure.
    pub fn features<T: vk::ExtendsPhysicalDeviceFeatures2 + Default>(&self) -> T {
        let mut features = T::default();
        let mut chain = vk::PhysicalDeviceFeatures2::default().push_next(&mut features);
        // SAFETY: the chain is well formed.
        unsafe { self.instance.get_physical_device_features2(self.physical, &mut chain) };
        features
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        self.release_from(0);
        // SAFETY: the device is idle and its objects are gone.
        with_loader_lock(|| unsafe {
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

fn device_extensions(instance: &ash::Instance, physical: vk::PhysicalDevice) -> Vec<vk::ExtensionProperties> {
    // SAFETY: the physical device belongs to the instance.
    unsafe { instance.enumerate_device_extension_properties(physical) }.expect("device extensions")
}

fn create_device(instance: &ash::Instance, physical: vk::PhysicalDevice, options: Options) -> VkResult<ash::Device> {
    let offered = device_extensions(instance, physical);
    let is_wanted = |name: &CStr| lists(&offered, name) && (options.robust || name != ROBUSTNESS);
    let mut extension_features = ExtensionFeatures::default();
    let mut features = vk::PhysicalDeviceFeatures2::default();
    let names: Vec<_> = extension_features.chain(&mut features, is_wanted).into_iter().map(CStr::as_ptr).collect();

    let mut vulkan_1_1 = vk::PhysicalDeviceVulkan11Features::default();
    let mut vulkan_1_2 = vk::PhysicalDeviceVulkan12Features::default();
    let mut vulkan_1_3 = vk::PhysicalDeviceVulkan13Features::default();
    let mut features = features.push_next(&mut vulkan_1_1).push_next(&mut vulkan_1_2).push_next(&mut vulkan_1_3);
    // SAFETY: the chain is well formed.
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
