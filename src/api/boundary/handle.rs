//! Handles. A handle is the address of a header and its object, in memory from the application's callbacks.

use std::alloc::Layout;
use std::cell::UnsafeCell;
use std::ptr::NonNull;

use vulkanalia_sys::{self as vk, Handle};

use super::caller::Caller;
use crate::os::Mutex;
use crate::result::VkResult;

/// `ICD_LOADER_MAGIC`, which the loader expects at the start of each dispatchable object.
pub const LOADER_MAGIC: usize = 0x01cd_c0de;

/// The `pAllocator` parameter of the commands that create or destroy an object.
pub type Callbacks<'a> = Option<&'a vk::AllocationCallbacks>;

/// A handle type, with the object that it stands for.
pub trait ObjectHandle: Handle<Repr: HandleValue> {
    type Object;
}

/// Declares which object a handle type stands for, as in `handle_types!(Fence => Arc<Signal>)`.
macro_rules! handle_types {
    ($($handle:ident => $object:ty),* $(,)?) => {$(
        impl $crate::api::boundary::ObjectHandle for vulkanalia_sys::$handle {
            type Object = $object;
        }
    )*};
}
pub(crate) use handle_types;

/// The number in a handle: a `usize` if the object is dispatchable, and a `u64` otherwise.
pub trait HandleValue {
    fn from_address(address: usize) -> Self;
    fn address(self) -> usize;
}

impl HandleValue for usize {
    fn from_address(address: usize) -> Self {
        address
    }

    fn address(self) -> usize {
        self
    }
}

impl HandleValue for u64 {
    fn from_address(address: usize) -> Self {
        address as u64
    }

    fn address(self) -> usize {
        self as usize
    }
}

/// Where an object's memory comes from: the application's callbacks, or else Rust's allocator.
#[derive(Clone, Copy, Default)]
pub struct Allocator {
    callbacks: Option<vk::AllocationCallbacks>,
}

impl Allocator {
    /// The given callbacks if there are any, or else this allocator.
    pub fn overridden_by(self, callbacks: Callbacks<'_>) -> Self {
        Self { callbacks: callbacks.copied().or(self.callbacks) }
    }

    fn allocate(&self, layout: Layout, scope: vk::SystemAllocationScope) -> Option<NonNull<u8>> {
        let memory = match self.callbacks {
            Some(vk::AllocationCallbacks { allocation: Some(allocate), user_data, .. }) => {
                // SAFETY: the application vouches for its callbacks.
                unsafe { allocate(user_data, layout.size(), layout.align(), scope).cast() }
            }
            // SAFETY: the layout includes a header, so it is not empty.
            _ => unsafe { std::alloc::alloc(layout) },
        };
        NonNull::new(memory)
    }

    /// # Safety
    /// The memory must have come with this layout from a compatible allocator, and must not be used again.
    unsafe fn free(&self, memory: NonNull<u8>, layout: Layout) {
        // SAFETY: the caller vouches for the memory, and the application for its callbacks.
        unsafe {
            match self.callbacks {
                Some(vk::AllocationCallbacks { free: Some(free), user_data, .. }) => {
                    free(user_data, memory.as_ptr().cast());
                }
                _ => std::alloc::dealloc(memory.as_ptr(), layout),
            }
        }
    }
}

/// What every object starts with.
#[repr(C)]
pub struct Header {
    /// The loader checks this word of a dispatchable object, and then overwrites it.
    loader: UnsafeCell<usize>,
    allocator: Allocator,
    pub private_data: Mutex<Vec<PrivateValue>>,
}

/// What an object holds for one private data slot.
pub struct PrivateValue {
    /// The serial number of the slot.
    pub slot: u64,
    pub value: u64,
}

/// What a handle points to.
#[repr(C)]
struct WithHeader<T> {
    header: Header,
    object: T,
}

fn pointer<T>(handle: impl HandleValue) -> *mut T {
    std::ptr::with_exposed_provenance_mut(handle.address())
}

fn allocation_scope(object_type: vk::ObjectType) -> vk::SystemAllocationScope {
    match object_type {
        vk::ObjectType::INSTANCE | vk::ObjectType::PHYSICAL_DEVICE => vk::SystemAllocationScope::INSTANCE,
        vk::ObjectType::DEVICE | vk::ObjectType::QUEUE => vk::SystemAllocationScope::DEVICE,
        _ => vk::SystemAllocationScope::OBJECT,
    }
}

impl Caller {
    /// Gives an object a handle.
    pub fn allocate<H: ObjectHandle>(self, allocator: Allocator, object: H::Object) -> VkResult<H> {
        let memory = allocator
            .allocate(Layout::new::<WithHeader<H::Object>>(), allocation_scope(H::TYPE))
            .ok_or(vk::Result::ERROR_OUT_OF_HOST_MEMORY)?;

        let header = Header { loader: LOADER_MAGIC.into(), allocator, private_data: Mutex::default() };
        // SAFETY: the memory is new and has the layout of the type.
        unsafe { memory.cast().write(WithHeader { header, object }) };
        Ok(H::from_raw(H::Repr::from_address(memory.as_ptr().expose_provenance())))
    }

    /// Gives a child of a device a handle. If that fails, `output` is null.
    pub fn create<H: ObjectHandle>(
        self,
        device: vk::Device,
        callbacks: Callbacks<'_>,
        output: &mut H,
        object: H::Object,
    ) -> VkResult<()> {
        *output = H::null();
        *output = self.allocate(self.allocator(device).overridden_by(callbacks), object)?;
        Ok(())
    }

    /// Frees a handle and gives back its object. A null handle gives `None`.
    pub fn take<H: ObjectHandle>(self, handle: H, callbacks: Callbacks<'_>) -> Option<H::Object> {
        let memory = NonNull::new(pointer::<WithHeader<H::Object>>(handle.as_raw()))?;
        // SAFETY: the handle came from `allocate` and is not used again.
        let WithHeader { header, object } = unsafe { memory.read() };

        // Memory from Rust's allocator goes back there, whatever the application passes now.
        let mut allocator = header.allocator;
        if allocator.callbacks.is_some() {
            allocator = allocator.overridden_by(callbacks);
        }
        // SAFETY: as above, and Vulkan has the callbacks suit those that made the object.
        unsafe { allocator.free(memory.cast(), Layout::new::<WithHeader<H::Object>>()) };
        Some(object)
    }

    /// The object of a handle that may be null.
    pub fn try_get<'a, H: ObjectHandle>(self, handle: H) -> Option<&'a H::Object> {
        self.optional(pointer::<WithHeader<H::Object>>(handle.as_raw())).map(|whole| &whole.object)
    }

    /// The object of a handle. A null handle panics, which fails the command.
    pub fn get<'a, H: ObjectHandle>(self, handle: H) -> &'a H::Object {
        self.try_get(handle).unwrap_or_else(|| panic!("the handle of a {:?} is null", H::TYPE))
    }

    /// The header of an object of any type.
    pub fn header<'a>(self, handle: impl HandleValue) -> Option<&'a Header> {
        self.optional(pointer(handle))
    }

    /// The allocator that an object came from, which its children inherit.
    pub fn allocator(self, handle: impl ObjectHandle) -> Allocator {
        self.header(handle.as_raw()).map(|header| header.allocator).unwrap_or_default()
    }
}

/// The `vkDestroy*` command of every object that only needs dropping.
pub fn destroy<H: ObjectHandle>(caller: Caller, _: vk::Device, handle: H, callbacks: Callbacks<'_>) {
    caller.take(handle, callbacks);
}
