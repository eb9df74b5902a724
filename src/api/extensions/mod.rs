//! What the driver offers: one entry for each extension and each core version.
//!
//! An entry holds the extension's name, revision, features, properties and commands. Everything else follows from it:
//! the lists that the application enumerates, the checks of `vkCreateInstance` and `vkCreateDevice`, and the names that
//! `vkGetDeviceProcAddr` finds. A promoted extension's entry also serves the core version. To add an extension, add an
//! entry to the file of its subject.

mod descriptors;
mod devices;
mod external;
mod later_versions;
mod maintenance;
mod pipelines;
mod presentation;
mod rendering;
mod resources;
mod sampling;
mod shader_memory;
mod shaders;
mod synchronization;
mod vulkan_1_0;

use super::registry::{CoreVersion, Extension};

pub const CORE_VERSIONS: &[CoreVersion] =
    &[vulkan_1_0::VERSION, later_versions::VERSION_1_1, later_versions::VERSION_1_2, later_versions::VERSION_1_3];

pub const SUBJECTS: &[&[Extension]] = &[
    descriptors::EXTENSIONS,
    devices::EXTENSIONS,
    external::EXTENSIONS,
    maintenance::EXTENSIONS,
    pipelines::EXTENSIONS,
    presentation::EXTENSIONS,
    rendering::EXTENSIONS,
    resources::EXTENSIONS,
    sampling::EXTENSIONS,
    shader_memory::EXTENSIONS,
    shaders::EXTENSIONS,
    synchronization::EXTENSIONS,
];
