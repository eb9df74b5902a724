//! ASTC's integer sequence encoding, and how its values widen to colours and weights.

/// What a value has above its low bits.
#[derive(Clone, Copy, Debug)]
enum Digit {
    None,
    /// One of three. Five of them are packed into eight bits.
    Trit,
    /// One of five. Three of them are packed into seven bits.
    Quint,
}

/// How many different values a number in a sequence can have: 1, 3 or 5 times a power of two.
#[derive(Clone, Copy, Debug)]
pub struct Quantisation {
    digit: Digit,
    low_bits: u32,
}

/// A number as the sequence holds it.
#[derive(Clone, Copy)]
pub struct Quantised {
    /// The trit or the quint.
    digit: u32,
    low: u32,
}

/// The most values whose digits are packed together.
const MAX_GROUP: usize = 5;

/// Takes bits from the low end. Past the end it gives zeros.
struct BitReader(u128);

impl BitReader {
    fn take(&mut self, count: u32) -> u32 {
        let value = self.0 as u32 & ((1 << count) - 1);
        self.0 >>= count;
        value
    }
}

fn bit(value: u32, index: u32) -> u32 {
    value >> index & 1
}

/// The specification's decoding of five trits from eight bits.
fn unpack_trits(packed: u32) -> [u32; MAX_GROUP] {
    let (rest, [fourth, fifth]) = match (packed >> 2 & 7, packed >> 5 & 3) {
        (7, _) => ((packed >> 5) << 2 | packed & 3, [2, 2]),
        (_, 3) => (packed & 31, [bit(packed, 7), 2]),
        (_, fourth) => (packed & 31, [fourth, bit(packed, 7)]),
    };

    // Two bits of which the higher one wins.
    let trit_from = |high: u32| bit(rest, high) << 1 | (bit(rest, high - 1) & !bit(rest, high));
    let [first, second, third] = match (rest & 3, rest >> 2 & 3) {
        (3, _) => [trit_from(3), bit(rest, 4), 2],
        (first, 3) => [first, 2, 2],
        (_, second) => [trit_from(1), second, bit(rest, 4)],
    };
    [first, second, third, fourth, fifth]
}

/// The specification's decoding of three quints from seven bits.
fn unpack_quints(packed: u32) -> [u32; MAX_GROUP] {
    let (rest, third) = match (packed >> 1 & 3, packed >> 5) {
        (3, 0) => {
            let third = if bit(packed, 0) == 1 { 4 } else { packed >> 3 & 3 };
            return [4, 4, third, 0, 0];
        }
        (3, high) => (packed & 0b11001 | (!high & 3) << 1, 4),
        (_, high) => (packed & 31, high),
    };

    let [first, second] = if rest & 7 == 5 { [rest >> 3, 4] } else { [rest & 7, rest >> 3] };
    [first, second, third, 0, 0]
}

/// A row of the specification's tables for unquantising values with a trit or a quint.
struct Unquantisation {
    /// Its B: the low bits but the lowest, repeated over the width.
    spread: u32,
    /// Its C: what the digit is multiplied by.
    step: u32,
}

impl Unquantisation {
    /// Gives a value of `width` bits. The lowest bit of the quantised one mirrors it.
    fn apply(self, value: Quantised, width: u32) -> u32 {
        let mirror = bit(value.low, 0) * ((2 << width) - 1);
        let top_bit = mirror & 1 << (width - 1);
        top_bit | ((value.digit * self.step + self.spread) ^ mirror) >> 2
    }
}

impl Quantisation {
    /// In rising order: 2, 3, 4, 5, 6, 8, 10, 12, 16 values, and on to 256 at index 20.
    pub fn nth(index: u32) -> Self {
        match index % 3 {
            _ if index == 0 => Self { digit: Digit::None, low_bits: 1 },
            0 => Self { digit: Digit::Quint, low_bits: index / 3 - 1 },
            1 => Self { digit: Digit::Trit, low_bits: index / 3 },
            _ => Self { digit: Digit::None, low_bits: index / 3 + 2 },
        }
    }

    /// The length of a sequence of `count` values.
    pub fn encoded_bits(self, count: u32) -> u32 {
        let digit_bits = match self.digit {
            Digit::None => 0,
            Digit::Trit => (8 * count).div_ceil(5),
            Digit::Quint => (7 * count).div_ceil(3),
        };
        count * self.low_bits + digit_bits
    }

