//! Turns a safe function into a C entry point that sets the float mode and lets no panic out.
//!
//! The function takes a [`Caller`] and then the command's parameters. It may leave out those at the end that it does
//! not read, since in C the caller removes the arguments.

use vulkanalia_sys as vk;

use super::caller::Caller;
use crate::log::catch_panic;
use crate::result::VkResult;
use crate::simd::FloatMode;

/// The address of a command. The application casts it to the command's real type before it calls it.
pub type EntryPoint = unsafe extern "system" fn();

/// What a command is dispatched on, which decides the `vkGet*ProcAddr` that finds it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DispatchLevel {
    Global,
    Instance,
    PhysicalDevice,
    Device,
}

/// The type of a command's first parameter, from which its level follows.
pub trait FirstParameter {
    const LEVEL: DispatchLevel;
}

impl FirstParameter for vk::Instance {
    const LEVEL: DispatchLevel = DispatchLevel::Instance;
}

impl FirstParameter for vk::PhysicalDevice {
    const LEVEL: DispatchLevel = DispatchLevel::PhysicalDevice;
}

impl FirstParameter for vk::Device {
    const LEVEL: DispatchLevel = DispatchLevel::Device;
}

impl FirstParameter for vk::Queue {
    const LEVEL: DispatchLevel = DispatchLevel::Device;
}

impl FirstParameter for vk::CommandBuffer {
    const LEVEL: DispatchLevel = DispatchLevel::Device;
}

impl<T> FirstParameter for &T {
    const LEVEL: DispatchLevel = DispatchLevel::Global;
}

impl<T> FirstParameter for &mut T {
    const LEVEL: DispatchLevel = DispatchLevel::Global;
}

impl<T> FirstParameter for *const T {
    const LEVEL: DispatchLevel = DispatchLevel::Global;
}

/// What a function returns, and what C sees of it.
pub trait ReturnValue: Sized {
    type Raw;

    /// `None` stands for a panic.
    fn to_raw(value: Option<Self>) -> Self::Raw;
}

impl ReturnValue for VkResult<()> {
    type Raw = vk::Result;

    fn to_raw(value: Option<Self>) -> vk::Result {
        match value {
            Some(Ok(())) => vk::Result::SUCCESS,
            Some(Err(code)) => code,
            None => vk::Result::ERROR_UNKNOWN,
        }
    }
}

/// These reach C as they are, and a panic gives zero.
macro_rules! plain_return_values {
    ($($type:ty),*) => {$(
        impl ReturnValue for $type {
            type Raw = Self;

            fn to_raw(value: Option<Self>) -> Self {
                value.unwrap_or_default()
            }
        }
    )*};
}
plain_return_values!((), u32, u64, vk::PFN_vkVoidFunction);

/// The sizes in bytes of what a C function takes and returns.
pub struct Signature {
    parameters: &'static [usize],
    result: usize,
}

impl Signature {
    /// Whether a function with this signature can be called as `declared`. It may lack parameters at the end.
    pub const fn fits(&self, declared: &Self) -> bool {
        if self.result != declared.result || self.parameters.len() > declared.parameters.len() {
            return false;
        }
        let mut index = 0;
        while index < self.parameters.len() {
            if self.parameters[index] != declared.parameters[index] {
                return false;
            }
            index += 1;
        }
        true
    }
}

/// One of Vulkan's `PFN_` types.
pub trait CommandPointer {
    const SIGNATURE: Signature;
}

/// A function that can serve as a command. `Parameters` is the tuple of its parameters after the [`Caller`].
pub trait CommandFunction<Parameters> {
    const ENTRY_POINT: EntryPoint;
    const LEVEL: DispatchLevel;
    const SIGNATURE: Signature;
}

/// Implements [`CommandFunction`] and [`CommandPointer`] for as many parameters as there are names, and for each
/// smaller number.
macro_rules! command_functions {
    () => {};
    ($first:ident $($rest:ident)*) => {
        #[allow(non_snake_case, reason = "one name serves the type and the value")]
        const _: () = {
            unsafe extern "system" fn call<F, R, $first, $($rest),*>($first: $first, $($rest: $rest),*) -> R::Raw
            where
                F: Fn(Caller, $first, $($rest),*) -> R + Copy,
                R: ReturnValue,
            {
                const { assert!(size_of::<F>() == 0) };
                // SAFETY: a function item has no bytes.
                let function: F = unsafe { std::mem::zeroed() };
                // SAFETY: the application has called a Vulkan command.
                let caller = unsafe { Caller::new() };

                let _mode = FloatMode::enter();
                R::to_raw(catch_panic(|| function(caller, $first, $($rest),*)))
            }

            impl<F, R, $first: FirstParameter, $($rest),*> CommandFunction<($first, $($rest),*)> for F
            where
                F: Fn(Caller, $first, $($rest),*) -> R + Copy,
                R: ReturnValue,
            {
                const ENTRY_POINT: EntryPoint = erase_signature(call::<F, R, $first, $($rest),*> as *const ());
                const LEVEL: DispatchLevel = $first::LEVEL;
                const SIGNATURE: Signature = Signature {
                    parameters: &[size_of::<$first>(), $(size_of::<$rest>()),*],
                    result: size_of::<R::Raw>(),
                };
            }

            impl<R, $first, $($rest),*> CommandPointer for unsafe extern "system" fn($first, $($rest),*) -> R {
                const SIGNATURE: Signature =
                    Signature { parameters: &[size_of::<$first>(), $(size_of::<$rest>()),*], result: size_of::<R>() };
            }
        };
        command_functions!($($rest)*);
    };
}
command_functions!(P1 P2 P3 P4 P5 P6 P7 P8 P9 P10 P11);

const fn erase_signature(function: *const ()) -> EntryPoint {
    // SAFETY: the address is that of a function, and nobody calls it without casting it back.
    unsafe { std::mem::transmute(function) }
}

/// The C entry point for a function.
pub const fn entry_point<F: CommandFunction<Parameters>, Parameters>(_: &F) -> EntryPoint {
    F::ENTRY_POINT
}
