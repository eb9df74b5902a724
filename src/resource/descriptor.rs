//! The bytes that describe an image view or a texel buffer to a shader. All zeros are the null descriptor.

use ash::vk;

use super::{Shape, Span};
use crate::format::{Format, FormatId};

/// A component mapping: three bits a component, holding its `VkComponentSwizzle`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct Swizzle(u16);

impl Swizzle {
    pub fn new(mapping: vk::ComponentMapping) -> Self {
        Self(
            [mapping.a, mapping.b, mapping.g, mapping.r]
                .iter()
                .fold(0, |bits, source| bits << 3 | source.as_raw() as u16 & 7),
        )
    }

    /// The channel that a component reads, or else whether it is the constant one.
    pub fn source(self, component: usize) -> Result<usize, bool> {
        match self.0 >> (3 * component) & 7 {
            1 => Err(false),
            2 => Err(true),
            named @ 3..7 => Ok(usize::from(named) - 3),
            _ => Ok(component),
        }
    }
}

/// The state of a Y'CbCr conversion, other than its swizzle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Conversion {
    pub enabled: u8,
    /// A `VkSamplerYcbcrModelConversion`.
    pub model: u8,
    pub narrow_range: u8,
    pub linear_chroma: u8,
    pub midpoint: [u8; 2],
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct ImageDescriptor {
    /// The view's first texel in each plane. In a plain view of compressed blocks, the second is the address of the
    /// word that marks the image's decoded copy as stale.
    pub planes: [u64; 3],
    /// Of the view's first level. The third is the depth, or the number of samples.
    pub extent: [u32; 3],
    pub layer_pitch: u32,
    /// The bits of a float, relative to the view's first level.
    pub min_lod: u32,
    pub layers: u16,
    pub levels: u16,
    pub format: FormatId,
    pub swizzle: Swizzle,
    pub conversion: Conversion,
    pub reserved: [u8; 6],
}

const _: () = assert!(size_of::<ImageDescriptor>() == 64);

impl ImageDescriptor {
    pub fn texel_buffer(memory: Span, format: &'static Format) -> Self {
        let count = memory.addressable().len().checked_div(format.bytes.into()).unwrap_or(0) as u32;
        if count == 0 {
            return Self::default();
        }
        Self {
            planes: [memory.address(), 0, 0],
            extent: [count, 1, 1],
            layers: 1,
            levels: 1,
            format: format.id,
            ..Self::default()
        }
    }

    pub fn is_null(&self) -> bool {
        self.planes[0] == 0
            || self.format.get().bytes == 0
            || self.layers == 0
            || self.levels == 0
            || self.extent.contains(&0)
    }

    /// What the first plane's texels are stored as.
    pub fn shape(&self) -> Shape {
        let format = match self.format.get().layout {
            crate::format::Layout::Compressed { decoded, .. } => decoded.get(),
            _ => self.format.get(),
        };
        Shape { format, extent: self.extent }
    }

    /// The memory from the view's first texel to the end of its last level.
    ///
    /// # Safety
    /// The descriptor must be null or one that the driver made, and its memory must be alive whenever the span is accessed.
    pub unsafe fn memory(&self) -> Span {
        if self.is_null() {
            return Span::EMPTY;
        }
        let shape = self.shape();
        let size = u64::from(self.layer_pitch) * u64::from(self.layers - 1) + shape.offset_of(self.levels.into());
        // SAFETY: the caller vouches for the view. The padding of a texel buffer's only row is never addressed.
        unsafe { Span::from_raw(self.planes[0], size) }
    }

    /// Notes a write through this view, for the decoded copy of a compressed image to follow.
    pub fn mark_written(&self) {
        if self.format.get().plane_count() == 1 {
            // SAFETY: the word is null, or part of the image's memory.
            unsafe { Span::from_raw(self.planes[1], 4) }.update_word(0, |_| 1);
        }
    }
}
