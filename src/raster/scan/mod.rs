//! Finds the samples that each primitive covers in a tile, block by block, and runs the early tests on them.

mod early;
mod large;
mod small;

pub use small::Touched;

use super::MAX_SAMPLES;
use super::quads::Fragments;
use super::setup::{HAS_FOUR_CORNERS, IS_SMALL, LAYER_SHIFT, Primitive};
use crate::shader::Executor;
use crate::simd::{BLOCK, Simd, dispatch, each, outline};
use small::WAITING;

/// Shades the primitives, and gives the number of samples that passed.
pub fn scan<'a>(
    fragments: Fragments<'a>,
    executor: &'a mut Executor,
    touched: &'a mut Touched,
    primitives: &[u32],
) -> u64 {
    let Fragments { level, draw, ref tests, .. } = fragments;
    let (fragment, fixed) = (&draw.pipeline.fragment, &draw.pipeline.fixed);
    let tests_early =
        !tests.is_trivial() && (fragment.tests_early || (fragment.may_reject_early && tests.only_tightens()));
    let mut scanner = Scanner { executor, fragments, touched, tests_early };
    dispatch!(level, s => match fixed.samples {
        4 if s.has_vectors() => outline!(s, scanner.run::<_, 4>(s, primitives)),
        _ if fixed.has_pattern() => outline!(s, scanner.run::<_, MAX_SAMPLES>(s, primitives)),
        _ => outline!(s, scanner.run::<_, 1>(s, primitives)),
    });
    scanner.fragments.flush(scanner.executor);
    scanner.fragments.passed
}

/// The centre of each lane's pixel, in sixteenths from the block's corner.
#[inline(always)]
fn centres<S: Simd>(s: S) -> [S::V; 2] {
    each!(axis in 2 => s.add(s.shl_by(s.load(&BLOCK[axis].0), 4), s.int(8)))
}

/// How many primitives ahead of the scan their records are fetched. Another worker wrote them, so they are far away.
const PREFETCH_DISTANCE: usize = 8;

/// A record lies in two or three cache lines.
#[inline(always)]
fn prefetch_primitive<S: Simd>(s: S, primitive: &Primitive) {
    let start = std::ptr::from_ref(primitive).cast::<u8>();
    each!(k in 3 => s.prefetch(start.wrapping_add(k * (size_of::<Primitive>() - 1) / 2)));
}

struct Scanner<'a> {
    executor: &'a mut Executor,
    fragments: Fragments<'a>,
    touched: &'a mut Touched,
    tests_early: bool,
}

impl Scanner<'_> {
    /// `N` is one for a single sample in the pixel's centre.
    #[inline(always)]
    fn run<S: Simd, const N: usize>(&mut self, s: S, primitives: &[u32]) {
        let (job, mut waiting) = (self.fragments.job, 0);
        for &index in primitives.iter().take(PREFETCH_DISTANCE) {
            prefetch_primitive(s, &job.primitives[index as usize]);
        }
        for (position, &index) in primitives.iter().enumerate() {
            if let Some(&later) = primitives.get(position + PREFETCH_DISTANCE) {
                prefetch_primitive(s, &job.primitives[later as usize]);
            }
            let Primitive { flags, vertices, .. } = job.primitives[index as usize];
            if flags >> LAYER_SHIFT != self.fragments.tile.layer {
                continue;
            }
            if self.fragments.tile.horizon.is_ready() && outline!(s, self.is_hidden(s, index)) {
                continue;
            }
            each!(k in 3 => s.prefetch(job.vertices.as_ptr().wrapping_add(vertices[k] as usize + 1).cast()));
            if waiting >= WAITING || (waiting > 0 && flags & IS_SMALL == 0) {
                self.test_waiting::<S, N>(s, std::mem::take(&mut waiting));
            }
            if flags & IS_SMALL != 0 {
                waiting = self.scan_small::<S, N>(s, index, waiting);
            } else if flags & HAS_FOUR_CORNERS == 0 {
                outline!(s, self.scan::<S, N, 3>(s, index));
            } else {
                outline!(s, self.scan::<S, N, 4>(s, index));
            }
        }
        if waiting > 0 {
            self.test_waiting::<S, N>(s, waiting);
        }
    }
}
