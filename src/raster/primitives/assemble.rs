//! Turns a draw's indices into primitives, and finds the vertices that they share.

use std::ops::Range;

use vulkanalia_sys::PrimitiveTopology as Topology;

use super::cursor::{PrimitiveRange, Run, read_index};
use super::topology::{index_positions, kept_vertices, primitive_count};
use crate::raster::work::Draw;
use crate::simd::WIDTH;

const CACHE_SIZE: usize = 4096;

/// A primitive before clipping and setup.
#[derive(Clone, Copy, Debug)]
pub struct AssembledPrimitive<const VERTICES: usize> {
    /// The first slot of each vertex. A primitive with fewer vertices repeats its last.
    pub vertices: [u32; VERTICES],
    pub id: u32,
}

/// Where the vertices will lie once they are shaded, in slots.
#[derive(Clone, Copy)]
pub struct VertexPlacement {
    pub first_slot: u32,
    pub stride: u32,
}

impl VertexPlacement {
    #[inline(always)]
    fn slot_of(self, vertex: u32) -> u32 {
        self.first_slot + vertex * self.stride
    }
}

/// Assembles primitives, and keeps the list of the vertices to shade for them.
pub struct Assembler {
    /// The `VertexIndex` of each listed vertex, with spare ones to fill the last group.
    pub vertex_indices: Vec<u32>,
    /// The same for `InstanceIndex`.
    pub instance_indices: Vec<u32>,
    pub vertex_count: usize,
    /// The vertex that an index was last given. An entry is checked against the list, so stale ones do no harm.
    cache: Box<[u16; CACHE_SIZE]>,
    /// The indices of a run of a triangle list.
    triangles: Vec<[u32; 3]>,
}

/// Whether each primitive is simply the next three indices.
#[inline(always)]
fn is_triangle_list<const VERTICES: usize>(draw: &Draw<'_>) -> bool {
    draw.state.topology == Topology::TRIANGLE_LIST && VERTICES == 3
}

impl Assembler {
    pub fn new() -> Self {
        Self {
            vertex_indices: Vec::new(),
            instance_indices: Vec::new(),
            vertex_count: 0,
            cache: Box::new([0; _]),
            triangles: Vec::new(),
        }
    }

    /// Replaces `output` with the primitives in `range`, and lists their vertices.
    pub fn assemble<const VERTICES: usize>(
        &mut self,
        draw: &Draw<'_>,
        range: PrimitiveRange,
        placement: VertexPlacement,
        output: &mut Vec<AssembledPrimitive<VERTICES>>,
    ) {
        let PrimitiveRange { start: mut cursor, count } = range;
        let capacity = self.vertex_indices.len().max(count as usize * VERTICES + WIDTH);
        self.vertex_indices.resize(capacity, 0);
        self.instance_indices.resize(capacity, 0);
        output.clear();

        let mut vertex_count = 0;
        let mut instance = cursor.instance;
        let mut instance_start = 0;
        while let Some(run) = cursor.take_run(draw, count - output.len() as u32)
            && !run.primitives.is_empty()
        {
            let run_start = vertex_count;
            if run.instance != instance {
                instance = run.instance;
                instance_start = run_start;
            }
            if is_triangle_list::<VERTICES>(draw)
                && let Some(indices) = self.read_dense_triangles(draw, &run)
            {
                vertex_count = self.add_dense(draw, &run, indices, run_start, placement, output);
            } else {
                vertex_count = self.add_cached(draw, &run, instance_start..run_start, placement, output);
            }
            self.instance_indices[run_start..vertex_count].fill(draw.first_instance.wrapping_add(instance));
        }
        self.vertex_count = vertex_count;
    }

    /// Reads the indices of a run of a triangle list. Gives their range if it is so full that shading all of it is
    /// cheaper than finding the shared vertices.
    fn read_dense_triangles(&mut self, draw: &Draw<'_>, run: &Run) -> Option<Range<u32>> {
        let count = run.primitives.len();
        self.triangles.resize(count, [0; 3]);
        let indices = self.triangles.as_flattened_mut();
        read_indices(draw, run.strip.start + 3 * run.primitives.start, indices);

        let (least, most) =
            indices.iter().fold((u32::MAX, 0), |(least, most), &index| (index.min(least), index.max(most)));
        let worth_shading = if draw.indices.is_none() { 3 * count } else { (count + WIDTH).min(3 * count) };
        let is_dense = ((most - least) as usize) < worth_shading && !draw.pipeline.vertex.writes_memory;
        is_dense.then_some(least..most.checked_add(1)?)
    }

