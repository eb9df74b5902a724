//! The depth bounds, stencil and depth tests, on sixteen samples.

use vulkanalia_sys::{CompareOp, StencilOp, StencilOpState};

use crate::format::Numeric;
use crate::raster::state::State;
use crate::raster::tile_layout::{AttachmentPlanes, DEPTH, STENCIL, TileLayout};
use crate::simd::{Lanes, Scalar, Simd};

/// Every format has eight bits of stencil.
const MAX_STENCIL: u32 = 255;
/// No normalised depth has more bits. Those above them in its word are undefined.
const NORMALIZED_DEPTH_BITS: u32 = 24;

/// A draw's depth and stencil state, reduced to what the pass has attachments for.
#[derive(Clone, Copy)]
pub struct DepthStencilTests<'a> {
    /// The depth planes, if a test reads them.
    pub depth: Option<&'a AttachmentPlanes>,
    /// The stencil planes, if the stencil test is on.
    pub stencil: Option<&'a AttachmentPlanes>,
    /// The depth planes, if the depth test is the only one. [`Self::test_depth`] can then run it.
    pub depth_only: Option<&'a AttachmentPlanes>,
    depth_compare: CompareOp,
    compare_masks: CompareMasks,
    /// If the depth comparison is one of order.
    pub direction: Option<Direction>,
    pub writes_depth: bool,
    /// The code of 1.0, unless depth is a float.
    code_of_one: Option<f32>,
    /// The codes of the least and the greatest depth that pass the depth bounds test, if that is on.
    depth_bounds: Option<[u32; 2]>,
    /// Front, then back.
    stencil_faces: &'a [StencilOpState; 2],
}

/// A comparison as masks, with which it needs no branch.
#[derive(Clone, Copy)]
struct CompareMasks {
    /// Whether a lesser depth fares otherwise than an equal one.
    less_differs: u32,
    equal_passes: u32,
    /// Whether a greater depth fares otherwise than an equal one.
    greater_differs: u32,
}

impl CompareMasks {
    fn new(op: CompareOp) -> Self {
        // The bits of a `VkCompareOp` say whether less, equal and greater pass.
        let [less, equal, greater] = [0, 1, 2].map(|bit| (op.as_raw() as u32 >> bit & 1).wrapping_neg());
        Self { less_differs: less ^ equal, equal_passes: equal, greater_differs: greater ^ equal }
    }

    fn direction(self) -> Option<Direction> {
        let less_passes = self.less_differs != self.equal_passes;
        let greater_passes = self.greater_differs != self.equal_passes;
        match (less_passes, greater_passes) {
            (true, false) => Some(Direction::Lesser),
            (false, true) => Some(Direction::Greater),
            _ => None,
        }
    }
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

/// What the attachments hold for sixteen samples.
#[derive(Clone, Copy)]
pub struct Stored<V> {
    pub depth: V,
    pub stencil: V,
}

/// A mask of the samples that passed all tests, and the new values for the attachments.
pub struct Outcome<V> {
    pub passed: V,
    pub depth: V,
    pub stencil: V,
}

/// A fragment's depth and the attachment's, as integers that compare as the depths do.
struct DepthCodes<V> {
    new: V,
    old: V,
}

impl<'a> DepthStencilTests<'a> {
    pub fn new(state: &'a State, layout: &'a TileLayout<'_>) -> Self {
        let depth = layout.planes[DEPTH].as_ref().filter(|_| state.depth_test || state.depth_bounds_test);
        let stencil = layout.planes[STENCIL].as_ref().filter(|_| state.stencil_test);
        let tests_depth = state.depth_test && depth.is_some();
        let depth_compare = if tests_depth { state.depth_compare } else { CompareOp::ALWAYS };
        let compare_masks = CompareMasks::new(depth_compare);

        let mut code_of_one = None;
        let mut depth_bounds = None;
        if let Some(AttachmentPlanes { format, .. }) = depth {
            if format.numeric != Numeric::Float {
                code_of_one = Some(format.unit(0) as f32);
            }
            if state.depth_bounds_test {
                depth_bounds = Some(state.depth_bounds.map(|bound| format.encode_code(Scalar, bound.to_bits(), 0)));
            }
        }

        Self {
            depth,
            stencil,
            depth_only: if stencil.is_none() && !state.depth_bounds_test { depth } else { None },
            depth_compare,
            compare_masks,
            direction: compare_masks.direction(),
            writes_depth: tests_depth && state.depth_write,
            code_of_one,
            depth_bounds,
            stencil_faces: &state.stencil,
        }
    }

    /// Whether there is no test at all.
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.depth.is_none() && self.stencil.is_none()
    }

    /// Whether a sample that fails now would also fail after the samples before it in the draw were written.
    #[inline(always)]
    pub fn only_tightens(&self) -> bool {
        self.stencil.is_none() && self.depth_bounds.is_none() && self.depth_compare != CompareOp::NOT_EQUAL
    }

    /// `depth` must be within [0, 1], where a float's bits order as its value does.
    #[inline(always)]
    fn codes<S: Simd>(&self, s: S, depth: S::V, stored: S::V) -> DepthCodes<S::V> {
        match self.code_of_one {
            Some(one) => DepthCodes {
                new: s.round_to_int(s.fmul(depth, s.float(one))),
                old: s.field(stored, 0, NORMALIZED_DEPTH_BITS),
            },
            None => DepthCodes { new: depth, old: stored },
        }
    }

