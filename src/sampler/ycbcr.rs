//! Y'CbCr conversion. Each channel is sampled as a plain texture of its own, then all are converted together.

use vulkanalia_sys as vk;

use super::state::{AddressMode, Filter, SamplerState};
use super::texture::Source;
use super::{Buffer, Request, Scratch, Texture, filter, operand};
use crate::format::Layout;
use crate::resource::{Conversion, ImageDescriptor, Swizzle};
use crate::simd::{Column, Groups, Simd, each, outline};

#[derive(Default)]
pub struct Buffers {
    channels: [Buffer; 4],
    coordinate: [Buffer; 2],
}

/// By how many bits a channel's width and height are shifted.
fn subsampling(image: &ImageDescriptor, channel: usize) -> [u32; 2] {
    match image.format.get().layout {
        Layout::Ycbcr { subsampling, .. } if channel != 1 => subsampling,
        _ => [0; 2],
    }
}

/// A plain view whose first component is one channel of `image`.
pub fn component(image: &ImageDescriptor, mut channel: usize) -> ImageDescriptor {
    let mut view = ImageDescriptor { conversion: Conversion::default(), ..*image };
    if let Layout::Ycbcr { components, .. } = image.format.get().layout {
        let ([x, y], part) = (subsampling(image, channel), components[channel]);
        view.extent = [image.extent[0].div_ceil(1 << x), image.extent[1].div_ceil(1 << y), 1];
        (view.planes, view.format, view.layers, view.levels) = ([image.planes[part.plane], 0, 0], part.format, 1, 1);
        channel = part.channel;
    }
    let r = vk::ComponentSwizzle::from_raw(vk::ComponentSwizzle::R.as_raw() + channel as i32);
    ImageDescriptor { swizzle: Swizzle::new(vk::ComponentMapping { r, ..Default::default() }), ..view }
}

/// The view and the sampler of each channel.
pub fn components(
    image: &ImageDescriptor,
    state: &SamplerState,
) -> impl Iterator<Item = (ImageDescriptor, SamplerState)> {
    let describe = |channel: usize| {
        let mut state = SamplerState { address: [AddressMode::ClampToEdge; 3], ..*state };
        if subsampling(image, channel) != [0; 2] {
            let filter = if image.conversion.linear_chroma != 0 { Filter::Linear } else { Filter::Nearest };
            (state.mag_filter, state.min_filter) = (filter, filter);
        }
        (component(image, channel), state)
    };
    (0..if image.format.get().has(3) { 4 } else { 3 }).map(describe)
}

/// The coordinates of a channel. Chroma is reconstructed implicitly, by filtering its own plane.
#[inline(always)]
fn coordinates<'a, S: Simd>(
    s: S,
    texture: &Texture,
    channel: usize,
    request: &Request<'a>,
    groups: Groups,
    buffers: &'a Buffers,
) -> [Column<'a>; 2] {
    let (conversion, shifts) = (texture.image.conversion, subsampling(&texture.image, channel));
    each!(axis in 2 => {
        let (given, moved) = (request.operands[operand::COORDINATE + axis], buffers.coordinate[axis].column());
        // With a nearest filter the specification lets both locations act as the midpoint.
        let is_cosited = shifts[axis] != 0 && conversion.midpoint[axis] == 0 && conversion.linear_chroma != 0;
        for group in if is_cosited { groups } else { Groups::NONE } {
            s.set(moved, group, s.fadd(s.get(given, group), s.float(0.5 / texture.image.extent[axis] as f32)));
        }
        if is_cosited { moved } else { given }
    })
}

/// The scale and offset of the range expansion for a component of `bits` bits.
fn expansion(narrow: bool, is_luma: bool, bits: u32) -> (f32, f32) {
    let (largest, step) = (f64::from((1_u32 << bits) - 1), f64::from(1_u32 << bits) / 256.0);
    let (scale, offset) = match (narrow, is_luma) {
        (false, true) => (1.0, 0.0),
        (false, false) => (1.0, -128.0 * step / largest),
        (true, true) => (largest / (219.0 * step), -16.0 / 219.0),
        (true, false) => (largest / (224.0 * step), -128.0 / 224.0),
    };
    (scale as f32, offset as f32)
}

#[inline(always)]
fn convert<S: Simd>(s: S, texture: &Texture, request: &Request<'_>, groups: Groups, channels: &[Buffer; 4]) {
    use vk::SamplerYcbcrModelConversion as Model;
    let (conversion, format) = (texture.image.conversion, texture.image.format.get());
    let model = Model::from_raw(conversion.model.into());
    let sources = each!(component in 4 => match texture.image.swizzle.source(component) {
        Ok(channel) if channel < texture.components.len() => Source::Sum(channel),
        Ok(_) | Err(true) => Source::Constant(1.0_f32.to_bits()),
        Err(false) => Source::Constant(0),
    });
    let expansions = each!(component in 3 => {
        let channel = texture.image.swizzle.source(component).ok().filter(|&channel| format.has(channel));
        expansion(conversion.narrow_range != 0, component == 1, channel.map_or(8, |channel| format.channels[channel].bits.min(16)))
    });
    // The weights of red and blue in luma, from BT.709, BT.601 and BT.2020.
    let weights = match model {
        Model::YCBCR_709 => Some((0.2126_f32, 0.0722_f32)),
        Model::YCBCR_601 => Some((0.299, 0.114)),
        Model::YCBCR_2020 => Some((0.2627, 0.0593)),
        _ => None,
    };
    for group in groups {
        let mut color = each!(k in 4 => match sources[k] {
            Source::Constant(bits) => s.int(bits),
            Source::Sum(channel) => s.get(channels[channel].column(), group),
        });
        if model != Model::RGB_IDENTITY {
            for (value, (scale, offset)) in color.iter_mut().zip(expansions) {
                *value = s.fma(*value, s.float(scale), s.float(offset));
            }
        }
        if let Some((red, blue)) = weights {
            let ([cr, luma, cb, alpha], green) = (color, 1.0 - red - blue);
            let (to_red, to_blue) = (2.0 - 2.0 * red, 2.0 - 2.0 * blue);
            let rest = s.fnma(cb, s.float(blue * to_blue / green), s.fnma(cr, s.float(red * to_red / green), luma));
            color = [s.fma(cr, s.float(to_red), luma), rest, s.fma(cb, s.float(to_blue), luma), alpha];
        }
        for (component, value) in color.into_iter().enumerate() {
            request.write(s, component, group, value);
        }
    }
}

#[inline(always)]
pub fn sample<S: Simd>(s: S, texture: &Texture, request: &Request<'_>, groups: Groups, scratch: &Scratch) {
    outline!(s, {
        let channels = &scratch.ycbcr.channels;
        for (channel, component) in texture.components.iter().enumerate() {
            let mut inner =
                Request { results: [Some(channels[channel].column()), None, None, None], merge: false, ..*request };
            inner.operands[operand::COORDINATE..][..2].copy_from_slice(&coordinates(
                s,
                texture,
                channel,
                request,
                groups,
                &scratch.ycbcr,
            ));
            filter::sample(s, component, &inner, groups, scratch);
        }
        convert(s, texture, request, groups, channels);
    });
}
