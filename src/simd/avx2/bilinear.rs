//! Bilinear filters for eight lanes at a time. They work on texels in the order in which they are loaded, and only
//! sort the sums into channels. The portable code sorts the texels, which takes more registers than AVX2 has.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::registers::{HALF_WIDTH, TRANSPOSE_BYTES, in_both_quads, load_four_pairs, opaque_register};
use super::{Avx2, Vector};
use crate::simd::curve::SLOPE_BITS;
use crate::simd::x86::{FIRST_TWO, LAST_TWO, opaque};
use crate::simd::{BLOCK_X, BLOCK_Y, BilinearTaps, Curve, DepthOrder, Primitives, Simd, TexelKind, WIDTH, each};

/// Filters all sixteen lanes, if there is a filter for such texels.
///
/// # Safety
/// As for [`Simd::bilinear`].
#[inline(always)]
pub unsafe fn filter(s: Avx2, kind: TexelKind<'_, Vector>, taps: &BilinearTaps<'_>) -> Option<[Vector; 4]> {
    let halves = each!(i in 2 => Half { taps, first_lane: HALF_WIDTH * i });
    let pitch = taps.bases[1].addr().wrapping_sub(taps.bases[0].addr());
    let [low, high] = match kind {
        TexelKind::Bytes(1) => each!(i in 2 => halves[i].one_byte()),
        TexelKind::Bytes(4) => each!(i in 2 => halves[i].four_bytes()),
        TexelKind::Bytes(_) => return None,
        TexelKind::CurvedBytes(curve) => halves[0].curved_bytes(curve),
        TexelKind::FourHalves if is_grid(s, taps, pitch, FOUR_HALVES_BYTES) => halves[0].grid_of_four_halves(pitch),
        TexelKind::FourHalves => each!(i in 2 => halves[i].four_floats::<16>()),
        TexelKind::FourFloats => each!(i in 2 => halves[i].four_floats::<32>()),
        TexelKind::Depth { order, reference } => match order {
            DepthOrder::Less => each!(i in 2 => halves[i].compared::<_CMP_LT_OQ>(reference[i])),
            DepthOrder::LessOrEqual => each!(i in 2 => halves[i].compared::<_CMP_LE_OQ>(reference[i])),
            DepthOrder::Greater => each!(i in 2 => halves[i].compared::<_CMP_GT_OQ>(reference[i])),
            DepthOrder::GreaterOrEqual => each!(i in 2 => halves[i].compared::<_CMP_GE_OQ>(reference[i])),
        },
    };
    // SAFETY: both types are 64 plain bytes.
    Some(each!(channel in 4 => unsafe { transmute::<[__m256; 2], Vector>([low[channel], high[channel]]) }))
}

/// The size of a texel of four 16-bit floats.
const FOUR_HALVES_BYTES: u32 = 8;

/// Whether the lanes' texels lie as the pixels of a block do, and all have the same weights.
#[inline(always)]
fn is_grid(s: Avx2, BilinearTaps { rows, fractions, .. }: &BilinearTaps<'_>, pitch: usize, bytes: u32) -> bool {
    let offsets = &rows[0].0;
    let pitch = pitch as u32;

    // Two scalar tests reject most other mappings.
    if !std::ptr::eq(rows[0], rows[1]) {
        return false;
    }
    let diagonal = offsets[WIDTH - 1].wrapping_sub(offsets[0]);
    if diagonal != pitch.wrapping_add(bytes).wrapping_mul(3) {
        return false;
    }

    let grid = s.add(s.mul(s.load(&BLOCK_X.0), s.int(bytes)), s.mul(s.load(&BLOCK_Y.0), s.int(pitch)));
    let [same_x, same_y] = each!(axis in 2 => s.eq(s.load(&fractions[axis].0), s.int(fractions[axis].0[0])));
    let on_grid = s.eq(s.sub(s.load(offsets), grid), s.int(offsets[0]));
    s.all(s.and(on_grid, s.and(same_x, same_y)))
}

