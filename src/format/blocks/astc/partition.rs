//! Which partition each texel of an ASTC block belongs to: the specification's hash, for two dimensions.

/// In a block with fewer texels than this, coordinates count double.
const SMALL_BLOCK_TEXELS: u32 = 31;

/// The pattern of one block's partitions.
pub struct Partitioning {
    count: u32,
    hash: u32,
    /// What the slopes along x and along y are shifted right by.
    slope_shifts: [u32; 2],
    is_small_block: bool,
}

impl Partitioning {
    pub fn new(count: u32, partition_index: u32, [width, height]: [u32; 2]) -> Self {
        let seed = partition_index + (count - 1) * 1024;
        let by_seed = if seed & 2 != 0 { 4 } else { 5 };
        let by_count = if count == 3 { 6 } else { 5 };
        Self {
            count,
            hash: hash(seed),
            slope_shifts: if seed & 1 != 0 { [by_seed, by_count] } else { [by_count, by_seed] },
            is_small_block: width * height < SMALL_BLOCK_TEXELS,
        }
    }

    /// The partition with the highest score. Ties go to the lowest one.
    #[inline]
    pub fn partition_of(&self, position: [u32; 2]) -> usize {
        (0..self.count).rev().max_by_key(|&partition| self.score(partition, position)).unwrap_or(0) as usize
    }

    /// A sawtooth over the block, whose slopes and phase come from the hash.
    #[inline]
    fn score(&self, partition: u32, [x, y]: [u32; 2]) -> u32 {
        let [x_shift, y_shift] = self.slope_shifts;
        let x_slope = (self.hash >> (8 * partition) & 15).pow(2) >> x_shift;
        let y_slope = (self.hash >> (8 * partition + 4) & 15).pow(2) >> y_shift;
        let phase = self.hash >> (14 - 4 * partition);
        (((x_slope * x + y_slope * y) << u32::from(self.is_small_block)) + phase) & 63
    }
}

/// The specification's `hash52`.
fn hash(seed: u32) -> u32 {
    let mut hash = (seed ^ seed >> 15).wrapping_mul(0xeede_0891);
    hash ^= hash >> 5;
    hash = hash.wrapping_add(hash << 16);
    hash ^= hash >> 7;
    hash ^= hash >> 3;
    hash ^= hash << 6;
    hash ^= hash >> 17;
    hash
}
