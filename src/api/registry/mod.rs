//! The types in which `api/extensions` states what the driver offers, and the answers that follow from its entries.

mod command;
mod extension;
mod feature;
mod property;

use std::ffi::{c_char, c_void};

pub(super) use command::commands;
pub use command::{Command, Requirement};
pub use extension::{CoreVersion, EnabledExtensions, Extension, Scope};
pub use feature::{EnabledFeatures, Feature, Field};
pub(super) use feature::{core_features, feature_field, features};
pub(super) use property::properties;
use vulkanalia_sys as vk;

use super::boundary::{Caller, DispatchLevel, EntryPoint};
use crate::log::report;
use crate::result::VkResult;
use command::CommandName;
use feature::FeatureStructure;

/// Every core version and every extension that the driver offers.
pub struct Registry {
    pub versions: &'static [CoreVersion],
    /// The extensions, in a list for each subject.
    pub subjects: &'static [&'static [Extension]],
}

impl Registry {
    fn extensions(&self) -> impl Iterator<Item = &'static Extension> {
        self.subjects.iter().copied().flatten()
    }

    fn features(&self) -> impl Iterator<Item = &'static Feature> {
        let of_versions = self.versions.iter().flat_map(|version| version.features).copied().flatten();
        of_versions.chain(self.extensions().flat_map(|extension| extension.features))
    }

    /// `vkEnumerateInstanceExtensionProperties` or `vkEnumerateDeviceExtensionProperties`.
    pub fn enumerate_extensions(
        &self,
        caller: Caller,
        scope: Scope,
        layer: *const c_char,
        count: &mut u32,
        output: *mut vk::ExtensionProperties,
    ) -> VkResult<()> {
        if !caller.string(layer).is_empty() {
            return Err(vk::Result::ERROR_LAYER_NOT_PRESENT);
        }

        let offered: Vec<_> = self.extensions().filter(|extension| extension.scope == scope).collect();
        caller.enumerate_with(count, output, &offered, |target, extension| {
            *target = vk::ExtensionProperties { extension_name: extension.name, spec_version: extension.revision };
        })
    }

    /// The extensions that the application asks for, if all are offered.
    pub fn enable_extensions(
        &self,
        caller: Caller,
        scope: Scope,
        names: &[*const c_char],
    ) -> VkResult<EnabledExtensions> {
        let mut enabled = EnabledExtensions::default();
        for &name in names {
            let name = caller.string(name);
            let offered = self.extensions().find(|extension| extension.scope == scope && extension.is_named(name));
            let Some(extension) = offered else {
                report!("the extension {name} is unsupported");
                return Err(vk::Result::ERROR_EXTENSION_NOT_PRESENT);
            };
            enabled.insert(extension);
        }
        Ok(enabled)
    }

    /// Writes every feature in `core`, and in the known structures of the chain.
    pub fn report_features(&self, caller: Caller, core: *mut vk::PhysicalDeviceFeatures, chain: *mut c_void) {
        for structure in FeatureStructure::all(caller, core, chain) {
            structure.report(caller, self.features());
        }
    }

    /// The features that the application asks for, if all are offered. Unknown structures are skipped.
    pub fn enable_features(&self, caller: Caller, info: &vk::DeviceCreateInfo) -> VkResult<EnabledFeatures> {
        let mut requested = Vec::new();
        for structure in FeatureStructure::all(caller, info.enabled_features, info.next) {
            requested.extend(structure.requested(caller, self.features()));
        }
        EnabledFeatures::new(requested)
    }

    /// Fills the known structures in the chain of a `VkPhysicalDeviceProperties2`.
    pub fn report_properties(&self, caller: Caller, chain: *mut c_void) {
        // The versions come first: each resets its structure, to which its promoted extensions then add.
        for fill in self.versions.iter().flat_map(|version| version.properties) {
            fill(caller, chain);
        }
        for fill in self.extensions().filter_map(|extension| extension.properties) {
            fill(caller, chain);
        }
    }

    /// The command with a name, if `is_available` accepts its level and what that name requires.
    pub fn find_command(
        &self,
        name: &str,
        is_available: impl Fn(DispatchLevel, Requirement) -> bool,
    ) -> Option<EntryPoint> {
        let name = CommandName::new(name);

        for version in self.versions {
            if let Some(command) = name.find_in(version.commands)
                && !name.has_vendor_suffix()
                && is_available(command.level, Requirement::MinorVersion(version.minor))
            {
                return Some(command.entry_point);
            }
        }

        for extension in self.extensions() {
            if let Some(command) = name.find_in(extension.commands)
                && let Some(requirement) = extension.requirement(command, &name)
                && is_available(command.level, requirement)
            {
                return Some(command.entry_point);
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::api::REGISTRY;

    #[test]
    fn nothing_is_stated_twice() {
        let mut numbers = BTreeSet::new();
        for extension in REGISTRY.extensions() {
            assert!(numbers.insert(extension.number), "{}", extension.name);
        }

        let mut fields = BTreeSet::new();
        for feature in REGISTRY.features() {
            for field in feature.fields() {
                assert!(fields.insert(((field.structure_type)(), field.index)), "{}", feature.name);
            }
        }
    }

    /// The compiler cannot check this, because many entries share each of these structures.
    #[test]
    fn every_feature_of_a_core_version_is_stated() {
        let last_fields = [
            feature_field!(PhysicalDeviceVulkan11Features.shader_draw_parameters),
            feature_field!(PhysicalDeviceVulkan12Features.subgroup_broadcast_dynamic_id),
            feature_field!(PhysicalDeviceVulkan13Features.maintenance4),
        ];
        assert_eq!(last_fields.len(), crate::api::identity::MINOR_VERSION as usize);

        for last in last_fields {
            let structure = (last.structure_type)();
            let stated = REGISTRY.features().filter(|feature| feature.index_in(structure).is_some());
            assert_eq!(stated.count(), last.index + 1, "{structure:?}");
        }
    }

    #[test]
    fn a_core_name_needs_a_promotion_to_an_implemented_version() {
        let is_found = |name| REGISTRY.find_command(name, |_, _| true).is_some();
        assert!(is_found("vkCmdSetCullMode") && is_found("vkCmdSetCullModeEXT"));
        assert!(!is_found("vkCmdSetCullModeKHR") && !is_found("vkCmdDrawKHR"));
        assert!(is_found("vkCmdSetLogicOpEXT") && !is_found("vkCmdSetLogicOp"));
        assert!(is_found("vkCreateSwapchainKHR") && !is_found("vkCreateSwapchain"));
    }
}