/// Defines functions that are inlined whatever their size, which `#[target_feature]` does not allow. Generic
/// parameters stand in square brackets.
macro_rules! kernels {
    ($(
        $(#[$doc:meta])*
        fn $name:ident $([$($generic:tt)*])? ($($parameter:tt)*) -> $result:ty $body:block
    )*) => {$(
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
    taps: &'a BilinearTaps<'a>,
    first_lane: usize,
}

/// The texels of a [`Half`], ready for a curve.
#[derive(Clone, Copy)]
struct SortedBytes {
    /// The codes of three channels. Each quad has its lanes' upper and then their lower texels.
    codes: [__m256i; 3],
    /// The average of the fourth channel.
    alpha: __m256,
}

/// Makes `_mm256_shuffle_epi8` write a zero.
const NIL: u8 = 0x80;

// Loading, weighing and sorting, which the filters share.
impl Half<'_> {
    /// The left texel of a row, for one of the eight lanes.
    #[inline(always)]
    fn address(self, row: usize, lane: usize) -> *const u8 {
        self.taps.bases[row].wrapping_add(self.taps.rows[row].0[self.first_lane + lane] as usize)
    }

    kernels! {
        /// The same choice of bytes in each quad.
        fn pick(self, bytes: __m256i, picks: [u8; 16]) -> __m256i {
            _mm256_shuffle_epi8(bytes, in_both_quads(picks))
        }

        /// The weight of the second column or row, from 0 to 256.
        fn fraction(self, axis: usize) -> __m256i {
            _mm256_loadu_si256(self.taps.fractions[axis].0[self.first_lane..].as_ptr().cast())
        }

        /// The weights of the two columns as the halves of a word. They sum to 256.
        fn column_weights(self) -> __m256i {
            let right = self.fraction(0);
            let left = _mm256_sub_epi32(_mm256_set1_epi32(256), right);
            _mm256_or_si256(left, _mm256_slli_epi32::<16>(right))
        }

        /// The weights of the two rows, over the 256 that the columns' weights sum to.
        fn row_weights(self) -> [__m256; 2] {
            let lower = _mm256_mul_ps(_mm256_cvtepi32_ps(self.fraction(1)), _mm256_set1_ps(1.0 / 65536.0));
            [_mm256_sub_ps(_mm256_set1_ps(1.0 / 256.0), lower), lower]
        }

        /// The weights of the four texels.
        fn weights(self) -> [__m256; 4] {
            let right = _mm256_cvtepi32_ps(self.fraction(0));
            let rows = self.row_weights();
            let columns = [_mm256_sub_ps(_mm256_set1_ps(256.0), right), right];
            each!(tap in 4 => _mm256_mul_ps(columns[tap % 2], rows[tap / 2]))
        }

        /// Both texels of a row, of four bytes each. Part 0 has the first two lanes of each quad, and part 1 the rest.
        fn pairs(self, row: usize, part: usize) -> __m256i {
            load_four_pairs(self.taps.bases[row], self.taps.rows[row], self.first_lane + 2 * part)
        }

        /// The average of small integers, with a row's two in the halves of each word. No step rounds.
        fn average(self, rows: [__m256i; 2], column_weights: __m256i, [upper, lower]: [__m256; 2]) -> __m256 {
            let [top, bottom] = each!(row in 2 => _mm256_cvtepi32_ps(_mm256_madd_epi16(rows[row], column_weights)));
            _mm256_fmadd_ps(bottom, lower, _mm256_mul_ps(top, upper))
        }

        /// The weighted sum of four floats, in the order in which the portable code adds them.
        fn weigh(self, taps: [__m256; 4], weights: [__m256; 4]) -> __m256 {
            let top = _mm256_fmadd_ps(taps[1], weights[1], _mm256_mul_ps(taps[0], weights[0]));
            _mm256_fmadd_ps(taps[3], weights[3], _mm256_fmadd_ps(taps[2], weights[2], top))
        }

        /// In each quad, the first two lanes of `a` and of `b`, or for part 1 their last two.
        fn join_pairs(self, a: __m256, b: __m256, part: usize) -> __m256 {
            [_mm256_shuffle_ps::<FIRST_TWO>(a, b), _mm256_shuffle_ps::<LAST_TWO>(a, b)][part]
        }

        /// From the four channels of a lane in each quad, to a channel of four lanes.
        fn to_channels(self, [a, b, c, d]: [__m256; 4]) -> [__m256; 4] {
            let front = [_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b)];
            let back = [_mm256_unpacklo_ps(c, d), _mm256_unpackhi_ps(c, d)];
            each!(channel in 4 => self.join_pairs(front[channel / 2], back[channel / 2], channel % 2))
        }

        /// The first quads of two registers, and the second ones.
        fn regroup(self, [a, b]: [__m256; 2]) -> [__m256; 2] {
            [_mm256_permute2f128_ps::<0x20>(a, b), _mm256_permute2f128_ps::<0x31>(a, b)]
        }
    }
}

// The filters for bytes.
impl Half<'_> {
    kernels! {
        /// For texels of one byte: the four of each lane in the quad that starts at `first`, a word a lane.
        fn quad_of_bytes(self, first: usize) -> __m128i {
            let mut words = _mm_cvtsi32_si128(self.address(0, first).cast::<i32>().read_unaligned());
            // The instruction needs its position as a constant, so this cannot be a loop.
            macro_rules! insert_rows {
                ($($position:literal)*) => {$(
                    let row = self.address($position % 2, first + $position / 2).cast::<u16>().read_unaligned();
                    words = _mm_insert_epi16::<$position>(words, row.into());
                )*};
            }
            insert_rows!(1 2 3 4 5 6 7);
            words
        }

        /// Filters R8.
        fn one_byte(self) -> [__m256; 4] {
            let taps = _mm256_set_m128i(self.quad_of_bytes(4), self.quad_of_bytes(0));
            let top = self.pick(taps, [0, NIL, 1, NIL, 4, NIL, 5, NIL, 8, NIL, 9, NIL, 12, NIL, 13, NIL]);
            let bottom = self.pick(taps, [2, NIL, 3, NIL, 6, NIL, 7, NIL, 10, NIL, 11, NIL, 14, NIL, 15, NIL]);
            [self.average([top, bottom], self.column_weights(), self.row_weights()); 4]
        }

        /// Filters RGBA8.
        fn four_bytes(self) -> [__m256; 4] {
            /// Bytes 0 and 1 of four texels, and bytes 2 and 3, widened to 16 bits.
            const CHANNEL_PAIRS: [[u8; 16]; 2] = [
                [0, NIL, 4, NIL, 8, NIL, 12, NIL, 1, NIL, 5, NIL, 9, NIL, 13, NIL],
                [2, NIL, 6, NIL, 10, NIL, 14, NIL, 3, NIL, 7, NIL, 11, NIL, 15, NIL],
            ];
            let columns = self.column_weights();
            let [_, lower] = self.row_weights();

            // Each quad of a sum has two channels of two lanes.
            let [front, back] = each!(part in 2 => {
                let pairs = each!(row in 2 => self.pairs(row, part));
                let columns =
                    [_mm256_shuffle_epi32::<FIRST_TWO>(columns), _mm256_shuffle_epi32::<LAST_TWO>(columns)][part];
                let lower = [_mm256_permute_ps::<FIRST_TWO>(lower), _mm256_permute_ps::<LAST_TWO>(lower)][part];
                let rows = [_mm256_sub_ps(_mm256_set1_ps(1.0 / 256.0), lower), lower];
                each!(i in 2 => {
                    let codes = each!(row in 2 => self.pick(pairs[row], CHANNEL_PAIRS[i]));
                    self.average(codes, columns, rows)
                })
            });
            each!(channel in 4 => self.join_pairs(front[channel / 2], back[channel / 2], channel % 2))
        }
    }
}

