//! The front half of the pipeline, for a few thousand consecutive primitives.

use vulkanalia_sys as vk;

use super::assemble::{Assembler, Cursor, Element, corners};
use super::bounds::{Boxes, Rect};
use super::clip::Clipper;
use super::geometry::{self, Sink};
use super::renderer::Scene;
use super::setup::{LAYER_SHIFT, Primitive, Setup, VIEWPORT_SHIFT};
use super::varyings::Slot;
use super::vertex::VertexBatch;
use super::{Clear, Draw, MAX_VIEWPORTS, Work};
use crate::shader::location;
use crate::shader::{Executor, LANES};
use crate::simd::{Level, Simd, WIDTH, dispatch, set_bits};

/// Part of one item of work.
pub struct Segment {
    pub work: usize,
    /// For a draw, where its primitives start and how many there are.
    pub source: Option<(Cursor, u32)>,
}

#[derive(Default)]
pub struct Job {
    pub segments: Vec<Segment>,
    pub vertices: Vec<Slot>,
    /// A clear is one primitive, of which only the bounds count.
    pub primitives: Vec<Primitive>,
    /// The item of work that each primitive belongs to.
    pub owners: Vec<u32>,
    /// Of each primitive, and of each sixteen.
    pub boxes: [Boxes; 2],
    pub last_layer: u32,
}

/// A worker's state for running jobs.
pub struct Front {
    level: Level,
    vertex: Executor,
    geometry: Option<Executor>,
    assembler: Assembler,
    elements: Vec<Element<3>>,
    buffers: geometry::Buffers,
}

impl Front {
    pub fn new(level: Level) -> Self {
        let (assembler, elements, buffers) = Default::default();
        Self { level, vertex: Executor::new(level), geometry: None, assembler, elements, buffers }
    }

    /// Gives the job's bounds.
    pub fn run(&mut self, scene: &Scene<'_>, job: &mut Job) -> Rect {
        self.geometry.iter_mut().chain([&mut self.vertex]).for_each(Executor::invalidate);
        job.vertices.clear();
        job.owners.clear();
        job.primitives.clear();
        job.last_layer = 0;
        for index in 0..job.segments.len() {
            match (&scene.work[job.segments[index].work], job.segments[index].source.take()) {
                (Work::Draw(draw), Some(source)) => {
                    let corners = self.shade(scene, draw, source, &mut job.vertices);
                    if !draw.state.rasterizer_discard {
                        self.set_up(scene, draw, corners, job);
                    }
                }
                (Work::Clear(clear), _) => job.add_clear(clear, scene),
                _ => {}
            }
            job.owners.resize(job.primitives.len(), job.segments[index].work as u32);
        }
        let [fine, coarse] = &mut job.boxes;
        fine.set(&job.primitives, |primitive| primitive.bounds);
        coarse.set(&fine.vectors, |vector| Boxes::union(vector).pack());
        coarse.vectors.iter().map(Boxes::union).fold(Rect::EMPTY, Rect::union)
    }

    /// Fills `elements`, and gives the number of their corners.
    fn shade(&mut self, scene: &Scene<'_>, draw: &Draw<'_>, source: (Cursor, u32), vertices: &mut Vec<Slot>) -> usize {
        let (pipeline, environment) = (draw.pipeline, scene.environment(draw));
        let (output, stride) = if let Some(geometry) = &pipeline.geometry {
            self.assembler.assemble(draw, source, [0, geometry.inputs.stride() as u32], &mut self.buffers.elements);
            self.buffers.inputs.clear();
            (&mut self.buffers.inputs, geometry.inputs.stride())
        } else {
            let stride = pipeline.varyings.stride();
            self.assembler.assemble(draw, source, [vertices.len() as u32, stride as u32], &mut self.elements);
            (&mut *vertices, stride)
        };
        let (base, count) = (output.len(), self.assembler.count);
        output.resize(base + count.next_multiple_of(WIDTH) * stride, [0; 4]);
        self.vertex.prepare(&pipeline.vertex, environment);
        for first in (0..count).step_by(LANES) {
            let ([indices, instances], output) = (self.assembler.lanes(first), &mut output[base + first * stride..]);
            let mut batch = VertexBatch { level: self.level, indices, instances, output, stride };
            self.vertex.run(&pipeline.vertex, LANES.min(count - first), &mut batch, scene.abort);
        }
        output.truncate(base + count * stride);
        let Some(geometry) = &pipeline.geometry else { return corners(draw.state.topology) as usize };
        let executor = self.geometry.get_or_insert_with(|| Executor::new(self.level));
        executor.prepare(&geometry.program, environment);
        self.elements.clear();
        let (stride, provoking_last) = (pipeline.varyings.stride(), pipeline.fixed.provoking_last);
        geometry.run(
            executor,
            &mut self.buffers,
            &mut Sink { vertices, elements: &mut self.elements, stride, provoking_last },
            scene.abort,
        );
        geometry.modes.output_vertices as usize
    }

