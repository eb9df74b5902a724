//! A scalar `f64` sampler, written from the specification's Sampling chapter. It shares no code with the driver.
//!
//! The specification fixes a result only up to the precision that a device advertises, so the reference gives
//! [`Bounds`]: the range of exact results over every coordinate and LOD within that precision.

mod cube;
mod filter;
mod format;
mod lod;
mod texture;

pub use filter::cubic_weights;
pub use format::{Layout, Numeric, uncompressed_formats};
pub use texture::{Texture, View, compare};

use ash::vk;

use crate::client::SamplerState;

pub type Texel = [f64; 4];

/// The least and the greatest permitted value of each component.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub low: Texel,
    pub high: Texel,
}

impl Bounds {
    pub fn exactly(texel: Texel) -> Self {
        Self { low: texel, high: texel }
    }

    pub fn contains(&self, texel: Texel, slack: f64) -> bool {
        (0..4).all(|component| (self.low[component] - slack..=self.high[component] + slack).contains(&texel[component]))
    }

    /// The bounds that hold all of `candidates`, or `None` if any of them is open.
    fn union(candidates: impl IntoIterator<Item = Option<Self>>) -> Option<Self> {
        let join = |all: Self, next: Self| Self {
            low: zip(all.low, next.low, f64::min),
            high: zip(all.high, next.high, f64::max),
        };
        candidates.into_iter().reduce(|all, next| Some(join(all?, next?)))?
    }
}

/// Combines two texels, component by component.
fn zip(first: Texel, second: Texel, combine: impl Fn(f64, f64) -> f64) -> Texel {
    std::array::from_fn(|component| combine(first[component], second[component]))
}

/// The values within `error` of `value` at which a result can be extreme: the two ends, and the place between them
/// where the choice of texels, levels or filter changes, which is always a multiple of one half.
fn candidates(value: f64, error: f64) -> impl Iterator<Item = f64> + Clone {
    let step = (2.0 * value).round() / 2.0;
    let at_step = [step - 1e-9, step, step + 1e-9].into_iter().filter(move |_| (step - value).abs() <= error);
    [value - error, value + error].into_iter().chain(at_step)
}

/// Where the LOD comes from.
#[derive(Clone, Copy, Debug)]
pub enum Lod {
    Explicit(f64),
    Derivatives { dx: [f64; 3], dy: [f64; 3], bias: f64 },
}

/// The operands of an image instruction.
#[derive(Clone, Copy, Debug)]
pub struct Operands {
    /// The coordinates, followed by the array layer.
    pub position: [f64; 4],
    pub offset: [i32; 3],
    pub reference: f64,
}

/// A sampler on a view of a texture.
pub struct Reference<'a> {
    pub texture: &'a Texture,
    pub view: View,
    pub state: SamplerState,
    pub limits: &'a vk::PhysicalDeviceLimits,
}

impl Reference<'_> {
    /// The bounds of an isotropic sample, or `None` where the specification leaves the result open.
    pub fn sample(&self, operands: &Operands, lod: Lod) -> Option<Bounds> {
        // One step of `mipmapPrecisionBits` for computing the LOD, and one for quantising its fraction.
        let error = 2.0 * 0.5f64.powi(self.limits.mipmap_precision_bits as i32);
        Bounds::union(candidates(self.biased_lod(operands, lod), error).map(|lod| {
            let (filter, levels) = self.select_levels(lod);
            let mut lows = Vec::new();
            let mut highs = Vec::new();
            for (level, weight) in levels {
                let bounds = self.over_precision(operands, level, |site| self.filter(site, filter))?;
                lows.push((weight, bounds.low));
                highs.push((weight, bounds.high));
            }
            // Every way of combining levels is monotonic, so it maps bounds to bounds.
            let [low, high] = [lows, highs].map(|levels| self.view.swizzle(self.reduce(&levels)));
            Some(Bounds { low, high })
        }))
    }

    /// The bounds of a gather from the view's base level.
    pub fn gather(&self, operands: &Operands, component: usize) -> Option<Bounds> {
        self.over_precision(operands, self.view.base_level, |site| self.gather_footprint(site, component))
    }
}
