//! Device memory, the layout of images in it, and the descriptors that point at both.

mod allocation;
mod compressed;
mod descriptor;
mod image;
mod memory_heap;
mod set_layout;
mod shape;
mod span;
mod subresource;
mod swizzle;
mod view;

pub use allocation::{ALIGNMENT, Allocation};
pub use compressed::CompressedLevel;
pub use descriptor::{Conversion, ImageDescriptor};
pub use image::{Image, LevelsAndLayers};
pub use memory_heap::{DeviceMemory, HeapBudget, MemoryHeap, heap_size};
pub use set_layout::{Binding, MAX_DYNAMIC_BUFFERS, SAMPLER_SIZE, SetLayout};
pub use shape::MAX_PITCH;
pub use span::{RawSpan, Span};
pub use subresource::Subresource;
pub use swizzle::{Swizzle, SwizzleSource};
pub use view::ViewRequest;
