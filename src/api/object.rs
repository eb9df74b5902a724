//! Handles. A handle is the address of a header and its object, in memory from the application's callbacks.

use std::alloc::Layout;
use std::ptr::NonNull;

use vulkanalia_sys::{self as vk, Handle};

use super::{Callbacks, Caller};
use crate::lock::Mutex;
use crate::result::VkResult;

/// The value of a handle, which is a `usize` if the object is dispatchable.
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

/// A handle type, with what it stands for.
pub trait Typed: Handle<Repr: HandleValue> {
    type Object;
}

macro_rules! typed {
    ($($handle:ident => $object:ty),* $(,)?) => {
        $(impl $crate::api::object::Typed for vulkanalia_sys::$handle { type Object = $object; })*
    };
}
pub(super) use typed;

/// Where an object's memory comes from.
#[derive(Clone, Copy, Default)]
pub struct Allocator(Option<vk::AllocationCallbacks>);

impl Allocator {
    /// The given callbacks, or else these.
    pub fn or(self, callbacks: Callbacks<'_>) -> Self {
        callbacks.map_or(self, |callbacks| Self(Some(*callbacks)))
    }

    fn allocate(&self, layout: Layout, scope: vk::SystemAllocationScope) -> Option<NonNull<u8>> {
        // SAFETY: the layout is not empty, and the application vouches for its callbacks.
        NonNull::new(unsafe {
            match self.0.and_then(|callbacks| Some((callbacks.allocation?, callbacks.user_data))) {
                Some((allocate, data)) => allocate(data, layout.size(), layout.align(), scope).cast(),
                None => std::alloc::alloc(layout),
            }
        })
    }
}

#[repr(C)]
pub struct Header {
    /// The loader checks this word of a dispatchable object, and then overwrites it.
    loader: std::cell::UnsafeCell<usize>,
    allocator: Allocator,
    /// For each private data slot that has a value, its serial number and the value.
    pub private_data: Mutex<Vec<(u64, u64)>>,
}

pub const LOADER_MAGIC: usize = 0x01cd_c0de;

#[repr(C)]
struct Boxed<T> {
    header: Header,
    object: T,
}

fn address<T>(handle: impl HandleValue) -> *mut T {
    std::ptr::with_exposed_provenance_mut(handle.address())
}

impl Caller {
    pub fn allocate<H: Typed>(self, allocator: Allocator, object: H::Object) -> VkResult<H> {
        let scope = match H::TYPE {
            vk::ObjectType::INSTANCE | vk::ObjectType::PHYSICAL_DEVICE => vk::SystemAllocationScope::INSTANCE,
            vk::ObjectType::DEVICE | vk::ObjectType::QUEUE => vk::SystemAllocationScope::DEVICE,
            _ => vk::SystemAllocationScope::OBJECT,
        };
        let memory =
            allocator.allocate(Layout::new::<Boxed<H::Object>>(), scope).ok_or(vk::Result::ERROR_OUT_OF_HOST_MEMORY)?;
        let header = Header { loader: LOADER_MAGIC.into(), allocator, private_data: Mutex::default() };
        // SAFETY: the memory is new and has the layout of the type.
        unsafe { memory.cast().write(Boxed { header, object }) };
        Ok(H::from_raw(H::Repr::from_address(memory.as_ptr().expose_provenance())))
    }

    /// Makes a child of a device.
    pub fn create<H: Typed>(
        self,
        device: vk::Device,
        callbacks: Callbacks<'_>,
        output: &mut H,
        object: H::Object,
    ) -> VkResult<()> {
        *output = H::default();
        self.allocate(self.allocator(device).or(callbacks), object).map(|handle| *output = handle)
    }

    /// Frees a handle and gives back its object. A null handle gives `None`.
    pub fn take<H: Typed>(self, handle: H, callbacks: Callbacks<'_>) -> Option<H::Object> {
        let memory = NonNull::new(address::<Boxed<H::Object>>(handle.as_raw()))?;
        // SAFETY: the handle came from `allocate` and is not used again, and the callbacks suit those that made it.
        unsafe {
            let Boxed { header, object } = memory.read();
            let allocator = header.allocator.0.and(header.allocator.or(callbacks).0);
            match allocator.and_then(|callbacks| Some((callbacks.free?, callbacks.user_data))) {
                Some((free, data)) => free(data, memory.as_ptr().cast()),
                None => std::alloc::dealloc(memory.as_ptr().cast(), Layout::new::<Boxed<H::Object>>()),
            }
            Some(object)
        }
    }

    pub fn try_get<'a, H: Typed>(self, handle: H) -> Option<&'a H::Object> {
        self.optional(address::<Boxed<H::Object>>(handle.as_raw())).map(|boxed| &boxed.object)
    }

    pub fn get<'a, H: Typed>(self, handle: H) -> &'a H::Object {
        self.try_get(handle).unwrap_or_else(|| panic!("the handle of a {:?} is null", H::TYPE))
    }

    /// Of an object of any type.
    pub fn header<'a>(self, handle: impl HandleValue) -> Option<&'a Header> {
        self.optional(address(handle))
    }

    pub fn allocator(self, handle: impl Typed) -> Allocator {
        self.header(handle.as_raw()).map(|header| header.allocator).unwrap_or_default()
    }
}

/// The command that destroys an object with nothing more to do.
pub fn destroy<H: Typed>(c: Caller, _: vk::Device, handle: H, callbacks: Callbacks<'_>) {
    c.take(handle, callbacks);
}
