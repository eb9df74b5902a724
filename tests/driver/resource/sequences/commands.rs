//! Records random commands on bound resources, and says what each does.

use std::ops::Range;

use ash::vk::{self, DescriptorType, Handle, ImageLayout as Layout};

use super::model::{Atlas, Effect, Model, Place};
use crate::client::blocks::{self, PAINT, Paint, solid};
use crate::client::{Buffer, Commands, Gpu, Image, Pipeline, Random, SamplerState};
use crate::support::*;

/// No image has more blocks than this.
pub const MAX_BLOCKS: usize = 18;
const COLORS: [Pixel; 4] = [RED, GREEN, BLUE, WHITE];

const SAMPLE: &str = "
    layout(binding = 0) uniform sampler2D image;
    layout(binding = 1) writeonly buffer Colors { uint colors[]; };
    void main() {
        uvec2 block = gl_WorkGroupID.xy;
        colors[block.y * gl_NumWorkGroups.x + block.x] = packUnorm4x8(texelFetch(image, ivec2(4 * block + 2), 0));
    }";

#[derive(Clone, Copy)]
pub struct BoundBuffer {
    pub handle: vk::Buffer,
    pub place: Place,
}

#[derive(Clone, Copy)]
pub struct BoundImage {
    pub image: Image,
    pub atlas: Atlas,
    pub block_view: vk::ImageView,
    pub sampled_view: vk::ImageView,
}

/// What all sequences share.
pub struct Tools {
    paint: Pipeline,
    sample: Pipeline,
    sampler: vk::Sampler,
    /// For each of the colours, enough blocks for a whole image.
    palette: Buffer,
}

impl Tools {
    pub fn new(gpu: &Gpu) -> Self {
        Self {
            paint: gpu.compute_with_pushed(PAINT, &[DescriptorType::STORAGE_IMAGE]),
            sample: gpu
                .compute_with_pushed(SAMPLE, &[DescriptorType::COMBINED_IMAGE_SAMPLER, DescriptorType::STORAGE_BUFFER]),
            sampler: gpu.sampler(&SamplerState::NEAREST),
            palette: gpu.buffer(&COLORS.map(|color| [solid(color); MAX_BLOCKS])),
        }
    }
}

/// The contents of an executable command buffer.
#[derive(Default)]
pub struct Recording {
    pub effects: Vec<Effect>,
    /// The resources and the memory whose end makes the command buffer invalid.
    pub handles: Vec<u64>,
}

/// Records one command buffer.
pub struct Recorder<'a> {
    pub cmd: Commands<'a>,
    pub tools: &'a Tools,
    pub random: &'a mut Random,
    /// The state in which the commands so far would leave memory, if they were submitted now.
    pub model: Model,
    pub recording: Recording,
}

