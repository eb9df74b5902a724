//! The tables that decode sRGB.

use std::sync::LazyLock;

use super::codec::{SRGB_FILTERED, SRGB_FILTERED_UNIT};
use crate::simd::{ByteTable, Curve, Simd, WordTable, each};

/// The linear value of each 8-bit code, in three forms.
pub struct SrgbTables {
    /// In 16-bit fixed point.
    fixed: ByteTable,
    /// The same again, for the levels that have a filter of their own.
    pub curve: Curve,
    /// As floats.
    pub exact: WordTable,
}

pub static SRGB: LazyLock<SrgbTables> = LazyLock::new(SrgbTables::new);

impl SrgbTables {
    fn new() -> Self {
        let linear: [f64; 256] = std::array::from_fn(|code| to_linear(code as f64 / 255.0));
        let fixed = linear.map(|value| (value * f64::from(SRGB_FILTERED_UNIT) + 0.5) as u16);
        Self {
            fixed: ByteTable::new(|code| fixed[code]),
            curve: Curve::fit(&fixed).expect("the sRGB curve is smooth"),
            exact: WordTable::new(linear.map(|value| (value as f32).to_bits())),
        }
    }

    /// Decodes the three low bytes of each word, as the `kind` of channel says.
    #[inline(always)]
    pub fn decode<S: Simd>(&self, s: S, kind: u8, word: S::V) -> [S::V; 3] {
        if kind == SRGB_FILTERED {
            let fixed = s.lookup_bytes(&self.fixed, word);
            return each!(byte in 3 => s.to_float(fixed[byte]));
        }
        s.lookup_words(&self.exact, word)
    }
}

/// The sRGB EOTF.
fn to_linear(encoded: f64) -> f64 {
    if encoded <= 0.04045 {
        return encoded / 12.92;
    }
    let base = (encoded + 0.055) / 1.055;
    let square = base * base;

    // Newton's method for the fifth root gives the power 2.4 without the platform's `pow`.
    let mut root = 1.0;
    for _ in 0..12 {
        root = (4.0 * root + square / (root * root * root * root)) / 5.0;
    }
    square * root
}
