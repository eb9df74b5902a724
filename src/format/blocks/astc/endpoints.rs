//! ASTC's low-dynamic-range colour endpoint modes.

use std::array::from_fn;

/// Two RGBA colours, from 0 to 255.
pub type Endpoints = [[i32; 4]; 2];

const LUMINANCE_DIRECT: u32 = 0;
const LUMINANCE_BASE_OFFSET: u32 = 1;
const LUMINANCE_ALPHA_DIRECT: u32 = 4;
const LUMINANCE_ALPHA_BASE_OFFSET: u32 = 5;
const RGB_BASE_SCALE: u32 = 6;
const RGB_DIRECT: u32 = 8;
const RGB_BASE_OFFSET: u32 = 9;
const RGB_BASE_SCALE_TWO_ALPHAS: u32 = 10;
const RGBA_DIRECT: u32 = 12;
const RGBA_BASE_OFFSET: u32 = 13;

const OPAQUE: i32 = 255;

/// The number of values that a mode takes. Each class of four modes has two more than the last.
pub fn value_count(mode: u32) -> usize {
    (mode as usize / 4 + 1) * 2
}

/// Gives `None` for the high-dynamic-range modes.
pub fn decode(mode: u32, values: &[i32]) -> Option<Endpoints> {
    // Most modes have a pair of values for each channel. Only alpha's can be missing.
    let (pairs, _) = values.as_chunks::<2>();
    let direct = |channel: usize| pairs.get(channel).copied().unwrap_or([OPAQUE; 2]);
    let with_offset = |channel: usize| pairs.get(channel).copied().map_or([OPAQUE; 2], base_and_offset);

    let endpoints = match mode {
        LUMINANCE_DIRECT | LUMINANCE_ALPHA_DIRECT => grey(direct(0), direct(1)),
        LUMINANCE_BASE_OFFSET => {
            let [low, high] = direct(0);
            let base = low >> 2 | high & 0xc0;
            grey([base, base + (high & 0x3f)], [OPAQUE; 2])
        }
        LUMINANCE_ALPHA_BASE_OFFSET => grey(with_offset(0), with_offset(1)),
        RGB_BASE_SCALE | RGB_BASE_SCALE_TWO_ALPHAS => {
            let [red, green] = direct(0);
            let [blue, scale] = direct(1);
            let [first_alpha, second_alpha] = direct(2);
            let scaled = |value: i32| (value * scale) >> 8;
            [[scaled(red), scaled(green), scaled(blue), first_alpha], [red, green, blue, second_alpha]]
        }
        RGB_DIRECT | RGBA_DIRECT => colored(from_fn(direct)),
        RGB_BASE_OFFSET | RGBA_BASE_OFFSET => colored(from_fn(with_offset)),
        _ => return None,
    };
    Some(endpoints.map(|color| color.map(|value| value.clamp(0, 255))))
}

/// Both ends of a channel, from a base and a signed six-bit offset. The offset lends the base its top bit.
fn base_and_offset([base, offset]: [i32; 2]) -> [i32; 2] {
    let base = base >> 1 | offset & 0x80;
    let signed_offset = offset << 25 >> 26;
    [base, base + signed_offset]
}

fn grey(luminance: [i32; 2], alpha: [i32; 2]) -> Endpoints {
    from_fn(|end| [luminance[end], luminance[end], luminance[end], alpha[end]])
}

/// From both ends of each channel. Endpoints in falling order of brightness stand for swapped ones with contracted
/// blue.
fn colored(channels: [[i32; 2]; 4]) -> Endpoints {
    let [first, second] = from_fn(|end| channels.map(|ends| ends[end]));
    if brightness(second) >= brightness(first) {
        [first, second]
    } else {
        [contract_blue(second), contract_blue(first)]
    }
}

fn brightness([red, green, blue, _]: [i32; 4]) -> i32 {
    red + green + blue
}

fn contract_blue([red, green, blue, alpha]: [i32; 4]) -> [i32; 4] {
    [(red + blue) >> 1, (green + blue) >> 1, blue, alpha]
}
