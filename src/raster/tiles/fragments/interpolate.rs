//! Interpolates a batch of quads. Blocks of one primitive share its terms, and have loops with nothing else in them.
//!
//! The first vertex has what weight the other two leave, so "the weights" are those of the second and the third.

use super::Fragments;
use crate::raster::pipeline::Slot;
use crate::raster::pipeline::stage_calls::barycentrics::{DEPTH, INVERSE_W, WEIGHT_COUNT};
use crate::raster::primitives::{PlaneEquations, Primitive};
use crate::raster::tiles::quad_group::{GroupsByKind, PIXEL_CENTRE, PIXEL_CORNER, PrimitiveBlocks};
use crate::shader::Arguments;
use crate::simd::{Column, Groups, Results, Simd, each};

/// The values of `IS_CENTRE`.
pub const AT_CENTRE: bool = true;
pub const AT_OFFSET: bool = false;

/// What changes linearly across the screen.
#[derive(Clone, Copy)]
struct ScreenWeights<V> {
    /// Without perspective.
    weights: [V; 2],
    inverse_w: V,
}

#[inline(always)]
fn screen_weights<S: Simd>(s: S, equations: &PlaneEquations<S::V>, position: [S::V; 2]) -> ScreenWeights<S::V> {
    let [x, y] = each!(axis in 2 => s.fsub(position[axis], equations.origin(axis)));
    let weights = each!(weight in 2 => {
        s.fma(equations.weight_slope(weight, 0), x, s.fmul(equations.weight_slope(weight, 1), y))
    });
    let rises = each!(weight in 2 => s.fsub(equations.inverse_w(weight + 1), equations.inverse_w(0)));
    let inverse_w = s.fma(weights[0], rises[0], s.fma(weights[1], rises[1], equations.inverse_w(0)));
    ScreenWeights { weights, inverse_w }
}

/// A mask of the lanes whose vertices differ in w. In the others the weights need no correction.
#[inline(always)]
fn has_perspective<S: Simd>(s: S, equations: &PlaneEquations<S::V>) -> S::V {
    let differences = each!(other in 2 => s.xor(equations.inverse_w(0), equations.inverse_w(other + 1)));
    s.ne(s.or(differences[0], differences[1]), s.int(0))
}

#[inline(always)]
fn perspective_weights<S: Simd>(s: S, equations: &PlaneEquations<S::V>, screen: ScreenWeights<S::V>) -> [S::V; 2] {
    let clip_w = s.fdiv(s.float(1.0), screen.inverse_w);
    each!(weight in 2 => s.fmul(s.fmul(screen.weights[weight], equations.inverse_w(weight + 1)), clip_w))
}

/// One component of a varying, across a primitive.
struct Terms<V> {
    at_first: V,
    rise_to_second: V,
    rise_to_third: V,
}

/// The terms of all components of a slot. Each vector has the slot of one vertex in each quad.
#[inline(always)]
fn terms<S: Simd>(s: S, [first, second, third]: [S::V; 3]) -> [Terms<S::V>; 4] {
    let rises_to_second = s.fsub(second, first);
    let rises_to_third = s.fsub(third, first);
    each!(component in 4 => Terms {
        at_first: s.quad_shuffle(first, s.int(component as u32)),
        rise_to_second: s.quad_shuffle(rises_to_second, s.int(component as u32)),
        rise_to_third: s.quad_shuffle(rises_to_third, s.int(component as u32)),
    })
}

/// The [`terms`] of a block. `slots` starts at the wanted slot of the job's first vertex.
#[inline(always)]
fn terms_of_one<S: Simd>(s: S, primitive: &Primitive, slots: &[Slot]) -> [Terms<S::V>; 4] {
    terms(s, each!(corner in 3 => s.load_quads([&slots[primitive.vertices[corner] as usize]; 4])))
}

/// The same for a group with a primitive for each quad.
#[inline(always)]
fn terms_of_four<S: Simd>(s: S, primitives: [&Primitive; 4], slots: &[Slot]) -> [Terms<S::V>; 4] {
    // One comparison of vectors takes the place of twelve bounds checks.
    let vertices = s.load_quads(each!(quad in 4 => &primitives[quad].vertices));
    let last = u32::try_from(slots.len()).map_or(u32::MAX, |count| count.saturating_sub(1));
    assert!(!slots.is_empty() && s.all(s.eq(s.umin(vertices, s.int(last)), vertices)));

    let slot = |quad: usize, corner: usize| {
        // SAFETY: the assertion has checked every vertex of the four primitives.
        unsafe { slots.get_unchecked(primitives[quad].vertices[corner] as usize) }
    };
    terms(s, each!(corner in 3 => s.load_quads(each!(quad in 4 => slot(quad, corner)))))
}

