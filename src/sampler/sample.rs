//! The order of the stages for the instructions that take a sampler.

use super::filter::GeneralKernel;
use super::fused::{self, FusedKernel};
use super::gather::gather;
use super::lod::{self, LodGroups};
use super::state::Filter;
use super::{Action, Request, Scratch, Texture, points, swizzle};
use crate::simd::{Column, Groups, Simd, outline};

/// Samples, gathers or queries the LOD for one chunk.
#[inline(always)]
pub fn sample<S: Simd>(s: S, texture: &Texture, request: &Request<'_>, groups: Groups, scratch: &Scratch) {
    outline!(s, {
        let action = texture.operation.action;
        let mut lod_groups = LodGroups::default();
        if texture.needs_lod() || action == Action::QueryLod {
            lod_groups = lod::select(s, texture, request, groups, &scratch.lod);
        }
        if action == Action::QueryLod {
            return;
        }

        let points = &points::select(s, texture, request, groups, &scratch.lod, &scratch.points);

        // The constant keeps the fused kernel from being compiled for the baseline.
        if S::HAS_VECTORS && fused::serves(s, texture, request) {
            let kernel = FusedKernel { texture, request, points, second_level: lod_groups.second_level };
            return kernel.run(s, groups, &scratch.queue);
        }
        if let Action::Gather(component) = action {
            return outline!(s, gather(s, texture, request, points, component.into(), groups, scratch));
        }

        let kernel = GeneralKernel { s, texture, request, scratch, points };
        for Round { filter, groups, only } in rounds(texture, groups, lod_groups, scratch) {
            if !groups.is_empty() {
                kernel.filter(filter, groups, lod_groups.second_level);
                swizzle::write_results(s, texture, request, groups, &scratch.sums, only);
            }
        }
    });
}

/// One filter, and the lanes that take it.
struct Round<'a> {
    filter: Filter,
    groups: Groups,
    /// The mask of the lanes whose results it writes, or `None` for all.
    only: Option<Column<'a>>,
}

/// Magnification first. If minification has another filter, that then overwrites the lanes that are minified.
#[inline(always)]
fn rounds<'a>(texture: &Texture, groups: Groups, lod_groups: LodGroups, scratch: &'a Scratch) -> [Round<'a>; 2] {
    let state = &texture.state;
    let is_mixed = texture.needs_lod() && state.has_two_filters();
    [
        Round { filter: state.mag_filter, groups: if is_mixed { lod_groups.magnified } else { groups }, only: None },
        Round { filter: state.min_filter, groups: lod_groups.minified, only: Some(scratch.lod.is_minified.column()) },
    ]
}
