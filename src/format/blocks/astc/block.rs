//! An ASTC block with weights: how its bits are laid out, and the colour of each texel.
//!
//! The modes and the endpoints run up from the lowest bit, and the weights run down from the highest.

use std::array::from_fn;
use std::ops::{Range, RangeInclusive};

use super::block_mode::BlockMode;
use super::endpoints::{self, Endpoints};
use super::integer_sequence::Quantisation;
use super::partition::Partitioning;
use super::{Bits, Color};

const MAX_PARTITIONS: usize = 4;
const MAX_WEIGHTS: usize = 64;
const MAX_ENDPOINT_VALUES: usize = 18;
const LEGAL_WEIGHT_BITS: RangeInclusive<u32> = 24..=96;
/// The indices of the quantisations that endpoints can have: from 6 to 256 values.
const ENDPOINT_QUANTISATIONS: RangeInclusive<u32> = 4..=20;
/// The weight that selects the second endpoint alone.
const FULL_WEIGHT: i32 = 64;

/// What a block says about its endpoints.
struct EndpointLayout {
    /// The colour endpoint mode of each partition.
    modes: [u32; MAX_PARTITIONS],
    /// The bits that are left for the values. It runs backwards in some illegal blocks.
    bits: Range<u32>,
}

impl EndpointLayout {
    /// The weights take the bits from `weights_start` up.
    fn parse(bits: Bits, partition_count: u32, weights_start: u32) -> Self {
        const VALUES_AFTER_ONE_MODE: u32 = 17;
        const VALUES_AFTER_PARTITIONS: u32 = 29;

        if partition_count == 1 {
            return Self { modes: [bits.field(13, 4); _], bits: VALUES_AFTER_ONE_MODE..weights_start };
        }

        let selector = bits.field(23, 2);
        let low_bits = bits.field(25, 4);
        if selector == 0 {
            return Self { modes: [low_bits; _], bits: VALUES_AFTER_PARTITIONS..weights_start };
        }

        // Each partition has a bit that raises its class, and later two for its mode within the class. What does not
        // fit the low bits lies below the weights.
        let high_bit_count = 3 * partition_count - 4;
        let high_bits_start = weights_start - high_bit_count;
        let packed = low_bits | bits.field(high_bits_start, high_bit_count) << 4;
        let modes = from_fn(|partition| {
            let class = selector - 1 + (packed >> partition & 1);
            let mode_in_class = packed >> (partition_count + 2 * partition as u32) & 3;
            class << 2 | mode_in_class
        });
        Self { modes, bits: VALUES_AFTER_PARTITIONS..high_bits_start }
    }

    /// The endpoints of each partition, or `None` if there are too many values or too few bits for them.
    fn read(&self, bits: Bits, partition_count: u32) -> Option<[Option<Endpoints>; MAX_PARTITIONS]> {
        let modes = &self.modes[..partition_count as usize];
        let value_count = modes.iter().copied().map(endpoints::value_count).sum();
        let mut storage = [0; MAX_ENDPOINT_VALUES];
        let mut values = storage.get_mut(..value_count)?;

        // The block does not name the quantisation: it is the finest that fits.
        let room = self.bits.end.checked_sub(self.bits.start)?;
        let mut finest_first = ENDPOINT_QUANTISATIONS.rev().map(Quantisation::nth);
        let quantisation = finest_first.find(|quantisation| quantisation.encoded_bits(value_count as u32) <= room)?;
        quantisation.read(bits.0 >> self.bits.start, values, Quantisation::unquantise_color);

        let mut all_endpoints = [None; _];
        for (endpoints, &mode) in all_endpoints.iter_mut().zip(modes) {
            let own_values = values.split_off_mut(..endpoints::value_count(mode))?;
            *endpoints = endpoints::decode(mode, own_values);
        }
        Some(all_endpoints)
    }
}

/// A block with everything unpacked.
pub struct Block {
    /// In texels.
    size: [u32; 2],
    grid: [u32; 2],
    /// Row by row, with the two planes interleaved.
    weights: [i32; MAX_WEIGHTS],
    /// The channel that uses the second plane of weights.
    second_plane_channel: Option<usize>,
    partitioning: Partitioning,
    /// For each partition. One with a high dynamic range has none.
    endpoints: [Option<Endpoints>; MAX_PARTITIONS],
}

