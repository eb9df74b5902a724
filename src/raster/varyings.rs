//! The layout of a shaded vertex: a slot of four words for each location that something reads.

use crate::shader::ir::{Builder, Call, StageOp, Value};
use crate::shader::{Outputs, location};
use crate::simd::{Alu, Primitives};

pub type Slot = [u32; 4];

#[derive(Clone, Debug, Default)]
pub struct Varyings {
    /// The location in each slot.
    locations: Vec<u8>,
    /// For each slot, the components that are interpolated without perspective.
    pub linear: Vec<u8>,
    /// A bit for each distance that the shader writes.
    pub clip_distances: u8,
    pub cull_distances: u8,
}

impl Varyings {
    /// The position takes the first slot.
    pub fn with_position() -> Self {
        let mut varyings = Self::default();
        varyings.claim(location::POSITION);
        varyings
    }

    pub fn stride(&self) -> usize {
        self.locations.len()
    }

    pub fn slot(&self, location: u8) -> Option<usize> {
        self.locations.iter().position(|&known| known == location)
    }

    pub fn claim(&mut self, location: u8) -> u8 {
        self.slot(location).unwrap_or_else(|| {
            self.locations.push(location);
            self.linear.push(0);
            self.locations.len() - 1
        }) as u8
    }

    /// Adds the built-ins that the rasteriser reads.
    pub fn claim_built_ins(&mut self, outputs: &Outputs) {
        let written = |location: u8| {
            (0..4).fold(0, |bits, k| bits | u8::from(outputs.0[usize::from(location)][k].is_some()) << k)
        };
        self.clip_distances |= written(location::CLIP_DISTANCES) | written(location::CLIP_DISTANCES + 1) << 4;
        self.cull_distances |= written(location::CULL_DISTANCES) | written(location::CULL_DISTANCES + 1) << 4;
        for location in (location::CLIP_DISTANCES..=location::PRIMITIVE).filter(|&location| written(location) != 0) {
            self.claim(location);
        }
    }

    pub fn write(&self, b: &Builder, outputs: &Outputs) {
        for (slot, &location) in self.locations.iter().enumerate() {
            let is_point_size = |component| location == location::PRIMITIVE && component == 0;
            let default = |component| if is_point_size(component) { b.float(1.0) } else { b.int(0) };
            let words: [Value; 4] = std::array::from_fn(|k| outputs.0[usize::from(location)][k].unwrap_or(default(k)));
            b.call(Call::Stage(StageOp::VertexOutput { location: slot as u8 }), &words, 0);
        }
    }
}

/// The values that [`StageOp::LaneInput`] gives.
pub mod lane {
    pub const VERTEX: u8 = 0;
    /// Also a geometry shader's invocation.
    pub const INSTANCE: u8 = 1;
    pub const PRIMITIVE_ID: u8 = 2;
    /// Of the pixel's corner, as floats.
    pub const X: u8 = 3;
    pub const Y: u8 = 4;
    pub const IS_FRONT: u8 = 5;
    pub const COVERAGE: u8 = 6;
    pub const SAMPLE: u8 = 7;
    pub const LAYER: u8 = 8;
}

pub fn lane_input(b: &Builder, input: u8) -> Value {
    b.call(Call::Stage(StageOp::LaneInput(input)), &[], 1)[0]
}
