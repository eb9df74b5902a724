//! The entry of an extension, and that of a core version.

use vulkanalia_sys as vk;

use super::command::{Command, CommandName, Requirement};
use super::feature::Feature;
use super::property::FillProperties;
use crate::api::identity::MINOR_VERSION;

/// Whether an extension is enabled for an instance or for a device.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    Instance,
    Device,
}

/// All that an extension adds. An entry sets `features`, `properties` and `commands`, and takes the rest from
/// [`Extension::new`].
pub struct Extension {
    pub name: vk::ExtensionName,
    /// The extension's number in Khronos's registry.
    pub number: i32,
    pub revision: u32,
    pub scope: Scope,
    /// The minor version that made the extension core, if the driver implements that version.
    pub promoted_to: Option<u32>,
    pub features: &'static [Feature],
    pub properties: Option<FillProperties>,
    /// By their names with the vendor's suffix. Those of a promoted extension are also found without it.
    pub commands: &'static [Command],
}

/// What a version of Vulkan adds beyond the extensions that it promoted and that the driver offers.
pub struct CoreVersion {
    pub minor: u32,
    /// A list for each structure.
    pub features: &'static [&'static [Feature]],
    pub properties: &'static [FillProperties],
    pub commands: &'static [Command],
}

impl Extension {
    /// An extension that adds nothing but its name. `revision` is the `SPEC_VERSION` that the driver implements.
    pub const fn new(registered: vk::Extension, revision: u32) -> Self {
        Self {
            name: registered.name,
            number: registered.number,
            revision,
            scope: if matches!(registered.type_.as_bytes(), b"instance") { Scope::Instance } else { Scope::Device },
            promoted_to: implemented_minor_version(registered.promoted_to),
            features: &[],
            properties: None,
            commands: &[],
        }
    }

    pub(super) fn is_named(&self, name: &str) -> bool {
        let padded = self.name.as_bytes();
        padded.get(name.len()) == Some(&0) && padded.starts_with(name.as_bytes())
    }

    /// What one of the extension's commands requires when it is asked for by `name`. `None` if it has no such name.
    pub(super) fn requirement(&self, command: &Command, name: &CommandName<'_>) -> Option<Requirement> {
        if name.whole == command.name {
            Some(Requirement::Extension(self.number))
        } else if command.is_promotable && !name.has_vendor_suffix() {
            self.promoted_to.map(Requirement::MinorVersion)
        } else {
            None
        }
    }
}

/// The minor version in a name such as `VK_VERSION_1_2`, unless it is newer than the driver's.
const fn implemented_minor_version(promoted_to: Option<&str>) -> Option<u32> {
    let Some(name) = promoted_to else { return None };
    let (prefix, digit) = name.as_bytes().split_at(name.len() - 1);
    if !matches!(prefix, b"VK_VERSION_1_") {
        return None;
    }

    let minor = (digit[0] - b'0') as u32;
    if minor <= MINOR_VERSION { Some(minor) } else { None }
}

/// The extensions that the application has enabled.
#[derive(Default)]
pub struct EnabledExtensions {
    numbers: Vec<i32>,
}

impl EnabledExtensions {
    pub(super) fn insert(&mut self, extension: &Extension) {
        self.numbers.push(extension.number);
    }

    /// Takes a constant of the bindings, such as `vk::KHR_SWAPCHAIN_EXTENSION`. Only its number reaches the library.
    #[inline(always)]
    pub fn has(&self, extension: vk::Extension) -> bool {
        self.has_number(extension.number)
    }

    pub fn has_number(&self, number: i32) -> bool {
        self.numbers.contains(&number)
    }
}
