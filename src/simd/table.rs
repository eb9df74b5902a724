//! Tables that a byte indexes, in the forms that the levels read fastest.

/// From bytes to 16-bit values.
#[repr(C, align(64))]
pub struct ByteTable {
    /// The low and the high byte of each value, for byte shuffles.
    pub(super) low: [u8; 256],
    pub(super) high: [u8; 256],
    /// Each value as a word, for loads and gathers.
    pub(super) whole: [u32; 256],
}

impl ByteTable {
    pub fn new(entry: impl Fn(usize) -> u16) -> Self {
        let whole: [u32; 256] = std::array::from_fn(|index| entry(index).into());
        Self { low: whole.map(|value| value as u8), high: whole.map(|value| (value >> 8) as u8), whole }
    }
}

/// From bytes to words.
pub struct WordTable {
    /// The low and the high 16 bits of each word.
    pub(super) halves: [ByteTable; 2],
    pub(super) whole: [u32; 256],
}

impl WordTable {
    pub fn new(whole: [u32; 256]) -> Self {
        Self { halves: [0, 16].map(|shift| ByteTable::new(|index| (whole[index] >> shift) as u16)), whole }
    }
}