    /// Adds the triangles that were just read. Lists a vertex for each of `indices`, from vertex `start` on, and gives
    /// the new number of vertices.
    #[inline(always)]
    fn add_dense<const VERTICES: usize>(
        &mut self,
        draw: &Draw<'_>,
        run: &Run,
        indices: Range<u32>,
        start: usize,
        placement: VertexPlacement,
        output: &mut Vec<AssembledPrimitive<VERTICES>>,
    ) -> usize {
        let index_to_vertex = (start as u32).wrapping_sub(indices.start);
        output.extend(self.triangles.iter().zip(run.first_id..).map(|(triangle, id)| AssembledPrimitive {
            vertices: std::array::from_fn(|corner| placement.slot_of(index_to_vertex.wrapping_add(triangle[corner]))),
            id,
        }));

        let end = start + indices.len();
        for (vertex_index, index) in self.vertex_indices[start..end].iter_mut().zip(indices) {
            *vertex_index = index.wrapping_add_signed(draw.vertex_offset);
        }
        end
    }

    /// Adds a run of any topology, and lists the vertices that the cache does not know. `shareable` are those that the
    /// run's instance has so far, which end the list. Gives the new number of vertices.
    #[inline(always)]
    fn add_cached<const VERTICES: usize>(
        &mut self,
        draw: &Draw<'_>,
        run: &Run,
        shareable: Range<usize>,
        placement: VertexPlacement,
        output: &mut Vec<AssembledPrimitive<VERTICES>>,
    ) -> usize {
        let Range { start, mut end } = shareable;
        // Hits and misses are too hard to predict for a branch. So each index is listed, and only a miss counts it.
        let mut slot_at = |position: u32| {
            let index = read_index(draw, run.strip.start + position).wrapping_add_signed(draw.vertex_offset);
            let entry = &mut self.cache[index as usize % CACHE_SIZE];
            let cached = usize::from(*entry);
            let is_hit = (start..end).contains(&cached) & (self.vertex_indices[cached.min(end)] == index);
            self.vertex_indices[end] = index;
            *entry = std::hint::select_unpredictable(is_hit, cached, end) as u16;
            end += usize::from(!is_hit);
            placement.slot_of(u32::from(*entry))
        };

        let numbers_and_ids = run.primitives.clone().zip(run.first_id..);
        if is_triangle_list::<VERTICES>(draw) {
            output.extend(numbers_and_ids.map(|(number, id)| AssembledPrimitive {
                vertices: std::array::from_fn(|corner| slot_at(3 * number + corner as u32)),
                id,
            }));
        } else {
            let topology = draw.state.topology;
            let provoking_last = draw.pipeline.fixed.provoking_last;
            let count_in_strip = primitive_count(topology, run.strip.len() as u32);
            let kept = kept_vertices::<VERTICES>(topology);
            output.extend(numbers_and_ids.map(|(number, id)| {
                let positions = index_positions(topology, number, count_in_strip, provoking_last);
                AssembledPrimitive { vertices: std::array::from_fn(|vertex| slot_at(positions[kept[vertex]])), id }
            }));
        }
        end
    }
}

/// Fills `output` with a draw's indices from position `start` on.
#[inline(always)]
fn read_indices(draw: &Draw<'_>, start: u32, output: &mut [u32]) {
    if let Some(indices) = &draw.indices
        && indices.bytes == 4
    {
        let memory = indices.memory.starting_at((u64::from(draw.first) + u64::from(start)) * 4);
        if memory.len() >= size_of_val(output) as u64 {
            memory.read_bytes(bytemuck::cast_slice_mut(output));
            return;
        }
    }
    for (index, position) in output.iter_mut().zip(start..) {
        *index = read_index(draw, position);
    }
}
