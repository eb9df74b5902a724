//! ASTC blocks in the low-dynamic-range profile, after the Khronos Data Format Specification.
//! Linear blocks decode to halves and sRGB ones to bytes, as its decode modes prescribe.

use std::array::from_fn;

use super::Texels;
use super::astc_endpoints::{self, Endpoints};
use super::astc_integers::Range;

/// The colour of everything that is illegal in the profile.
const ERROR: [u16; 4] = [!0, 0, !0, !0];

pub fn decode(block: &[u8], size: [u32; 2], srgb: bool, texels: &mut Texels) {
    let bits = block.iter().rev().fold(0, |bits, &byte| bits << 8 | u128::from(byte));
    let block = (field(bits, 0, 9) != 0x1fc).then(|| Block::parse(bits, size)).flatten();
    let constant = void_extent(bits).unwrap_or(ERROR);
    for index in 0..size[0] * size[1] {
        let color = block.as_ref().and_then(|block| block.texel([index % size[0], index / size[0]], size, srgb));
        let (color, at) = (color.unwrap_or(constant), 4 * index as usize);
        if srgb {
            bytemuck::cast_slice_mut(texels)[at..at + 4].copy_from_slice(&color.map(|value| (value >> 8) as u8));
        } else {
            texels[at..at + 4].copy_from_slice(&color.map(to_half));
        }
    }
}

/// `value / 65536` rounded towards zero, except that the largest value is one.
fn to_half(value: u16) -> u16 {
    match value {
        u16::MAX => 0x3c00,
        0..4 => value << 8,
        _ => ((14 - value.leading_zeros()) << 10 | u32::from(value) << value.leading_zeros() >> 5 & 0x3ff) as u16,
    }
}

fn field(bits: u128, lowest: u32, count: u32) -> u32 {
    (bits >> lowest) as u32 & ((1 << count) - 1)
}

/// The colour of a legal block that has only one.
fn void_extent(bits: u128) -> Option<[u16; 4]> {
    let bounds: [u32; 4] = from_fn(|k| field(bits, 12 + 13 * k as u32, 13));
    let legal = bounds == [0x1fff; 4] || (bounds[0] < bounds[1] && bounds[2] < bounds[3]);
    (field(bits, 0, 10) == 0x1fc && legal).then(|| from_fn(|k| field(bits, 64 + 16 * k as u32, 16) as u16))
}

/// The weight grid's size and range, and whether it has two planes.
fn block_mode(mode: u32) -> Option<([u32; 2], Range, bool)> {
    let (a, b) = (mode >> 5 & 3, mode >> 7 & 3);
    let (mut precise, mut dual) = (mode >> 9 & 1, mode >> 10 & 1);
    let (range, grid) = match (mode & 3, mode >> 2 & 3) {
        (0, 0) => return None,
        (0, range) => match (b, a) {
            (0, _) => (range, [12, a + 2]),
            (1, _) => (range, [a + 2, 12]),
            (2, _) => {
                (precise, dual) = (0, 0);
                (range, [a + 6, (mode >> 9 & 3) + 6])
            }
            (_, 0) => (range, [6, 10]),
            (_, 1) => (range, [10, 6]),
            _ => return None,
        },
        (range, 0) => (range, [b + 4, a + 2]),
        (range, 1) => (range, [b + 8, a + 2]),
        (range, 2) => (range, [a + 2, b + 8]),
        (range, _) => (range, if b < 2 { [a + 2, b + 6] } else { [b, a + 2] }),
    };
    Some((grid, Range::nth(2 * range + (mode >> 4 & 1) - 2 + 6 * precise), dual == 1))
}

struct Block {
    grid: [u32; 2],
    weights: [i32; 64],
    /// The channel that uses the second plane of weights.
    second_plane: Option<usize>,
    partitions: u32,
    seed: u32,
    endpoints: [Option<Endpoints>; 4],
}

