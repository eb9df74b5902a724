//! The address modes: from a coordinate to texels along one axis.

use super::state::{AddressMode, Filter, Reduction, SamplerState};
use super::texture::Levels;
use super::{Action, Operation};
use crate::simd::{Simd, each};

/// Coordinates beyond this many 256ths of a texel all address the same edge.
const FAR: f32 = 1_073_741_824.0;

/// Wraps an index. Unless `far`, an index of the repeating modes is at most one texel outside its period.
#[inline(always)]
pub fn wrap<S: Simd>(s: S, mode: AddressMode, mut index: S::V, size: S::V, far: bool) -> S::V {
    let last = s.sub(size, s.int(1));
    let period = if mode == AddressMode::Repeat { size } else { s.add(size, size) };
    if far && matches!(mode, AddressMode::Repeat | AddressMode::MirroredRepeat) {
        let periods = s.floor(s.fdiv(s.to_float(index), s.to_float(period)));
        index = s.sub(index, s.mul(s.to_int(periods), period));
    }
    let mirrored = s.xor(index, s.sar_by(index, 31));
    let wrapped = match mode {
        AddressMode::Repeat => s.and_not(index, s.eq(index, size)),
        AddressMode::MirroredRepeat => s.smax(s.smin(mirrored, s.sub(s.add(size, last), mirrored)), s.int(0)),
        AddressMode::ClampToEdge | AddressMode::ClampToBorder => s.smax(index, s.int(0)),
        AddressMode::MirrorClampToEdge => mirrored,
    };
    s.umin(wrapped, last)
}

/// How an axis turns a coordinate into a texel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rule {
    pub mode: AddressMode,
    is_seamless: bool,
    /// Whether the coordinate is mirrored and clamped before the texels are picked, which for a linear average is the
    /// same as doing it to each texel. Then no footprint is at an edge.
    folds: bool,
}

impl Rule {
    /// The rules that have address loops of their own.
    pub const COMMON: [Self; 5] = [
        Self { mode: AddressMode::Repeat, is_seamless: false, folds: false },
        Self { mode: AddressMode::ClampToEdge, is_seamless: false, folds: true },
        Self { mode: AddressMode::MirroredRepeat, is_seamless: false, folds: true },
        Self { mode: AddressMode::ClampToEdge, is_seamless: true, folds: false },
        Self { mode: AddressMode::ClampToBorder, is_seamless: false, folds: false },
    ];

    #[inline(always)]
    pub fn has_border(self) -> bool {
        self.mode == AddressMode::ClampToBorder
    }

    pub fn new(mode: AddressMode, operation: Operation, state: &SamplerState, is_seamless: bool) -> Self {
        let is_linear =
            operation.action == Action::Sample && [state.mag_filter, state.min_filter] == [Filter::Linear; 2];
        let can_fold = match mode {
            AddressMode::ClampToEdge => true,
            AddressMode::MirroredRepeat | AddressMode::MirrorClampToEdge => is_linear && !operation.has_offset,
            AddressMode::Repeat | AddressMode::ClampToBorder => false,
        };
        let is_nearest = [state.mag_filter, state.min_filter] == [Filter::Nearest; 2];
        let folds = can_fold && (is_linear || is_nearest) && state.reduction == Reduction::Average && !is_seamless;
        Self { mode: if is_seamless { AddressMode::ClampToEdge } else { mode }, is_seamless, folds }
    }
}

/// An axis of each lane's level.
#[derive(Clone, Copy)]
pub struct Extent<S: Simd> {
    /// The index of the last texel.
    pub last: S::V,
    /// The index of the last texel that has one after it. The compiler would derive it anew for each footprint.
    pub last_pair: S::V,
    /// Turns a coordinate into 256ths of a texel.
    scale: S::V,
}

impl<S: Simd> Extent<S> {
    #[inline(always)]
    pub fn new(s: S, levels: &Levels, axis: usize, level: S::V) -> Self {
        let [size, scale] = each!(k in 2 => s.shuffle(s.load(&[&levels.size, &levels.scale][k][axis].0), level));
        Self { last: s.sub(size, s.int(1)), last_pair: s.sub(size, s.int(2)), scale }
    }
}

/// Texel offsets are cut to this, far beyond the limits, so that positions stay exact as floats.
const FARTHEST_OFFSET: i32 = 1 << 14;

/// The first of two texels that both lie in the level, for a position in 256ths, and the weight of the second.
#[inline(always)]
fn fold<S: Simd>(s: S, position: S::V, last: S::V, offset: Option<S::V>) -> (S::V, S::V) {
    // Moving the bounds by the offset, instead of the position, is work that a loop does only once.
    let mut first_centre = s.int(128);
    if let Some(offset) = offset {
        first_centre =
            s.sub(first_centre, s.shl_by(s.sclamp(offset, s.signed(-FARTHEST_OFFSET), s.signed(FARTHEST_OFFSET)), 8));
    }
    let [low, high] = [s.to_float(first_centre), s.to_float(s.add(first_centre, s.shl_by(last, 8)))];
    let distance = s.sub(s.round_to_int(s.fclamp(position, low, high)), first_centre);
    let start = s.umin(s.shr_by(distance, 8), s.sub(last, s.int(1)));
    (start, s.sub(distance, s.shl_by(start, 8)))
}

/// The first texel along an axis, before wrapping, and the weight of the second in 256ths.
#[inline(always)]
pub fn locate<S: Simd, const TAPS: usize>(
    s: S,
    rule: Rule,
    coordinate: S::V,
    Extent { last, scale, .. }: Extent<S>,
    offset: Option<S::V>,
) -> (S::V, S::V) {
    // Taking whole periods off first keeps the fraction of large coordinates.
    let scaled = if rule.mode == AddressMode::Repeat {
        let fraction = s.fract(coordinate);
        s.fmul(if TAPS == 1 { s.fmin(fraction, s.float(1.0 - f32::EPSILON / 2.0)) } else { fraction }, scale)
    } else if rule.mode == AddressMode::MirroredRepeat {
        let half = s.fmul(coordinate, s.float(0.5));
        if rule.folds {
            return fold(s, s.fmul(s.fabs(s.fnma(s.round(half), s.float(2.0), coordinate)), scale), last, None);
        }
        s.fmul(s.fnma(s.floor(half), s.float(2.0), coordinate), scale)
    } else if rule.is_seamless {
        s.fmul(s.saturate(coordinate), scale)
    } else {
        let mirrors = rule.folds && rule.mode == AddressMode::MirrorClampToEdge;
        let scaled = s.fmul(if mirrors { s.fabs(coordinate) } else { coordinate }, scale);
        if rule.folds && TAPS > 1 {
            return fold(s, scaled, last, offset);
        }
        s.fclamp(scaled, s.float(-FAR), s.float(FAR))
    };
    let mut fixed = match (TAPS, rule.mode) {
        // The position is not negative, so cutting it rounds it down.
        (1, AddressMode::Repeat) => s.to_int(scaled),
        (1, _) => s.to_int(s.floor(scaled)),
        _ => s.sub(s.round_to_int(scaled), s.int(128)),
    };
    if let Some(offset) = offset {
        fixed = s.add(fixed, s.shl_by(offset, 8));
    }
    if rule.folds {
        fixed = s.sclamp(fixed, s.int(0), s.shl_by(last, 8));
    }
    (s.sar_by(fixed, 8), s.field(fixed, 0, 8))
}
