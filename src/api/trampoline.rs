//! Turns a safe function into a C entry point that sets the float mode and lets no panic out.

use vulkanalia_sys as vk;

use super::Caller;
use crate::log::contain;
use crate::result::VkResult;
use crate::simd::FloatMode;

/// What a function returns, and what C sees of it.
pub trait Outcome {
    type Raw;
    /// `None` stands for a panic.
    fn raw(outcome: Option<Self>) -> Self::Raw
    where
        Self: Sized;
}

impl Outcome for VkResult<()> {
    type Raw = vk::Result;

    fn raw(outcome: Option<Self>) -> vk::Result {
        outcome.unwrap_or(Err(vk::Result::ERROR_UNKNOWN)).err().unwrap_or(vk::Result::SUCCESS)
    }
}

macro_rules! plain_outcomes {
    ($($type:ty),*) => {$(
        impl Outcome for $type {
            type Raw = Self;

            fn raw(outcome: Option<Self>) -> Self {
                outcome.unwrap_or_default()
            }
        }
    )*};
}
plain_outcomes!((), u32, u64, vk::PFN_vkVoidFunction);

pub trait Entry<Arguments> {
    const ADDRESS: *const ();
}

macro_rules! entries {
    () => {};
    ($first:ident $($rest:ident)*) => {
        #[allow(non_snake_case, reason = "one name serves the type and the value")]
        const _: () = {
            unsafe extern "system" fn call<F, R, $first, $($rest),*>($first: $first, $($rest: $rest),*) -> R::Raw
            where
                F: Fn(Caller, $first, $($rest),*) -> R + Copy,
                R: Outcome,
            {
                const { assert!(size_of::<F>() == 0) };
                // SAFETY: a function item has no bytes, and the application has called a Vulkan command.
                let (function, caller): (F, _) = unsafe { (std::mem::zeroed(), Caller::new()) };
                let _mode = FloatMode::enter();
                R::raw(contain(|| function(caller, $first, $($rest),*)))
            }

            impl<F, R, $first, $($rest),*> Entry<($first, $($rest),*)> for F
            where
                F: Fn(Caller, $first, $($rest),*) -> R + Copy,
                R: Outcome,
            {
                const ADDRESS: *const () = call::<F, R, $first, $($rest),*> as *const ();
            }
        };
        entries!($($rest)*);
    };
}
entries!(A B C D E G H I J K L);

/// The address of the entry point for a function.
pub const fn address<F: Entry<Arguments>, Arguments>(_: &F) -> *const () {
    F::ADDRESS
}

pub fn to_function(address: *const ()) -> vk::PFN_vkVoidFunction {
    // SAFETY: the address is that of a function, which the application casts to its real type before it calls it.
    unsafe { std::mem::transmute(address) }
}
