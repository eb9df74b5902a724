//! The bytes that describe an image view or a texel buffer to a shader. All zeros are the null descriptor.

use super::compressed::{CompressedLevel, DecodedCopy};
use super::shape::Shape;
use super::span::Span;
use super::subresource::Subresource;
use super::swizzle::Swizzle;
use crate::format::{Format, FormatId};

/// The state of a Y'CbCr conversion, other than its swizzle. Its flags are bytes, so that any bytes are one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Conversion {
    pub enabled: u8,
    /// A `VkSamplerYcbcrModelConversion`.
    pub model: u8,
    pub narrow_range: u8,
    pub linear_chroma: u8,
    /// Along x and y, whether chroma samples lie between luma samples rather than on the even ones.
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

/// An image view or a texel buffer, as it lies in a descriptor set or heap.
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
    /// An image of one row. It is null if the memory holds no whole texel.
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

    /// The address of the view's first texel in its first plane.
    #[inline]
    fn address(&self) -> u64 {
        self.planes[0]
    }

    /// Whether it shows no texel at all.
    pub fn is_null(&self) -> bool {
        self.address() == 0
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
    /// The descriptor must be null or one that the driver made, and its memory must be alive whenever the span is
    /// accessed.
    pub unsafe fn memory(&self) -> Span {
        if self.is_null() {
            return Span::EMPTY;
        }
        let last_layer_offset = u64::from(self.layer_pitch) * u64::from(self.layers - 1);
        let size = last_layer_offset + self.shape().offset_of(self.levels.into());
        // SAFETY: the caller vouches for the view. The padding of a texel buffer's only row is never addressed.
        unsafe { Span::from_raw(self.address(), size) }
    }

    /// Makes this a block-texel view of `level`, which starts at the view's first block.
    pub(super) fn show_blocks_of(&mut self, level: &CompressedLevel) {
        let [_blocks, copy_places @ ..] = &mut self.planes;
        for (plane, copy) in copy_places.iter_mut().zip(level.copies.iter().flatten()) {
            let offset = copy.texels.memory.address() - level.blocks.memory.address();
            *plane = bytemuck::cast(CopyPlace { offset: offset as u32, layer_pitch: copy.texels.layer_pitch as u32 });
        }

        if let [Some(own), _twin] = &level.copies {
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
        let [_blocks, own_place, twin_place] = self.planes;

        // SAFETY: passed on to the caller.
        unsafe {
            let own = self.decoded_copy(own_format, bytemuck::cast(own_place));
            let twin = self.decoded_copy(twin_format, bytemuck::cast(twin_place));
            Some(CompressedLevel { blocks: self.first_level(), copies: [own, twin] })
        }
    }

    /// # Safety
    /// As for [`ImageDescriptor::memory`], and `place` must be one of this block-texel view's.
    unsafe fn decoded_copy(&self, compressed_format: &'static Format, place: CopyPlace) -> Option<DecodedCopy> {
        if place.offset == 0 {
            return None;
        }

        let [width, height] = self.blocks_of.extent.map(u32::from);
        let [.., depth] = self.extent;
        let view_of_copy = Self {
            planes: [self.address() + u64::from(place.offset), 0, 0],
            extent: [width, height, depth],
            layer_pitch: place.layer_pitch,
            format: compressed_format.id,
            ..*self
        };
        // SAFETY: the copy is part of the image that the caller vouches for.
        Some(DecodedCopy { compressed_format, texels: unsafe { view_of_copy.first_level() } })
    }

    /// # Safety
    /// As for [`ImageDescriptor::memory`].
    unsafe fn first_level(&self) -> Subresource {
        // SAFETY: passed on to the caller.
        Subresource::new(unsafe { self.memory() }, self.shape(), self.layer_pitch.into())
    }
}
