//! What the driver says of itself: its name, its versions and its identifiers.

use vulkanalia_sys as vk;

use crate::settings;

pub const NAME: &str = "Texelite";

/// The driver implements Vulkan 1.`MINOR_VERSION`.
pub const MINOR_VERSION: u32 = 3;
/// The revision of the specification that the driver follows. The bindings may be newer.
const PATCH_VERSION: u32 = 281;
pub const API_VERSION: u32 = vk::make_version(1, MINOR_VERSION, PATCH_VERSION);

/// Texelite has no PCI vendor and no Khronos vendor id.
pub const VENDOR_ID: u32 = 0;
pub const DEVICE_ID: u32 = 0;
/// Identifies the device, the driver and its pipeline caches alike.
pub const UUID: [u8; vk::UUID_SIZE] = *b"Texelite driver1";

/// The crate's version, encoded as Vulkan's versions are.
pub fn driver_version() -> u32 {
    let parts = [env!("CARGO_PKG_VERSION_MAJOR"), env!("CARGO_PKG_VERSION_MINOR"), env!("CARGO_PKG_VERSION_PATCH")];
    let [major, minor, patch] = parts.map(|part| part.parse().unwrap_or(0));
    vk::make_version(major, minor, patch)
}

pub fn conformance_version() -> vk::ConformanceVersion {
    let [major, minor, subminor, patch] = settings::conformance_version();
    vk::ConformanceVersion { major, minor, subminor, patch }
}
