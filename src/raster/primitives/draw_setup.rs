//! Sets up the primitives of one draw in order: sixteen triangles at a time where it can, and else one by one.

use vulkanalia_sys as vk;

use super::assemble::AssembledPrimitive;
use super::job::Job;
use super::primitive::{Primitive, flag};
use super::scalar_setup::{Inherited, ScalarSetup};
use super::setup::Setup;
use super::triangle_group::TriangleGroup;
use crate::raster::limits::MAX_VIEWPORTS;
use crate::raster::scene::Scene;
use crate::raster::work::Draw;
use crate::shader::location;
use crate::simd::{Simd, SimdLevel, WIDTH, dispatch, set_bits};

/// What the setup of all primitives of a draw has in common.
pub struct DrawSetup<'a> {
    scene: &'a Scene<'a>,
    draw: &'a Draw<'a>,
    first_viewport: Setup<'a>,
    /// One for points, two for lines and three for triangles.
    corners: usize,
    /// The place of the provoking vertex in an [`AssembledPrimitive`].
    provoking: usize,
    /// The slot of a vertex that has the layer and the viewport index, if primitives may choose those.
    layer_and_viewport_slot: Option<usize>,
}

impl<'a> DrawSetup<'a> {
    #[inline(always)]
    pub fn new(scene: &'a Scene<'a>, draw: &'a Draw<'a>, corners: usize) -> Self {
        let pipeline = draw.pipeline;
        let may_choose = pipeline.may_choose_layer_or_viewport();
        Self {
            scene,
            draw,
            first_viewport: Setup::new(scene, draw, 0),
            corners,
            provoking: if pipeline.fixed.provoking_last { 2 } else { 0 },
            layer_and_viewport_slot: if may_choose { pipeline.varyings.slot(location::PRIMITIVE) } else { None },
        }
    }

    /// Appends what is visible of the primitives to the job, which has their vertices.
    pub fn add_all(&self, level: SimdLevel, assembled: &[AssembledPrimitive<3>], job: &mut Job) {
        if !self.suits_groups() {
            for primitive in assembled {
                self.add_one(primitive, job);
            }
            return;
        }
        job.primitives.reserve(assembled.len());
        dispatch!(level, s => for triangles in assembled.chunks(WIDTH) {
            self.add_group(s, triangles, job);
        });
    }

    /// Whether the draw has filled triangles in the first layer and viewport, without clip or cull distances.
    fn suits_groups(&self) -> bool {
        let pipeline = self.draw.pipeline;
        let has_filled_triangles = self.corners == 3 && pipeline.fixed.polygon_mode == vk::PolygonMode::FILL;
        let has_distances = pipeline.varyings.clip_distances | pipeline.varyings.cull_distances != 0;
        has_filled_triangles && self.layer_and_viewport_slot.is_none() && !has_distances
    }

    /// Sets up sixteen triangles, or fewer.
    #[inline(always)]
    fn add_group<S: Simd>(&self, s: S, triangles: &[AssembledPrimitive<3>], job: &mut Job) {
        prefetch_spare(s, &job.primitives);
        let group = TriangleGroup::new(s, &self.first_viewport, &job.vertices, triangles);

        // The triangles keep their order: those before the next one to clip, then that one, and so on. The bit after
        // the last lane stands for the end of the group.
        let mut visible = u32::from(group.visible);
        for clipped_lane in set_bits(u32::from(group.to_clip) | 1 << WIDTH) {
            let before = visible & ((1 << clipped_lane) - 1);
            visible ^= before;

            // Pushing each primitive would copy it through the stack, so the room is made first.
            let start = job.primitives.len();
            job.primitives.resize(start + before.count_ones() as usize, Primitive::default());
            for (primitive, lane) in job.primitives[start..].iter_mut().zip(set_bits(before)) {
                group.write(lane, &triangles[lane], self.provoking, primitive);
            }

            if let Some(triangle) = triangles.get(clipped_lane) {
                self.add_one(triangle, job);
            }
        }
    }

    /// Sets up one primitive of any kind, in the layer and the viewport that it chooses.
    fn add_one(&self, assembled: &AssembledPrimitive<3>, job: &mut Job) {
        let provoking_vertex = assembled.vertices[self.provoking];
        let built_ins = match self.layer_and_viewport_slot {
            Some(slot) => job.vertices[provoking_vertex as usize + slot],
            None => [0; 4],
        };

        let layer = built_ins[usize::from(location::LAYER_COMPONENT)];
        if layer >= self.scene.layers {
            return;
        }
        job.last_layer = job.last_layer.max(layer);

        let chosen = built_ins[usize::from(location::VIEWPORT_INDEX_COMPONENT)];
        let viewport_count = self.draw.state.viewports.len().min(MAX_VIEWPORTS);
        let viewport = if (chosen as usize) < viewport_count { chosen } else { 0 };
        let setup =
            if viewport == 0 { &self.first_viewport } else { &Setup::new(self.scene, self.draw, viewport as usize) };

        let flags = viewport << flag::VIEWPORT_SHIFT | layer << flag::LAYER_SHIFT;
        let inherited = Inherited { provoking_vertex, flags, id: assembled.id };
        let mut scalar = ScalarSetup { setup, vertices: &mut job.vertices, output: &mut job.primitives, inherited };
        scalar.add(&assembled.vertices[..self.corners]);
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
