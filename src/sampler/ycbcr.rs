//! Y'CbCr conversion. Each channel is sampled as a plain texture of its own, then all are converted together.

use vulkanalia_sys::SamplerYcbcrModelConversion as Model;

use super::chunk::ScratchColumn;
use super::scratch::YcbcrColumns;
use super::texture::Source;
use super::ycbcr_channels::{LUMA, subsampling};
use super::{Request, Scratch, Texture, operand, sample};
use crate::resource::SwizzleSource;
use crate::simd::{Column, Groups, Simd, each, outline};

/// Samples a texture that has a conversion.
#[inline(always)]
pub fn sample<S: Simd>(s: S, texture: &Texture, request: &Request<'_>, groups: Groups, scratch: &Scratch) {
    outline!(s, {
        let channels = &scratch.ycbcr.channels;
        for (channel, channel_texture) in texture.ycbcr_channels.iter().enumerate() {
            let results = [Some(channels[channel].column()), None, None, None];
            let mut channel_request = Request { results, keeps_unmasked_lanes: false, ..*request };
            let [u, v] = coordinates(s, texture, channel, request, groups, &scratch.ycbcr);
            channel_request.operands[operand::COORDINATE] = u;
            channel_request.operands[operand::COORDINATE + 1] = v;
            sample::sample(s, channel_texture, &channel_request, groups, scratch);
        }
        convert(s, texture, request, groups, channels);
    });
}

/// The coordinates of a channel. Chroma is reconstructed implicitly, by filtering its own plane.
#[inline(always)]
fn coordinates<'a, S: Simd>(
    s: S,
    texture: &Texture,
    channel: usize,
    request: &Request<'a>,
    groups: Groups,
    columns: &'a YcbcrColumns,
) -> [Column<'a>; 2] {
    let conversion = texture.image.conversion;
    let shifts = subsampling(&texture.image, channel);
    each!(axis in 2 => {
        let given = request.operands[operand::COORDINATE + axis];
        // With a nearest filter the specification lets both locations act as the midpoint.
        let is_cosited = shifts[axis] != 0 && conversion.midpoint[axis] == 0 && conversion.linear_chroma != 0;
        if is_cosited {
            let moved = columns.coordinate[axis].column();
            let half_luma_texel = 0.5 / texture.image.extent[axis] as f32;
            for group in groups {
                s.set(moved, group, s.fadd(s.get(given, group), s.float(half_luma_texel)));
            }
            moved
        } else {
            given
        }
    })
}

/// Swizzles the filtered channels, expands their range, and converts them to RGB.
#[inline(always)]
fn convert<S: Simd>(s: S, texture: &Texture, request: &Request<'_>, groups: Groups, channels: &[ScratchColumn; 4]) {
    let model = Model::from_raw(texture.image.conversion.model.into());
    let sources = each!(component in 4 => source(texture, component));
    let expansions = each!(component in 3 => RangeExpansion::of(texture, component));
    let weights = LumaWeights::of(model);

    for group in groups {
        let mut color = each!(component in 4 => match sources[component] {
            Source::Constant(bits) => s.int(bits),
            Source::Sum(channel) => s.get(channels[channel].column(), group),
        });
        if model != Model::RGB_IDENTITY {
            for (value, RangeExpansion { scale, offset }) in color.iter_mut().zip(expansions) {
                *value = s.fma(*value, s.float(scale), s.float(offset));
            }
        }
        if let Some(weights) = weights {
            color = weights.to_rgb(s, color);
        }
        for (component, value) in color.into_iter().enumerate() {
            request.write(s, component, group, value);
        }
    }
}

/// The channel or the constant that the conversion's swizzle gives a component. A missing alpha is one.
#[inline(always)]
fn source(texture: &Texture, component: usize) -> Source {
    match texture.image.swizzle.source(component) {
        SwizzleSource::Channel(channel) if channel < texture.ycbcr_channels.len() => Source::Sum(channel),
        SwizzleSource::Channel(_) | SwizzleSource::One => Source::Constant(1.0_f32.to_bits()),
        SwizzleSource::Zero => Source::Constant(0),
    }
}

/// What takes luma to [0, 1], or chroma to [-0.5, 0.5].
#[derive(Clone, Copy)]
struct RangeExpansion {
    scale: f32,
    offset: f32,
}

impl RangeExpansion {
    #[inline(always)]
    fn of(texture: &Texture, component: usize) -> Self {
        let format = texture.image.format.get();
        let bits = match texture.image.swizzle.source(component) {
            SwizzleSource::Channel(channel) if format.has(channel) => format.channels[channel].bits.min(16),
            _ => 8,
        };
        let is_narrow = texture.image.conversion.narrow_range != 0;
        Self::new(is_narrow, component == LUMA, bits)
    }

    /// The specification's formulas for a component of `bits` bits.
    fn new(is_narrow: bool, is_luma: bool, bits: u32) -> Self {
        let largest = f64::from((1_u32 << bits) - 1);
        // The ranges are defined in codes of 8 bits.
        let step = f64::from(1_u32 << bits) / 256.0;
        let (scale, offset) = match (is_narrow, is_luma) {
            (false, true) => (1.0, 0.0),
            (false, false) => (1.0, -128.0 * step / largest),
            (true, true) => (largest / (219.0 * step), -16.0 / 219.0),
            (true, false) => (largest / (224.0 * step), -128.0 / 224.0),
        };
        Self { scale: scale as f32, offset: offset as f32 }
    }
}

/// The weights of red and blue in luma. Green has the rest.
#[derive(Clone, Copy)]
struct LumaWeights {
    red: f32,
    blue: f32,
}

impl LumaWeights {
    /// From BT.709, BT.601 and BT.2020. The identity models have none.
    #[inline(always)]
    fn of(model: Model) -> Option<Self> {
        match model {
            Model::YCBCR_709 => Some(Self { red: 0.2126, blue: 0.0722 }),
            Model::YCBCR_601 => Some(Self { red: 0.299, blue: 0.114 }),
            Model::YCBCR_2020 => Some(Self { red: 0.2627, blue: 0.0593 }),
            _ => None,
        }
    }

    #[inline(always)]
    fn to_rgb<S: Simd>(self, s: S, [cr, luma, cb, alpha]: [S::V; 4]) -> [S::V; 4] {
        let green_weight = 1.0 - self.red - self.blue;
        let cr_to_red = 2.0 - 2.0 * self.red;
        let cb_to_blue = 2.0 - 2.0 * self.blue;
        let cr_from_green = self.red * cr_to_red / green_weight;
        let cb_from_green = self.blue * cb_to_blue / green_weight;

        let green = s.fnma(cb, s.float(cb_from_green), s.fnma(cr, s.float(cr_from_green), luma));
        let red = s.fma(cr, s.float(cr_to_red), luma);
        let blue = s.fma(cb, s.float(cb_to_blue), luma);
        [red, green, blue, alpha]
    }
}
