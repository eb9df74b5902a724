//! Pipeline caches. A cache shares compiled pipelines for as long as it lives. Its data is only the header, because
//! compiled shaders hold addresses of this process, and compiling is about as fast as loading them would be.

use std::ffi::c_void;
use std::hash::Hash;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use siphasher::sip128::{Hasher128, SipHasher13};
use vulkanalia_sys as vk;

use super::object::typed;
use super::properties::{DEVICE_ID, UUID, VENDOR_ID};
use super::{Callbacks, Caller};
use crate::lock::Mutex;
use crate::result::VkResult;
use crate::{compute, raster};

#[derive(Default)]
pub struct PipelineCache {
    pub graphics: Entries<raster::Pipeline>,
    pub compute: Entries<compute::Pipeline>,
}

typed!(PipelineCache => PipelineCache);

/// A digest of everything that a pipeline is compiled from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key(u128);

impl Key {
    pub fn of(input: &impl Hash) -> Self {
        let mut hasher = SipHasher13::new();
        input.hash(&mut hasher);
        Self(hasher.finish128().as_u128())
    }
}

/// The compiled pipelines of one kind.
pub struct Entries<T>(Mutex<FxHashMap<Key, Arc<T>>>);

impl<T> Default for Entries<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Entries<T> {
    pub fn get(&self, key: Key) -> Option<Arc<T>> {
        self.0.lock().get(&key).cloned()
    }

    pub fn insert(&self, key: Key, pipeline: Arc<T>) {
        self.0.lock().insert(key, pipeline);
    }

    fn merge(&self, source: &Self) {
        // Holding both locks could deadlock with a merge in the other direction.
        let entries = source.0.lock().clone();
        self.0.lock().extend(entries);
    }
}

/// Initial data holds nothing to load, whichever driver wrote it.
pub fn create_pipeline_cache(
    c: Caller,
    device: vk::Device,
    _: *const c_void,
    callbacks: Callbacks<'_>,
    output: &mut vk::PipelineCache,
) -> VkResult<()> {
    c.create(device, callbacks, output, PipelineCache::default())
}

pub fn get_pipeline_cache_data(
    c: Caller,
    _: vk::Device,
    _: vk::PipelineCache,
    size: &mut usize,
    data: *mut c_void,
) -> VkResult<()> {
    let header_size = size_of::<vk::PipelineCacheHeaderVersionOne>();
    if data.is_null() {
        *size = header_size;
        return Ok(());
    }
    if *size < header_size {
        *size = 0;
        return Err(vk::Result::INCOMPLETE);
    }
    let words = [header_size as u32, vk::PipelineCacheHeaderVersion::ONE.as_raw() as u32, VENDOR_ID, DEVICE_ID];
    c.span(data, header_size).write_bytes(&[words.map(u32::to_le_bytes).as_flattened(), &UUID].concat());
    *size = header_size;
    Ok(())
}

pub fn merge_pipeline_caches(
    c: Caller,
    _: vk::Device,
    target: vk::PipelineCache,
    count: u32,
    sources: *const vk::PipelineCache,
) -> VkResult<()> {
    let target = c.get(target);
    for &source in c.slice(sources, count) {
        target.graphics.merge(&c.get(source).graphics);
        target.compute.merge(&c.get(source).compute);
    }
    Ok(())
}
