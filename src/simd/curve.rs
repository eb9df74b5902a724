//! A smooth table from bytes to 16-bit values, as parabolas that byte shuffles can look up.

/// The slope of a parabola has this many bits below the point.
pub const SLOPE_BITS: u32 = 6;

/// The curve has sixteen pieces of sixteen steps. The value for a byte with the high half `piece` and the low half
/// `step` is that of the piece's parabola at `step`, plus a remainder.
///
/// Each table has sixteen entries twice over, as a shuffle of 32 bytes wants it.
#[derive(Default)]
#[repr(C, align(32))]
pub struct Curve {
    /// The low and the high byte for each piece.
    pub starts: [[u8; 32]; 2],
    /// The same for the slope at the piece's first step.
    pub slopes: [[u8; 32]; 2],
    /// What each step adds to the slope.
    pub bends: [u8; 32],
    /// For each step, a bit for each of the first eight pieces, and of the last eight: clear where one remains.
    pub remainders: [[u8; 32]; 2],
    /// The first piece need not be smooth, so it has whole bytes of remainder.
    pub first_remainders: [u8; 32],
}

/// `start + ((slope + bend * step) * step >> SLOPE_BITS)`, and what each step's value is above that.
struct Piece {
    start: u16,
    slope: u16,
    bend: u8,
    remainders: [u8; 16],
}

impl Piece {
    /// Searches for a parabola near the one through the ends and the middle of the values.
    fn fit(values: &[u16; 16], largest_remainder: u8) -> Option<Self> {
        let [first, eighth, ninth, last] = [0, 7, 8, 15].map(|step| i32::from(values[step]));
        let chord = ((last - first) << SLOPE_BITS) / 15;
        // The squares of those steps give 0 + 225 - 49 - 64.
        let likely_bend = ((first + last - eighth - ninth) << SLOPE_BITS) / 112;

        for bend in likely_bend - 3..=likely_bend + 3 {
            for tilt in -16..=16 {
                let slope = chord - 15 * bend + tilt;
                if let Some(piece) = Self::with_shape(values, slope, bend, largest_remainder) {
                    return Some(piece);
                }
            }
        }
        None
    }

    /// Places a parabola just under the values. `None` if a remainder is too large, or carries when it is added to the
    /// start's low byte, or if the slope leaves 16 bits.
    fn with_shape(values: &[u16; 16], slope: i32, bend: i32, largest_remainder: u8) -> Option<Self> {
        let rise = |step: i32| ((slope + bend * step) * step) >> SLOPE_BITS;
        let rests: [i32; 16] = std::array::from_fn(|step| i32::from(values[step]) - rise(step as i32));
        let start = *rests.iter().min()?;
        let spread = *rests.iter().max()? - start;

        let fits = spread <= largest_remainder.into() && (start & 255) + spread < 256 && slope + 15 * bend < 1 << 16;
        if !fits {
            return None;
        }
        Some(Self {
            // A start below zero wraps, as the sum will.
            start: start as u16,
            slope: slope.try_into().ok()?,
            bend: bend.try_into().ok()?,
            remainders: rests.map(|rest| (rest - start) as u8),
        })
    }
}

impl Curve {
    /// `None` unless the parabolas give exactly these values.
    pub fn fit(values: &[u16; 256]) -> Option<Self> {
        let mut curve = Self::default();
        let (pieces, _) = values.as_chunks::<16>();
        for (index, values) in pieces.iter().enumerate() {
            let largest_remainder = if index == 0 { 255 } else { 1 };
            let piece = Piece::fit(values, largest_remainder)?;
            for copy_start in [0, 16] {
                curve.store(&piece, index, copy_start);
            }
        }
        Some(curve)
    }

    /// Writes a piece into one of the two copies of the tables.
    fn store(&mut self, piece: &Piece, index: usize, copy_start: usize) {
        for byte in 0..2 {
            self.starts[byte][copy_start + index] = piece.start.to_le_bytes()[byte];
            self.slopes[byte][copy_start + index] = piece.slope.to_le_bytes()[byte];
        }
        self.bends[copy_start + index] = piece.bend;

        for (step, remainder) in piece.remainders.into_iter().enumerate() {
            if index == 0 {
                self.first_remainders[copy_start + step] = remainder;
            }
            let adds_nothing = index == 0 || remainder == 0;
            self.remainders[index / 8][copy_start + step] |= u8::from(adds_nothing) << (index % 8);
        }
    }
}
