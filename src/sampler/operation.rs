//! What is known of an image instruction when its shader is compiled.

use super::atomic::Atomic;

/// The shape of the image, apart from its layers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dimension {
    /// 1D images and texel buffers.
    Line,
    /// 2D images.
    Plane,
    /// 3D images.
    Volume,
    /// A cube that is sampled with a direction. For integer coordinates it is an array of planes.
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

    /// The axes that have an address mode. A cube's are those of a face.
    pub(super) fn addressed_axes(self) -> usize {
        if self == Self::Cube { 2 } else { self.coordinates() }
    }
}

/// Where the level of detail comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LodSource {
    /// The view's first level, whatever the sampler says.
    Base,
    /// The differences within each quad. The LOD operand is a bias.
    Implicit,
    /// The LOD operand itself.
    Explicit,
    /// The gradient operands.
    Gradient,
}

/// What the instruction does with the image.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    /// Filters the texels around a coordinate.
    Sample,
    /// Gives this component of each of the four texels that a linear filter would read.
    Gather(u8),
    /// Gives the level that sampling would read, and the LOD before clamping.
    QueryLod,
    /// Reads at integer coordinates. A cube's face is part of the layer.
    Fetch,
    /// Writes at integer coordinates.
    Store,
    /// Changes a texel of one word, and gives its old value.
    Atomic(Atomic),
    /// Width, height, depth or samples, and layers, at a level.
    QuerySize,
    /// The number of levels.
    QueryLevels,
}

/// An image instruction without its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Operation {
    pub action: Action,
    pub dimension: Dimension,
    pub lod: LodSource,
    pub arrayed: bool,
    /// Whether it compares depths with a reference: a `Dref` instruction.
    pub compare: bool,
    pub has_offset: bool,
    pub has_min_lod: bool,
}

impl Operation {
    /// An instruction without layers, comparison or optional operands.
    pub const fn new(action: Action, dimension: Dimension, lod: LodSource) -> Self {
        Self { action, dimension, lod, arrayed: false, compare: false, has_offset: false, has_min_lod: false }
    }
}
