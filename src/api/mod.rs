//! Vulkan's entry points. Raw pointers, handles, `pNext` chains and allocation callbacks end here.
//!
//! Each command is a safe function with the command's name in snake case, in the file of its object: `vkCreateSampler`
//! is [`sampler::create_sampler`]. Every `vkCmd*` is in [`command`]. Three folders hold no object:
//!
//! - [`boundary`] reads the application's memory, makes handles, and turns the functions into C entry points.
//! - [`extensions`] states what the driver offers, with one entry for each extension and each core version.
//! - [`registry`] has the types of those entries, and answers questions from them.
#![allow(clippy::too_many_arguments, reason = "Vulkan fixes the signatures")]

mod boundary;
mod buffer;
mod buffer_view;
mod calibrated_timestamps;
mod command;
mod descriptor;
mod device;
mod event;
mod extensions;
mod fence;
mod format_properties;
mod framebuffer;
mod global_priority;
mod host_image_copy;
mod identity;
mod image;
mod image_view;
mod instance;
mod limits;
mod memory;
mod physical_device;
mod pipeline;
mod private_data;
mod proc_addr;
mod query_pool;
mod queue;
mod registry;
mod render_pass;
mod sample_locations;
mod sampler;
mod semaphore;
mod surface;
mod swapchain;
mod ycbcr_conversion;

pub use proc_addr::instance_proc_addr;
use registry::Registry;

/// All that the driver offers. The entries name the commands, and a few commands, such as `vkCreateDevice`, consult
/// the entries. They do so through this, so that no object imports [`extensions`].
static REGISTRY: Registry = Registry { versions: extensions::CORE_VERSIONS, subjects: extensions::SUBJECTS };
