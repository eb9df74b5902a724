//! Turns a draw's indices into primitives, and finds the vertices that they share.

use std::ops::Range;

use vulkanalia_sys::PrimitiveTopology as Topology;

use super::Draw;
use crate::simd::WIDTH;

/// A primitive before clipping. Each vertex is the position of its first slot, and the last one is repeated.
#[derive(Clone, Copy, Debug)]
pub struct Element<const N: usize> {
    pub vertices: [u32; N],
    pub id: u32,
}

/// The indices that a topology's first primitive takes, and that each further one adds.
fn consumption(topology: Topology) -> (u32, u32) {
    match topology {
        Topology::POINT_LIST => (1, 1),
        Topology::LINE_LIST => (2, 2),
        Topology::LINE_STRIP => (2, 1),
        Topology::TRIANGLE_STRIP | Topology::TRIANGLE_FAN => (3, 1),
        Topology::LINE_LIST_WITH_ADJACENCY => (4, 4),
        Topology::LINE_STRIP_WITH_ADJACENCY => (4, 1),
        Topology::TRIANGLE_LIST_WITH_ADJACENCY => (6, 6),
        Topology::TRIANGLE_STRIP_WITH_ADJACENCY => (6, 2),
        _ => (3, 3),
    }
}

/// The vertices of a topology's primitives, without the adjacent ones.
pub fn corners(topology: Topology) -> u32 {
    [0, 1, 2, 3, 2, 0, 3][consumption(topology).0 as usize]
}

fn primitive_count(topology: Topology, indices: u32) -> u32 {
    let (first, step) = consumption(topology);
    indices.checked_sub(first).map_or(0, |rest| rest / step + 1)
}

/// The positions of the vertices of primitive `i` of `count`. The provoking one stays first, or last.
#[inline(always)]
fn positions(topology: Topology, i: u32, count: u32, provoking_last: bool) -> [u32; 6] {
    let (odd, (size, step)) = (i % 2, consumption(topology));
    let triangle = |[a, b, c]: [u32; 3]| [a, b, c, c, c, c];
    match topology {
        Topology::TRIANGLE_STRIP if provoking_last => triangle([i + odd, i + 1 - odd, i + 2]),
        Topology::TRIANGLE_STRIP => triangle([i, i + 1 + odd, i + 2 - odd]),
        Topology::TRIANGLE_FAN if provoking_last => triangle([0, i + 1, i + 2]),
        Topology::TRIANGLE_FAN => triangle([i + 1, i + 2, 0]),
        Topology::TRIANGLE_STRIP_WITH_ADJACENCY => {
            let j = 2 * i;
            let (before, after) = (if i == 0 { 1 } else { j - 2 }, if i + 1 == count { j + 5 } else { j + 6 });
            match (odd, provoking_last) {
                (0, _) => [j, before, j + 2, after, j + 4, j + 3],
                (_, false) => [j, j + 3, j + 4, after, j + 2, before],
                (_, true) => [j + 2, before, j, j + 3, j + 4, after],
            }
        }
        _ => [0, 1, 2, 3, 4, 5].map(|vertex| i * step + vertex.min(size - 1)),
    }
}

/// A place in the sequence of a draw's primitives.
#[derive(Clone, Debug)]
pub struct Cursor {
    instance: u32,
    /// The indices between two restarts.
    strip: Range<u32>,
    next: u32,
    id: u32,
}

/// Consecutive primitives of one strip.
pub struct Run {
    instance: u32,
    strip: Range<u32>,
    pub primitives: Range<u32>,
    first_id: u32,
}

impl Draw<'_> {
    #[inline(always)]
    fn raw_index(&self, position: u32) -> u32 {
        let position = u64::from(self.first) + u64::from(position);
        match &self.indices {
            None => position as u32,
            Some(indices) if indices.bytes == 4 => indices.memory.read(position * 4),
            Some(indices) if indices.bytes == 2 => indices.memory.read::<u16>(position * 2).into(),
            Some(indices) => indices.memory.read::<u8>(position).into(),
        }
    }

    fn strip_from(&self, start: u32) -> Range<u32> {
        let restart =
            self.indices.filter(|_| self.state.primitive_restart).map(|indices| u32::MAX >> (32 - 8 * indices.bytes));
        let end = restart.and_then(|restart| (start..self.count).find(|&position| self.raw_index(position) == restart));
        start..end.unwrap_or(self.count)
    }
}

impl Cursor {
    pub fn new(draw: &Draw<'_>) -> Self {
        Self { instance: 0, strip: draw.strip_from(0), next: 0, id: 0 }
    }

    /// Advances over at most `most` primitives.
    pub fn take(&mut self, draw: &Draw<'_>, most: u32) -> Option<Run> {
        while self.instance < draw.instance_count {
            let left = primitive_count(draw.state.topology, self.strip.len() as u32) - self.next;
            if left > 0 {
                let (count, first, first_id) = (left.min(most), self.next, self.id);
                (self.next, self.id) = (first + count, first_id + count);
                return Some(Run {
                    instance: self.instance,
                    strip: self.strip.clone(),
                    primitives: first..self.next,
                    first_id,
                });
            }
            if self.strip.end < draw.count {
                (self.strip, self.next) = (draw.strip_from(self.strip.end + 1), 0);
            } else if self.id == 0 || self.instance + 1 == draw.instance_count {
                self.instance = draw.instance_count;
            } else {
                *self = Self { instance: self.instance + 1, ..Self::new(draw) };
            }
        }
        None
    }
}

