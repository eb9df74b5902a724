//! The two ways in which shaders get descriptors: sets, and the heaps of `VK_EXT_descriptor_heap`. A descriptor is the
//! same bytes in both.

pub mod border_color;
pub mod heap;
pub mod heap_mapping;
pub mod heap_write;
pub mod set;
pub mod set_layout;
pub mod set_memory;
pub mod update;