// The filter for sRGB.
impl Half<'_> {
    kernels! {
        /// Looks each byte up in one of a curve's tables. It reads the low half of an index, and gives zero if the top
        /// bit is set.
        fn look_up(self, table: [u8; 32], indices: __m256i) -> __m256i {
            _mm256_shuffle_epi8(transmute::<[u8; 32], __m256i>(table), indices)
        }

        /// The low byte of each piece's start, with the remainder of the step added.
        fn low_start(self, curve: &Curve, bytes: __m256i, piece: __m256i) -> __m256i {
            const PIECE_BITS: [u8; 16] = [1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128];

            // The top bit of a byte lets only one of the two tables answer.
            let flipped = _mm256_xor_si256(bytes, _mm256_set1_epi8(i8::MIN));
            let early_bits = self.look_up(curve.remainders[0], bytes);
            let late_bits = self.look_up(curve.remainders[1], flipped);
            let bits = _mm256_or_si256(early_bits, late_bits);
            let bit = _mm256_and_si256(bits, _mm256_shuffle_epi8(in_both_quads(PIECE_BITS), piece));

            // The sum has its top bit set for every piece but the first.
            let first_remainder = self.look_up(curve.first_remainders, _mm256_adds_epu8(bytes, _mm256_set1_epi8(0x70)));
            let start = _mm256_add_epi8(self.look_up(curve.starts[0], piece), first_remainder);

            // A clear bit compares to minus one, so this adds one.
            _mm256_sub_epi8(start, _mm256_cmpeq_epi8(bit, _mm256_setzero_si256()))
        }

        /// Joins low and high bytes into 16-bit values: the first eight of each quad, or for part 1 the last eight.
        fn join_bytes(self, [low, high]: [__m256i; 2], part: usize) -> __m256i {
            [_mm256_unpacklo_epi8(low, high), _mm256_unpackhi_epi8(low, high)][part]
        }

        /// The curve's values for the first eight bytes of each quad, and for the last eight.
        fn evaluate(self, curve: &Curve, bytes: __m256i) -> [__m256i; 2] {
            let zero = _mm256_setzero_si256();
            let nibble = _mm256_set1_epi8(15);
            let piece = _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), nibble);
            let steps = _mm256_and_si256(bytes, nibble);

            let starts = [self.low_start(curve, bytes, piece), self.look_up(curve.starts[1], piece)];
            let slopes = each!(byte in 2 => self.look_up(curve.slopes[byte], piece));
            let bends = self.look_up(curve.bends, piece);

            each!(part in 2 => {
                let start = self.join_bytes(starts, part);
                let slope = self.join_bytes(slopes, part);
                let bend = self.join_bytes([bends, zero], part);
                let step = self.join_bytes([steps, zero], part);

                let slope = _mm256_add_epi16(slope, _mm256_mullo_epi16(bend, step));
                let rise = _mm256_mulhi_epu16(slope, _mm256_slli_epi16::<{ 16 - SLOPE_BITS as i32 }>(step));
                _mm256_add_epi16(start, rise)
            })
        }

        /// Loads texels of four bytes and sorts them by channel.
        fn sorted_bytes(self) -> SortedBytes {
            let picks = opaque_register(in_both_quads(TRANSPOSE_BYTES));
            // Each quad has two channels, as the left and the right texel of each of its lanes.
            let [top, bottom] = each!(row in 2 => {
                let [front, back] = each!(part in 2 => _mm256_shuffle_epi8(self.pairs(row, part), picks));
                [_mm256_unpacklo_epi32(front, back), _mm256_unpackhi_epi32(front, back)]
            });
            let codes = [
                _mm256_unpacklo_epi64(top[0], bottom[0]),
                _mm256_unpackhi_epi64(top[0], bottom[0]),
                _mm256_unpacklo_epi64(top[1], bottom[1]),
            ];
            let zero = _mm256_setzero_si256();
            let alphas = [_mm256_unpackhi_epi8(top[1], zero), _mm256_unpackhi_epi8(bottom[1], zero)];
            SortedBytes { codes, alpha: self.average(alphas, self.column_weights(), self.row_weights()) }
        }

        /// Filters both halves. The tables fill the registers, so one channel of one half goes through them at a time.
        fn curved_bytes(self, curve: &Curve) -> [[__m256; 4]; 2] {
            let halves = [self, Self { first_lane: HALF_WIDTH, ..self }];
            let [low, high] = each!(half in 2 => halves[half].sorted_bytes());
            // The loop replaces each channel's codes with their average.
            let mut values = [low.codes[0], high.codes[0], low.codes[1], high.codes[1], low.codes[2], high.codes[2]];
            let weights = each!(half in 2 => halves[half].weights());

            let mut index = 0;
            while let Some(value) = values.get_mut(index) {
                let rows = self.evaluate(curve, *value);
                let taps = each!(tap in 4 => {
                    let left = _mm256_and_si256(rows[tap / 2], _mm256_set1_epi32(0xffff));
                    let right = _mm256_srli_epi32::<16>(rows[tap / 2]);
                    [left, right][tap % 2]
                });
                let taps = each!(tap in 4 => _mm256_cvtepi32_ps(taps[tap]));
                *value = _mm256_castps_si256(self.weigh(taps, weights[index % 2]));
                // Hiding the counter keeps the loop from being unrolled.
                index = opaque(index as u64 + 1) as usize;
            }

            let alphas = [low.alpha, high.alpha];
            each!(half in 2 => each!(channel in 4 => {
                if channel < 3 { _mm256_castsi256_ps(values[2 * channel + half]) } else { alphas[half] }
            }))
        }
    }
}

