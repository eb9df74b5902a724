//! Descriptor pools and sets. Each set has memory of its own, so a pool never fragments.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use vulkanalia_sys::{self as vk, Handle};

use super::set_memory::SetMemory;
use crate::api::boundary::{Callbacks, Caller, handle_types};
use crate::os::Mutex;
use crate::resource::{Allocation, SetLayout};
use crate::result::VkResult;

/// Limits only the number of sets, not that of their descriptors.
pub struct DescriptorPool {
    sets: Mutex<FxHashSet<vk::DescriptorSet>>,
    max_sets: usize,
}

pub struct DescriptorSet {
    layout: Arc<SetLayout>,
    memory: Allocation,
}

handle_types!(DescriptorPool => DescriptorPool, DescriptorSet => DescriptorSet);

impl DescriptorSet {
    pub fn memory(&self) -> SetMemory<'_> {
        SetMemory { layout: &self.layout, bytes: self.memory.span() }
    }
}

pub fn create_descriptor_pool(
    caller: Caller,
    device: vk::Device,
    info: &vk::DescriptorPoolCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::DescriptorPool,
) -> VkResult<()> {
    let pool = DescriptorPool { sets: Mutex::default(), max_sets: info.max_sets as usize };
    caller.create(device, callbacks, output, pool)
}

pub fn destroy_descriptor_pool(caller: Caller, _: vk::Device, pool: vk::DescriptorPool, callbacks: Callbacks<'_>) {
    let Some(pool) = caller.take(pool, callbacks) else { return };
    for set in pool.sets.into_inner() {
        caller.take(set, callbacks);
    }
}

pub fn reset_descriptor_pool(caller: Caller, _: vk::Device, pool: vk::DescriptorPool) -> VkResult<()> {
    for set in caller.get(pool).sets.lock().drain() {
        caller.take(set, None);
    }
    Ok(())
}

/// `variable_count` is the size of the layout's variable binding, if it has one.
fn allocate_set(
    caller: Caller,
    pool: vk::DescriptorPool,
    layout: &Arc<SetLayout>,
    variable_count: u32,
) -> VkResult<vk::DescriptorSet> {
    let allocator = caller.allocator(pool);
    let pool = caller.get(pool);
    let mut sets = pool.sets.lock();
    if sets.len() >= pool.max_sets {
        return Err(vk::Result::ERROR_OUT_OF_POOL_MEMORY);
    }

    let memory = Allocation::new(layout.size(variable_count).into()).ok_or(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY)?;
    let set = DescriptorSet { layout: Arc::clone(layout), memory };
    set.memory().write_immutable_samplers();

    let handle = caller.allocate(allocator, set)?;
    sets.insert(handle);
    Ok(handle)
}

/// Skips the handles that are not the pool's, such as null.
fn free_sets(caller: Caller, pool: vk::DescriptorPool, sets: &[vk::DescriptorSet]) {
    let mut owned = caller.get(pool).sets.lock();
    for set in sets {
        if owned.remove(set) {
            caller.take(*set, None);
        }
    }
}

/// Allocates all of the sets, or none.
pub fn allocate_descriptor_sets(
    caller: Caller,
    _: vk::Device,
    info: &vk::DescriptorSetAllocateInfo,
    output: *mut vk::DescriptorSet,
) -> VkResult<()> {
    let variable_counts = match caller.find::<vk::DescriptorSetVariableDescriptorCountAllocateInfo>(info.next) {
        Some(variable) => caller.slice(variable.descriptor_counts, variable.descriptor_set_count),
        None => &[],
    };
    let sets = caller.slice_mut(output, info.descriptor_set_count);

    for (index, &layout) in caller.slice(info.set_layouts, sets.len()).iter().enumerate() {
        let variable_count = variable_counts.get(index).copied().unwrap_or(0);
        match allocate_set(caller, info.descriptor_pool, caller.get(layout), variable_count) {
            Ok(set) => sets[index] = set,
            Err(error) => {
                free_sets(caller, info.descriptor_pool, &sets[..index]);
                sets.fill(vk::DescriptorSet::null());
                return Err(error);
            }
        }
    }
    Ok(())
}

pub fn free_descriptor_sets(
    caller: Caller,
    _: vk::Device,
    pool: vk::DescriptorPool,
    count: u32,
    sets: *const vk::DescriptorSet,
) -> VkResult<()> {
    free_sets(caller, pool, caller.slice(sets, count));
    Ok(())
}
