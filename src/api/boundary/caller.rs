//! Access to the application's memory.

use std::ffi::{CStr, c_char, c_void};

use vulkanalia_sys as vk;

use crate::resource::Span;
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

    /// A null pointer gives an empty slice.
    pub fn slice_mut<'a, T>(self, pointer: *mut T, count: impl TryInto<usize>) -> &'a mut [T] {
        match count.try_into() {
            // SAFETY: the application vouches for the array.
            Ok(count @ 1..) if !pointer.is_null() => unsafe { std::slice::from_raw_parts_mut(pointer, count) },
            _ => &mut [],
        }
    }

    /// What a pointer that may be null points to.
    pub fn optional<'a, T>(self, pointer: *const T) -> Option<&'a T> {
        self.slice(pointer, 1).first()
    }

    pub fn optional_mut<'a, T>(self, pointer: *mut T) -> Option<&'a mut T> {
        self.slice_mut(pointer, 1).first_mut()
    }

    pub fn bytes<'a>(self, pointer: *const c_void, count: impl TryInto<usize>) -> &'a [u8] {
        self.slice(pointer.cast(), count)
    }

    /// Reads a value that the application has placed at any alignment.
    pub fn read<T: Copy>(self, pointer: *const c_void, offset: usize) -> T {
        // SAFETY: the application vouches that a value of the type is there.
        unsafe { pointer.byte_add(offset).cast::<T>().read_unaligned() }
    }

    /// Memory that the application lets the driver write.
    pub fn span(self, pointer: *mut c_void, size: usize) -> Span {
        // SAFETY: the application vouches for the memory.
        unsafe { Span::from_raw(pointer.expose_provenance() as u64, size as u64) }
    }

    /// A null pointer, or text that is not UTF-8, gives the empty string.
    pub fn string<'a>(self, pointer: *const c_char) -> &'a str {
        if pointer.is_null() {
            return "";
        }
        // SAFETY: the application vouches for the string.
        unsafe { CStr::from_ptr(pointer) }.to_str().unwrap_or_default()
    }

    /// Vulkan's protocol for enumerating: the count alone, or as many items as there is room for.
    pub fn enumerate<T: Copy>(self, count: &mut u32, output: *mut T, items: &[T]) -> VkResult<()> {
        self.enumerate_with(count, output, items, |target, item| *target = *item)
    }

    /// As [`Self::enumerate`], where `write` fills each output from its item.
    pub fn enumerate_with<Output, Item>(
        self,
        count: &mut u32,
        output: *mut Output,
        items: &[Item],
        write: impl Fn(&mut Output, &Item),
    ) -> VkResult<()> {
        let answered = if output.is_null() { items.len() } else { items.len().min(*count as usize) };
        *count = answered as u32;
        for (target, item) in self.slice_mut(output, answered).iter_mut().zip(items) {
            write(target, item);
        }

        if answered < items.len() { Err(vk::Result::INCOMPLETE) } else { Ok(()) }
    }
}
