//! The address modes: from a coordinate to texels along one axis.
//!
//! [`locate`] turns a coordinate into an index, which may lie outside the level, and [`wrap`] brings it inside.
//!
//! The fused kernel skips [`wrap`] for an index that is inside the level, so a mode must leave such an index as it is.
//! `docs/sampling.md` says how to add one.

use super::fixed_point;
use super::footprint::Taps;
use super::mip_levels::Extent;
use crate::simd::Simd;

/// A `VkSamplerAddressMode`. A descriptor has three bits for it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum AddressMode {
    #[default]
    Repeat,
    MirroredRepeat,
    ClampToEdge,
    ClampToBorder,
    MirrorClampToEdge,
}

impl AddressMode {
    /// In the order of the variants, which is that of Vulkan's values.
    pub const ALL: [Self; 5] =
        [Self::Repeat, Self::MirroredRepeat, Self::ClampToEdge, Self::ClampToBorder, Self::MirrorClampToEdge];

    /// Whether some texels read as the border colour.
    #[inline(always)]
    pub fn has_border(self) -> bool {
        match self {
            Self::ClampToBorder => true,
            Self::Repeat | Self::MirroredRepeat | Self::ClampToEdge | Self::MirrorClampToEdge => false,
        }
    }

    #[inline(always)]
    fn is_periodic(self) -> bool {
        match self {
            Self::Repeat | Self::MirroredRepeat => true,
            Self::ClampToEdge | Self::ClampToBorder | Self::MirrorClampToEdge => false,
        }
    }
}

/// The specification's wrapping operation: from any index to that of a texel in a level of `size` texels.
///
/// Unless `may_be_far`, an index of the repeating modes is at most one texel outside its period.
#[inline(always)]
pub fn wrap<S: Simd>(s: S, mode: AddressMode, mut index: S::V, size: S::V, may_be_far: bool) -> S::V {
    let last = s.sub(size, s.int(1));
    let period = match mode {
        AddressMode::Repeat => size,
        // Only the first of these uses it.
        AddressMode::MirroredRepeat
        | AddressMode::ClampToEdge
        | AddressMode::ClampToBorder
        | AddressMode::MirrorClampToEdge => s.add(size, size),
    };
    if may_be_far && mode.is_periodic() {
        let periods = s.floor(s.fdiv(s.to_float(index), s.to_float(period)));
        index = s.sub(index, s.mul(s.to_int(periods), period));
    }

    // The specification's `mirror`: -1 becomes 0, -2 becomes 1, and so on.
    let mirrored = s.xor(index, s.sar_by(index, 31));
    let wrapped = match mode {
        // One past the end becomes zero here, and -1 becomes the last texel below.
        AddressMode::Repeat => s.and_not(index, s.eq(index, size)),
        AddressMode::MirroredRepeat => {
            let backwards = s.sub(s.add(size, last), mirrored);
            s.smax(s.smin(mirrored, backwards), s.int(0))
        }
        // The border's colour replaces the texel after it is read.
        AddressMode::ClampToEdge | AddressMode::ClampToBorder => s.smax(index, s.int(0)),
        AddressMode::MirrorClampToEdge => mirrored,
    };

    // Whatever the mode gave, no index leaves the level.
    s.umin(wrapped, last)
}

/// What decides, beside the address mode, how an axis is addressed.
#[derive(Clone, Copy)]
pub struct Filtering {
    /// Whether every lane takes a linear filter. A gather does not count.
    pub is_linear: bool,
    /// Whether every lane takes the nearest filter.
    pub is_nearest: bool,
    /// Whether the reduction is the weighted average.
    pub averages: bool,
    pub has_offset: bool,
    pub is_seamless: bool,
}

/// How an axis turns a coordinate into a texel: an address mode, and the shortcuts that the filter allows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AddressRule {
    pub mode: AddressMode,
    /// Whether this is an axis of a cube's face, and texels beyond its edge come from the next face.
    is_seamless: bool,
    /// Whether the coordinate is mirrored and clamped before the texels are picked, which for a linear average is the
    /// same as doing it to each texel. Then no footprint is at an edge.
    wraps_coordinate: bool,
}

impl AddressRule {
    pub fn new(mode: AddressMode, filtering: Filtering) -> Self {
        let Filtering { is_linear, is_nearest, averages, has_offset, is_seamless } = filtering;
        if is_seamless {
            return CommonRule::Seamless.rule();
        }
        let can_wrap_coordinate = match mode {
            AddressMode::ClampToEdge => is_linear || is_nearest,
            AddressMode::MirroredRepeat | AddressMode::MirrorClampToEdge => is_linear && !has_offset,
            AddressMode::Repeat | AddressMode::ClampToBorder => false,
        };
        Self { mode, is_seamless: false, wraps_coordinate: can_wrap_coordinate && averages }
    }

    #[inline(always)]
    pub fn has_border(self) -> bool {
        self.mode.has_border()
    }
}

/// The rules for which the fused kernel has address loops of their own. It serves the others with a slower loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CommonRule {
    Repeat,
    Clamp,
    Mirror,
    Seamless,
    Border,
}

impl CommonRule {
    const ALL: [Self; 5] = [Self::Repeat, Self::Clamp, Self::Mirror, Self::Seamless, Self::Border];

    /// The common rule that all these axes have, if there is one.
    pub fn shared_by(axes: &[AddressRule]) -> Option<Self> {
        Self::ALL.into_iter().find(|common| axes.iter().all(|rule| *rule == common.rule()))
    }

