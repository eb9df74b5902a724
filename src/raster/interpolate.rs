//! Interpolates a batch of quads. Blocks of one primitive share its terms, and have loops with nothing else in them.

use super::quads::{Fragments, depth_at};
use super::setup::Primitive;
use super::varyings::Slot;
use crate::shader::Arguments;
use crate::simd::{Column, Results, Simd, each};

#[inline(always)]
fn has_perspective<S: Simd>(s: S, planes: &[[S::V; 4]; 3]) -> S::V {
    s.ne(s.or(s.xor(planes[0][3], planes[1][3]), s.xor(planes[0][3], planes[2][3])), s.int(0))
}

/// The weights of the second and third vertex on the screen, and the reciprocal of w.
#[inline(always)]
fn screen_weights<S: Simd>(s: S, planes: &[[S::V; 4]; 3], position: [S::V; 2]) -> ([S::V; 2], S::V) {
    let [x, y] = each!(k in 2 => s.fsub(position[k], planes[0][k]));
    let weights = each!(k in 2 => s.fma(planes[k + 1][0], x, s.fmul(planes[k + 1][1], y)));
    let rises = each!(k in 2 => s.fsub(planes[k + 1][3], planes[0][3]));
    (weights, s.fma(weights[0], rises[0], s.fma(weights[1], rises[1], planes[0][3])))
}

#[inline(always)]
fn project<S: Simd>(s: S, planes: &[[S::V; 4]; 3], (weights, inverse_w): ([S::V; 2], S::V)) -> [S::V; 2] {
    let w = s.fdiv(s.float(1.0), inverse_w);
    each!(k in 2 => s.fmul(s.fmul(weights[k], planes[k + 1][3]), w))
}

/// Interpolates the components that are wanted, from the first vertex's value and the rises to the other two.
#[inline(always)]
fn combine<S: Simd>(s: S, terms: &[[S::V; 3]; 4], weights: [S::V; 2], results: Results<'_>, group: usize) {
    each!(k in 4 => if let Some(result) = results.get(k) {
        s.set(result, group, s.fma(weights[1], terms[k][2], s.fma(weights[0], terms[k][1], terms[k][0])));
    });
}

/// For each component, the first vertex's value and the rises to the other two, from each vertex's slot in each quad.
#[inline(always)]
fn terms<S: Simd>(s: S, [first, second, third]: [S::V; 3]) -> [[S::V; 3]; 4] {
    let slots = [first, s.fsub(second, first), s.fsub(third, first)];
    each!(component in 4 => each!(k in 3 => s.quad_shuffle(slots[k], s.int(component as u32))))
}

/// The [`terms`] of a block. `slots` starts at the wanted slot of the job's first vertex.
#[inline(always)]
fn terms_of_one<S: Simd>(s: S, primitive: &Primitive, slots: &[Slot]) -> [[S::V; 3]; 4] {
    terms(s, each!(k in 3 => s.load_quads([&slots[primitive.vertices[k] as usize]; 4])))
}

/// The same for a group with a primitive for each quad.
#[inline(always)]
fn terms_of_four<S: Simd>(s: S, primitives: [&Primitive; 4], slots: &[Slot]) -> [[S::V; 3]; 4] {
    let vertices = s.load_quads(each!(quad in 4 => &primitives[quad].vertices));
    let last = u32::try_from(slots.len()).map_or(u32::MAX, |count| count.saturating_sub(1));
    assert!(!slots.is_empty() && s.all(s.eq(s.umin(vertices, s.int(last)), vertices)));
    // SAFETY: the assertion has checked every vertex of the four primitives.
    let slot = |quad: usize, k: usize| unsafe { slots.get_unchecked(primitives[quad].vertices[k] as usize) };
    terms(s, each!(k in 3 => s.load_quads(each!(quad in 4 => slot(quad, k)))))
}

