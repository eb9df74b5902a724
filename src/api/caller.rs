//! Access to the application's memory.

use std::ffi::{CStr, c_char, c_void};

use vulkanalia_sys as vk;

use crate::result::VkResult;

/// Stands for the application's promise that what it passes to the running command is valid as Vulkan defines it.
/// Its methods take only pointers and handles that came from the application, and their results do not outlive the
/// command.
#[derive(Clone, Copy)]
pub struct Caller(());

impl Caller {
    /// # Safety
    /// The application must be in a Vulkan command, and keep its valid-usage rules for pointers and handles.
    pub unsafe fn new() -> Self {
        Self(())
    }

    /// A null pointer gives an empty slice.
    pub fn slice<'a, T>(self, pointer: *const T, count: impl TryInto<usize>) -> &'a [T] {
        match count.try_into() {
            // SAFETY: the application vouches for the array.
            Ok(count @ 1..) if !pointer.is_null() => unsafe { std::slice::from_raw_parts(pointer, count) },
            _ => &[],
        }
    }

    pub fn slice_mut<'a, T>(self, pointer: *mut T, count: impl TryInto<usize>) -> &'a mut [T] {
        match count.try_into() {
            // SAFETY: the application vouches for the array.
            Ok(count @ 1..) if !pointer.is_null() => unsafe { std::slice::from_raw_parts_mut(pointer, count) },
            _ => &mut [],
        }
    }

    pub fn optional<'a, T>(self, pointer: *const T) -> Option<&'a T> {
        self.slice(pointer, 1).first()
    }

    pub fn bytes<'a>(self, pointer: *const c_void, count: impl TryInto<usize>) -> &'a [u8] {
        self.slice(pointer.cast(), count)
    }

    /// Reads a value that the application has placed at any alignment.
    pub fn read<T: Copy>(self, pointer: *const c_void, offset: usize) -> T {
        // SAFETY: the application vouches that a value of the type is there.
        unsafe { pointer.byte_add(offset).cast::<T>().read_unaligned() }
    }

    /// The output array of a command as a span.
    pub fn span(self, pointer: *mut c_void, size: usize) -> crate::resource::Span {
        // SAFETY: the application vouches for the memory.
        unsafe { crate::resource::Span::from_raw(pointer.expose_provenance() as u64, size as u64) }
    }

    /// A null pointer, or text that is not UTF-8, gives the empty string.
    pub fn string<'a>(self, pointer: *const c_char) -> &'a str {
        // SAFETY: the application vouches for the string.
        if pointer.is_null() { "" } else { unsafe { CStr::from_ptr(pointer) }.to_str().unwrap_or_default() }
    }

    /// The type and address of each structure in a `pNext` chain.
    pub fn chain(self, first: *const c_void) -> impl Iterator<Item = (vk::StructureType, *mut c_void)> {
        let mut next = first.cast_mut();
        std::iter::from_fn(move || {
            let (header, this) = (*self.optional(next.cast::<vk::BaseOutStructure>())?, next);
            next = header.next.cast();
            Some((header.s_type, this))
        })
    }

    fn locate<T: Default>(self, chain: *const c_void) -> *mut T {
        let wanted = structure_type::<T>();
        self.chain(chain).find(|(kind, _)| *kind == wanted).map_or(std::ptr::null_mut(), |(_, address)| address.cast())
    }

    pub fn find<'a, T: Default>(self, chain: *const c_void) -> Option<&'a T> {
        self.optional(self.locate(chain))
    }

    /// Lets `fill` write a structure of an output chain, if it is there.
    pub fn fill<T: Default>(self, chain: *const c_void, fill: impl FnOnce(&mut T)) {
        self.slice_mut(self.locate(chain), 1).first_mut().map(fill);
    }

    /// Replaces a structure of an output chain, if it is there, and keeps the chain whole.
    pub fn replace<T: Default>(self, chain: *const c_void, value: T) {
        self.fill(chain, |target: &mut T| {
            let next = self.read::<vk::BaseOutStructure>(std::ptr::from_ref(target).cast(), 0).next;
            *target = value;
            self.slice_mut(std::ptr::from_mut(target).cast::<vk::BaseOutStructure>(), 1)[0].next = next;
        });
    }

    /// Vulkan's protocol for listing: the count alone, or as many items as there is room for.
    pub fn list_with<T, I>(
        self,
        count: &mut u32,
        output: *mut T,
        items: &[I],
        write: impl Fn(&mut T, &I),
    ) -> VkResult<()> {
        *count = if output.is_null() { items.len() } else { items.len().min(*count as usize) } as u32;
        self.slice_mut(output, *count).iter_mut().zip(items).for_each(|(target, item)| write(target, item));
        if (*count as usize) < items.len() { Err(vk::Result::INCOMPLETE) } else { Ok(()) }
    }

    pub fn list<T: Copy>(self, count: &mut u32, output: *mut T, items: &[T]) -> VkResult<()> {
        self.list_with(count, output, items, |target, item| *target = *item)
    }
}

/// The bits of a clear value. Depth and stencil are the first two.
pub fn clear_words(value: &vk::ClearValue) -> [u32; 4] {
    // SAFETY: every member of the union is plain numbers.
    unsafe { value.color.uint32 }
}

/// Text for a fixed-size field. It is cut to fit.
pub fn text<const N: usize>(text: &str) -> vk::StringArray<N> {
    vk::StringArray::from_bytes(text.as_bytes())
}

/// The `sType` of a structure that can be in a `pNext` chain. The bindings state it only in the default value.
pub fn structure_type<T: Default>() -> vk::StructureType {
    const { assert!(size_of::<T>() >= size_of::<vk::BaseInStructure>()) };
    // SAFETY: such a structure starts with its type.
    unsafe { std::mem::transmute_copy(&T::default()) }
}
