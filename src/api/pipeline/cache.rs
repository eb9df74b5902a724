//! Pipeline caches. A cache shares compiled pipelines for as long as it lives. Its data is only the header, because
//! compiled shaders hold addresses of this process, and compiling is about as fast as loading them would be.

use std::ffi::c_void;
use std::hash::Hash;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use siphasher::sip128::{Hasher128, SipHasher13};
use vulkanalia_sys as vk;

use crate::api::boundary::{Callbacks, Caller, handle_types};
use crate::api::identity::{DEVICE_ID, UUID, VENDOR_ID};
use crate::os::Mutex;
use crate::result::VkResult;
use crate::{compute, raster};

#[derive(Default)]
pub struct PipelineCache {
    pub graphics: CachedPipelines<raster::Pipeline>,
    pub compute: CachedPipelines<compute::Pipeline>,
}

handle_types!(PipelineCache => PipelineCache);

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
pub struct CachedPipelines<T> {
    by_key: Mutex<FxHashMap<Key, Arc<T>>>,
}

impl<T> Default for CachedPipelines<T> {
    fn default() -> Self {
        Self { by_key: Mutex::default() }
    }
}

impl<T> CachedPipelines<T> {
    pub fn get(&self, key: Key) -> Option<Arc<T>> {
        self.by_key.lock().get(&key).cloned()
    }

    pub fn insert(&self, key: Key, pipeline: Arc<T>) {
        self.by_key.lock().insert(key, pipeline);
    }

    fn merge(&self, source: &Self) {
        // Holding both locks could deadlock with a merge in the other direction.
        let entries = source.by_key.lock().clone();
        self.by_key.lock().extend(entries);
    }
}

/// Initial data holds nothing to load, whichever driver wrote it.
pub fn create_pipeline_cache(
    caller: Caller,
    device: vk::Device,
    _info: *const c_void,
    callbacks: Callbacks<'_>,
    output: &mut vk::PipelineCache,
) -> VkResult<()> {
    caller.create(device, callbacks, output, PipelineCache::default())
}

const HEADER_SIZE: usize = size_of::<vk::PipelineCacheHeaderVersionOne>();

/// A `VkPipelineCacheHeaderVersionOne`, which is little-endian on every machine.
fn header() -> Vec<u8> {
    let version = vk::PipelineCacheHeaderVersion::ONE.as_raw() as u32;
    let words = [HEADER_SIZE as u32, version, VENDOR_ID, DEVICE_ID];
    [words.map(u32::to_le_bytes).as_flattened(), &UUID].concat()
}

pub fn get_pipeline_cache_data(
    caller: Caller,
    _: vk::Device,
    _: vk::PipelineCache,
    size: &mut usize,
    data: *mut c_void,
) -> VkResult<()> {
    if data.is_null() {
        *size = HEADER_SIZE;
        return Ok(());
    }
    if *size < HEADER_SIZE {
        *size = 0;
        return Err(vk::Result::INCOMPLETE);
    }

    caller.span(data, HEADER_SIZE).write_bytes(&header());
    *size = HEADER_SIZE;
    Ok(())
}

pub fn merge_pipeline_caches(
    caller: Caller,
    _: vk::Device,
    target: vk::PipelineCache,
    count: u32,
    sources: *const vk::PipelineCache,
) -> VkResult<()> {
    let target = caller.get(target);
    for &source in caller.slice(sources, count) {
        target.graphics.merge(&caller.get(source).graphics);
        target.compute.merge(&caller.get(source).compute);
    }
    Ok(())
}