impl Block {
    fn parse(bits: u128, size: [u32; 2]) -> Option<Self> {
        let (grid, weight_range, dual) = block_mode(field(bits, 0, 11))?;
        let (partitions, weight_count) = (field(bits, 11, 2) + 1, grid[0] * grid[1] * (1 + u32::from(dual)));
        let weight_bits = weight_range.encoded_bits(weight_count);
        let fits = weight_count <= 64 && (24..=96).contains(&weight_bits) && grid[0] <= size[0] && grid[1] <= size[1];
        if !fits || (dual && partitions == 4) {
            return None;
        }
        let mut top = 128 - weight_bits;
        let (start, modes): (u32, [u32; 4]) = match (partitions, field(bits, 23, 2)) {
            (1, _) => (17, [field(bits, 13, 4); 4]),
            (_, 0) => (29, [field(bits, 25, 4); 4]),
            (_, class) => {
                top -= 3 * partitions - 4;
                let all = field(bits, 25, 4) | field(bits, top, 3 * partitions - 4) << 4;
                (29, from_fn(|p| (class - 1 + (all >> p & 1)) << 2 | all >> (partitions + 2 * p as u32) & 3))
            }
        };
        let second_plane = dual.then(|| {
            top -= 2;
            field(bits, top, 2) as usize
        });
        let modes = &modes[..partitions as usize];
        let (mut values, room) = ([0; 18], top.checked_sub(start)?);
        let mut values = values.get_mut(..modes.iter().copied().map(astc_endpoints::value_count).sum())?;
        let range = (4..=20).rev().map(Range::nth).find(|range| range.encoded_bits(values.len() as u32) <= room)?;
        range.read(bits >> start, values, Range::color);

        let mut block =
            Self { grid, weights: [0; 64], second_plane, partitions, seed: field(bits, 13, 10), endpoints: [None; 4] };
        for (endpoints, &mode) in block.endpoints.iter_mut().zip(modes) {
            *endpoints = astc_endpoints::decode(mode, values.split_off_mut(..astc_endpoints::value_count(mode))?);
        }
        weight_range.read(bits.reverse_bits(), &mut block.weights[..weight_count as usize], Range::weight);
        Some(block)
    }

    /// The specification's partition hash, for two dimensions.
    fn partition(&self, at: [u32; 2], small: bool) -> usize {
        let seed = self.seed + (self.partitions - 1) * 1024;
        let mut hash = (seed ^ seed >> 15).wrapping_mul(0xeede_0891);
        hash ^= hash >> 5;
        hash = hash.wrapping_add(hash << 16);
        hash ^= hash >> 7;
        hash ^= hash >> 3;
        hash ^= hash << 6;
        hash ^= hash >> 17;
        let mut shifts = [if seed & 2 != 0 { 4 } else { 5 }, if self.partitions == 3 { 6 } else { 5 }];
        shifts.rotate_left(usize::from(seed & 1 == 0));
        let score = |p: u32| {
            let slope = |axis: usize| (hash >> (8 * p + 4 * axis as u32) & 15).pow(2) >> shifts[axis];
            (((slope(0) * at[0] + slope(1) * at[1]) << u32::from(small)) + (hash >> (14 - 4 * p))) & 63
        };
        // Ties go to the lowest partition.
        (0..self.partitions).rev().max_by_key(|&p| score(p)).unwrap_or(0) as usize
    }

    fn weight(&self, at: [u32; 2], size: [u32; 2], plane: usize) -> i32 {
        let [s, t] =
            from_fn(|k| (((1024 + size[k] / 2) / (size[k] - 1) * at[k] * (self.grid[k] - 1) + 32) >> 6) as i32);
        let planes = 1 + usize::from(self.second_plane.is_some());
        let read = |x: i32, y: i32| {
            let index = (((t >> 4) + y) * self.grid[0] as i32 + (s >> 4) + x) as usize;
            self.weights.get(index * planes + plane).copied().unwrap_or(0)
        };
        let (right, below) = (s & 15, t & 15);
        let both = (right * below + 8) >> 4;
        let top = read(0, 0) * (16 - right - below + both) + read(1, 0) * (right - both);
        (top + read(0, 1) * (below - both) + read(1, 1) * both + 8) >> 4
    }

    fn texel(&self, at: [u32; 2], size: [u32; 2], srgb: bool) -> Option<[u16; 4]> {
        let [low, high] = self.endpoints[self.partition(at, size[0] * size[1] < 31)]?;
        let weights = [self.weight(at, size, 0), self.second_plane.map_or(0, |_| self.weight(at, size, 1))];
        let widen = |value: i32| value << 8 | if srgb { 0x80 } else { value };
        Some(from_fn(|channel| {
            let weight = weights[usize::from(self.second_plane == Some(channel))];
            ((widen(low[channel]) * (64 - weight) + widen(high[channel]) * weight + 32) >> 6) as u16
        }))
    }
}
