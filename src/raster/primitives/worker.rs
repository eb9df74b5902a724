//! Runs a job: assembles, shades and sets up the primitives of each of its draws.

use super::assemble::{AssembledPrimitive, Assembler, VertexPlacement};
use super::cursor::PrimitiveRange;
use super::draw_setup::DrawSetup;
use super::geometry_shading::{self, GeometryBuffers, GeometryOutput};
use super::job::Job;
use super::topology::corner_count;
use super::vertex_shading::VertexShading;
use crate::raster::pipeline::{GeometryStage, Slot};
use crate::raster::scene::Scene;
use crate::raster::work::{Draw, Work};
use crate::shader::Executor;
use crate::simd::SimdLevel;

/// One thread's memory for running jobs.
pub struct PrimitiveWorker {
    level: SimdLevel,
    assembler: Assembler,
    vertex_shading: VertexShading,
    /// It is made when a draw first needs it.
    geometry_executor: Option<Executor>,
    geometry_buffers: GeometryBuffers,
    /// The primitives of the current segment, after all shaders.
    assembled: Vec<AssembledPrimitive<3>>,
}

impl PrimitiveWorker {
    pub fn new(level: SimdLevel) -> Self {
        Self {
            level,
            assembler: Assembler::new(),
            vertex_shading: VertexShading::new(level),
            geometry_executor: None,
            geometry_buffers: GeometryBuffers::default(),
            assembled: Vec::new(),
        }
    }

    /// Turns the job's segments into its vertices, primitives and bounding boxes.
    pub fn run(&mut self, scene: &Scene<'_>, job: &mut Job) {
        self.vertex_shading.executor.invalidate();
        if let Some(executor) = &mut self.geometry_executor {
            executor.invalidate();
        }
        job.reset();

        for index in 0..job.segments.len() {
            let work_index = job.segments[index].work;
            match (&scene.work[work_index], job.segments[index].primitives.take()) {
                (Work::Draw(draw), Some(range)) => self.draw(scene, draw, range, job),
                (Work::Draw(_), None) => {}
                (Work::Clear(clear), _) => job.add_clear(clear, scene.area),
            }
            job.work_indices.resize(job.primitives.len(), work_index as u32);
        }
        job.boxes.rebuild(&job.primitives);
    }

    fn draw(&mut self, scene: &Scene<'_>, draw: &Draw<'_>, range: PrimitiveRange, job: &mut Job) {
        let corners = if let Some(geometry) = &draw.pipeline.geometry {
            self.shade_with_geometry(scene, draw, geometry, range, &mut job.vertices);
            geometry.modes.output_primitive_vertices as usize
        } else {
            self.shade(scene, draw, range, &mut job.vertices);
            corner_count(draw.state.topology)
        };
        if !draw.state.rasterizer_discard {
            DrawSetup::new(scene, draw, corners).add_all(self.level, &self.assembled, job);
        }
    }

    /// Fills `self.assembled`, and appends the vertices of those primitives to `vertices`.
    fn shade(&mut self, scene: &Scene<'_>, draw: &Draw<'_>, range: PrimitiveRange, vertices: &mut Vec<Slot>) {
        let stride = draw.pipeline.varyings.stride();
        let placement = VertexPlacement { first_slot: vertices.len() as u32, stride: stride as u32 };
        self.assembler.assemble(draw, range, placement, &mut self.assembled);

        let program = &draw.pipeline.vertex.program;
        self.vertex_shading.run(program, scene.environment(draw), &self.assembler, vertices, stride, scene.abort);
    }

    /// The same for a pipeline with a geometry shader.
    fn shade_with_geometry(
        &mut self,
        scene: &Scene<'_>,
        draw: &Draw<'_>,
        geometry: &GeometryStage,
        range: PrimitiveRange,
        vertices: &mut Vec<Slot>,
    ) {
        let pipeline = draw.pipeline;
        let environment = scene.environment(draw);
        let buffers = &mut self.geometry_buffers;

        let stride = geometry.inputs.stride();
        let placement = VertexPlacement { first_slot: 0, stride: stride as u32 };
        self.assembler.assemble(draw, range, placement, &mut buffers.input_primitives);

        let inputs = &mut buffers.input_vertices;
        inputs.clear();
        self.vertex_shading.run(&pipeline.vertex.program, environment, &self.assembler, inputs, stride, scene.abort);

        let executor = self.geometry_executor.get_or_insert_with(|| Executor::new(self.level));
        executor.prepare(&geometry.program, environment);
        self.assembled.clear();
        let mut output = GeometryOutput {
            vertices,
            primitives: &mut self.assembled,
            stride: pipeline.varyings.stride(),
            provoking_last: pipeline.fixed.provoking_last,
        };
        geometry_shading::run(geometry, executor, buffers, &mut output, scene.abort);
    }
}