// The filters for floats.
impl Half<'_> {
    kernels! {
        /// Filters both halves of RGBA16F where [`is_grid`] holds: each texel of the 5x5 is widened once for all lanes.
        fn grid_of_four_halves(self, pitch: usize) -> [[__m256; 4]; 2] {
            let corner = self.address(0, 0);
            let weights = self.weights();
            each!(half in 2 => {
                let [upper, lower] = each!(y in 2 => {
                    // The left and the right texels of a row's first two pixels, and those of its last two.
                    let [above, below] = each!(i in 2 => {
                        let row = corner.add((2 * half + y + i) * pitch);
                        each!(x in 4 => {
                            _mm256_cvtph_ps(_mm_loadu_si128(row.add(FOUR_HALVES_BYTES as usize * x).cast()))
                        })
                    });
                    let taps = each!(i in 2 => [above[2 * i], above[2 * i + 1], below[2 * i], below[2 * i + 1]]);
                    self.regroup(each!(i in 2 => self.weigh(taps[i], weights)))
                });
                self.to_channels([upper[0], upper[1], lower[0], lower[1]])
            })
        }

        /// Filters four float channels of `BITS` bits. A register holds one texel of the same lane of both quads.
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
                let lane_weights = each!(tap in 4 => {
                    _mm256_permutevar_ps(weights[tap], _mm256_set1_epi32(lane as i32))
                });
                self.weigh(each!(tap in 4 => rows[tap / 2][tap % 2]), lane_weights)
            }))
        }

        /// Compares D32 texels with the reference, and filters the outcomes.
        fn compared[const PREDICATE: i32](self, reference: __m256i) -> [__m256; 4] {
            let references = [_mm256_unpacklo_epi32(reference, reference), _mm256_unpackhi_epi32(reference, reference)];
            let passes = each!(row in 2 => {
                let [front, back] = each!(part in 2 => {
                    let depths = _mm256_castsi256_ps(self.pairs(row, part));
                    _mm256_cmp_ps::<PREDICATE>(_mm256_castsi256_ps(references[part]), depths)
                });
                _mm256_packs_epi32(_mm256_castps_si256(front), _mm256_castps_si256(back))
            });
            // A texel that passes is minus one, so the columns' weights are negated.
            let columns = _mm256_sub_epi16(_mm256_setzero_si256(), self.column_weights());
            [self.average(passes, columns, self.row_weights()); 4]
        }
    }
}
