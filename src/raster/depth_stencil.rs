//! The depth bounds, stencil and depth tests, on sixteen samples.

use vulkanalia_sys::{CompareOp, StencilOp, StencilOpState};

use super::State;
use super::tile::{DEPTH, Layout, Planes, STENCIL};
use crate::format::Numeric;
use crate::simd::{Lanes, Scalar, Simd, each};

/// A draw's state, reduced to what the pass has attachments for.
#[derive(Clone, Copy)]
pub struct Tests<'a> {
    pub depth: Option<&'a Planes>,
    pub stencil: Option<&'a Planes>,
    /// The depth planes, if there is no other test.
    pub plain: Option<&'a Planes>,
    compare: CompareOp,
    /// The same as masks. The second says whether an equal depth passes, and the others whether a lesser and a greater
    /// one fare otherwise.
    outcomes: [u32; 3],
    /// If the comparison is one of order.
    pub direction: Option<Direction>,
    pub writes_depth: bool,
    /// The code of 1.0, unless depth is a float.
    unit: Option<f32>,
    bounds: Option<[u32; 2]>,
    faces: &'a [StencilOpState; 2],
}

/// Which of two depths a test takes to be the nearer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Lesser,
    Greater,
}

impl Direction {
    /// The bits to flip in a code so that the nearer is the lesser.
    #[inline(always)]
    pub fn flip<S: Simd>(self, s: S) -> S::V {
        s.truth(self == Self::Greater)
    }
}

/// The samples that passed, and the values for the attachments.
pub struct Outcome<V> {
    pub passed: V,
    pub depth: V,
    pub stencil: V,
}

#[inline(always)]
fn compare<S: Simd>(s: S, op: CompareOp, new: S::V, old: S::V) -> S::V {
    match op {
        CompareOp::LESS => s.slt(new, old),
        CompareOp::EQUAL => s.eq(new, old),
        CompareOp::LESS_OR_EQUAL => s.not(s.slt(old, new)),
        CompareOp::GREATER => s.slt(old, new),
        CompareOp::NOT_EQUAL => s.ne(new, old),
        CompareOp::GREATER_OR_EQUAL => s.not(s.slt(new, old)),
        _ => s.truth(op == CompareOp::ALWAYS),
    }
}

#[inline(always)]
fn apply<S: Simd>(s: S, op: StencilOp, old: S::V, reference: u32) -> S::V {
    match op {
        StencilOp::ZERO => s.int(0),
        StencilOp::REPLACE => s.int(reference),
        StencilOp::INCREMENT_AND_CLAMP => s.smin(s.add(old, s.int(1)), s.int(255)),
        StencilOp::DECREMENT_AND_CLAMP => s.smax(s.sub(old, s.int(1)), s.int(0)),
        StencilOp::INVERT => s.not(old),
        StencilOp::INCREMENT_AND_WRAP => s.add(old, s.int(1)),
        StencilOp::DECREMENT_AND_WRAP => s.sub(old, s.int(1)),
        _ => old,
    }
}

impl<'a> Tests<'a> {
    pub fn new(state: &'a State, layout: &'a Layout<'_>) -> Self {
        let depth = layout.planes[DEPTH].as_ref().filter(|_| state.depth_test || state.depth_bounds_test);
        let (format, stencil) =
            (depth.map(Planes::format), layout.planes[STENCIL].as_ref().filter(|_| state.stencil_test));
        let compare = if state.depth_test && depth.is_some() { state.depth_compare } else { CompareOp::ALWAYS };
        // The bits of a `VkCompareOp` say whether less, equal and greater pass.
        let [less, equal, greater] = [0, 1, 2].map(|k| (compare.as_raw() as u32 >> k & 1).wrapping_neg());
        Self {
            depth,
            stencil,
            plain: depth.filter(|_| stencil.is_none() && !state.depth_bounds_test),
            compare,
            outcomes: [less ^ equal, equal, greater ^ equal],
            direction: (less != greater).then_some(if less != 0 { Direction::Lesser } else { Direction::Greater }),
            writes_depth: state.depth_test && state.depth_write && depth.is_some(),
            unit: format.filter(|format| format.numeric != Numeric::Float).map(|format| format.unit(0) as f32),
            bounds: format
                .filter(|_| state.depth_bounds_test)
                .map(|format| state.depth_bounds.map(|z| format.encode_code(Scalar, z.to_bits(), 0))),
            faces: &state.stencil,
        }
    }

