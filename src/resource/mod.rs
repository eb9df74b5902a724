//! Device memory, the layout of images in it, and the descriptors that point at both.

mod allocation;
mod compressed;
mod descriptor;
mod image;
mod memory_heap;
mod set_layout;
mod shape;
mod span;
mod surface;
mod swizzle;
mod view;

pub use allocation::{ALIGNMENT, Allocation};
pub use compressed::CompressedLevel;
pub use descriptor::{Conversion, ImageDescriptor};
pub use image::Image;
pub use memory_heap::{DeviceMemory, MemoryHeap, heap_size};
pub use set_layout::{Binding, MAX_DYNAMIC_BUFFERS, SAMPLER_SIZE, SetLayout};
pub use shape::MAX_PITCH;
pub use span::{RawSpan, Span};
pub use surface::Surface;
pub use swizzle::Swizzle;
pub use view::ViewRequest;
