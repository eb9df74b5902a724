//! Creation and destruction of every kind of Vulkan object, through one pair of traits.

use std::sync::PoisonError;

use ash::prelude::VkResult;
use ash::vk;

use super::Gpu;

type Allocator<'a> = Option<&'a vk::AllocationCallbacks<'a>>;

/// A create-info structure. The caller owns what it creates.
pub trait Create {
    type Handle: Destroy;
    fn create(&self, gpu: &Gpu, allocator: Allocator) -> VkResult<Self::Handle>;
}

/// A handle that is destroyed on its own.
pub trait Destroy: Copy + Default + Send + 'static {
    fn destroy(self, gpu: &Gpu, allocator: Allocator);
}

/// Each row has a handle, its create-info structure, and the commands that create and destroy it.
macro_rules! objects {
    ($($handle:ident: $info:ident, $create:ident, $destroy:ident;)*) => {$(
        impl Create for vk::$info<'_> {
            type Handle = vk::$handle;
            fn create(&self, gpu: &Gpu, allocator: Allocator) -> VkResult<vk::$handle> {
                // SAFETY: the structure's lifetime keeps what it points to alive.
                unsafe { gpu.device.$create(self, allocator) }
            }
        }
        impl Destroy for vk::$handle {
            fn destroy(self, gpu: &Gpu, allocator: Allocator) {
                // SAFETY: the caller owns the handle, and no pending work uses it.
                unsafe { gpu.device.$destroy(self, allocator) }
            }
        }
    )*};
}

objects! {
    Buffer: BufferCreateInfo, create_buffer, destroy_buffer;
    BufferView: BufferViewCreateInfo, create_buffer_view, destroy_buffer_view;
    CommandPool: CommandPoolCreateInfo, create_command_pool, destroy_command_pool;
    DescriptorPool: DescriptorPoolCreateInfo, create_descriptor_pool, destroy_descriptor_pool;
    DescriptorSetLayout: DescriptorSetLayoutCreateInfo, create_descriptor_set_layout, destroy_descriptor_set_layout;
    DescriptorUpdateTemplate: DescriptorUpdateTemplateCreateInfo,
        create_descriptor_update_template, destroy_descriptor_update_template;
    DeviceMemory: MemoryAllocateInfo, allocate_memory, free_memory;
    Event: EventCreateInfo, create_event, destroy_event;
    Fence: FenceCreateInfo, create_fence, destroy_fence;
    Framebuffer: FramebufferCreateInfo, create_framebuffer, destroy_framebuffer;
    Image: ImageCreateInfo, create_image, destroy_image;
    ImageView: ImageViewCreateInfo, create_image_view, destroy_image_view;
    PipelineCache: PipelineCacheCreateInfo, create_pipeline_cache, destroy_pipeline_cache;
    PipelineLayout: PipelineLayoutCreateInfo, create_pipeline_layout, destroy_pipeline_layout;
    PrivateDataSlot: PrivateDataSlotCreateInfo, create_private_data_slot, destroy_private_data_slot;
    QueryPool: QueryPoolCreateInfo, create_query_pool, destroy_query_pool;
    RenderPass: RenderPassCreateInfo, create_render_pass, destroy_render_pass;
    Sampler: SamplerCreateInfo, create_sampler, destroy_sampler;
    SamplerYcbcrConversion: SamplerYcbcrConversionCreateInfo,
        create_sampler_ycbcr_conversion, destroy_sampler_ycbcr_conversion;
    Semaphore: SemaphoreCreateInfo, create_semaphore, destroy_semaphore;
    ShaderModule: ShaderModuleCreateInfo, create_shader_module, destroy_shader_module;
}

macro_rules! pipelines {
    ($($info:ident, $create:ident;)*) => {$(
        impl Create for vk::$info<'_> {
            type Handle = vk::Pipeline;
            fn create(&self, gpu: &Gpu, allocator: Allocator) -> VkResult<vk::Pipeline> {
                // SAFETY: the structure's lifetime keeps what it points to alive.
                let result = unsafe { gpu.device.$create(vk::PipelineCache::null(), &[*self], allocator) };
                result.map(|pipelines| pipelines[0]).map_err(|(pipelines, error)| {
                    assert_eq!(pipelines, [vk::Pipeline::null()], "a pipeline that failed is null");
                    error
                })
            }
        }
    )*};
}

pipelines! {
    ComputePipelineCreateInfo, create_compute_pipelines;
    GraphicsPipelineCreateInfo, create_graphics_pipelines;
}

impl Destroy for vk::Pipeline {
    fn destroy(self, gpu: &Gpu, allocator: Allocator) {
        // SAFETY: the caller owns the handle, and no pending work uses it.
        unsafe { gpu.device.destroy_pipeline(self, allocator) }
    }
}

impl Gpu {
    /// Creates an object that lives until the end of the enclosing scope.
    pub fn try_create<Info: Create>(&self, info: &Info) -> VkResult<Info::Handle> {
        let handle = info.create(self, None)?;
        self.defer(move |gpu| handle.destroy(gpu, None));
        Ok(handle)
    }

    #[track_caller]
    pub fn create<Info: Create>(&self, info: &Info) -> Info::Handle {
        self.try_create(info).unwrap_or_else(|error| panic!("{}: {error:?}", std::any::type_name::<Info>()))
    }

    /// Runs `cleanup` at the end of the enclosing scope, before that of any older object.
    pub fn defer(&self, cleanup: impl FnOnce(&Gpu) + Send + 'static) {
        self.cleanup.lock().unwrap().push(Box::new(cleanup));
    }

    /// Runs `action`, then destroys the objects that it made.
    pub fn scope<T>(&self, action: impl FnOnce() -> T) -> T {
        let mark = self.cleanup.lock().unwrap().len();
        let result = action();
        self.release_from(mark);
        result
    }

    /// Destroys all but the `mark` oldest objects, youngest first.
    pub(super) fn release_from(&self, mark: usize) {
        // SAFETY: no other thread is submitting. A lost device counts as idle, so the result does not matter.
        let _ = unsafe { self.device.device_wait_idle() };
        let cleanups = self.cleanup.lock().unwrap_or_else(PoisonError::into_inner).split_off(mark);
        for cleanup in cleanups.into_iter().rev() {
            cleanup(self);
        }
    }
}
