//! "Scale Factor Operation, LOD Operation and Image Level(s) Selection".

use ash::vk;

use super::{Lod, Operands, Reference, cube};

impl Reference<'_> {
    /// The LOD before the sampler's clamp, which the specification calls lambda prime.
    pub(super) fn biased_lod(&self, operands: &Operands, lod: Lod) -> f64 {
        let (base, bias) = match lod {
            Lod::Explicit(lod) => (lod, 0.0),
            Lod::Derivatives { dx, dy, bias } => {
                (self.scale_factor(operands, dx).max(self.scale_factor(operands, dy)).log2(), bias)
            }
        };
        let limit = f64::from(self.limits.max_sampler_lod_bias);
        base + (f64::from(self.state.bias) + bias).clamp(-limit, limit)
    }

    /// Texelite takes the Euclidean length, which is the middle of the permitted range.
    fn scale_factor(&self, operands: &Operands, mut derivative: [f64; 3]) -> f64 {
        if self.texture.spec.is_cube() {
            let [x, y, z, _] = operands.position;
            derivative = cube::face_derivative([x, y, z], derivative);
        }
        let size = self.texture.spec.level_size(self.view.base_level);
        (0..self.texture.dimensions())
            .map(|axis| (derivative[axis] * f64::from(size[axis])).powi(2))
            .sum::<f64>()
            .sqrt()
    }

    /// The filter, and the levels with their weights, none of which is zero.
    pub(super) fn select_levels(&self, biased_lod: f64) -> (vk::Filter, Vec<(u32, f64)>) {
        let lod = biased_lod.clamp(self.state.min_lod.into(), self.state.max_lod.into());
        let filter = if lod <= 0.0 { self.state.mag } else { self.state.min };
        let last = f64::from(self.view.levels - 1);
        let level = (f64::from(self.view.base_level) + lod.clamp(0.0, last)).max(self.view.min_lod.into());
        let mut levels = match self.state.mipmap {
            vk::SamplerMipmapMode::NEAREST => vec![((level + 0.5).ceil() as u32 - 1, 1.0)],
            _ => vec![(level as u32, 1.0 - level.fract()), (level as u32 + 1, level.fract())],
        };
        levels.retain(|&(_, weight)| weight != 0.0);
        (filter, levels)
    }
}
