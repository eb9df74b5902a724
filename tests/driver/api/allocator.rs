//! Allocation callbacks that count blocks and fail on demand.

use std::alloc;
use std::alloc::Layout;
use std::collections::HashMap;
use std::ffi::c_void;
use std::sync::Mutex;

use ash::vk;

/// Allocation callbacks that track every block, and return null once their budget is spent.
pub struct Allocator {
    ledger: Mutex<Ledger>,
}

impl Allocator {
    pub fn failing_after(budget: usize) -> Self {
        Self { ledger: Mutex::new(Ledger { budget, live: HashMap::new() }) }
    }

    /// The number of blocks that are not yet freed.
    pub fn live(&self) -> usize {
        self.ledger.lock().unwrap().live.len()
    }

    pub fn callbacks(&self) -> vk::AllocationCallbacks<'_> {
        let callbacks = vk::AllocationCallbacks::default().user_data(std::ptr::from_ref(self).cast_mut().cast());
        callbacks.pfn_allocation(Some(allocate)).pfn_reallocation(Some(reallocate)).pfn_free(Some(free))
    }
}

struct Ledger {
    /// How many more allocations succeed.
    budget: usize,
    /// By the address of each block.
    live: HashMap<usize, Layout>,
}

type Scope = vk::SystemAllocationScope;

unsafe extern "system" fn allocate(user: *mut c_void, size: usize, alignment: usize, scope: Scope) -> *mut c_void {
    // SAFETY: the driver passes on the user data from `callbacks`.
    unsafe { reallocate(user, std::ptr::null_mut(), size, alignment, scope) }
}

unsafe extern "system" fn free(user: *mut c_void, block: *mut c_void) {
    // SAFETY: the driver passes on the user data from `callbacks`.
    unsafe { reallocate(user, block, 0, 1, Scope::OBJECT) };
}

unsafe extern "system" fn reallocate(
    user: *mut c_void,
    old: *mut c_void,
    size: usize,
    align: usize,
    _: Scope,
) -> *mut c_void {
    // SAFETY: the user data is an `Allocator` that outlives the object, and the ledger knows each block's layout.
    unsafe {
        let mut ledger = (*user.cast::<Allocator>()).ledger.lock().unwrap();
        let mut new = std::ptr::null_mut();
        if size > 0 {
            let Some(budget) = ledger.budget.checked_sub(1) else { return std::ptr::null_mut() };
            let layout = Layout::from_size_align(size, align).unwrap();
            new = alloc::alloc(layout);
            ledger.budget = budget;
            ledger.live.insert(new as usize, layout);
        }
        if !old.is_null() {
            let layout = ledger.live.remove(&(old as usize)).expect("a freed block came from these callbacks");
            if size > 0 {
                new.copy_from(old.cast(), layout.size().min(size));
            }
            alloc::dealloc(old.cast(), layout);
        }
        new.cast()
    }
}