    /// A stored depth as a signed number that grows with the distance.
    #[inline(always)]
    pub fn stored_distance<S: Simd>(&self, s: S, stored: S::V) -> S::V {
        let code = self.codes(s, s.int(0), stored).old;
        s.xor(code, self.direction.unwrap_or(Direction::Lesser).flip(s))
    }

    /// The same for a fragment's depth. The depth test fails just where this is greater than the stored distance.
    #[inline(always)]
    pub fn fragment_distance<S: Simd>(&self, s: S, depth: S::V) -> S::V {
        let code = self.codes(s, depth, s.int(0)).new;
        let distance = s.xor(code, self.direction.unwrap_or(Direction::Lesser).flip(s));
        let equal_fails = !self.compare_masks.equal_passes & 1;
        s.add(distance, s.int(equal_fails))
    }

    /// The depth test alone. Gives the lanes that pass, and writes those of them that are set in the mask `writable`.
    #[inline(always)]
    pub fn test_depth<S: Simd>(&self, s: S, depth: S::V, stored: &mut Lanes, writable: S::V) -> u16 {
        let DepthCodes { new, old } = self.codes(s, depth, s.load(&stored.0));
        let less_differs = s.int(self.compare_masks.less_differs);
        let equal_passes = s.int(self.compare_masks.equal_passes);
        let greater_differs = s.int(self.compare_masks.greater_differs);
        let differs = s.or(s.and(s.slt(new, old), less_differs), s.and(s.slt(old, new), greater_differs));
        let passed = s.xor(differs, equal_passes);
        if self.writes_depth {
            *stored = s.lanes(s.select(s.and(passed, writable), new, s.load(&stored.0)));
        }
        s.bits(passed)
    }

    /// All tests, on the samples in the mask `covered`. The mask `is_back` has those of back-facing primitives.
    #[inline(always)]
    pub fn test_all<S: Simd>(
        &self,
        s: S,
        covered: S::V,
        is_back: S::V,
        depth: S::V,
        stored: Stored<S::V>,
    ) -> Outcome<S::V> {
        let DepthCodes { new, old } = self.codes(s, depth, stored.depth);
        let mut live = covered;
        if let Some([least, greatest]) = self.depth_bounds {
            live = s.and_not(live, s.or(s.slt(old, s.int(least)), s.slt(s.int(greatest), old)));
        }

        let depth_passes = compare(s, self.depth_compare, new, old);
        let mut stencil = stored.stencil;
        if self.stencil.is_some() {
            for (face, lanes) in self.stencil_faces.iter().zip([s.and_not(live, is_back), s.and(live, is_back)]) {
                if s.any(lanes) {
                    let stencil_passes = test_stencil(s, face, stored.stencil);
                    let updated = update_stencil(s, face, stored.stencil, stencil_passes, depth_passes);
                    let changes = s.and(s.xor(updated, stored.stencil), lanes);
                    stencil = s.xor(stencil, s.and(changes, s.int(face.write_mask & MAX_STENCIL)));
                    live = s.and_not(live, s.and_not(lanes, stencil_passes));
                }
            }
        }

        let passed = s.and(live, depth_passes);
        Outcome { passed, depth: s.select(passed, new, stored.depth), stencil }
    }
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

/// A mask of the lanes that pass one face's stencil test.
#[inline(always)]
fn test_stencil<S: Simd>(s: S, face: &StencilOpState, stored: S::V) -> S::V {
    let mask = face.compare_mask & MAX_STENCIL;
    compare(s, face.compare_op, s.int(face.reference & mask), s.and(stored, s.int(mask)))
}

/// The stencil value after the operation that the two tests choose, before the write mask.
#[inline(always)]
fn update_stencil<S: Simd>(
    s: S,
    face: &StencilOpState,
    stored: S::V,
    stencil_passes: S::V,
    depth_passes: S::V,
) -> S::V {
    let on_fail = apply_stencil_op(s, face.fail_op, stored, face.reference);
    let on_depth_fail = apply_stencil_op(s, face.depth_fail_op, stored, face.reference);
    let on_pass = apply_stencil_op(s, face.pass_op, stored, face.reference);
    s.select(stencil_passes, s.select(depth_passes, on_pass, on_depth_fail), on_fail)
}

/// Only the low eight bits of the result count.
#[inline(always)]
fn apply_stencil_op<S: Simd>(s: S, op: StencilOp, old: S::V, reference: u32) -> S::V {
    match op {
        StencilOp::ZERO => s.int(0),
        StencilOp::REPLACE => s.int(reference),
        StencilOp::INCREMENT_AND_CLAMP => s.smin(s.add(old, s.int(1)), s.int(MAX_STENCIL)),
        StencilOp::DECREMENT_AND_CLAMP => s.smax(s.sub(old, s.int(1)), s.int(0)),
        StencilOp::INVERT => s.not(old),
        StencilOp::INCREMENT_AND_WRAP => s.add(old, s.int(1)),
        StencilOp::DECREMENT_AND_WRAP => s.sub(old, s.int(1)),
        _ => old,
    }
}

/// The least and the greatest depth that a primitive's fragments are clamped to.
pub type DepthRange = [f32; 2];

/// The range of a pipeline that does not clamp depth to the viewport's.
pub const FULL_DEPTH_RANGE: DepthRange = [0.0, 1.0];

#[inline(always)]
pub fn clamp_depth<S: Simd>(s: S, depth: S::V, [least, greatest]: DepthRange) -> S::V {
    s.fclamp(depth, s.float(least), s.float(greatest))
}
