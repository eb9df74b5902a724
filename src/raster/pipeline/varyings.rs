//! The layout of a shaded vertex: a slot of four words for each location that something reads.

use super::stage_calls::call;
use crate::shader::ir::{Builder, StageOp, Value};
use crate::shader::{Outputs, location};
use crate::simd::{Alu, Primitives};

/// The four components of one location of a vertex.
pub type Slot = [u32; 4];

/// The components of a position and of a colour.
pub mod component {
    /// Of `location::POSITION`, after x and y.
    pub const Z: usize = 2;
    pub const W: usize = 3;

    /// Of a colour.
    pub const ALPHA: usize = 3;
}

/// A bit for each component of a location that a shader writes.
fn written_components(outputs: &Outputs, location: u8) -> u8 {
    let mut written = 0;
    for (component, value) in outputs.at(location).iter().enumerate() {
        written |= u8::from(value.is_some()) << component;
    }
    written
}

/// The same for clip or cull distances, which take two locations.
fn written_distances(outputs: &Outputs, first_location: u8) -> u8 {
    written_components(outputs, first_location) | written_components(outputs, first_location + 1) << 4
}

/// The locations that one stage passes to the next, and the slot of each.
#[derive(Clone, Debug, Default)]
pub struct Varyings {
    /// The location in each slot.
    locations: Vec<u8>,
    /// For each slot, a bit for each component that is interpolated without perspective.
    pub no_perspective: Vec<u8>,
    /// A bit for each clip distance that the shader writes.
    pub clip_distances: u8,
    /// A bit for each cull distance that the shader writes.
    pub cull_distances: u8,
}

impl Varyings {
    /// The position always takes the first slot.
    pub(super) fn with_position() -> Self {
        let mut varyings = Self::default();
        varyings.claim(location::POSITION);
        varyings
    }

    /// The slots in a vertex.
    pub fn stride(&self) -> usize {
        self.locations.len()
    }

    /// The slot of a location, if it has one.
    pub fn slot(&self, location: u8) -> Option<usize> {
        self.locations.iter().position(|&known| known == location)
    }

    /// The slot of a location, which gets one if it has none.
    pub(super) fn claim(&mut self, location: u8) -> u8 {
        if let Some(slot) = self.slot(location) {
            return slot as u8;
        }
        self.locations.push(location);
        self.no_perspective.push(0);
        (self.locations.len() - 1) as u8
    }

    /// Adds those of a shader's outputs that the rasteriser itself reads.
    pub(super) fn claim_built_ins(&mut self, outputs: &Outputs) {
        self.clip_distances |= written_distances(outputs, location::CLIP_DISTANCES);
        self.cull_distances |= written_distances(outputs, location::CULL_DISTANCES);
        for location in location::CLIP_DISTANCES..=location::PRIMITIVE {
            if written_components(outputs, location) != 0 {
                self.claim(location);
            }
        }
    }

    /// Emits the stores of a whole vertex. What the shader does not write is zero, or one for the point size.
    pub(super) fn store_vertex(&self, builder: &Builder, outputs: &Outputs) {
        for (slot, &location) in self.locations.iter().enumerate() {
            let written = outputs.at(location);
            let words: [Value; 4] = std::array::from_fn(|index| {
                let is_point_size =
                    location == location::PRIMITIVE && index == usize::from(location::POINT_SIZE_COMPONENT);
                let default = if is_point_size { builder.float(1.0) } else { builder.int(0) };
                written[index].unwrap_or(default)
            });
            call(builder, StageOp::VertexOutput { slot: slot as u8 }, &words);
        }
    }
}
