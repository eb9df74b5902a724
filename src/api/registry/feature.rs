//! Features: where each one is in Vulkan's structures, and whether the driver offers it.

use std::ffi::c_void;

use vulkanalia_sys as vk;

use crate::api::boundary::Caller;
use crate::log::report;
use crate::result::VkResult;

/// One boolean of a feature structure. [`feature_field`] makes it.
#[derive(Clone, Copy)]
pub struct Field {
    /// A function, because the bindings have no constant that ties a structure to its type.
    pub structure_type: fn() -> vk::StructureType,
    /// The position among the structure's booleans.
    pub index: usize,
}

/// A feature, offered or not. Those that are not must be known too, to be reported as off and refused by name.
pub struct Feature {
    /// The field's name in the bindings.
    pub name: &'static str,
    pub is_offered: bool,
    pub field: Field,
    /// The feature's second place, in the structure of the version that promoted it.
    pub promoted_field: Option<Field>,
}

/// Names a feature, as in `feature_field!(PhysicalDeviceFeatures.sampler_anisotropy)`.
macro_rules! feature_field {
    // This structure has no header of its own. In a chain, it is the body of `VkPhysicalDeviceFeatures2`.
    (PhysicalDeviceFeatures.$field:ident) => {
        $crate::api::registry::feature_field!(PhysicalDeviceFeatures2.features.$field)
    };
    ($structure:ident.$($field:ident).+) => {
        $crate::api::registry::Field::at_offset(
            $crate::api::boundary::structure_type::<vulkanalia_sys::$structure>,
            std::mem::offset_of!(vulkanalia_sys::$structure, $($field).+),
        )
    };
}
pub(crate) use feature_field;

/// States every feature of a structure as `true` or `false`. Leaving one out does not compile. `also_in` names the
/// structure of the version that promoted them.
macro_rules! features {
    ($structure:ident { $($field:ident: $is_offered:expr),* $(,)? }) => {
        $crate::api::registry::features!(@list $structure { $($field: $is_offered, None;)* })
    };
    ($structure:ident { $($field:ident: $is_offered:expr),* $(,)? }, also_in = $core:ident $(,)?) => {
        $crate::api::registry::features!(@list $structure {
            $($field: $is_offered, Some($crate::api::registry::feature_field!($core.$field));)*
        })
    };
    (@list $structure:ident { $($field:ident: $is_offered:expr, $promoted_field:expr;)* }) => {{
        // A literal without `..` must have all the fields.
        let _ = |any: vulkanalia_sys::$structure| {
            vulkanalia_sys::$structure { s_type: any.s_type, next: any.next, $($field: vulkanalia_sys::FALSE),* }
        };
        &[$($crate::api::registry::Feature {
            name: stringify!($field),
            is_offered: $is_offered,
            field: $crate::api::registry::feature_field!($structure.$field),
            promoted_field: $promoted_field,
        }),*]
    }};
}
pub(crate) use features;

/// States those features of a core version's structure that are in no other structure.
macro_rules! core_features {
    ($structure:ident { $($field:ident: $is_offered:expr),* $(,)? }) => {
        &[$($crate::api::registry::Feature {
            name: stringify!($field),
            is_offered: $is_offered,
            field: $crate::api::registry::feature_field!($structure.$field),
            promoted_field: None,
        }),*]
    };
}
pub(crate) use core_features;

/// The `sType` and `pNext` before a structure's booleans.
const HEADER_SIZE: usize = size_of::<vk::BaseOutStructure>();

impl Field {
    pub const fn at_offset(structure_type: fn() -> vk::StructureType, offset: usize) -> Self {
        Self { structure_type, index: (offset - HEADER_SIZE) / size_of::<vk::Bool32>() }
    }
}

impl Feature {
    pub(super) fn fields(&self) -> impl Iterator<Item = Field> {
        std::iter::once(self.field).chain(self.promoted_field)
    }

    /// The feature's position among the booleans of a structure, if that has it.
    pub(super) fn index_in(&self, structure_type: vk::StructureType) -> Option<usize> {
        self.fields().find(|field| (field.structure_type)() == structure_type).map(|field| field.index)
    }

    /// The name in camel case, nearly as the specification spells it.
    fn display_name(&self) -> String {
        let mut name = String::new();
        let mut starts_word = false;
        for character in self.name.chars() {
            if character == '_' {
                starts_word = true;
            } else if starts_word && character.is_ascii_alphabetic() {
                name.push(character.to_ascii_uppercase());
                starts_word = false;
            } else {
                name.push(character);
            }
        }
        name
    }
}

/// The booleans of a structure in the application's memory. They are touched only if the type is a known one.
pub struct FeatureStructure {
    structure_type: vk::StructureType,
    booleans: *mut vk::Bool32,
}

impl FeatureStructure {
    /// `core` unless it is null, and then each structure of the chain.
    pub fn all(
        caller: Caller,
        core: *const vk::PhysicalDeviceFeatures,
        chain: *const c_void,
    ) -> impl Iterator<Item = Self> {
        let core = (!core.is_null()).then_some(Self {
            structure_type: vk::StructureType::PHYSICAL_DEVICE_FEATURES_2,
            booleans: core.cast_mut().cast(),
        });
        let chained = caller.links(chain).map(|link| Self {
            structure_type: link.structure_type,
            booleans: link.address.wrapping_byte_add(HEADER_SIZE).cast(),
        });
        core.into_iter().chain(chained)
    }

    /// Writes whether each of the structure's features is offered.
    pub fn report(&self, caller: Caller, features: impl Iterator<Item = &'static Feature>) {
        for feature in features {
            if let Some(index) = feature.index_in(self.structure_type)
                && let Some(boolean) = caller.optional_mut(self.booleans.wrapping_add(index))
            {
                *boolean = feature.is_offered.into();
            }
        }
    }

    /// The features that are on in the structure, in the order of its fields.
    pub fn requested(
        &self,
        caller: Caller,
        features: impl Iterator<Item = &'static Feature>,
    ) -> impl Iterator<Item = &'static Feature> {
        let mut by_index = Vec::new();
        for feature in features {
            if let Some(index) = feature.index_in(self.structure_type)
                && caller.optional(self.booleans.wrapping_add(index)) != Some(&vk::FALSE)
            {
                by_index.resize(by_index.len().max(index + 1), None);
                by_index[index] = Some(feature);
            }
        }
        by_index.into_iter().flatten()
    }
}

/// The features that the application has enabled for a device.
pub struct EnabledFeatures(Vec<&'static Feature>);

impl EnabledFeatures {
    /// Refuses the first feature that is not offered.
    pub(super) fn new(requested: Vec<&'static Feature>) -> VkResult<Self> {
        if let Some(missing) = requested.iter().find(|feature| !feature.is_offered) {
            report!("the feature {} is unsupported", missing.display_name());
            return Err(vk::Result::ERROR_FEATURE_NOT_PRESENT);
        }
        Ok(Self(requested))
    }

    /// A promoted feature may be named by either of its structures, whichever the application used.
    pub fn has(&self, field: Field) -> bool {
        let structure_type = (field.structure_type)();
        self.0.iter().any(|feature| feature.index_in(structure_type) == Some(field.index))
    }
}
