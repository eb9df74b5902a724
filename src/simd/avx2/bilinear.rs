//! Bilinear filters for eight lanes at a time. They work on texels in the order in which they are loaded, and only
//! sort the sums into channels. The portable code sorts the texels, which takes more registers than AVX2 has.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{Avx2, Vector, load_two_pairs, opaque_register};
use crate::simd::curve::SLOPE_BITS;
use crate::simd::{BLOCK, Corners, Curve, Order, Primitives, Simd, TexelKind, each, opaque};

/// Defines functions that are inlined whatever their size, which `#[target_feature]` does not allow.
macro_rules! kernels {
    ($($(#[$doc:meta])* fn $name:ident $([$($generic:tt)*])? ($($parameter:tt)*) -> $result:ty $body:block)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        fn $name $(<$($generic)*>)? ($($parameter)*) -> $result {
            // SAFETY: a `Half` proves that the CPU has the instructions, and that its texels can be read.
            unsafe { $body }
        }
    )*};
}

/// The footprints of eight lanes.
#[derive(Clone, Copy)]
struct Half<'a> {
    corners: &'a Corners<'a>,
    first: usize,
}

/// Makes `_mm256_shuffle_epi8` write a zero.
const Z: u8 = 0x80;

impl Half<'_> {
    #[inline(always)]
    fn address(self, row: usize, lane: usize) -> *const u8 {
        self.corners.bases[row].wrapping_add(self.corners.rows[row].0[self.first + lane] as usize)
    }

    kernels! {
        /// The same choice of bytes in each quad.
        fn pick(self, bytes: __m256i, picks: [u8; 16]) -> __m256i {
            _mm256_shuffle_epi8(bytes, transmute::<[[u8; 16]; 2], __m256i>([picks; 2]))
        }

        fn fraction(self, axis: usize) -> __m256i {
            _mm256_loadu_si256(self.corners.fractions[axis].0[self.first..].as_ptr().cast())
        }

        /// The weights of the two columns as the halves of a word. They sum to 256.
        fn column_weights(self) -> __m256i {
            _mm256_or_si256(_mm256_sub_epi32(_mm256_set1_epi32(256), self.fraction(0)), _mm256_slli_epi32::<16>(self.fraction(0)))
        }

        fn row_weights(self) -> [__m256; 2] {
            let lower = _mm256_mul_ps(_mm256_cvtepi32_ps(self.fraction(1)), _mm256_set1_ps(1.0 / 65536.0));
            [_mm256_sub_ps(_mm256_set1_ps(1.0 / 256.0), lower), lower]
        }

        fn weights(self) -> [__m256; 4] {
            let (right, rows) = (_mm256_cvtepi32_ps(self.fraction(0)), self.row_weights());
            each!(tap in 4 => _mm256_mul_ps([_mm256_sub_ps(_mm256_set1_ps(256.0), right), right][tap % 2], rows[tap / 2]))
        }

        /// Both texels of a row, of four bytes each, for the first two lanes of each quad or for the last two.
        fn pairs(self, row: usize, part: usize) -> __m256i {
            let (base, offsets, lane) = (self.corners.bases[row], self.corners.rows[row], self.first + 2 * part);
            _mm256_set_m128i(load_two_pairs(base, offsets, lane + 4), load_two_pairs(base, offsets, lane))
        }

        /// The average of small integers, with a row's two in the halves of each word. No step rounds.
        fn average(self, rows: [__m256i; 2], columns: __m256i, [upper, lower]: [__m256; 2]) -> __m256 {
            let [top, bottom] = each!(row in 2 => _mm256_cvtepi32_ps(_mm256_madd_epi16(rows[row], columns)));
            _mm256_fmadd_ps(bottom, lower, _mm256_mul_ps(top, upper))
        }

        fn weigh(self, taps: [__m256; 4], weights: [__m256; 4]) -> __m256 {
            let top = _mm256_fmadd_ps(taps[1], weights[1], _mm256_mul_ps(taps[0], weights[0]));
            _mm256_fmadd_ps(taps[3], weights[3], _mm256_fmadd_ps(taps[2], weights[2], top))
        }

        fn one_byte(self) -> [__m256; 4] {
            macro_rules! quad {
                ($first:literal: $($k:literal)*) => {{
                    let mut words = _mm_cvtsi32_si128(self.address(0, $first).cast::<i32>().read_unaligned());
                    $(words = _mm_insert_epi16::<$k>(words, self.address($k % 2, $first + $k / 2).cast::<u16>().read_unaligned().into());)*
                    words
                }};
            }
            let taps = _mm256_set_m128i(quad!(4: 1 2 3 4 5 6 7), quad!(0: 1 2 3 4 5 6 7));
            let top = self.pick(taps, [0, Z, 1, Z, 4, Z, 5, Z, 8, Z, 9, Z, 12, Z, 13, Z]);
            let bottom = self.pick(taps, [2, Z, 3, Z, 6, Z, 7, Z, 10, Z, 11, Z, 14, Z, 15, Z]);
            [self.average([top, bottom], self.column_weights(), self.row_weights()); 4]
        }

        fn four_bytes(self) -> [__m256; 4] {
            const PICKS: [[u8; 16]; 2] =
                [[0, Z, 4, Z, 8, Z, 12, Z, 1, Z, 5, Z, 9, Z, 13, Z], [2, Z, 6, Z, 10, Z, 14, Z, 3, Z, 7, Z, 11, Z, 15, Z]];
            let (columns, lower) = (self.column_weights(), self.row_weights()[1]);
            // Each quad of a sum has two channels of two lanes.
            let [a, b] = each!(part in 2 => {
                let pairs = each!(row in 2 => self.pairs(row, part));
                let columns = [_mm256_shuffle_epi32::<0x44>(columns), _mm256_shuffle_epi32::<0xee>(columns)][part];
                let lower = [_mm256_permute_ps::<0x44>(lower), _mm256_permute_ps::<0xee>(lower)][part];
                let rows = [_mm256_sub_ps(_mm256_set1_ps(1.0 / 256.0), lower), lower];
                each!(k in 2 => self.average(each!(row in 2 => self.pick(pairs[row], PICKS[k])), columns, rows))
            });
            each!(k in 4 => [_mm256_shuffle_ps::<0x44>(a[k / 2], b[k / 2]), _mm256_shuffle_ps::<0xee>(a[k / 2], b[k / 2])][k % 2])
        }

        /// The curve's values for the first eight bytes of each quad, and for the last eight.
        fn evaluate(self, curve: &Curve, bytes: __m256i) -> [__m256i; 2] {
            const BITS: [u8; 16] = [1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128];
            macro_rules! look_up {
                ($table:expr, $index:expr) => { _mm256_shuffle_epi8(transmute::<[u8; 32], __m256i>($table), $index) };
            }
            let (zero, nibble) = (_mm256_setzero_si256(), _mm256_set1_epi8(15));
            let (piece, step) = (_mm256_and_si256(_mm256_srli_epi16::<4>(bytes), nibble), _mm256_and_si256(bytes, nibble));
            // A shuffle reads the low half of an index, and gives zero if the top bit is set.
            let flipped = _mm256_xor_si256(bytes, _mm256_set1_epi8(i8::MIN));
            let bits = _mm256_or_si256(look_up!(curve.remainders[0], bytes), look_up!(curve.remainders[1], flipped));
            let bit = _mm256_and_si256(bits, look_up!(transmute::<[[u8; 16]; 2], [u8; 32]>([BITS; 2]), piece));
            let first = look_up!(curve.first_remainders, _mm256_adds_epu8(bytes, _mm256_set1_epi8(0x70)));
            let start = _mm256_add_epi8(look_up!(curve.starts[0], piece), first);
            let start = [_mm256_sub_epi8(start, _mm256_cmpeq_epi8(bit, zero)), look_up!(curve.starts[1], piece)];
            let terms = [start, each!(k in 2 => look_up!(curve.slopes[k], piece)), [look_up!(curve.bends, piece), zero], [step, zero]];
            each!(part in 2 => {
                let [start, slope, bend, step] = each!(k in 4 => {
                    [_mm256_unpacklo_epi8(terms[k][0], terms[k][1]), _mm256_unpackhi_epi8(terms[k][0], terms[k][1])][part]
                });
                let slope = _mm256_add_epi16(slope, _mm256_mullo_epi16(bend, step));
                _mm256_add_epi16(start, _mm256_mulhi_epu16(slope, _mm256_slli_epi16::<{ 16 - SLOPE_BITS as i32 }>(step)))
            })
        }

        /// The codes of three channels, each quad as its lanes' upper and then their lower texels, and the average of
        /// the fourth.
        fn sorted_bytes(self) -> ([__m256i; 3], __m256) {
            let picks = opaque_register(transmute::<[[u8; 16]; 2], __m256i>([[0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15]; 2]));
            // Each quad has two channels, as the left and the right texel of each of its lanes.
            let [top, bottom] = each!(row in 2 => {
                let [a, b] = each!(part in 2 => _mm256_shuffle_epi8(self.pairs(row, part), picks));
                [_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b)]
            });
            let codes =
                [_mm256_unpacklo_epi64(top[0], bottom[0]), _mm256_unpackhi_epi64(top[0], bottom[0]), _mm256_unpacklo_epi64(top[1], bottom[1])];
            let alphas = each!(row in 2 => _mm256_unpackhi_epi8([top, bottom][row][1], _mm256_setzero_si256()));
            (codes, self.average(alphas, self.column_weights(), self.row_weights()))
        }

        /// Both halves. The tables fill the registers, so one channel of one half goes through them at a time.
        fn curved_bytes(self, curve: &Curve) -> [[__m256; 4]; 2] {
            let halves = [self, Self { first: 8, ..self }];
            let [(low, low_alpha), (high, high_alpha)] = each!(h in 2 => halves[h].sorted_bytes());
            let (mut values, weights) = ([low[0], high[0], low[1], high[1], low[2], high[2]], each!(h in 2 => halves[h].weights()));
            let mut index = 0;
            while let Some(value) = values.get_mut(index) {
                let rows = self.evaluate(curve, *value);
                let taps = each!(tap in 4 => {
                    [_mm256_and_si256(rows[tap / 2], _mm256_set1_epi32(0xffff)), _mm256_srli_epi32::<16>(rows[tap / 2])][tap % 2]
                });
                *value = _mm256_castps_si256(self.weigh(each!(tap in 4 => _mm256_cvtepi32_ps(taps[tap])), weights[index % 2]));
                index = opaque(index as u64 + 1) as usize;
            }
            each!(h in 2 => each!(k in 4 => if k < 3 { _mm256_castsi256_ps(values[2 * k + h]) } else { [low_alpha, high_alpha][h] }))
        }

        /// From the four channels of a lane in each quad, to a channel of four lanes.
        fn to_channels(self, [a, b, c, d]: [__m256; 4]) -> [__m256; 4] {
            let (low, high) = ([_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b)], [_mm256_unpacklo_ps(c, d), _mm256_unpackhi_ps(c, d)]);
            each!(k in 4 => [_mm256_shuffle_ps::<0x44>(low[k / 2], high[k / 2]), _mm256_shuffle_ps::<0xee>(low[k / 2], high[k / 2])][k % 2])
        }

        /// The first quads of two registers, and the second ones.
        fn regroup(self, [a, b]: [__m256; 2]) -> [__m256; 2] {
            [_mm256_permute2f128_ps::<0x20>(a, b), _mm256_permute2f128_ps::<0x31>(a, b)]
        }

        /// Both halves, where [`is_grid`] holds: each texel of the 5x5 is widened once for all lanes.
        fn grid_of_halves(self, pitch: usize) -> [[__m256; 4]; 2] {
            let (corner, weights) = (self.address(0, 0), self.weights());
            each!(h in 2 => {
                let [[a, b], [c, d]] = each!(y in 2 => {
                    // The left and the right texels of a row's first two pixels, and those of its last two.
                    let [above, below] = each!(k in 2 => {
                        let row = corner.add((2 * h + y + k) * pitch);
                        each!(x in 4 => _mm256_cvtph_ps(_mm_loadu_si128(row.add(8 * x).cast())))
                    });
                    let taps = each!(k in 2 => [above[2 * k], above[2 * k + 1], below[2 * k], below[2 * k + 1]]);
                    self.regroup(each!(k in 2 => self.weigh(taps[k], weights)))
                });
                self.to_channels([a, b, c, d])
            })
        }

        /// Four channels of `BITS` bits.
        fn four_floats[const BITS: u32](self) -> [__m256; 4] {
            let weights = self.weights();
            self.to_channels(each!(lane in 4 => {
                let rows = each!(row in 2 => {
                    let quads = each!(quad in 2 => self.address(row, 4 * quad + lane));
                    if BITS == 16 {
                        self.regroup(each!(quad in 2 => _mm256_cvtph_ps(_mm_loadu_si128(quads[quad].cast()))))
                    } else {
                        each!(x in 2 => _mm256_loadu2_m128(quads[1].add(16 * x).cast(), quads[0].add(16 * x).cast()))
                    }
                });
                let own = each!(tap in 4 => _mm256_permutevar_ps(weights[tap], _mm256_set1_epi32(lane as i32)));
                self.weigh(each!(tap in 4 => rows[tap / 2][tap % 2]), own)
            }))
        }

        fn compared[const PREDICATE: i32](self, reference: __m256i) -> [__m256; 4] {
            let references = [_mm256_unpacklo_epi32(reference, reference), _mm256_unpackhi_epi32(reference, reference)];
            let passes = each!(row in 2 => {
                let [a, b] = each!(part in 2 => {
                    _mm256_cmp_ps::<PREDICATE>(_mm256_castsi256_ps(references[part]), _mm256_castsi256_ps(self.pairs(row, part)))
                });
                _mm256_packs_epi32(_mm256_castps_si256(a), _mm256_castps_si256(b))
            });
            // A texel that passes is minus one, so the columns' weights are negated.
            [self.average(passes, _mm256_sub_epi16(_mm256_setzero_si256(), self.column_weights()), self.row_weights()); 4]
        }
    }
}