    /// Reads `values.len()` values from the low end of `bits`, and unquantises each.
    pub fn read(self, bits: u128, values: &mut [i32], unquantise: fn(Self, Quantised) -> i32) {
        let length = self.encoded_bits(values.len() as u32);
        let mut reader = BitReader(bits & ((1 << length) - 1));

        // For each value of a group, how many bits of the packed digits follow its low bits.
        let shares: &[u32] = match self.digit {
            Digit::None => &[0],
            Digit::Trit => &[2, 2, 1, 2, 1],
            Digit::Quint => &[3, 2, 2],
        };

        for group in values.chunks_mut(shares.len()) {
            let mut lows = [0; MAX_GROUP];
            let mut packed = 0;
            let mut packed_bits = 0;
            for (low, &share) in lows.iter_mut().zip(shares) {
                *low = reader.take(self.low_bits);
                packed |= reader.take(share) << packed_bits;
                packed_bits += share;
            }

            let digits = match self.digit {
                Digit::None => [0; MAX_GROUP],
                Digit::Trit => unpack_trits(packed),
                Digit::Quint => unpack_quints(packed),
            };
            for (index, value) in group.iter_mut().enumerate() {
                *value = unquantise(self, Quantised { digit: digits[index], low: lows[index] });
            }
        }
    }

    /// Repeats the low bits until they fill `width` bits.
    fn replicate(self, low: u32, width: u32) -> u32 {
        let copies = width.div_ceil(self.low_bits);
        let repeated = (0..copies).fold(0, |repeated, _| repeated << self.low_bits | low);
        repeated >> (copies * self.low_bits - width)
    }

    /// From 0 to 255.
    pub fn unquantise_color(self, value: Quantised) -> i32 {
        const WIDTH: u32 = 8;
        let upper = value.low >> 1;
        let row = match (self.digit, self.low_bits) {
            (Digit::None, _) => return self.replicate(value.low, WIDTH) as i32,
            (Digit::Trit, 1) => Unquantisation { spread: 0, step: 204 },
            (Digit::Trit, 2) => Unquantisation { spread: upper * 0b1_0001_0110, step: 93 },
            (Digit::Trit, 3) => Unquantisation { spread: upper << 7 | upper << 2 | upper, step: 44 },
            (Digit::Trit, 4) => Unquantisation { spread: upper << 6 | upper, step: 22 },
            (Digit::Trit, 5) => Unquantisation { spread: upper << 5 | upper >> 2, step: 11 },
            (Digit::Trit, _) => Unquantisation { spread: upper << 4 | upper >> 4, step: 5 },
            (Digit::Quint, 1) => Unquantisation { spread: 0, step: 113 },
            (Digit::Quint, 2) => Unquantisation { spread: upper * 0b1_0000_1100, step: 54 },
            (Digit::Quint, 3) => Unquantisation { spread: upper << 7 | upper << 1 | upper >> 1, step: 26 },
            (Digit::Quint, 4) => Unquantisation { spread: upper << 6 | upper >> 1, step: 13 },
            (Digit::Quint, _) => Unquantisation { spread: upper << 5 | upper >> 3, step: 6 },
        };
        row.apply(value, WIDTH) as i32
    }

    /// From 0 to 64.
    pub fn unquantise_weight(self, value: Quantised) -> i32 {
        const WIDTH: u32 = 6;
        let upper = value.low >> 1;
        let up_to_63 = match (self.digit, self.low_bits) {
            (Digit::None, _) => self.replicate(value.low, WIDTH),
            (Digit::Trit, 0) => return value.digit as i32 * 32,
            (Digit::Trit, 1) => Unquantisation { spread: 0, step: 50 }.apply(value, WIDTH),
            (Digit::Trit, 2) => Unquantisation { spread: upper * 0b100_0101, step: 23 }.apply(value, WIDTH),
            (Digit::Trit, _) => Unquantisation { spread: upper << 5 | upper, step: 11 }.apply(value, WIDTH),
            (Digit::Quint, 0) => return value.digit as i32 * 16,
            (Digit::Quint, 1) => Unquantisation { spread: 0, step: 28 }.apply(value, WIDTH),
            (Digit::Quint, _) => Unquantisation { spread: upper * 0b100_0010, step: 13 }.apply(value, WIDTH),
        };
        (up_to_63 + u32::from(up_to_63 > 32)) as i32
    }
}