const CACHE_SIZE: usize = 4096;

/// The vertices to shade, in whole groups.
pub struct Assembler {
    indices: Vec<u32>,
    instances: Vec<u32>,
    pub count: usize,
    /// The vertex that an index was last given. An entry is checked against `indices`, so stale ones do no harm.
    cache: Box<[u16; CACHE_SIZE]>,
    listed: Vec<[u32; 3]>,
}

impl Default for Assembler {
    fn default() -> Self {
        Self { indices: Vec::new(), instances: Vec::new(), count: 0, cache: Box::new([0; _]), listed: Vec::new() }
    }
}

impl Assembler {
    /// The vertex indices and instance indices from a vertex on.
    pub fn lanes(&self, first: usize) -> [&[[u32; WIDTH]]; 2] {
        [&self.indices, &self.instances].map(|values| values[first..].as_chunks().0)
    }

    /// Reads the indices of a list of triangles. Gives their range if it is so full that shading all of it is cheaper
    /// than finding the shared vertices.
    fn read_dense(&mut self, draw: &Draw<'_>, run: &Run) -> Option<Range<u32>> {
        let (start, count) = (run.strip.start + 3 * run.primitives.start, run.primitives.len());
        self.listed.resize(count, [0; 3]);
        let listed = self.listed.as_flattened_mut();
        let source = draw.indices.map(|indices| {
            (indices.bytes, indices.memory.from((u64::from(draw.first) + u64::from(start)) * u64::from(indices.bytes)))
        });
        match source {
            Some((4, memory)) if memory.len() >= size_of_val(listed) as u64 => {
                memory.read_bytes(bytemuck::cast_slice_mut(listed))
            }
            _ => listed.iter_mut().zip(start..).for_each(|(index, position)| *index = draw.raw_index(position)),
        }
        let (least, most) =
            listed.iter().fold((u32::MAX, 0), |(least, most), &index| (index.min(least), index.max(most)));
        let room = if source.is_none() { 3 * count } else { (count + WIDTH).min(3 * count) };
        let is_dense = ((most - least) as usize) < room && !draw.pipeline.vertices_write_memory;
        Some(least..most.checked_add(1)?).filter(|_| is_dense)
    }

    /// Lists `count` primitives, whose vertices will lie `stride` slots apart from slot `base`.
    pub fn assemble<const N: usize>(
        &mut self,
        draw: &Draw<'_>,
        (mut cursor, count): (Cursor, u32),
        [base, stride]: [u32; 2],
        elements: &mut Vec<Element<N>>,
    ) {
        let capacity = self.indices.len().max(count as usize * N + WIDTH);
        [&mut self.indices, &mut self.instances].into_iter().for_each(|values| values.resize(capacity, 0));
        elements.clear();
        let (topology, last) = (draw.state.topology, draw.pipeline.fixed.provoking_last);
        let (mut size, mut instance, mut instance_start) = (0, cursor.instance, 0);
        while let Some(run) = cursor.take(draw, count - elements.len() as u32).filter(|run| !run.primitives.is_empty())
        {
            if run.instance != instance {
                (instance, instance_start) = (run.instance, size);
            }
            let (total, run_start) = (primitive_count(topology, run.strip.len() as u32), size);
            let is_list = topology == Topology::TRIANGLE_LIST && N == 3;
            if is_list && let Some(range) = self.read_dense(draw, &run) {
                let first = (size as u32).wrapping_sub(range.start);
                let vertices =
                    |triangle: &[u32; 3]| std::array::from_fn(|k| base + first.wrapping_add(triangle[k]) * stride);
                elements.extend(
                    self.listed
                        .iter()
                        .zip(run.first_id..)
                        .map(|(triangle, id)| Element { vertices: vertices(triangle), id }),
                );
                size += range.len();
                self.indices[run_start..size]
                    .iter_mut()
                    .zip(range)
                    .for_each(|(target, index)| *target = index.wrapping_add_signed(draw.vertex_offset));
                self.instances[run_start..size].fill(draw.first_instance.wrapping_add(instance));
                continue;
            }
            let mut vertex = |position: u32| {
                let index = draw.raw_index(run.strip.start + position).wrapping_add_signed(draw.vertex_offset);
                let entry = &mut self.cache[index as usize % CACHE_SIZE];
                let known = usize::from(*entry);
                let is_known = (instance_start..size).contains(&known) & (self.indices[known.min(size)] == index);
                self.indices[size] = index;
                *entry = std::hint::select_unpredictable(is_known, known, size) as u16;
                size += usize::from(!is_known);
                base + u32::from(*entry) * stride
            };
            let numbered = run.primitives.clone().zip(run.first_id..);
            if is_list {
                elements.extend(
                    numbered.map(|(i, id)| Element { vertices: std::array::from_fn(|k| vertex(3 * i + k as u32)), id }),
                );
            } else {
                // Without a geometry shader the adjacent vertices are ignored.
                let kept = match (N, consumption(topology).0) {
                    (3, 4) => [1, 2, 2, 0, 0, 0],
                    (3, 6) => [0, 2, 4, 0, 0, 0],
                    _ => [0, 1, 2, 3, 4, 5],
                };
                elements.extend(numbered.map(|(i, id)| {
                    let positions = positions(topology, i, total, last);
                    Element { vertices: std::array::from_fn(|k| vertex(positions[kept[k]])), id }
                }));
            }
            self.instances[run_start..size].fill(draw.first_instance.wrapping_add(instance));
        }
        self.count = size;
    }
}
