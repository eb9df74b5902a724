//! EAC: one channel as a base, plus for each texel a modifier from a table, times a multiplier.

use std::array::from_fn;

use super::{Bits, column_order};

/// The magnitudes of each table's negative modifiers. The positive ones are one smaller.
const MODIFIERS: [[i32; 4]; 16] = [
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

/// Where the eight bits of the base start.
const BASE: usize = 56;

#[inline]
fn multiplier(bits: Bits) -> i32 {
    bits.field(52, 4)
}

#[inline]
fn modifier(bits: Bits, texel: usize) -> i32 {
    let table = bits.field(48, 4) as usize;
    let index = bits.field(45 - 3 * column_order(texel), 3) as usize;
    let magnitude = MODIFIERS[table][index % 4];
    if index < 4 { -magnitude } else { magnitude - 1 }
}

/// A texel of the eight-bit kind, which is the alpha of an ETC2 colour.
#[inline]
pub fn alpha(bits: Bits, texel: usize) -> u8 {
    (bits.field(BASE, 8) + modifier(bits, texel) * multiplier(bits)).clamp(0, 255) as u8
}

/// A block of the eleven-bit kind, widened to 16-bit normalised codes.
pub fn decode_channel(block: &[u8], is_signed: bool) -> [u16; 16] {
    let bits = Bits::new(block);
    // A multiplier of zero stands for an eighth.
    let step = (multiplier(bits) * 8).max(1);

    from_fn(|texel| {
        let change = modifier(bits, texel) * step;
        if is_signed {
            let base = bits.signed_field(BASE, 8).max(-127) * 8;
            let value = (base + change).clamp(-1023, 1023);
            (value.signum() * (value.abs() << 5 | value.abs() >> 5)) as u16
        } else {
            let base = bits.field(BASE, 8) * 8 + 4;
            let value = (base + change).clamp(0, 2047);
            (value << 5 | value >> 6) as u16
        }
    })
}
