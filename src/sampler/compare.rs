//! Depth comparison.

use vulkanalia_sys as vk;

use crate::simd::{DepthOrder, Divisor, Simd, each};

/// The depth comparison of a sampler, on one format.
#[derive(Clone, Copy)]
pub struct Comparison {
    /// A `VkCompareOp`.
    pub op: u32,
    /// For a normalised format, what turns a code into a depth.
    pub divisor: Option<Divisor>,
}

/// What one group's texels are compared with, if they are.
#[derive(Clone, Copy)]
pub struct DepthTest<S: Simd> {
    pub comparison: Option<Comparison>,
    pub reference: S::V,
}

impl Comparison {
    /// The test, if it is one of order on the texels as they are.
    #[inline(always)]
    pub fn order(self) -> Option<DepthOrder> {
        match vk::CompareOp::from_raw(self.op as i32) {
            _ if self.divisor.is_some() => None,
            vk::CompareOp::LESS => Some(DepthOrder::Less),
            vk::CompareOp::LESS_OR_EQUAL => Some(DepthOrder::LessOrEqual),
            vk::CompareOp::GREATER => Some(DepthOrder::Greater),
            vk::CompareOp::GREATER_OR_EQUAL => Some(DepthOrder::GreaterOrEqual),
            _ => None,
        }
    }

    /// For each of four texels its weight, or zero where it fails.
    #[inline(always)]
    pub fn apply<S: Simd>(self, s: S, mut reference: S::V, mut depths: [S::V; 4], weights: [S::V; 4]) -> [S::V; 4] {
        if let Some(divisor) = self.divisor {
            reference = s.saturate(reference);
            depths = each!(tap in 4 => s.divide_by(depths[tap], divisor));
        }
        match vk::CompareOp::from_raw(self.op as i32) {
            vk::CompareOp::LESS => each!(tap in 4 => s.and(s.flt(reference, depths[tap]), weights[tap])),
            vk::CompareOp::EQUAL => each!(tap in 4 => s.and(s.feq(reference, depths[tap]), weights[tap])),
            vk::CompareOp::LESS_OR_EQUAL => each!(tap in 4 => s.and(s.fle(reference, depths[tap]), weights[tap])),
            vk::CompareOp::GREATER => each!(tap in 4 => s.and(s.flt(depths[tap], reference), weights[tap])),
            vk::CompareOp::NOT_EQUAL => each!(tap in 4 => s.and(s.fne(reference, depths[tap]), weights[tap])),
            vk::CompareOp::GREATER_OR_EQUAL => each!(tap in 4 => s.and(s.fle(depths[tap], reference), weights[tap])),
            vk::CompareOp::ALWAYS => weights,
            _ => [s.int(0); 4],
        }
    }

    /// One where a single texel passes and zero where it fails, as all four values of a texel.
    #[inline(always)]
    pub fn apply_to_one<S: Simd>(self, s: S, reference: S::V, depth: S::V) -> [S::V; 4] {
        self.apply(s, reference, [depth; 4], [s.float(1.0); 4])
    }
}