    pub fn is_trivial(&self) -> bool {
        self.depth.is_none() && self.stencil.is_none()
    }

    /// Whether a sample that fails now would also fail after the samples before it in the draw were written.
    pub fn only_tightens(&self) -> bool {
        self.stencil.is_none() && self.bounds.is_none() && self.compare != CompareOp::NOT_EQUAL
    }

    /// Depth must be within [0, 1], where a float's bits order as its value does.
    #[inline(always)]
    fn codes<S: Simd>(&self, s: S, depth: S::V, stored: S::V) -> (S::V, S::V) {
        match self.unit {
            Some(unit) => (s.round_to_int(s.fmul(depth, s.float(unit))), s.field(stored, 0, 24)),
            None => (depth, stored),
        }
    }

    /// The same as signed numbers that grow with the distance. The test fails just where the first is the greater.
    #[inline(always)]
    pub fn distances<S: Simd>(&self, s: S, depth: S::V, stored: S::V) -> (S::V, S::V) {
        let ((depth, stored), flip) =
            (self.codes(s, depth, stored), self.direction.unwrap_or(Direction::Lesser).flip(s));
        (s.add(s.xor(depth, flip), s.int(!self.outcomes[1] & 1)), s.xor(stored, flip))
    }

    /// The plain depth test. Gives the lanes that pass, and writes those of them that are set in `written`.
    #[inline(always)]
    pub fn test_depth<S: Simd>(&self, s: S, depth: S::V, stored: &mut Lanes, written: S::V) -> u16 {
        let (depth, old) = self.codes(s, depth, s.load(&stored.0));
        let [less, equal, greater] = each!(k in 3 => s.int(self.outcomes[k]));
        let passed = s.xor(s.or(s.and(s.slt(depth, old), less), s.and(s.slt(old, depth), greater)), equal);
        if self.writes_depth {
            *stored = s.lanes(s.select(s.and(passed, written), depth, s.load(&stored.0)));
        }
        s.bits(passed)
    }

    #[inline(always)]
    pub fn run<S: Simd>(&self, s: S, covered: S::V, is_back: S::V, depth: S::V, stored: [S::V; 2]) -> Outcome<S::V> {
        let (depth, old) = self.codes(s, depth, stored[0]);
        let mut live = covered;
        if let Some([low, high]) = self.bounds {
            live = s.and_not(live, s.or(s.slt(old, s.int(low)), s.slt(s.int(high), old)));
        }
        let (nearer, mut stencil) = (compare(s, self.compare, depth, old), stored[1]);
        if self.stencil.is_some() {
            for (face, lanes) in self.faces.iter().zip([s.and_not(live, is_back), s.and(live, is_back)]) {
                if s.any(lanes) {
                    let mask = face.compare_mask & 255;
                    let passes =
                        compare(s, face.compare_op, s.int(face.reference & mask), s.and(stored[1], s.int(mask)));
                    let [failed, hidden, passed] = each!(k in 3 => apply(s, [face.fail_op, face.depth_fail_op, face.pass_op][k], stored[1], face.reference));
                    let changes = s.xor(s.select(passes, s.select(nearer, passed, hidden), failed), stored[1]);
                    stencil = s.xor(stencil, s.and(s.and(changes, lanes), s.int(face.write_mask & 255)));
                    live = s.and_not(live, s.and_not(lanes, passes));
                }
            }
        }
        let passed = s.and(live, nearer);
        Outcome { passed, depth: s.select(passed, depth, stored[0]), stencil }
    }
}
