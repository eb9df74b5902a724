//! The bytes that describe an image view or a texel buffer to a shader. All zeros are the null descriptor.

use vulkanalia_sys as vk;

use super::compressed::DecodedCopy;
use super::{CompressedLevel, Shape, Span, Surface};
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

/// The compressed level whose blocks a block-texel view shows. Other views have zeros here.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct BlocksOf {
    format: FormatId,
    /// The width and the height in texels.
    extent: [u16; 2],
}

/// Where a decoded copy lies. An image is smaller than 4 GiB, so words are enough.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct CopyPlace {
    /// From the view's first block, or zero if there is no such copy.
    offset: u32,
    layer_pitch: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct ImageDescriptor {
    /// The view's first texel in each plane. In a block-texel view, the second and the third each hold the
    /// [`CopyPlace`] of a decoded copy.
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
    pub blocks_of: BlocksOf,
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
        Shape { format: self.format.get().decoded(), extent: self.extent }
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

    /// Makes this a block-texel view of `level`, which starts at the view's first block.
    pub(super) fn show_blocks_of(&mut self, level: &CompressedLevel) {
        for (plane, copy) in self.planes[1..].iter_mut().zip(level.copies.iter().flatten()) {
            let offset = copy.texels.memory.address() - level.blocks.memory.address();
            *plane = bytemuck::cast(CopyPlace { offset: offset as u32, layer_pitch: copy.texels.layer_pitch as u32 });
        }
        if let Some(own) = &level.copies[0] {
            let [width, height, _] = own.texels.extent;
            self.blocks_of = BlocksOf { format: own.compressed_format.id, extent: [width as u16, height as u16] };
        }
    }

    /// For a block-texel view, what must be decoded after a write through it.
    ///
    /// # Safety
    /// As for [`ImageDescriptor::memory`].
    pub unsafe fn compressed_level(&self) -> Option<CompressedLevel> {
        let own_format = self.blocks_of.format.get();
        let twin_format = own_format.twin()?;
        let [width, height] = self.blocks_of.extent.map(u32::from);
        let copy = |compressed_format: &'static Format, plane: u64| {
            let place: CopyPlace = bytemuck::cast(plane);
            let view = Self {
                planes: [self.planes[0] + u64::from(place.offset), 0, 0],
                extent: [width, height, self.extent[2]],
                layer_pitch: place.layer_pitch,
                format: compressed_format.id,
                ..*self
            };
            // SAFETY: the copy is part of the image that the caller vouches for.
            (place.offset != 0).then(|| DecodedCopy { compressed_format, texels: unsafe { view.first_level() } })
        };
        Some(CompressedLevel {
            // SAFETY: passed on to the caller.
            blocks: unsafe { self.first_level() },
            copies: [copy(own_format, self.planes[1]), copy(twin_format, self.planes[2])],
        })
    }

    /// # Safety
    /// As for [`ImageDescriptor::memory`].
    unsafe fn first_level(&self) -> Surface {
        // SAFETY: passed on to the caller.
        Surface::new(unsafe { self.memory() }, self.shape(), self.layer_pitch.into())
    }
}
