//! ETC2 and EAC, after the Khronos Data Format Specification. Results are in row order; blocks count by columns.

use std::array::from_fn;

const MODIFIERS: [[i32; 2]; 8] = [[2, 8], [5, 17], [9, 29], [13, 42], [18, 60], [24, 80], [33, 106], [47, 183]];
const DISTANCES: [i32; 8] = [3, 6, 11, 16, 23, 32, 41, 64];

/// The magnitudes of each table's negative modifiers. The positive ones are one smaller.
const EAC_MODIFIERS: [[i32; 4]; 16] = [
    [3, 6, 9, 15],
    [3, 7, 10, 13],
    [2, 5, 8, 13],
    [2, 4, 6, 13],
    [3, 6, 8, 12],
    [3, 7, 9, 11],
    [4, 7, 8, 11],
    [3, 5, 8, 11],
    [2, 6, 8, 10],
    [2, 5, 8, 10],
    [2, 4, 8, 10],
    [2, 5, 7, 10],
    [3, 4, 7, 10],
    [1, 2, 3, 10],
    [4, 6, 8, 9],
    [3, 5, 7, 9],
];

#[derive(Clone, Copy)]
struct Bits(u64);

impl Bits {
    fn new(bytes: &[u8]) -> Self {
        Self(bytes[..8].iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte)))
    }

    fn at(self, lowest: usize, count: u32) -> i32 {
        (self.0 >> lowest) as i32 & ((1 << count) - 1)
    }
}

fn column_order(texel: usize) -> usize {
    texel % 4 * 4 + texel / 4
}

fn widen(code: i32, bits: u32) -> i32 {
    code << (8 - bits) | code >> (2 * bits - 8)
}

fn opaque(color: [i32; 3], shift: i32) -> [u8; 4] {
    let [r, g, b] = color.map(|value| (value + shift).clamp(0, 255) as u8);
    [r, g, b, 255]
}

/// A block of 8 bytes with alpha has the punch-through kind, and one of 16 starts with EAC alpha.
pub fn color(block: &[u8], has_alpha: bool) -> [[u8; 4]; 16] {
    let mut texels = rgb(Bits::new(&block[block.len() - 8..]), has_alpha && block.len() == 8);
    if block.len() == 16 {
        let bits = Bits::new(block);
        for (index, texel) in texels.iter_mut().enumerate() {
            texel[3] = (bits.at(56, 8) + eac_modifier(bits, index) * bits.at(52, 4)).clamp(0, 255) as u8;
        }
    }
    texels
}

fn rgb(bits: Bits, punch_through: bool) -> [[u8; 4]; 16] {
    let flag = bits.at(33, 1) == 1;
    let (differential, holes) = (flag || punch_through, punch_through && !flag);
    let first: [i32; 3] = from_fn(|c| bits.at(59 - 8 * c, 5));
    let second: [i32; 3] = from_fn(|c| first[c] + (bits.at(56 - 8 * c, 3) << 29 >> 29));
    let nibbles = |codes: [i32; 3]| codes.map(|code| widen(code, 4));
    // A second colour that overflows selects one of the other modes.
    let palettes: [[[u8; 4]; 4]; 2] = match second.iter().position(|code| differential && !(0..32).contains(code)) {
        Some(0) => {
            let lone = nibbles([bits.at(59, 2) << 2 | bits.at(56, 2), bits.at(52, 4), bits.at(48, 4)]);
            let base = nibbles(from_fn(|c| bits.at(44 - 4 * c, 4)));
            let distance = DISTANCES[(bits.at(34, 2) << 1 | bits.at(32, 1)) as usize];
            [[opaque(lone, 0), opaque(base, distance), opaque(base, 0), opaque(base, -distance)]; 2]
        }
        Some(1) => {
            let one =
                nibbles([bits.at(59, 4), bits.at(56, 3) << 1 | bits.at(52, 1), bits.at(51, 1) << 3 | bits.at(47, 3)]);
            let two = nibbles(from_fn(|c| bits.at(43 - 4 * c, 4)));
            let distance = DISTANCES[(bits.at(34, 1) << 2 | bits.at(32, 1) << 1 | i32::from(one >= two)) as usize];
            [[opaque(one, distance), opaque(one, -distance), opaque(two, distance), opaque(two, -distance)]; 2]
        }
        Some(_) => return planar(bits),
        None => from_fn(|half| {
            let base = match differential {
                true => [first, second][half].map(|code| widen(code, 5)),
                false => nibbles(from_fn(|c| bits.at(60 - 4 * half - 8 * c, 4))),
            };
            let [small, large] = MODIFIERS[bits.at(37 - 3 * half, 3) as usize];
            [if holes { 0 } else { small }, large, -small, -large].map(|shift| opaque(base, shift))
        }),
    };
    from_fn(|texel| {
        let place = column_order(texel);
        let index = (bits.at(16 + place, 1) << 1 | bits.at(place, 1)) as usize;
        let half = (if bits.at(32, 1) == 1 { texel } else { place }) / 8;
        if holes && index == 2 { [0; 4] } else { palettes[half][index] }
    })
}

fn planar(bits: Bits) -> [[u8; 4]; 16] {
    let color = |[r, g, b]: [i32; 3]| [widen(r, 6), widen(g, 7), widen(b, 6)];
    let origin = color([
        bits.at(57, 6),
        bits.at(56, 1) << 6 | bits.at(49, 6),
        bits.at(48, 1) << 5 | bits.at(43, 2) << 3 | bits.at(39, 3),
    ]);
    let across = color([bits.at(34, 5) << 1 | bits.at(32, 1), bits.at(25, 7), bits.at(19, 6)]);
    let down = color([bits.at(13, 6), bits.at(6, 7), bits.at(0, 6)]);
    from_fn(|texel| {
        let (x, y) = (texel as i32 % 4, texel as i32 / 4);
        opaque(from_fn(|c| (x * (across[c] - origin[c]) + y * (down[c] - origin[c]) + 4 * origin[c] + 2) >> 2), 0)
    })
}

fn eac_modifier(bits: Bits, texel: usize) -> i32 {
    let index = bits.at(45 - 3 * column_order(texel), 3) as usize;
    let magnitude = EAC_MODIFIERS[bits.at(48, 4) as usize][index % 4];
    if index < 4 { -magnitude } else { magnitude - 1 }
}

/// An EAC channel, widened to 16-bit normalised codes.
pub fn eleven_bits(block: &[u8], signed: bool) -> [u16; 16] {
    let bits = Bits::new(block);
    from_fn(|texel| {
        let change = eac_modifier(bits, texel) * (bits.at(52, 4) * 8).max(1);
        if signed {
            let value = (i32::from(block[0] as i8).max(-127) * 8 + change).clamp(-1023, 1023);
            (value.signum() * (value.abs() << 5 | value.abs() >> 5)) as u16
        } else {
            let value = (i32::from(block[0]) * 8 + 4 + change).clamp(0, 2047);
            (value << 5 | value >> 6) as u16
        }
    })
}
