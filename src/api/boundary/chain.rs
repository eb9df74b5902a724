//! Reading and filling the structures of a `pNext` chain.

use std::ffi::c_void;

use vulkanalia_sys as vk;

use super::caller::Caller;

/// The `sType` of a structure that can be in a chain. The bindings state it only in the default value.
pub fn structure_type<T: Default>() -> vk::StructureType {
    const { assert!(size_of::<T>() >= size_of::<vk::BaseInStructure>()) };
    // SAFETY: such a structure starts with its type.
    unsafe { std::mem::transmute_copy(&T::default()) }
}

/// One structure of a chain.
pub struct Link {
    pub structure_type: vk::StructureType,
    pub address: *mut c_void,
}

impl Caller {
    pub fn links(self, chain: *const c_void) -> impl Iterator<Item = Link> {
        let mut address = chain.cast_mut();
        std::iter::from_fn(move || {
            let header = *self.optional(address.cast::<vk::BaseOutStructure>())?;
            let link = Link { structure_type: header.s_type, address };
            address = header.next.cast();
            Some(link)
        })
    }

    /// The address of the first structure of a type, or null.
    fn locate<T: Default>(self, chain: *const c_void) -> *mut T {
        let wanted = structure_type::<T>();
        let link = self.links(chain).find(|link| link.structure_type == wanted);
        link.map_or(std::ptr::null_mut(), |link| link.address.cast())
    }

    pub fn find<'a, T: Default>(self, chain: *const c_void) -> Option<&'a T> {
        self.optional(self.locate(chain))
    }

    /// Finds a structure in an output chain.
    pub fn find_mut<'a, T: Default>(self, chain: *mut c_void) -> Option<&'a mut T> {
        self.optional_mut(self.locate(chain))
    }

    /// Overwrites a structure of an output chain, if it is there, and keeps the chain whole.
    pub fn replace<T: Default>(self, chain: *mut c_void, value: T) {
        let address = self.locate::<T>(chain);
        if address.is_null() {
            return;
        }

        let header = address.cast::<vk::BaseOutStructure>();
        // SAFETY: the application vouches for the structure, which starts with such a header.
        unsafe {
            let next = (*header).next;
            address.write(value);
            (*header).next = next;
        }
    }
}
