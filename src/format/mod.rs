//! Formats as data. Decoding, encoding, copying and the format features all derive from [`table`].
// The tests pick SIMD levels, which takes unsafe code.
#![cfg_attr(not(test), forbid(unsafe_code))]

pub mod blocks;
mod codec;
mod features;
mod list;
mod planes;
mod range;
mod shared_exponent;
mod table;
#[cfg(test)]
mod tests;

use vulkanalia_sys as vk;

pub use codec::code_with_fraction;
use list::FORMATS;
pub use planes::PlaneFormat;

use crate::simd::Divisor;

// Positions in `Format::channels`.
const RED: usize = 0;
const ALPHA: usize = 3;

/// The position of `VK_FORMAT_UNDEFINED` among the formats.
const UNDEFINED: usize = 0;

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
    /// In bits from the least significant one.
    pub offset: u32,
    pub bits: u32,
}

/// A format's place in the list of all. The default stands for no format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct FormatId(u16);

impl FormatId {
    /// An id that is not in the list reads as no format.
    pub fn get(self) -> &'static Format {
        FORMATS.get(usize::from(self.0)).unwrap_or(&FORMATS[UNDEFINED])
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

/// How a format stores its texels.
#[derive(Clone, Copy, Debug)]
pub enum Layout {
    /// Each channel is a field of bits that stands by itself.
    Plain,
    /// The channels are mantissas with one exponent.
    SharedExponent,
    Compressed {
        scheme: blocks::Scheme,
        /// The plain format that the blocks decode to.
        decoded: FormatId,
    },
    /// A plane of this depth format, then one of stencil.
    DepthStencil(FormatId),
    /// Red, green and blue components, of which red and blue have their size shifted right by `subsampling`.
    Ycbcr { components: [Component; 3], planes: usize, subsampling: [u32; 2] },
}

/// All that the driver knows of a `VkFormat`.
#[derive(Clone, Debug)]
pub struct Format {
    pub id: FormatId,
    pub vk: vk::Format,
    /// The size of a texel block.
    pub bytes: u32,
    /// The width and the height of a texel block, in texels.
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
    /// Gives `None` for `VK_FORMAT_UNDEFINED`, and for a format that the driver lacks.
    pub fn find(format: vk::Format) -> Option<&'static Self> {
        let index = FORMATS.binary_search_by_key(&format, |entry| entry.vk).ok()?;
        if index == UNDEFINED { None } else { Some(&FORMATS[index]) }
    }

    /// An unknown format gives the one without texels, which reads as zero and ignores writes.
    pub fn of(format: vk::Format) -> &'static Self {
        Self::find(format).unwrap_or(FormatId::default().get())
    }

    /// The number of 32-bit words that hold a texel.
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

    /// Whether the channel is present.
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

    /// What turns a channel's code into its value.
    #[inline(always)]
    pub fn divisor(&self, channel: usize) -> Divisor {
        Divisor::new(self.unit(channel))
    }

    /// For the commonest formats, a copy in which all but the order of the channels is constant. Code that is inlined
    /// after a test of this has no other cases.
    #[inline(always)]
    pub fn as_four_bytes(&self) -> Option<Self> {
        let [red, green, blue, alpha] = self.channels;
        let is_common = self.numeric == Numeric::Unorm
            && self.bytes == 4
            && [red.bits, green.bits, blue.bits, alpha.bits] == [8; 4];

        // The remainder changes no offset, but shows the compiler that all are in the first word.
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

    /// If [`Format::as_four_bytes`] accepts it, the channel in each byte.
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
        if !self.is_compressed() {
            return None;
        }
        // The enumeration lists the two next to each other, starting at an odd value.
        let value = self.vk.as_raw();
        let twin_value = if value % 2 == 1 { value + 1 } else { value - 1 };
        Some(Self::of(vk::Format::from_raw(twin_value)))
    }
}
