//! The texture sampler. It needs no device: a [`Texture`] is made from two descriptors, and [`execute`] runs one image
//! instruction on the lanes of a batch.
//!
//! A *footprint* is the texels that a filter reads in one step: one, or 2x2. Each of them is a *tap*. Every filter is a
//! weighted sum of footprints, over mip levels, anisotropic probes, slices and the quarters of a cubic kernel.
//!
//! Sampling is a chain of stages, each a loop over the batch's groups of 16 lanes. [`sample`] runs them:
//!
//! 1. [`lod`] picks the mip levels and places the probes.
//! 2. [`points`] picks the layer and the cube face.
//! 3. [`filter`] goes through the footprints. For each, [`address`] finds the texels by the rules of [`address_mode`],
//!    and [`accumulate`] reads them with a decoder from [`decode`] and adds them to the sums.
//! 4. [`swizzle`] turns the sums into results.
//!
//! The common filters take the [`fused`] kernel in place of the last two. Instructions with integer coordinates are in
//! [`texel`].

mod accumulate;
mod address;
mod address_mode;
mod atomic;
mod chunk;
mod codec;
mod compare;
mod cube;
mod cubic;
mod decode;
mod descriptor;
mod filter;
mod fixed_point;
mod footprint;
mod fused;
mod gather;
mod lod;
mod mip_levels;
mod operation;
mod points;
mod query;
mod request;
mod sample;
mod scratch;
mod srgb;
mod state;
mod stride;
mod swizzle;
mod texel;
mod texture;
mod validate;
mod ycbcr;
mod ycbcr_channels;

pub use atomic::Atomic;
pub use descriptor::SamplerDescriptor;
pub use operation::{Action, Dimension, LodSource, Operation};
pub use request::{Request, operand};
pub use scratch::Scratch;
pub use state::{MAX_ANISOTROPY, MAX_LOD_BIAS, SamplerState};
pub use stride::Stride;
pub use texture::Texture;
pub use validate::{CustomBorder, SamplerFeatures, SamplerRequest};

use crate::simd::{Simd, outline};
use chunk::{CHUNK, FUSED_CHUNK};

/// Runs the texture's instruction on the groups of a request, a chunk at a time.
#[inline(always)]
pub fn execute<S: Simd>(s: S, texture: &Texture, request: &Request<'_>, scratch: &Scratch) {
    let mut rest = request.groups;
    let chunk_size = if fused::serves(s, texture, request) { FUSED_CHUNK } else { CHUNK };
    while !rest.is_empty() {
        let groups = chunk::take_first(&mut rest, chunk_size);
        match texture.operation.action {
            Action::Sample if texture.has_conversion() => ycbcr::sample(s, texture, request, groups, scratch),
            Action::Sample | Action::Gather(_) | Action::QueryLod => {
                sample::sample(s, texture, request, groups, scratch)
            }
            Action::Fetch | Action::Store | Action::Atomic(_) => texel::access(s, texture, request, groups, scratch),
            Action::QuerySize | Action::QueryLevels => outline!(s, query::query(s, texture, request, groups)),
        }
    }
}