/// Sets the components that the program reads, for one group.
#[inline(always)]
fn evaluate<S: Simd>(s: S, terms: &[Terms<S::V>; 4], weights: [Column<'_>; 2], results: Results<'_>, group: usize) {
    let [second, third] = each!(weight in 2 => s.get(weights[weight], group));
    each!(component in 4 => if let Some(result) = results.get(component) {
        let terms = &terms[component];
        s.set(result, group, s.fma(third, terms.rise_to_third, s.fma(second, terms.rise_to_second, terms.at_first)));
    });
}

impl Fragments<'_> {
    /// Gives the weights, depth and 1/w. The operands are the position in the pixel, unless that is its centre.
    #[inline(always)]
    pub(super) fn barycentrics<S: Simd, const IS_CENTRE: bool>(
        &self,
        s: S,
        perspective: bool,
        arguments: &Arguments<'_>,
    ) {
        let offsets = each!(axis in 2 => arguments.operand(axis));
        let results = Results::new(arguments.results());

        // Most programs want just the weights at the centre, for which blocks have a quicker way.
        let mut remaining = arguments.groups;
        if let Some(columns) = results.first(WEIGHT_COUNT)
            && IS_CENTRE
            && results.get(DEPTH).is_none()
            && results.get(INVERSE_W).is_none()
        {
            let GroupsByKind { blocks, shared } = self.batch.by_kind(arguments.groups);
            self.weigh_blocks(s, perspective, blocks, columns);
            remaining = shared;
        }

        for index in remaining {
            let group = self.batch.group(index);
            let equations = group.equations(s, self.job);
            let position = if IS_CENTRE {
                group.positions(s, PIXEL_CENTRE)
            } else {
                let corner = group.positions(s, PIXEL_CORNER);
                each!(axis in 2 => s.fadd(corner[axis], s.get(offsets[axis], index)))
            };

            let needs_correction = has_perspective(s, &equations);
            let screen = screen_weights(s, &equations, position);
            let mut weights = screen.weights;
            if perspective && s.any(needs_correction) {
                let corrected = perspective_weights(s, &equations, screen);
                weights = each!(weight in 2 => s.select(needs_correction, corrected[weight], weights[weight]));
            }

            each!(number in 4 => if let Some(result) = results.get(number) {
                let values = [weights[0], weights[1], equations.depth_at(s, position), screen.inverse_w];
                s.set(result, index, values[number]);
            });
        }
    }

    /// Sets the first two `columns` to the weights at the pixels' centres, in some blocks.
    #[inline(always)]
    fn weigh_blocks<S: Simd>(&self, s: S, perspective: bool, mut blocks: Groups, columns: [Column<'_>; 4]) {
        if self.batch.has_long_runs() {
            while let Some(taken) = self.batch.take_blocks_of_one_primitive(s, &mut blocks) {
                self.weigh_blocks_of(s, perspective, taken.primitive, taken.blocks, columns);
            }
        }
        for index in blocks {
            let primitive = self.batch.block(index).primitive(0);
            self.weigh_blocks_of(s, perspective, primitive, std::iter::once(index), columns);
        }
    }

    /// The same for blocks of one primitive.
    #[inline(always)]
    fn weigh_blocks_of<S: Simd>(
        &self,
        s: S,
        perspective: bool,
        primitive: usize,
        blocks: impl Iterator<Item = usize>,
        columns: [Column<'_>; 4],
    ) {
        let scalars = &self.job.primitives[primitive].equations;
        let equations = scalars.broadcast(s);
        if perspective && (scalars.inverse_w(0) != scalars.inverse_w(1) || scalars.inverse_w(0) != scalars.inverse_w(2))
        {
            for index in blocks {
                let screen = screen_weights(s, &equations, self.batch.block(index).positions(s, PIXEL_CENTRE));
                let weights = perspective_weights(s, &equations, screen);
                each!(weight in 2 => s.set(columns[weight], index, weights[weight]));
            }
        } else {
            for index in blocks {
                let screen = screen_weights(s, &equations, self.batch.block(index).positions(s, PIXEL_CENTRE));
                each!(weight in 2 => s.set(columns[weight], index, screen.weights[weight]));
            }
        }
    }

    /// Gives the components of a slot. The operands are the weights.
    #[inline(always)]
    pub(super) fn interpolate<S: Simd>(&self, s: S, slot: usize, arguments: &Arguments<'_>) {
        let weights = each!(weight in 2 => arguments.operand(weight));
        let results = Results::new(arguments.results());
        let batch = &*self.batch;
        let primitives = self.job.primitives.as_slice();
        let slots = &self.job.vertices[slot..];

        let GroupsByKind { mut blocks, shared } = batch.by_kind(arguments.groups);
        if batch.has_long_runs() {
            while let Some(PrimitiveBlocks { primitive, blocks }) = batch.take_blocks_of_one_primitive(s, &mut blocks) {
                let terms = terms_of_one(s, &primitives[primitive], slots);
                for index in blocks {
                    evaluate(s, &terms, weights, results, index);
                }
            }
        }
        for index in blocks {
            let terms = terms_of_one(s, &primitives[batch.block(index).primitive(0)], slots);
            evaluate(s, &terms, weights, results, index);
        }
        for index in shared {
            let group = batch.shared(index);
            let terms = terms_of_four(s, each!(quad in 4 => &primitives[group.primitive(quad)]), slots);
            evaluate(s, &terms, weights, results, index);
        }
    }
}
