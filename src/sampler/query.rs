//! Queries of an image's size and of its number of levels. A null descriptor gives zeros.

use super::{Action, Request, Texture, operand};
use crate::simd::{Groups, Simd};

/// The component of a size that holds the layers. The three before it are the axes.
const LAYERS: usize = 3;

/// Answers the texture's query for one chunk.
#[inline(always)]
pub fn query<S: Simd>(s: S, texture: &Texture, request: &Request<'_>, groups: Groups) {
    let has_image = s.truth(!texture.is_null());
    for group in groups {
        let level = s.get(request.operands[operand::LOD], group);
        for component in 0..4 {
            let value = if texture.operation.action == Action::QueryLevels {
                s.int(texture.image.levels.into())
            } else if component == LAYERS {
                s.int(texture.image.layers.into())
            } else {
                texture.levels.size(s, component, level)
            };
            request.write(s, component, group, s.and(value, has_image));
        }
    }
}
