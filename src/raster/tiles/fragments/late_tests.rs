//! Applies what a fragment shader has discarded, and runs the depth and stencil tests that had to wait for it.

use super::Fragments;
use crate::raster::pipeline::stage_calls::operand::{KEPT_SAMPLES, SHADER_DEPTH};
use crate::raster::primitives::flag;
use crate::raster::tile_layout::{AttachmentPlanes, BLOCKS};
use crate::raster::tiles::depth_stencil::{FULL_DEPTH_RANGE, Stored, clamp_depth};
use crate::raster::tiles::quad_group::{PIXEL_CENTRE, PIXEL_CORNER, QuadGroup};
use crate::raster::tiles::quad_list::MAX_GROUPS;
use crate::shader::Arguments;
use crate::simd::{Simd, dispatch, each};

impl Fragments<'_> {
    /// Takes the samples that fail out of the batch's live ones. `has_depth` says whether the shader writes depth.
    pub(super) fn late_tests(&mut self, has_depth: bool, arguments: &Arguments<'_>) {
        let pipeline = self.draw.pipeline;
        let is_simple =
            !pipeline.fragment.tests_early && !pipeline.fixed.has_sample_pattern() && !pipeline.fixed.depth_clamp;
        match self.tests.depth_only {
            Some(planes) if is_simple => {
                dispatch!(self.level, s => self.test_depth_late(s, planes, has_depth, arguments))
            }
            _ => dispatch!(self.level, s => self.test_all_late(s, has_depth, arguments)),
        }
    }

    /// The usual case of cut-out geometry: one sample in each pixel's centre, and no test but that of depth.
    #[inline(always)]
    fn test_depth_late<S: Simd>(
        &mut self,
        s: S,
        planes: &AttachmentPlanes,
        has_depth: bool,
        arguments: &Arguments<'_>,
    ) {
        let tests = self.tests;
        let kept_samples = arguments.operand(KEPT_SAMPLES);
        let plane = &mut self.tile.vectors[planes.start(0, 0)..][..BLOCKS];
        for index in arguments.groups {
            let group = self.batch.group(index);
            let mut live = group.live(0) & s.bits(s.shl_by(s.get(kept_samples, index), 31));
            let depth = if has_depth {
                s.get(arguments.operand(SHADER_DEPTH), index)
            } else {
                group.equations(s, self.job).depth_at(s, group.positions(s, PIXEL_CENTRE))
            };
            let depth = clamp_depth(s, depth, FULL_DEPTH_RANGE);

            // The test writes to a copy, of which only the live lanes go back.
            let mut stored = s.lanes(group.load(s, plane));
            live &= tests.test_depth(s, depth, &mut stored, s.truth(true));
            if tests.writes_depth {
                group.store(s, plane, s.load(&stored.0), live);
            }

            self.batch.live[0][index % MAX_GROUPS] = live;
            self.samples_passed += u64::from(live.count_ones());
        }
    }

    /// Any other case. After early tests, only the shader's discards are left to apply.
    #[inline(always)]
    fn test_all_late<S: Simd>(&mut self, s: S, has_depth: bool, arguments: &Arguments<'_>) {
        let is_late = !self.draw.pipeline.fragment.tests_early;
        for index in arguments.groups {
            let kept_samples = s.get(arguments.operand(KEPT_SAMPLES), index);
            let shader_depth = if has_depth { Some(s.get(arguments.operand(SHADER_DEPTH), index)) } else { None };
            for sample in 0..self.samples() {
                let kept_lanes = s.bits(s.shl(kept_samples, s.int(31 - sample as u32)));
                let mut live = self.batch.group(index).live(sample) & kept_lanes;
                if is_late && live != 0 && !self.tests.is_empty() {
                    live = self.test_sample(s, index, sample, live, shader_depth);
                }
                self.batch.live[sample][index % MAX_GROUPS] = live;
                self.samples_passed += u64::from(if is_late { live.count_ones() } else { 0 });
            }
        }
    }

    /// Runs every test on one sample of a group's `live` lanes, and gives those that pass.
    #[inline(always)]
    fn test_sample<S: Simd>(
        &mut self,
        s: S,
        index: usize,
        sample: usize,
        live: u16,
        shader_depth: Option<S::V>,
    ) -> u16 {
        let tests = self.tests;
        let group = self.batch.group(index);
        let primitives = each!(quad in 4 => &self.job.primitives[group.primitive(quad)]);
        let depth = match shader_depth {
            Some(depth) => depth,
            None => self.depth_of_sample(s, group, sample),
        };
        let [least, greatest] = each!(end in 2 => {
            group.per_quad(s, |quad| self.depth_range(primitives[quad])[end].to_bits())
        });
        let is_back = group.per_quad(s, |quad| (primitives[quad].flags & flag::IS_BACK_FACING).wrapping_neg());

        let depth_start = tests.depth.map(|planes| planes.start(sample, 0));
        let stencil_start = tests.stencil.map(|planes| planes.start(sample, 0));
        let stored = Stored {
            depth: self.load_or_zero(s, group, depth_start),
            stencil: self.load_or_zero(s, group, stencil_start),
        };

        let outcome = tests.test_all(s, s.mask(live), is_back, s.fclamp(depth, least, greatest), stored);
        if let Some(start) = depth_start
            && tests.writes_depth
        {
            group.store(s, &mut self.tile.vectors[start..], outcome.depth, live);
        }
        if let Some(start) = stencil_start {
            group.store(s, &mut self.tile.vectors[start..], outcome.stencil, live);
        }
        s.bits(outcome.passed)
    }

    /// The depth of each lane's primitive at one sample.
    #[inline(always)]
    fn depth_of_sample<S: Simd>(&self, s: S, group: QuadGroup<'_>, sample: usize) -> S::V {
        let offsets = group.sample_offsets(s, self.pattern, sample);
        let position = each!(axis in 2 => s.fadd(group.positions(s, PIXEL_CORNER)[axis], offsets[axis]));
        group.equations(s, self.job).depth_at(s, position)
    }

    /// Reads a group's pixels from the plane that starts here, if there is one.
    #[inline(always)]
    fn load_or_zero<S: Simd>(&self, s: S, group: QuadGroup<'_>, plane_start: Option<usize>) -> S::V {
        match plane_start {
            Some(start) => group.load(s, &self.tile.vectors[start..]),
            None => s.int(0),
        }
    }
}
