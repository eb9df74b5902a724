//! ASTC's low-dynamic-range colour endpoint modes.

use std::array::from_fn;

pub type Endpoints = [[i32; 4]; 2];

pub fn value_count(mode: u32) -> usize {
    (mode as usize / 4 + 1) * 2
}

/// A base and a signed offset, after the offset has lent the base its top bit.
fn base_and_offset(base: i32, offset: i32) -> (i32, i32) {
    (base >> 1 | offset & 0x80, offset << 25 >> 26)
}

fn contract_blue([r, g, b, a]: [i32; 4]) -> [i32; 4] {
    [(r + b) >> 1, (g + b) >> 1, b, a]
}

/// Endpoints in falling order of brightness stand for swapped ones with contracted blue.
fn ordered([first, second]: Endpoints) -> Endpoints {
    let brightness = |color: [i32; 4]| color[0] + color[1] + color[2];
    if brightness(second) >= brightness(first) {
        [first, second]
    } else {
        [contract_blue(second), contract_blue(first)]
    }
}

/// Gives `None` for the high-dynamic-range modes.
pub fn decode(mode: u32, v: &[i32]) -> Option<Endpoints> {
    let grey = |value: i32, alpha: i32| [value, value, value, alpha];
    let direct = |pair: usize| v.get(2 * pair..2 * pair + 2).map_or([255; 2], |two| [two[0], two[1]]);
    let relative = |pair: usize| {
        let (base, offset) = v.get(2 * pair..2 * pair + 2).map_or((255, 0), |two| base_and_offset(two[0], two[1]));
        [base, base + offset]
    };
    let endpoints: Endpoints = match mode {
        0 | 4 => from_fn(|end| grey(direct(0)[end], direct(1)[end])),
        1 => {
            let low = v[0] >> 2 | v[1] & 0xc0;
            [grey(low, 255), grey(low + (v[1] & 0x3f), 255)]
        }
        5 => from_fn(|end| grey(relative(0)[end], relative(1)[end])),
        6 | 10 => {
            let scaled = |channel: usize| (v[channel] * v[3]) >> 8;
            [[scaled(0), scaled(1), scaled(2), direct(2)[0]], [v[0], v[1], v[2], direct(2)[1]]]
        }
        8 | 12 => ordered(from_fn(|end| from_fn(|channel| direct(channel)[end]))),
        9 | 13 => ordered(from_fn(|end| from_fn(|channel| relative(channel)[end]))),
        _ => return None,
    };
    Some(endpoints.map(|color| color.map(|value| value.clamp(0, 255))))
}