/// Whether the lanes' texels lie as the pixels of a block do, and all have the same weights.
#[inline(always)]
fn is_grid(s: Avx2, Corners { rows, fractions, .. }: &Corners<'_>, pitch: usize, bytes: u32) -> bool {
    let (offsets, pitch) = (&rows[0].0, pitch as u32);
    std::ptr::eq(rows[0], rows[1])
        && offsets[15].wrapping_sub(offsets[0]) == pitch.wrapping_add(bytes).wrapping_mul(3)
        && {
            let grid = s.add(s.mul(s.load(&BLOCK[0].0), s.int(bytes)), s.mul(s.load(&BLOCK[1].0), s.int(pitch)));
            let [x, y] = each!(k in 2 => s.eq(s.load(&fractions[k].0), s.int(fractions[k].0[0])));
            s.all(s.and(s.eq(s.sub(s.load(offsets), grid), s.int(offsets[0])), s.and(x, y)))
        }
}

/// # Safety
/// As for [`Simd::bilinear`].
#[inline(always)]
pub unsafe fn filter(s: Avx2, kind: TexelKind<'_, Vector>, corners: &Corners<'_>) -> Option<[Vector; 4]> {
    let halves = each!(h in 2 => Half { corners, first: 8 * h });
    let pitch = corners.bases[1].addr().wrapping_sub(corners.bases[0].addr());
    let [low, high] = match kind {
        TexelKind::Bytes(1) => each!(h in 2 => halves[h].one_byte()),
        TexelKind::Bytes(4) => each!(h in 2 => halves[h].four_bytes()),
        TexelKind::Bytes(_) => return None,
        TexelKind::CurvedBytes(curve) => halves[0].curved_bytes(curve),
        TexelKind::FourHalves if is_grid(s, corners, pitch, 8) => halves[0].grid_of_halves(pitch),
        TexelKind::FourHalves => each!(h in 2 => halves[h].four_floats::<16>()),
        TexelKind::FourFloats => each!(h in 2 => halves[h].four_floats::<32>()),
        TexelKind::Depth(Order::Less, to) => each!(h in 2 => halves[h].compared::<_CMP_LT_OQ>(to[h])),
        TexelKind::Depth(Order::AtMost, to) => each!(h in 2 => halves[h].compared::<_CMP_LE_OQ>(to[h])),
        TexelKind::Depth(Order::Greater, to) => each!(h in 2 => halves[h].compared::<_CMP_GT_OQ>(to[h])),
        TexelKind::Depth(Order::AtLeast, to) => each!(h in 2 => halves[h].compared::<_CMP_GE_OQ>(to[h])),
    };
    // SAFETY: both types are 64 plain bytes.
    Some(each!(k in 4 => unsafe { transmute::<[__m256; 2], Vector>([low[k], high[k]]) }))
}