    pub const fn rule(self) -> AddressRule {
        match self {
            Self::Repeat => AddressRule { mode: AddressMode::Repeat, is_seamless: false, wraps_coordinate: false },
            Self::Clamp => AddressRule { mode: AddressMode::ClampToEdge, is_seamless: false, wraps_coordinate: true },
            Self::Mirror => {
                AddressRule { mode: AddressMode::MirroredRepeat, is_seamless: false, wraps_coordinate: true }
            }
            Self::Seamless => {
                AddressRule { mode: AddressMode::ClampToEdge, is_seamless: true, wraps_coordinate: false }
            }
            Self::Border => {
                AddressRule { mode: AddressMode::ClampToBorder, is_seamless: false, wraps_coordinate: false }
            }
        }
    }
}

/// Where a footprint lies along one axis.
pub struct Position<S: Simd> {
    /// The index of its first texel, before wrapping.
    pub index: S::V,
    /// The weight of its second texel, from 0 to 256.
    pub fraction: S::V,
}

/// Coordinates beyond this many 256ths of a texel all address the same edge.
const FARTHEST_POSITION: f32 = 1_073_741_824.0;
/// Texel offsets are cut to this, far beyond the limits, so that positions stay exact as floats.
const FARTHEST_OFFSET: i32 = 1 << 14;
/// The largest float below one.
const ALMOST_ONE: f32 = 1.0 - f32::EPSILON / 2.0;

/// Finds the footprint for a coordinate and a texel offset.
///
/// The repeating modes take whole periods off first, which keeps the fraction of large coordinates.
#[inline(always)]
pub fn locate<S: Simd, T: Taps>(
    s: S,
    rule: AddressRule,
    coordinate: S::V,
    Extent { last, scale, .. }: Extent<S>,
    offset: Option<S::V>,
) -> Position<S> {
    let scaled = match rule.mode {
        AddressMode::Repeat => {
            let fraction = s.fract(coordinate);
            s.fmul(if T::IS_SINGLE { s.fmin(fraction, s.float(ALMOST_ONE)) } else { fraction }, scale)
        }
        AddressMode::MirroredRepeat => {
            let periods = s.fmul(coordinate, s.float(0.5));
            if rule.wraps_coordinate {
                let mirrored = s.fabs(s.fnma(s.round(periods), s.float(2.0), coordinate));
                return clamp_between_centres(s, s.fmul(mirrored, scale), last, None);
            }
            s.fmul(s.fnma(s.floor(periods), s.float(2.0), coordinate), scale)
        }
        AddressMode::ClampToEdge | AddressMode::ClampToBorder | AddressMode::MirrorClampToEdge => {
            if rule.is_seamless {
                s.fmul(s.saturate(coordinate), scale)
            } else {
                let mirrors = rule.wraps_coordinate && rule.mode == AddressMode::MirrorClampToEdge;
                let scaled = s.fmul(if mirrors { s.fabs(coordinate) } else { coordinate }, scale);
                if rule.wraps_coordinate && !T::IS_SINGLE {
                    return clamp_between_centres(s, scaled, last, offset);
                }
                s.fclamp(scaled, s.float(-FARTHEST_POSITION), s.float(FARTHEST_POSITION))
            }
        }
    };

    let mut fixed = if !T::IS_SINGLE {
        // A pair of texels starts half a texel before the coordinate.
        s.sub(s.round_to_int(scaled), s.int(fixed_point::HALF))
    } else {
        match rule.mode {
            // The position is not negative, so cutting it rounds it down.
            AddressMode::Repeat => s.to_int(scaled),
            AddressMode::MirroredRepeat
            | AddressMode::ClampToEdge
            | AddressMode::ClampToBorder
            | AddressMode::MirrorClampToEdge => s.to_int(s.floor(scaled)),
        }
    };
    if let Some(offset) = offset {
        fixed = s.add(fixed, fixed_point::from_whole(s, offset));
    }
    if rule.wraps_coordinate {
        fixed = s.sclamp(fixed, s.int(0), fixed_point::from_whole(s, last));
    }
    Position { index: s.sar_by(fixed, fixed_point::FRACTION_BITS), fraction: fixed_point::fraction(s, fixed) }
}

/// Clamps a position, a float in 256ths, between the centres of the first and the last texel. So both texels of the
/// pair lie in the level.
#[inline(always)]
fn clamp_between_centres<S: Simd>(s: S, position: S::V, last: S::V, offset: Option<S::V>) -> Position<S> {
    // Moving the bounds by the offset, instead of the position, is work that a loop does only once.
    let mut first_centre = s.int(fixed_point::HALF);
    if let Some(offset) = offset {
        let offset = s.sclamp(offset, s.signed(-FARTHEST_OFFSET), s.signed(FARTHEST_OFFSET));
        first_centre = s.sub(first_centre, fixed_point::from_whole(s, offset));
    }
    let low = s.to_float(first_centre);
    let high = s.to_float(s.add(first_centre, fixed_point::from_whole(s, last)));

    let distance = s.sub(s.round_to_int(s.fclamp(position, low, high)), first_centre);
    let index = s.umin(fixed_point::whole(s, distance), s.sub(last, s.int(1)));
    Position { index, fraction: s.sub(distance, fixed_point::from_whole(s, index)) }
}
