//! Applies what a fragment shader has discarded, and runs the depth and stencil tests that had to wait for it.

use super::quads::{Fragments, GROUPS, depth_at};
use super::setup::IS_BACK;
use super::tile::{BLOCKS, Planes};
use crate::shader::Arguments;
use crate::simd::{Simd, dispatch, each};

/// The operand that has a bit for each sample that the shader keeps.
const KEPT: usize = 0;
/// The operand that has the shader's own depth, if it writes one.
const DEPTH: usize = 1;

impl Fragments<'_> {
    pub fn late_tests(&mut self, has_depth: bool, arguments: &Arguments<'_>) {
        let pipeline = self.draw.pipeline;
        let is_plain = !pipeline.fragment.tests_early && !pipeline.fixed.has_pattern() && !pipeline.fixed.depth_clamp;
        match self.tests.plain.filter(|_| is_plain) {
            Some(planes) => dispatch!(self.level, s => self.test_depth_late(s, planes, has_depth, arguments)),
            None => dispatch!(self.level, s => self.test_all_late(s, has_depth, arguments)),
        }
    }

    /// The usual case of cut-out geometry: one sample in each pixel's centre, and no test but that of depth.
    #[inline(always)]
    fn test_depth_late<S: Simd>(&mut self, s: S, planes: &Planes, has_depth: bool, arguments: &Arguments<'_>) {
        let tests = self.tests;
        let kept = arguments.operand(KEPT);
        let plane = &mut self.tile.vectors[planes.start(0, 0)..][..BLOCKS];
        for index in arguments.groups {
            let group = self.batch.group(index);
            let mut live = group.live(0) & s.bits(s.shl_by(s.get(kept, index), 31));
            let depth = if has_depth {
                s.get(arguments.operand(DEPTH), index)
            } else {
                depth_at(s, &group.planes(s, self.job), group.position(s, 0.5))
            };
            let depth = s.fclamp(depth, s.float(0.0), s.float(1.0));
            let mut stored = s.lanes(group.load(s, plane));
            live &= tests.test_depth(s, depth, &mut stored, s.truth(true));
            if tests.writes_depth {
                group.store(s, plane, s.load(&stored.0), live);
            }
            self.batch.live[0][index % GROUPS] = live;
            self.passed += u64::from(live.count_ones());
        }
    }

    #[inline(always)]
    fn test_all_late<S: Simd>(&mut self, s: S, has_depth: bool, arguments: &Arguments<'_>) {
        let is_late = !self.draw.pipeline.fragment.tests_early;
        for index in arguments.groups {
            let kept = s.get(arguments.operand(KEPT), index);
            let own_depth = if has_depth { Some(s.get(arguments.operand(DEPTH), index)) } else { None };
            for sample in 0..self.samples() {
                let mut live = self.batch.group(index).live(sample) & s.bits(s.shl(kept, s.int(31 - sample as u32)));
                if is_late && live != 0 && !self.tests.is_trivial() {
                    live = self.test_sample(s, index, sample, live, own_depth);
                }
                self.batch.live[sample][index % GROUPS] = live;
                self.passed += u64::from(if is_late { live.count_ones() } else { 0 });
            }
        }
    }

    /// Runs every test on one sample of a group's `live` lanes, and gives those that pass.
    #[inline(always)]
    fn test_sample<S: Simd>(&mut self, s: S, index: usize, sample: usize, live: u16, own_depth: Option<S::V>) -> u16 {
        let tests = self.tests;
        let group = self.batch.group(index);
        let primitives = each!(quad in 4 => &self.job.primitives[group.primitive(quad)]);
        let depth = if let Some(depth) = own_depth {
            depth
        } else {
            let offset = group.sample_offset(s, self.pattern, sample);
            let position = each!(k in 2 => s.fadd(group.position(s, 0.0)[k], offset[k]));
            depth_at(s, &group.planes(s, self.job), position)
        };
        let [low, high] = each!(k in 2 => group.per_quad(s, |quad| self.depth_limits(primitives[quad])[k].to_bits()));
        let is_back = group.per_quad(s, |quad| (primitives[quad].flags & IS_BACK).wrapping_neg());
        let starts = [tests.depth, tests.stencil].map(|planes| planes.map(|planes| planes.start(sample, 0)));
        let stored = each!(k in 2 => match starts[k] {
            Some(start) => group.load(s, &self.tile.vectors[start..]),
            None => s.int(0),
        });
        let outcome = tests.run(s, s.mask(live), is_back, s.fclamp(depth, low, high), stored);
        let [depth_start, stencil_start] = starts;
        if let Some(start) = depth_start.filter(|_| tests.writes_depth) {
            group.store(s, &mut self.tile.vectors[start..], outcome.depth, live);
        }
        if let Some(start) = stencil_start {
            group.store(s, &mut self.tile.vectors[start..], outcome.stencil, live);
        }
        s.bits(outcome.passed)
    }
}
