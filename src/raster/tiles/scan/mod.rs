//! Finds the samples that each primitive covers in a tile, block by block, and runs the early tests on them.
//!
//! The code is compiled for three values of `SAMPLES`: one, for a single sample in the pixel's centre; four; and the
//! largest, which serves every other pattern.

mod early_tests;
mod large;
mod small;

pub use small::WaitingBlocks;

use super::fragments::Fragments;
use crate::raster::limits::MAX_SAMPLES;
use crate::raster::primitives::{Primitive, flag};
use crate::shader::Executor;
use crate::simd::{Simd, dispatch, each, outline};
use small::ENOUGH_WAITING;

/// How many primitives ahead of the scan their records are fetched. Another worker wrote them, so they are far away.
const PREFETCH_DISTANCE: usize = 8;

const TRIANGLE_EDGES: usize = 3;
const RECTANGLE_EDGES: usize = 4;

/// Shades the primitives with these indices in the job, and gives the number of samples that passed.
pub fn scan<'a>(
    fragments: Fragments<'a>,
    executor: &'a mut Executor,
    waiting: &'a mut WaitingBlocks,
    primitives: &[u32],
) -> u64 {
    let Fragments { level, draw, ref tests, .. } = fragments;
    let stage = &draw.pipeline.fragment;
    let fixed = &draw.pipeline.fixed;
    let may_test_early = stage.tests_early || (stage.may_reject_early && tests.only_tightens());
    let has_early_tests = !tests.is_empty() && may_test_early;

    let mut scanner = Scanner { executor, fragments, waiting, has_early_tests };
    dispatch!(level, s => match fixed.samples {
        4 if s.has_vectors() => outline!(s, scanner.run::<_, 4>(s, primitives)),
        _ if fixed.has_sample_pattern() => outline!(s, scanner.run::<_, MAX_SAMPLES>(s, primitives)),
        _ => outline!(s, scanner.run::<_, 1>(s, primitives)),
    });
    scanner.fragments.flush(scanner.executor);
    scanner.fragments.samples_passed
}

/// The scan of one draw and one job in one tile.
struct Scanner<'a> {
    executor: &'a mut Executor,
    fragments: Fragments<'a>,
    waiting: &'a mut WaitingBlocks,
    /// Whether samples are tested before shading. If the stage tests late, this only rejects and writes nothing.
    has_early_tests: bool,
}

impl Scanner<'_> {
    #[inline(always)]
    fn run<S: Simd, const SAMPLES: usize>(&mut self, s: S, primitives: &[u32]) {
        let job = self.fragments.job;
        for &index in primitives.iter().take(PREFETCH_DISTANCE) {
            prefetch_primitive(s, &job.primitives[index as usize]);
        }

        let mut waiting_count = 0;
        for (position, &index) in primitives.iter().enumerate() {
            if let Some(&later) = primitives.get(position + PREFETCH_DISTANCE) {
                prefetch_primitive(s, &job.primitives[later as usize]);
            }

            let Primitive { flags, vertices, .. } = job.primitives[index as usize];
            if flags >> flag::LAYER_SHIFT != self.fragments.tile.layer {
                continue;
            }
            if self.fragments.tile.hierarchical_depth.is_worth_asking() && outline!(s, self.is_hidden(s, index)) {
                continue;
            }

            // Interpolation will read the varyings, which follow each vertex's position.
            each!(corner in 3 => s.prefetch(job.vertices.as_ptr().wrapping_add(vertices[corner] as usize + 1).cast()));

            // The blocks of a large primitive do not wait, so those that came before them must go first.
            if waiting_count >= ENOUGH_WAITING || (waiting_count > 0 && flags & flag::IS_SMALL == 0) {
                self.test_waiting::<S, SAMPLES>(s, std::mem::take(&mut waiting_count));
            }
            if flags & flag::IS_SMALL != 0 {
                waiting_count = self.scan_small::<S, SAMPLES>(s, index, waiting_count);
            } else if flags & flag::IS_RECTANGLE == 0 {
                outline!(s, self.scan_large::<S, SAMPLES, TRIANGLE_EDGES>(s, index));
            } else {
                outline!(s, self.scan_large::<S, SAMPLES, RECTANGLE_EDGES>(s, index));
            }
        }

        if waiting_count > 0 {
            self.test_waiting::<S, SAMPLES>(s, waiting_count);
        }
    }

    /// Whether there is no early test, or none but that of depth.
    #[inline(always)]
    fn tests_at_most_depth(&self) -> bool {
        !self.has_early_tests || self.fragments.tests.depth_only.is_some()
    }
}

/// Fetches the start, the middle and the end of a primitive, which lies in two or three cache lines.
#[inline(always)]
fn prefetch_primitive<S: Simd>(s: S, primitive: &Primitive) {
    let start = std::ptr::from_ref(primitive).cast::<u8>();
    each!(halves in 3 => s.prefetch(start.wrapping_add(halves * (size_of::<Primitive>() - 1) / 2)));
}