impl Block {
    /// Gives `None` for an illegal block.
    pub fn parse(bits: Bits, size: [u32; 2]) -> Option<Self> {
        let mode = BlockMode::parse(bits)?;
        let partition_count = bits.field(11, 2) + 1;
        let weight_count = mode.weight_count() as usize;
        let weight_bits = mode.quantisation.encoded_bits(mode.weight_count());

        let [width, height] = size;
        let [grid_width, grid_height] = mode.grid;
        let is_illegal = weight_count > MAX_WEIGHTS
            || !LEGAL_WEIGHT_BITS.contains(&weight_bits)
            || grid_width > width
            || grid_height > height
            || (mode.is_dual_plane && partition_count == 4);
        if is_illegal {
            return None;
        }

        let mut layout = EndpointLayout::parse(bits, partition_count, u128::BITS - weight_bits);
        let mut second_plane_channel = None;
        if mode.is_dual_plane {
            layout.bits.end -= 2;
            second_plane_channel = Some(bits.field(layout.bits.end, 2) as usize);
        }
        let endpoints = layout.read(bits, partition_count)?;

        let mut weights = [0; _];
        mode.quantisation.read(bits.0.reverse_bits(), &mut weights[..weight_count], Quantisation::unquantise_weight);

        let partitioning = Partitioning::new(partition_count, bits.field(13, 10), size);
        Some(Self { size, grid: mode.grid, weights, second_plane_channel, partitioning, endpoints })
    }

    /// Gives `None` in a partition with a high dynamic range.
    #[inline]
    pub fn texel(&self, position: [u32; 2], is_srgb: bool) -> Option<Color> {
        let [first, second] = self.endpoints[self.partitioning.partition_of(position)]?;
        let first_plane_weight = self.weight(position, 0);
        let second_plane_weight = if self.second_plane_channel.is_some() { self.weight(position, 1) } else { 0 };

        let to_16_bits = |byte: i32| byte << 8 | if is_srgb { 0x80 } else { byte };
        Some(from_fn(|channel| {
            let weight =
                if self.second_plane_channel == Some(channel) { second_plane_weight } else { first_plane_weight };
            let sum = to_16_bits(first[channel]) * (FULL_WEIGHT - weight) + to_16_bits(second[channel]) * weight;
            ((sum + FULL_WEIGHT / 2) >> FULL_WEIGHT.ilog2()) as u16
        }))
    }

    /// Where a texel lies on an axis of the weight grid, in sixteenths.
    #[inline]
    fn grid_coordinate(&self, texel: u32, axis: usize) -> i32 {
        let size = self.size[axis];
        let scale = (1024 + size / 2) / (size - 1);
        ((scale * texel * (self.grid[axis] - 1) + 32) >> 6) as i32
    }

    /// The specification's "Weight Infill": a bilinear mix of the four weights around a texel.
    #[inline]
    fn weight(&self, position: [u32; 2], plane: usize) -> i32 {
        let [x, y] = from_fn(|axis| self.grid_coordinate(position[axis], axis));
        let [grid_width, _] = self.grid;
        let plane_count = 1 + usize::from(self.second_plane_channel.is_some());
        // A neighbour beyond the grid has no share, so any value will do for it.
        let neighbour = |right: i32, down: i32| {
            let index = (((y >> 4) + down) * grid_width as i32 + (x >> 4) + right) as usize;
            self.weights.get(index * plane_count + plane).copied().unwrap_or(0)
        };

        let x_fraction = x & 15;
        let y_fraction = y & 15;
        let both = (x_fraction * y_fraction + 8) >> 4;
        let top = neighbour(0, 0) * (16 - x_fraction - y_fraction + both) + neighbour(1, 0) * (x_fraction - both);
        let bottom = neighbour(0, 1) * (y_fraction - both) + neighbour(1, 1) * both;
        (top + bottom + 8) >> 4
    }
}
