//! ETC2's colours. In all modes but the planar one, each texel picks one of four from a palette.

use std::array::from_fn;

use super::{Bits, Rgba, column_order};

/// The small and the large modifier of each table.
const MODIFIERS: [[i32; 2]; 8] = [[2, 8], [5, 17], [9, 29], [13, 42], [18, 60], [24, 80], [33, 106], [47, 183]];
/// How far apart the colours of a palette are in the T and H modes.
const DISTANCES: [i32; 8] = [3, 6, 11, 16, 23, 32, 41, 64];
/// The entry of a palette that is transparent in a block with holes.
const HOLE_INDEX: usize = 2;

type Rgb = [i32; 3];
type Palette = [Rgba; 4];

/// How a block's bits are read.
enum Mode {
    /// Each half has a base colour of four bits a channel.
    Individual,
    /// Each half has a base colour of five bits a channel. The second is coded as a difference.
    Differential([Rgb; 2]),
    /// The specification names these two after the shapes that their palettes have in colour space.
    TShaped,
    HShaped,
    /// A gradient through three colours.
    Planar,
}

impl Mode {
    #[inline]
    fn of(bits: Bits, is_differential: bool) -> Self {
        if !is_differential {
            return Self::Individual;
        }

        // A second colour that overflows selects one of the other modes.
        let first: Rgb = from_fn(|channel| bits.field(59 - 8 * channel, 5));
        let second: Rgb = from_fn(|channel| first[channel] + bits.signed_field(56 - 8 * channel, 3));
        let [red_overflows, green_overflows, blue_overflows] = second.map(|code| !(0..32).contains(&code));
        if red_overflows {
            Self::TShaped
        } else if green_overflows {
            Self::HShaped
        } else if blue_overflows {
            Self::Planar
        } else {
            Self::Differential([first, second])
        }
    }
}

/// With punch-through alpha, a block may have holes: texels that are transparent black.
pub fn decode(bits: Bits, is_punch_through: bool) -> [Rgba; 16] {
    // One bit says "differential", or with punch-through alpha "opaque".
    let flag = bits.field(33, 1) == 1;
    let is_differential = flag || is_punch_through;
    let has_holes = is_punch_through && !flag;

    let palettes: [Palette; 2] = match Mode::of(bits, is_differential) {
        Mode::Individual => from_fn(|half| {
            let base = from_fn(|channel| bits.field(60 - 4 * half - 8 * channel, 4));
            half_palette(bits, half, widen_color(base, 4), has_holes)
        }),
        Mode::Differential(bases) => from_fn(|half| half_palette(bits, half, widen_color(bases[half], 5), has_holes)),
        Mode::TShaped => [t_palette(bits); 2],
        Mode::HShaped => [h_palette(bits); 2],
        Mode::Planar => return decode_planar(bits),
    };

    // The halves lie side by side, or when flipped one above the other.
    let is_flipped = bits.field(32, 1) == 1;
    from_fn(|texel| {
        let place = column_order(texel);
        let half = if is_flipped { texel / 8 } else { place / 8 };
        let index = (bits.field(16 + place, 1) << 1 | bits.field(place, 1)) as usize;
        if has_holes && index == HOLE_INDEX { [0; 4] } else { palettes[half][index] }
    })
}

/// The palette of one half in the individual and the differential mode.
#[inline]
fn half_palette(bits: Bits, half: usize, base: Rgb, has_holes: bool) -> Palette {
    let [small, large] = MODIFIERS[bits.field(37 - 3 * half, 3) as usize];
    let first = if has_holes { 0 } else { small };
    [first, large, -small, -large].map(|modifier| brighten(base, modifier))
}

#[inline]
fn t_palette(bits: Bits) -> Palette {
    let lone_red = bits.field(59, 2) << 2 | bits.field(56, 2);
    let lone = widen_color([lone_red, bits.field(52, 4), bits.field(48, 4)], 4);
    let base = widen_color(from_fn(|channel| bits.field(44 - 4 * channel, 4)), 4);

    let distance = DISTANCES[(bits.field(34, 2) << 1 | bits.field(32, 1)) as usize];
    [brighten(lone, 0), brighten(base, distance), brighten(base, 0), brighten(base, -distance)]
}

#[inline]
fn h_palette(bits: Bits) -> Palette {
    let first_green = bits.field(56, 3) << 1 | bits.field(52, 1);
    let first_blue = bits.field(51, 1) << 3 | bits.field(47, 3);
    let first = widen_color([bits.field(59, 4), first_green, first_blue], 4);
    let second = widen_color(from_fn(|channel| bits.field(43 - 4 * channel, 4)), 4);

    // The order of the two colours is the index's lowest bit.
    let index = bits.field(34, 1) << 2 | bits.field(32, 1) << 1 | i32::from(first >= second);
    let distance = DISTANCES[index as usize];
    [brighten(first, distance), brighten(first, -distance), brighten(second, distance), brighten(second, -distance)]
}

fn decode_planar(bits: Bits) -> [Rgba; 16] {
    let widen_rgb676 = |[red, green, blue]: Rgb| [widen(red, 6), widen(green, 7), widen(blue, 6)];
    let origin = widen_rgb676([
        bits.field(57, 6),
        bits.field(56, 1) << 6 | bits.field(49, 6),
        bits.field(48, 1) << 5 | bits.field(43, 2) << 3 | bits.field(39, 3),
    ]);
    let right = widen_rgb676([bits.field(34, 5) << 1 | bits.field(32, 1), bits.field(25, 7), bits.field(19, 6)]);
    let below = widen_rgb676([bits.field(13, 6), bits.field(6, 7), bits.field(0, 6)]);

    from_fn(|texel| {
        let x = texel as i32 % 4;
        let y = texel as i32 / 4;
        let color = from_fn(|channel| {
            let change = x * (right[channel] - origin[channel]) + y * (below[channel] - origin[channel]);
            (change + 4 * origin[channel] + 2) >> 2
        });
        brighten(color, 0)
    })
}

/// Widens a code of `bits` bits to eight, by repeating its top bits.
#[inline]
fn widen(code: i32, bits: u32) -> i32 {
    code << (8 - bits) | code >> (2 * bits - 8)
}

#[inline]
fn widen_color(color: Rgb, bits: u32) -> Rgb {
    color.map(|code| widen(code, bits))
}

/// The opaque colour that has `amount` added to each channel, and is clamped.
#[inline]
fn brighten(color: Rgb, amount: i32) -> Rgba {
    let [red, green, blue] = color.map(|value| (value + amount).clamp(0, 255) as u8);
    [red, green, blue, u8::MAX]
}