    fn set_up(&self, scene: &Scene<'_>, draw: &Draw<'_>, corners: usize, job: &mut Job) {
        let (pipeline, varyings) = (draw.pipeline, &draw.pipeline.varyings);
        let provoking = if pipeline.fixed.provoking_last { 2 } else { 0 };
        let setup_for = |viewport| Setup::new(draw, viewport, scene.area, scene.layout.depth_format());
        let (setup, routing) =
            (setup_for(0), varyings.slot(location::PRIMITIVE).filter(|_| pipeline.routes_primitives));
        let add_one = |job: &mut Job, element: &Element<3>| {
            let vertex = element.vertices[provoking];
            let [_, layer, viewport, _] = routing.map_or([0; 4], |slot| job.vertices[vertex as usize + slot]);
            if layer < scene.layers {
                let viewport =
                    if (viewport as usize) < draw.state.viewports.len().min(MAX_VIEWPORTS) { viewport } else { 0 };
                let (setup, flags) = (
                    if viewport == 0 { setup } else { setup_for(viewport as usize) },
                    viewport << VIEWPORT_SHIFT | layer << LAYER_SHIFT,
                );
                let template = Primitive { vertices: [vertex; 4], flags, id: element.id, ..Primitive::default() };
                job.last_layer = job.last_layer.max(layer);
                Clipper { setup: &setup, vertices: &mut job.vertices, output: &mut job.primitives, template }
                    .add(element, corners);
            }
        };
        let is_plain = corners == 3 && pipeline.fixed.polygon_mode == vk::PolygonMode::FILL;
        if !is_plain || routing.is_some() || varyings.clip_distances | varyings.cull_distances != 0 {
            return self.elements.iter().for_each(|element| add_one(job, element));
        }
        job.primitives.reserve(self.elements.len());
        dispatch!(self.level, s => for elements in self.elements.chunks(WIDTH) {
            prefetch_spare(s, &job.primitives);
            let group = setup.group(s, &job.vertices, elements);
            // The triangles keep their order: those before the next one to clip, then that one, and so on.
            let mut visible = u32::from(group.visible);
            for crossing in set_bits(u32::from(group.crossing) | 1 << WIDTH) {
                let before = visible & ((1 << crossing) - 1);
                visible ^= before;
                let start = job.primitives.len();
                job.primitives.resize(start + before.count_ones() as usize, Primitive::default());
                for (primitive, lane) in job.primitives[start..].iter_mut().zip(set_bits(before)) {
                    group.write(lane, &elements[lane], provoking, primitive);
                }
                if let Some(element) = elements.get(crossing) {
                    add_one(job, element);
                }
            }
        });
    }
}

/// Claims the cache lines that the next group of primitives will be written to, while that group is set up. Another
/// worker read them last.
#[inline(always)]
fn prefetch_spare<S: Simd>(s: S, primitives: &[Primitive]) {
    const CACHE_LINE: usize = 64;
    let end = primitives.as_ptr_range().end.cast::<u8>();
    for line in 1..=WIDTH * size_of::<Primitive>() / CACHE_LINE {
        s.prefetch_to_write(end.wrapping_add(line * CACHE_LINE));
    }
}

impl Job {
    /// The memory that it holds until its tiles are shaded.
    pub fn bytes(&self) -> usize {
        size_of_val(self.vertices.as_slice()) + size_of_val(self.primitives.as_slice())
    }

    fn add_clear(&mut self, clear: &Clear, scene: &Scene<'_>) {
        let rect = Rect::new(clear.rect).intersect(scene.area);
        if !rect.is_empty() {
            self.last_layer = self.last_layer.max(clear.layers.end.saturating_sub(1));
            self.primitives.push(Primitive { bounds: rect.pack(), ..Primitive::default() });
        }
    }
}
