//! The properties that an entry reports through `vkGetPhysicalDeviceProperties2`.

use std::ffi::c_void;

use crate::api::boundary::Caller;

/// Fills an entry's structures, if they are in the chain.
pub type FillProperties = fn(Caller, chain: *mut c_void);

/// States the fields of a property structure. Those that are left out are zero. `also_in` names the structure of the
/// version that promoted them.
macro_rules! properties {
    ($structure:ident { $($field:ident: $value:expr),* $(,)? }) => {
        |caller, chain| {
            caller.replace(chain, vulkanalia_sys::$structure { $($field: $value,)* ..Default::default() });
        }
    };
    ($structure:ident { $($field:ident: $value:expr),* $(,)? }, also_in = $core:ident $(,)?) => {
        |caller, chain| {
            let own = vulkanalia_sys::$structure { $($field: $value,)* ..Default::default() };
            caller.replace(chain, own);
            if let Some(core) = caller.find_mut::<vulkanalia_sys::$core>(chain) {
                $(core.$field = own.$field;)*
            }
        }
    };
}
pub(crate) use properties;