impl Recorder<'_> {
    pub fn add_random_command(&mut self, buffers: &[BoundBuffer], images: &[BoundImage]) {
        let buffer = self.random.pick(buffers);
        match self.random.below(if images.is_empty() { 2 } else { 8 }) {
            0 => self.fill(buffer),
            1 => {
                let source = self.random.pick(buffers);
                self.copy(source, buffer);
            }
            2..5 => {
                let image = self.random.pick(images);
                self.paint(&image);
            }
            _ => {
                let image = self.random.pick(images);
                self.read(&image, buffer);
            }
        }
    }

    /// Notes the command that was just recorded, and orders it before the next.
    fn finish(&mut self, effect: Effect) {
        self.cmd.barrier();
        self.model.apply(effect).expect("recorded commands are legal");
        self.recording.effects.push(effect);
    }

    fn use_buffer(&mut self, buffer: BoundBuffer) {
        self.recording.handles.extend([buffer.handle.as_raw(), buffer.place.memory.as_raw()]);
    }

    fn use_image(&mut self, bound: &BoundImage) {
        self.recording.handles.extend([bound.image.handle.as_raw(), bound.atlas.place.memory.as_raw()]);
        if !self.model.atlases.contains_key(&bound.atlas) {
            self.cmd.image_barrier(bound.image.transition(Layout::UNDEFINED, Layout::GENERAL));
            self.finish(Effect::Acquire(bound.atlas));
        }
    }

    /// A range within `0..size` that is not empty.
    fn range(&mut self, size: u32) -> Range<u32> {
        let start = self.random.below(size);
        start..start + 1 + self.random.below(size - start)
    }

    fn fill(&mut self, buffer: BoundBuffer) {
        let Range { start, end } = self.range(buffer.place.words as u32);
        let words = end - start;
        let word = self.random.bits() as u32;
        self.use_buffer(buffer);
        self.cmd.fill_buffer(buffer.handle, 4 * u64::from(start), 4 * u64::from(words), word);
        self.finish(Effect::Fill { target: buffer.place.part(start as usize, words as usize), word });
    }

    fn copy(&mut self, from: BoundBuffer, to: BoundBuffer) {
        let words = from.place.words.min(to.place.words);
        let [source, target] = [from, to].map(|buffer| buffer.place.part(0, words));
        if source.overlaps(target) {
            return;
        }
        self.use_buffer(from);
        self.use_buffer(to);
        self.cmd.copy_buffer(from.handle, to.handle, &[vk::BufferCopy::default().size(4 * words as u64)]);
        self.finish(Effect::Copy { source, target });
    }

    /// By a copy, by a shader's stores, or as an attachment.
    fn paint(&mut self, bound: &BoundImage) {
        let [columns, rows] = bound.atlas.blocks.map(|count| self.range(count));
        let (width, height) = (columns.len() as u32, rows.len() as u32);
        let offset = vk::Offset2D { x: columns.start as i32, y: rows.start as i32 };
        let area = vk::Rect2D { offset, extent: vk::Extent2D { width, height } };
        let color_index = self.random.index(COLORS.len());
        let color = COLORS[color_index];
        self.use_image(bound);
        let Self { cmd, tools, random, .. } = self;
        match random.below(3) {
            0 => {
                let region = bound
                    .image
                    .region(0)
                    .buffer_offset((color_index * MAX_BLOCKS * size_of::<[u32; 2]>()) as u64)
                    .image_offset(vk::Offset3D { x: 4 * area.offset.x, y: 4 * area.offset.y, z: 0 })
                    .image_extent(vk::Extent3D { width: 4 * width, height: 4 * height, depth: 1 });
                cmd.copy_buffer_to_image(tools.palette.handle, bound.image.handle, Layout::GENERAL, &[region]);
            }
            1 => {
                cmd.bind(&tools.paint);
                cmd.push_image(&tools.paint, DescriptorType::STORAGE_IMAGE, bound.block_view, vk::Sampler::null());
                cmd.push(&tools.paint, &[Paint { corner: [area.offset.x, area.offset.y], block: solid(color) }]);
                cmd.dispatch(width, height, 1);
            }
            _ => {
                let attachment = vk::RenderingAttachmentInfo::default()
                    .image_view(bound.block_view)
                    .load_op(vk::AttachmentLoadOp::CLEAR)
                    .clear_value(blocks::clear_value(solid(color)));
                cmd.render_to(attachment, area, || {});
            }
        }
        self.finish(Effect::Paint { target: bound.atlas, area, color });
    }

    /// Brings the blocks, or the colours that sampling sees, into a buffer.
    fn read(&mut self, bound: &BoundImage, buffer: BoundBuffer) {
        let source = bound.atlas;
        if buffer.place.overlaps(source.place) {
            return;
        }
        self.use_image(bound);
        self.use_buffer(buffer);
        if self.random.one_in(3) {
            self.cmd.copy_image_to_buffer(bound.image.handle, Layout::GENERAL, buffer.handle, &[bound.image.region(0)]);
            return self.finish(Effect::Download { source, target: buffer.place.part(0, 2 * source.block_count()) });
        }
        let Tools { sample, sampler, .. } = self.tools;
        let colors = [vk::DescriptorBufferInfo { buffer: buffer.handle, offset: 0, range: vk::WHOLE_SIZE }];
        let write = vk::WriteDescriptorSet::default().dst_binding(1).descriptor_type(DescriptorType::STORAGE_BUFFER);
        self.cmd.bind(sample);
        self.cmd.push_image(sample, DescriptorType::COMBINED_IMAGE_SAMPLER, bound.sampled_view, *sampler);
        self.cmd.push_descriptor(sample, write.buffer_info(&colors));
        self.cmd.dispatch(source.blocks[0], source.blocks[1], 1);
        self.finish(Effect::Sample { source, target: buffer.place.part(0, source.block_count()) });
    }
}
