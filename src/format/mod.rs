//! Formats as data. Decoding, encoding, copying and the format features all derive from [`table`].
#![forbid(unsafe_code)]

pub mod blocks;
mod codec;
mod features;
mod range;
mod table;

use vulkanalia_sys as vk;

pub use codec::code_with_fraction;

use crate::simd::Divisor;

/// How the bits of a channel stand for a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Numeric {
    Unorm,
    Snorm,
    Uscaled,
    Sscaled,
    Uint,
    Sint,
    Srgb,
    Float,
}

/// Where a channel lies in a texel. An absent one has no bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Channel {
    pub offset: u32,
    pub bits: u32,
}

/// A format's place in the table. The default stands for no format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct FormatId(u16);

impl FormatId {
    /// An id that is not in the table reads as no format.
    pub fn get(self) -> &'static Format {
        table::FORMATS.get(usize::from(self.0)).unwrap_or(&table::FORMATS[0])
    }
}

/// Where sampling finds a Y'CbCr component.
#[derive(Clone, Copy, Debug)]
pub struct Component {
    pub plane: usize,
    /// The plain format to read the plane as.
    pub format: FormatId,
    pub channel: usize,
}

#[derive(Clone, Copy, Debug)]
pub enum Layout {
    Plain,
    SharedExponent,
    Compressed {
        scheme: blocks::Scheme,
        decoded: FormatId,
    },
    /// A plane of this depth format, then one of stencil.
    DepthStencil(FormatId),
    /// Red, green and blue components, of which red and blue have their size shifted right by `subsampling`.
    Ycbcr {
        components: [Component; 3],
        planes: usize,
        subsampling: [u32; 2],
    },
}

#[derive(Clone, Debug)]
pub struct Format {
    pub id: FormatId,
    pub vk: vk::Format,
    /// The size of a texel block.
    pub bytes: u32,
    pub block: [u32; 2],
    pub numeric: Numeric,
    /// Red, green, blue and alpha. Depth and stencil stand in red.
    pub channels: [Channel; 4],
    /// The `X6` or `X4` below each channel of a video format. It is read as a fraction and written as zeros.
    pub padding_bits: u32,
    pub aspects: vk::ImageAspectFlags,
    pub layout: Layout,
}

impl Format {
    pub fn find(format: vk::Format) -> Option<&'static Self> {
        let index = table::FORMATS.binary_search_by_key(&format, |entry| entry.vk).ok()?;
        (index != 0).then(|| &table::FORMATS[index])
    }

    /// An unknown format gives the one without texels, which reads as zero and ignores writes.
    pub fn of(format: vk::Format) -> &'static Self {
        Self::find(format).unwrap_or(FormatId::default().get())
    }

    /// The 32-bit words that hold a texel.
    pub fn words(&self) -> usize {
        self.bytes.div_ceil(4) as usize
    }

    pub fn is_integer(&self) -> bool {
        matches!(self.numeric, Numeric::Uint | Numeric::Sint)
    }

    pub fn is_compressed(&self) -> bool {
        matches!(self.layout, Layout::Compressed { .. })
    }

    /// The format that sampling reads: that of a compressed format's decoded texels, or else this one.
    pub fn decoded(&'static self) -> &'static Self {
        match self.layout {
            Layout::Compressed { decoded, .. } => decoded.get(),
            _ => self,
        }
    }

    pub fn has(&self, channel: usize) -> bool {
        self.channels[channel].bits != 0
    }

    /// The bits of one, as a shader reads it from this format.
    pub fn one(&self) -> u32 {
        if self.is_integer() { 1 } else { 1.0_f32.to_bits() }
    }

    /// The code that stands for 1.0 in a channel.
    #[inline(always)]
    pub fn unit(&self, channel: usize) -> u32 {
        match (self.numeric, self.channels[channel].bits) {
            (Numeric::Unorm | Numeric::Srgb, bits @ 1..) => (1 << bits) - 1,
            (Numeric::Snorm, bits @ 2..) => (1 << (bits - 1)) - 1,
            _ => 1,
        }
    }

    #[inline(always)]
    pub fn divisor(&self, channel: usize) -> Divisor {
        Divisor::new(self.unit(channel))
    }

    /// The planes that an image of this format stores.
    pub fn plane_count(&self) -> usize {
        match self.layout {
            Layout::DepthStencil(_) => 2,
            Layout::Ycbcr { planes, .. } => planes,
            _ => 1,
        }
    }

    /// A plane's format, and by how many bits its width and height are shifted.
    pub fn plane(&'static self, plane: usize) -> (&'static Self, [u32; 2]) {
        match self.layout {
            Layout::DepthStencil(depth) => {
                (if plane == 0 { depth.get() } else { Self::of(vk::Format::S8_UINT) }, [0; 2])
            }
            Layout::Ycbcr { components, planes: 2.., subsampling } => match plane {
                0 => (components[1].format.get(), [0; 2]),
                _ => (components[0].format.get(), subsampling),
            },
            _ => (self, [0; 2]),
        }
    }

    /// The plane that holds the first of `aspects`.
    pub fn plane_of(&self, aspects: vk::ImageAspectFlags) -> usize {
        let plane = match aspects {
            vk::ImageAspectFlags::STENCIL | vk::ImageAspectFlags::PLANE_1 => 1,
            vk::ImageAspectFlags::PLANE_2 => 2,
            _ => 0,
        };
        plane.min(self.plane_count() - 1)
    }

    /// For the commonest formats, a copy in which all but the order of the channels is constant. Code that is inlined
    /// after a test of this has no other cases.
    #[inline(always)]
    pub fn as_four_bytes(&self) -> Option<Self> {
        let [red, green, blue, alpha] = self.channels;
        let is_common = self.numeric == Numeric::Unorm
            && self.bytes == 4
            && [red.bits, green.bits, blue.bits, alpha.bits] == [8; 4];
        let channels = [red, green, blue, alpha].map(|channel| Channel { offset: channel.offset % 32, bits: 8 });
        is_common.then_some(Self {
            bytes: 4,
            numeric: Numeric::Unorm,
            channels,
            padding_bits: 0,
            layout: Layout::Plain,
            ..*self
        })
    }

    /// If it is one of those formats, the channel in each byte.
    #[inline(always)]
    pub fn byte_order(&self) -> Option<[usize; 4]> {
        let mut order = [0; 4];
        for (channel, Channel { offset, .. }) in self.as_four_bytes()?.channels.into_iter().enumerate() {
            order[offset as usize / 8] = channel;
        }
        Some(order)
    }

    /// The other compressed format that may view the same blocks.
    pub fn twin(&self) -> Option<&'static Self> {
        // The enumeration lists the two next to each other, starting at an odd value.
        self.is_compressed().then(|| Self::of(vk::Format::from_raw(((self.vk.as_raw() - 1) ^ 1) + 1)))
    }
}
