//! What an address loop knows at compile time: one type for its filter, and one for its address rule.

use crate::sampler::address_mode::{AddressRule, CommonRule};
use crate::sampler::footprint::{FourTaps, OneTap, Taps};

/// The filter that an address loop is for.
pub trait FilterKind {
    type Taps: Taps;
    /// Two for planes and cubes, and three for volumes.
    const AXES: usize;
    /// Whether each lane has a mip level of its own. Otherwise all read the first.
    const HAS_LEVELS: bool = false;
    /// Whether each lane has anisotropic probes. Then it has levels too.
    const HAS_PROBES: bool = false;
}

pub struct Nearest2d;

impl FilterKind for Nearest2d {
    type Taps = OneTap;
    const AXES: usize = 2;
}

pub struct Nearest2dMipmapped;

impl FilterKind for Nearest2dMipmapped {
    type Taps = OneTap;
    const AXES: usize = 2;
    const HAS_LEVELS: bool = true;
}

/// It serves volumes with one level too.
pub struct Nearest3dMipmapped;

impl FilterKind for Nearest3dMipmapped {
    type Taps = OneTap;
    const AXES: usize = 3;
    const HAS_LEVELS: bool = true;
}

pub struct Linear2d;

impl FilterKind for Linear2d {
    type Taps = FourTaps;
    const AXES: usize = 2;
}

pub struct Linear2dMipmapped;

impl FilterKind for Linear2dMipmapped {
    type Taps = FourTaps;
    const AXES: usize = 2;
    const HAS_LEVELS: bool = true;
}

pub struct Linear2dAnisotropic;

impl FilterKind for Linear2dAnisotropic {
    type Taps = FourTaps;
    const AXES: usize = 2;
    const HAS_LEVELS: bool = true;
    const HAS_PROBES: bool = true;
}

pub struct Linear3d;

impl FilterKind for Linear3d {
    type Taps = FourTaps;
    const AXES: usize = 3;
}

pub struct Linear3dMipmapped;

impl FilterKind for Linear3dMipmapped {
    type Taps = FourTaps;
    const AXES: usize = 3;
    const HAS_LEVELS: bool = true;
}

pub struct Linear3dAnisotropic;

impl FilterKind for Linear3dAnisotropic {
    type Taps = FourTaps;
    const AXES: usize = 3;
    const HAS_LEVELS: bool = true;
    const HAS_PROBES: bool = true;
}

/// The address rule that an address loop is for.
pub trait RuleKind {
    /// The rule of every axis, or `None` if the loop takes the rules and the texel offsets as they come.
    const COMMON: Option<CommonRule>;
    /// Whether a loop for a common rule has a texel offset, which is then the same in all lanes.
    const HAS_UNIFORM_OFFSET: bool = false;

    const IS_ANY: bool = Self::COMMON.is_none();
    const RULE: Option<AddressRule> = match Self::COMMON {
        Some(common) => Some(common.rule()),
        None => None,
    };
}

pub struct Repeat;

impl RuleKind for Repeat {
    const COMMON: Option<CommonRule> = Some(CommonRule::Repeat);
}

pub struct Clamp;

impl RuleKind for Clamp {
    const COMMON: Option<CommonRule> = Some(CommonRule::Clamp);
}

pub struct ClampWithOffset;

impl RuleKind for ClampWithOffset {
    const COMMON: Option<CommonRule> = Some(CommonRule::Clamp);
    const HAS_UNIFORM_OFFSET: bool = true;
}

pub struct Mirror;

impl RuleKind for Mirror {
    const COMMON: Option<CommonRule> = Some(CommonRule::Mirror);
}

pub struct Seamless;

impl RuleKind for Seamless {
    const COMMON: Option<CommonRule> = Some(CommonRule::Seamless);
}

pub struct Border;

impl RuleKind for Border {
    const COMMON: Option<CommonRule> = Some(CommonRule::Border);
}

pub struct BorderWithOffset;

impl RuleKind for BorderWithOffset {
    const COMMON: Option<CommonRule> = Some(CommonRule::Border);
    const HAS_UNIFORM_OFFSET: bool = true;
}

/// Any rule on each axis, with or without texel offsets.
pub struct AnyRule;

impl RuleKind for AnyRule {
    const COMMON: Option<CommonRule> = None;
}
