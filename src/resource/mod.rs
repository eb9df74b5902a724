//! Device memory, the layout of images in it, and the descriptors that point at both.

mod compressed;
mod descriptor;
mod heap_size;
mod image;
mod layout;
mod memory;
mod memory_heap;
mod set_layout;
mod surface;

pub use compressed::CompressedLevel;
pub use descriptor::{Conversion, ImageDescriptor, Swizzle};
pub use heap_size::heap_size;
pub use image::{Image, ViewRequest};
pub use layout::Shape;
pub use memory::{ALIGNMENT, Allocation, RawSpan, Span};
pub use memory_heap::{DeviceMemory, MemoryHeap};
pub use set_layout::{Binding, MAX_DYNAMIC_BUFFERS, SAMPLER_SIZE, SetLayout};
pub use surface::Surface;
