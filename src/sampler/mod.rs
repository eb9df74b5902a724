//! The texture sampler. It needs no device: a [`Texture`] is made from two descriptors, and [`execute`] runs one image
//! instruction on the lanes of a batch.
//!
//! Sampling is a chain of stages, each a loop over the batch's groups: [`lod`], then for each footprint [`address`]
//! and [`accumulate`], then the swizzle. Every filter is a sum of footprints of one or of 2x2 texels.
//! The common filters take the [`fused`] kernel after the LOD stage.

mod accumulate;
mod address;
mod codec;
mod cube;
mod filter;
mod fused;
mod lod;
mod state;
mod stride;
mod texel;
mod texture;
mod validate;
mod wrap;
mod ycbcr;

pub use state::{SamplerDescriptor, SamplerState};
pub use stride::Stride;
pub use texel::Atomic;
pub use texture::Texture;
pub use validate::{CustomBorder, MAX_ANISOTROPY, MAX_LOD_BIAS, SamplerFeatures, SamplerRequest};

use crate::simd::{Column, Groups, LaneCell, Simd, outline};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dimension {
    Line,
    Plane,
    Volume,
    Cube,
}

impl Dimension {
    /// The components of a coordinate, without the layer.
    pub fn coordinates(self) -> usize {
        match self {
            Self::Line => 1,
            Self::Plane => 2,
            Self::Volume | Self::Cube => 3,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LodSource {
    /// The view's first level, whatever the sampler says.
    Base,
    /// The differences within each quad. The LOD operand is a bias.
    Implicit,
    Explicit,
    Gradient,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    Sample,
    Gather(u8),
    QueryLod,
    /// Reads at integer coordinates. A cube's face is part of the layer.
    Fetch,
    Store,
    Atomic(Atomic),
    /// Width, height, depth or samples, and layers, at a level.
    QuerySize,
    QueryLevels,
}

/// What is known of an image instruction when its shader is compiled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Operation {
    pub action: Action,
    pub dimension: Dimension,
    pub lod: LodSource,
    pub arrayed: bool,
    pub compare: bool,
    pub has_offset: bool,
    pub has_min_lod: bool,
}

impl Operation {
    pub const fn new(action: Action, dimension: Dimension, lod: LodSource) -> Self {
        Self { action, dimension, lod, arrayed: false, compare: false, has_offset: false, has_min_lod: false }
    }
}

/// Positions in [`Request::operands`]. An operand that an instruction lacks is zero.
pub mod operand {
    /// Three components. With integer coordinates the third may be a sample.
    pub const COORDINATE: usize = 0;
    pub const LAYER: usize = 3;
    pub const LOD: usize = 4;
    pub const REFERENCE: usize = 5;
    pub const MIN_LOD: usize = 6;
    /// Three components.
    pub const OFFSET: usize = 7;
    /// Three components each.
    pub const GRADIENTS: [usize; 2] = [10, 13];
    /// The four components to store, or an atomic's value and comparator.
    pub const DATA: usize = 10;
    pub const COUNT: usize = 16;
}

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub operands: [Column<'a>; operand::COUNT],
    /// None of these is an operand too.
    pub results: [Option<Column<'a>>; 4],
    pub groups: Groups,
    /// The lanes whose side effects count.
    pub mask: Column<'a>,
    /// Whether results outside the mask must keep their values.
    pub merge: bool,
    /// The instruction's own, for the first and the second level.
    pub strides: &'a [Stride; 2],
}

impl Request<'_> {
    #[inline(always)]
    fn write<S: Simd>(&self, s: S, component: usize, group: usize, value: S::V) {
        if let Some(result) = self.results[component] {
            s.set(
                result,
                group,
                if self.merge { s.select(s.get(self.mask, group), value, s.get(result, group)) } else { value },
            );
        }
    }
}

/// Groups that pass through the stages together. Their scratch columns must stay in the first-level cache.
const CHUNK: usize = 16;
/// The same for the fused kernel, which needs few columns.
const FUSED_CHUNK: usize = 32;

#[derive(Default)]
struct Buffer([LaneCell; FUSED_CHUNK]);

impl Buffer {
    #[inline(always)]
    fn column(&self) -> Column<'_> {
        Column::new(&self.0)
    }
}

/// A worker's memory for what one stage hands the next.
#[derive(Default)]
pub struct Scratch {
    zero: LaneCell,
    layer: Buffer,
    face: [Buffer; 3],
    lod: lod::Buffers,
    footprints: address::Footprints,
    queue: fused::Queue,
    sums: [Buffer; 4],
    /// For the range clamp: a level's average, minimum and maximum.
    ranges: [[Buffer; 4]; 3],
    ycbcr: ycbcr::Buffers,
}

#[inline(always)]
pub fn execute<S: Simd>(s: S, texture: &Texture, request: &Request<'_>, scratch: &Scratch) {
    let mut rest = request.groups.0;
    let chunk = if fused::serves(s, texture, request) { FUSED_CHUNK } else { CHUNK } as u32;
    while rest != 0 {
        // Chunks are aligned, so that the LOD stage may write whole runs of four groups.
        let groups = Groups(rest & ((1 << chunk) - 1) << (rest.trailing_zeros() & !(chunk - 1)));
        rest &= !groups.0;
        match texture.operation.action {
            Action::Sample if !texture.components.is_empty() => ycbcr::sample(s, texture, request, groups, scratch),
            Action::Sample | Action::Gather(_) | Action::QueryLod => {
                filter::sample(s, texture, request, groups, scratch)
            }
            Action::Fetch | Action::Store | Action::Atomic(_) => texel::access(s, texture, request, groups, scratch),
            Action::QuerySize | Action::QueryLevels => outline!(s, texel::query(s, texture, request, groups)),
        }
    }
}