impl Fragments<'_> {
    /// Sets the weights of the second and third vertex at the pixels' centres, in blocks of one primitive.
    #[inline(always)]
    fn weigh_blocks<S: Simd>(
        &self,
        s: S,
        perspective: bool,
        primitive: usize,
        blocks: impl Iterator<Item = usize>,
        columns: [Column<'_>; 4],
    ) {
        let words = &self.job.primitives[primitive].planes;
        let planes = each!(k in 3 => each!(c in 4 => s.int(words[k][c])));
        if perspective && (words[0][3] != words[1][3] || words[0][3] != words[2][3]) {
            for index in blocks {
                let weights = project(s, &planes, screen_weights(s, &planes, self.batch.block(index).position(s, 0.5)));
                each!(k in 2 => s.set(columns[k], index, weights[k]));
            }
        } else {
            for index in blocks {
                let (weights, _) = screen_weights(s, &planes, self.batch.block(index).position(s, 0.5));
                each!(k in 2 => s.set(columns[k], index, weights[k]));
            }
        }
    }

    /// The operands are the position in the pixel. Its centre needs none.
    #[inline(always)]
    pub fn barycentrics<S: Simd, const IS_CENTRE: bool>(&self, s: S, perspective: bool, arguments: &Arguments<'_>) {
        let (offsets, results) = (each!(k in 2 => arguments.operand(k)), Results::new(arguments.results()));
        let only_weights = results.first(2).filter(|_| IS_CENTRE && results.get(2).or(results.get(3)).is_none());
        let mut others = arguments.groups;
        if let Some(columns) = only_weights {
            let mut blocks;
            (blocks, others) = self.batch.split(arguments.groups);
            let has_long_runs = self.batch.has_long_runs();
            while has_long_runs && let Some((primitive, alike)) = self.batch.take_alike(s, &mut blocks) {
                self.weigh_blocks(s, perspective, primitive, alike, columns);
            }
            for index in blocks {
                self.weigh_blocks(
                    s,
                    perspective,
                    self.batch.block(index).primitive(0),
                    std::iter::once(index),
                    columns,
                );
            }
        }
        for index in others {
            let group = self.batch.group(index);
            let (planes, corner) = (group.planes(s, self.job), group.position(s, if IS_CENTRE { 0.5 } else { 0.0 }));
            let position =
                if IS_CENTRE { corner } else { each!(k in 2 => s.fadd(corner[k], s.get(offsets[k], index))) };
            let (projects, (mut weights, inverse_w)) =
                (has_perspective(s, &planes), screen_weights(s, &planes, position));
            if perspective && s.any(projects) {
                let projected = project(s, &planes, (weights, inverse_w));
                weights = each!(k in 2 => s.select(projects, projected[k], weights[k]));
            }
            each!(k in 4 => if let Some(result) = results.get(k) {
                s.set(result, index, [weights[0], weights[1], depth_at(s, &planes, position), inverse_w][k]);
            });
        }
    }

    /// The operands are the weights of the second and third vertex.
    #[inline(always)]
    pub fn interpolate<S: Simd>(&self, s: S, slot: usize, arguments: &Arguments<'_>) {
        let weights = each!(k in 2 => arguments.operand(k));
        let results = Results::new(arguments.results());
        let batch = &*self.batch;
        let primitives = self.job.primitives.as_slice();
        let slots = &self.job.vertices[slot..];
        let (mut blocks, others) = batch.split(arguments.groups);
        if batch.has_long_runs() {
            while let Some((primitive, alike)) = batch.take_alike(s, &mut blocks) {
                let terms = terms_of_one(s, &primitives[primitive], slots);
                for index in alike {
                    combine(s, &terms, each!(k in 2 => s.get(weights[k], index)), results, index);
                }
            }
        }
        for index in blocks {
            let terms = terms_of_one(s, &primitives[batch.block(index).primitive(0)], slots);
            combine(s, &terms, each!(k in 2 => s.get(weights[k], index)), results, index);
        }
        for index in others {
            let group = batch.shared(index);
            let terms = terms_of_four(s, each!(quad in 4 => &primitives[group.primitive(quad)]), slots);
            combine(s, &terms, each!(k in 2 => s.get(weights[k], index)), results, index);
        }
    }
}
