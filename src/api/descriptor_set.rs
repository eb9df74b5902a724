//! Descriptor pools and sets. Each set has memory of its own, so a pool never fragments.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use vulkanalia_sys as vk;

use super::descriptor_update::SetMemory;
use super::object::typed;
use super::{Callbacks, Caller};
use crate::lock::Mutex;
use crate::resource::{Allocation, SetLayout};
use crate::result::VkResult;

pub struct DescriptorPool {
    sets: Mutex<FxHashSet<vk::DescriptorSet>>,
    max_sets: usize,
}

pub struct DescriptorSet {
    layout: Arc<SetLayout>,
    memory: Allocation,
}

typed!(DescriptorPool => DescriptorPool, DescriptorSet => DescriptorSet);

impl DescriptorSet {
    pub fn memory(&self) -> SetMemory<'_> {
        SetMemory { layout: &self.layout, bytes: self.memory.span() }
    }
}

pub fn create_descriptor_pool(
    c: Caller,
    device: vk::Device,
    info: &vk::DescriptorPoolCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::DescriptorPool,
) -> VkResult<()> {
    c.create(device, callbacks, output, DescriptorPool { sets: Mutex::default(), max_sets: info.max_sets as usize })
}

pub fn destroy_descriptor_pool(c: Caller, _: vk::Device, pool: vk::DescriptorPool, callbacks: Callbacks<'_>) {
    c.take(pool, callbacks)
        .into_iter()
        .flat_map(|pool| pool.sets.into_inner())
        .for_each(|set| drop(c.take(set, callbacks)));
}

pub fn reset_descriptor_pool(c: Caller, _: vk::Device, pool: vk::DescriptorPool) -> VkResult<()> {
    c.get(pool).sets.lock().drain().for_each(|set| drop(c.take(set, None)));
    Ok(())
}

fn allocate(
    c: Caller,
    pool: vk::DescriptorPool,
    layout: &Arc<SetLayout>,
    variable_count: u32,
) -> VkResult<vk::DescriptorSet> {
    let mut sets = c.get(pool).sets.lock();
    if sets.len() >= c.get(pool).max_sets {
        return Err(vk::Result::ERROR_OUT_OF_POOL_MEMORY);
    }
    let memory = Allocation::new(layout.size(variable_count).into()).ok_or(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY)?;
    let set = DescriptorSet { layout: Arc::clone(layout), memory };
    set.memory().write_immutable_samplers();
    c.allocate(c.allocator(pool), set).inspect(|set| _ = sets.insert(*set))
}

pub fn allocate_descriptor_sets(
    c: Caller,
    device: vk::Device,
    info: &vk::DescriptorSetAllocateInfo,
    output: *mut vk::DescriptorSet,
) -> VkResult<()> {
    let variable = c.find::<vk::DescriptorSetVariableDescriptorCountAllocateInfo>(info.next);
    let counts =
        variable.map_or(&[][..], |variable| c.slice(variable.descriptor_counts, variable.descriptor_set_count));
    let sets = c.slice_mut(output, info.descriptor_set_count);
    for (index, &layout) in c.slice(info.set_layouts, sets.len()).iter().enumerate() {
        sets[index] = allocate(c, info.descriptor_pool, c.get(layout), counts.get(index).copied().unwrap_or(0))
            .inspect_err(|_| {
                _ = free_descriptor_sets(c, device, info.descriptor_pool, index as u32, sets.as_ptr());
                sets.fill(vk::DescriptorSet::default());
            })?;
    }
    Ok(())
}

pub fn free_descriptor_sets(
    c: Caller,
    _: vk::Device,
    pool: vk::DescriptorPool,
    count: u32,
    sets: *const vk::DescriptorSet,
) -> VkResult<()> {
    let mut owned = c.get(pool).sets.lock();
    c.slice(sets, count).iter().filter(|set| owned.remove(set)).for_each(|&set| drop(c.take(set, None)));
    Ok(())
}
