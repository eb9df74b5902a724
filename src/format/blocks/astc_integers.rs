//! ASTC's integer sequences, and how their values widen to colours and weights.

/// A range of `radix << bits` values, where the radix is 1, 3 or 5.
#[derive(Clone, Copy, Debug)]
pub struct Range {
    radix: u32,
    bits: u32,
}

/// A value as its trit or quint, and its low bits.
pub type Digits = (u32, u32);

/// Takes bits from the low end. Past the end it gives zeros.
pub struct Reader(pub u128);

impl Reader {
    pub fn take(&mut self, count: u32) -> u32 {
        let value = self.0 as u32 & ((1 << count) - 1);
        self.0 >>= count;
        value
    }
}

fn trits(packed: u32) -> [u32; 5] {
    let bit = |value: u32, index: u32| value >> index & 1;
    let (low, t3, t4) = match (packed >> 2 & 7, packed >> 5 & 3) {
        (7, _) => ((packed >> 5) << 2 | packed & 3, 2, 2),
        (_, 3) => (packed & 31, bit(packed, 7), 2),
        (_, t3) => (packed & 31, t3, bit(packed, 7)),
    };
    let pair = |high: u32| bit(low, high) << 1 | (bit(low, high - 1) & !bit(low, high));
    match (low & 3, low >> 2 & 3) {
        (3, _) => [pair(3), bit(low, 4), 2, t3, t4],
        (t0, 3) => [t0, 2, 2, t3, t4],
        (_, t1) => [pair(1), t1, bit(low, 4), t3, t4],
    }
}

fn quints(packed: u32) -> [u32; 5] {
    let (low, q2) = match (packed >> 1 & 3, packed >> 5) {
        (3, 0) => return [4, 4, if packed & 1 == 1 { 4 } else { packed >> 3 & 3 }, 0, 0],
        (3, high) => (packed & 0b11001 | (!high & 3) << 1, 4),
        (_, high) => (packed & 31, high),
    };
    if low & 7 == 5 { [low >> 3, 4, q2, 0, 0] } else { [low & 7, low >> 3, q2, 0, 0] }
}

impl Range {
    /// The ranges in rising order: 2, 3, 4, 5, 6, 8, 10, 12, 16 and on to 256 at index 20.
    pub fn nth(index: u32) -> Self {
        match index % 3 {
            _ if index == 0 => Self { radix: 1, bits: 1 },
            0 => Self { radix: 5, bits: index / 3 - 1 },
            1 => Self { radix: 3, bits: index / 3 },
            _ => Self { radix: 1, bits: index / 3 + 2 },
        }
    }

    pub fn encoded_bits(self, count: u32) -> u32 {
        count * self.bits
            + match self.radix {
                3 => (8 * count).div_ceil(5),
                5 => (7 * count).div_ceil(3),
                _ => 0,
            }
    }

    /// Reads `values.len()` values from the low bits of `bits`, and widens each.
    pub fn read(self, bits: u128, values: &mut [i32], widen: fn(Self, Digits) -> i32) {
        let mut reader = Reader(bits & ((1 << self.encoded_bits(values.len() as u32)) - 1));
        // The bits of the packed digits that follow each value's own.
        let shares: &[u32] = match self.radix {
            3 => &[2, 2, 1, 2, 1],
            5 => &[3, 2, 2],
            _ => &[0],
        };
        for run in values.chunks_mut(shares.len()) {
            let (mut lows, mut packed, mut filled) = ([0; 5], 0, 0);
            for (low, &share) in lows.iter_mut().zip(shares) {
                *low = reader.take(self.bits);
                packed |= reader.take(share) << filled;
                filled += share;
            }
            let digits = if self.radix == 3 { trits(packed) } else { quints(packed) };
            for (index, value) in run.iter_mut().enumerate() {
                *value = widen(self, (digits[index], lows[index]));
            }
        }
    }

    /// Repeats the low bits until they fill `width` bits.
    fn replicate(self, low: u32, width: u32) -> u32 {
        let copies = width.div_ceil(self.bits);
        (0..copies).fold(0, |all, _| all << self.bits | low) >> (copies * self.bits - width)
    }

    /// The specification's unquantisation, with `spread` for its B and `step` for its C.
    fn unquantise((digit, low): Digits, spread: u32, step: u32, width: u32) -> u32 {
        let flip = (low & 1) * ((2 << width) - 1);
        (flip & 1 << (width - 1)) | ((digit * step + spread) ^ flip) >> 2
    }

    /// From 0 to 255.
    pub fn color(self, digits: Digits) -> i32 {
        let upper = digits.1 >> 1;
        let (spread, step) = match (self.radix, self.bits) {
            (1, _) => return self.replicate(digits.1, 8) as i32,
            (3, 1) => (0, 204),
            (3, 2) => (upper * 0b1_0001_0110, 93),
            (3, 3) => (upper << 7 | upper << 2 | upper, 44),
            (3, 4) => (upper << 6 | upper, 22),
            (3, 5) => (upper << 5 | upper >> 2, 11),
            (3, _) => (upper << 4 | upper >> 4, 5),
            (_, 1) => (0, 113),
            (_, 2) => (upper * 0b1_0000_1100, 54),
            (_, 3) => (upper << 7 | upper << 1 | upper >> 1, 26),
            (_, 4) => (upper << 6 | upper >> 1, 13),
            _ => (upper << 5 | upper >> 3, 6),
        };
        Self::unquantise(digits, spread, step, 8) as i32
    }

    /// From 0 to 64.
    pub fn weight(self, digits: Digits) -> i32 {
        let upper = digits.1 >> 1;
        let value = match (self.radix, self.bits) {
            (1, _) => self.replicate(digits.1, 6),
            (radix, 0) => return (digits.0 * 64 / (radix - 1)) as i32,
            (3, 1) => Self::unquantise(digits, 0, 50, 6),
            (3, 2) => Self::unquantise(digits, upper * 0b100_0101, 23, 6),
            (3, _) => Self::unquantise(digits, upper << 5 | upper, 11, 6),
            (_, 1) => Self::unquantise(digits, 0, 28, 6),
            _ => Self::unquantise(digits, upper * 0b100_0010, 13, 6),
        };
        (value + u32::from(value > 32)) as i32
    }
}
