//! The last stage: scales the sums and swizzles them into the results.

use super::chunk::Sums;
use super::texture::Source;
use super::{Request, Texture};
use crate::simd::{Column, Groups, Simd, outline};

/// Writes the results of a chunk, in the lanes of the mask `only` if that is given.
#[inline(always)]
pub fn write_results<S: Simd>(
    s: S,
    texture: &Texture,
    request: &Request<'_>,
    groups: Groups,
    sums: &Sums,
    only: Option<Column<'_>>,
) {
    outline!(s, {
        for (component, (&source, result)) in texture.sources.iter().zip(request.results).enumerate() {
            let Some(result) = result else { continue };
            if only.is_none() && !request.keeps_unmasked_lanes {
                for group in groups {
                    s.set(result, group, component_value(s, texture, source, sums, group));
                }
            } else {
                for group in groups {
                    let lanes = if let Some(only) = only { s.get(only, group) } else { s.truth(true) };
                    let value = component_value(s, texture, source, sums, group);
                    request.write(s, component, group, s.select(lanes, value, s.get(result, group)));
                }
            }
        }
    });
}

/// One component of a group's result.
#[inline(always)]
pub fn component_value<S: Simd>(s: S, texture: &Texture, source: Source, sums: &Sums, group: usize) -> S::V {
    let position = match source {
        Source::Constant(bits) => return s.int(bits),
        // The remainder saves a bounds check.
        Source::Sum(position) => position % 4,
    };
    let sum = s.get(sums[position].column(), group);
    match texture.divisors[position] {
        // The outcome of a comparison is no code, whatever the format.
        Some(divisor) if !texture.operation.compare => s.divide_by(sum, divisor),
        _ => sum,
    }
}
