//! A smooth table from bytes to 16-bit values, as parabolas that byte shuffles can look up.

/// The slope of a parabola has this many bits below the point.
pub const SLOPE_BITS: u32 = 6;

/// The value for a byte with the halves `piece` and `step` is that of the piece's parabola at `step`, plus a remainder.
/// Each table has sixteen entries twice over, as a shuffle of 32 bytes wants it.
#[derive(Default)]
#[repr(C, align(32))]
pub struct Curve {
    /// The low and the high byte for each piece.
    pub starts: [[u8; 32]; 2],
    pub slopes: [[u8; 32]; 2],
    /// What each step adds to the slope.
    pub bends: [u8; 32],
    /// For each step, a bit for each of the first eight pieces, and of the last eight: clear where one remains.
    pub remainders: [[u8; 32]; 2],
    /// The first piece need not be smooth, so it has whole bytes of remainder.
    pub first_remainders: [u8; 32],
}

#[derive(Clone, Copy)]
struct Parabola {
    start: u16,
    slope: u16,
    bend: u8,
}

impl Parabola {
    /// One that is at most `most` below the values and never above. Adding a remainder to its start does not carry.
    fn fit(values: &[u16; 16], most: u8) -> Option<(Self, [u8; 16])> {
        let [first, eighth, ninth, last] = [0, 7, 8, 15].map(|step| i32::from(values[step]));
        let (chord, bend) =
            (((last - first) << SLOPE_BITS) / 15, ((first + last - eighth - ninth) << SLOPE_BITS) / 112);
        (bend - 3..=bend + 3).flat_map(|bend| (-16..=16).map(move |tilt| (bend, chord - 15 * bend + tilt))).find_map(
            |(bend, slope)| {
                let rests: [i32; 16] = std::array::from_fn(|step| {
                    i32::from(values[step]) - (((slope + bend * step as i32) * step as i32) >> SLOPE_BITS)
                });
                let (start, spread) = (*rests.iter().min()?, *rests.iter().max()? - *rests.iter().min()?);
                let fits = spread <= most.into() && (start & 255) + spread < 256 && slope + 15 * bend < 1 << 16;
                // A start below zero wraps, as the sum will.
                let parabola = Self { start: start as u16, slope: slope.try_into().ok()?, bend: bend.try_into().ok()? };
                fits.then(|| (parabola, rests.map(|rest| (rest - start) as u8)))
            },
        )
    }
}

impl Curve {
    /// `None` unless the parabolas give exactly these values.
    pub fn fit(values: &[u16; 256]) -> Option<Self> {
        let mut curve = Self::default();
        for (piece, values) in values.as_chunks().0.iter().enumerate() {
            let (Parabola { start, slope, bend }, remainders) =
                Parabola::fit(values, if piece == 0 { 255 } else { 1 })?;
            for copy in [0, 16] {
                for byte in 0..2 {
                    curve.starts[byte][copy + piece] = start.to_le_bytes()[byte];
                    curve.slopes[byte][copy + piece] = slope.to_le_bytes()[byte];
                }
                curve.bends[copy + piece] = bend;
                for (step, remainder) in remainders.into_iter().enumerate() {
                    if piece == 0 {
                        curve.first_remainders[copy + step] = remainder;
                    }
                    curve.remainders[piece / 8][copy + step] |= u8::from(piece == 0 || remainder == 0) << (piece % 8);
                }
            }
        }
        Some(curve)
    }
}
