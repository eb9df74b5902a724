//! Dynamic rendering, render passes in its terms, and clearing attachments.

use std::sync::Arc;

use vulkanalia_sys::{
    self as vk, AttachmentLoadOp as Load, AttachmentStoreOp as Store, CommandBuffer, ImageAspectFlags as Aspect,
    ResolveModeFlags as Mode,
};

use super::{Recorder, record};
use crate::api::Caller;
use crate::api::caller::clear_words;
use crate::api::graphics_pipeline::sample_locations;
use crate::api::render_pass::RenderPass;
use crate::format::Format;
use crate::queue::Command;
use crate::raster::{Attachment, Clear, Pass, Target};

/// A render pass while it is recorded.
pub struct Instance {
    pass: Arc<RenderPass>,
    views: Vec<vk::ImageView>,
    clears: Vec<[u32; 4]>,
    area: vk::Rect2D,
    layers: u32,
    subpass: usize,
}

/// One aspect of a view, and what happens to it.
#[derive(Clone, Copy, Default)]
struct Use {
    view: vk::ImageView,
    clear: Option<[u32; 4]>,
    store: bool,
    resolve: Option<(vk::ImageView, Mode)>,
}

/// The place of an aspect's value in a clear value.
fn clear_value(words: [u32; 4], aspect: Aspect) -> [u32; 4] {
    if aspect == Aspect::STENCIL { [words[1] & 255; 4] } else { words }
}

pub fn color_resolve_mode(format: &Format) -> Mode {
    if format.is_integer() { Mode::SAMPLE_ZERO } else { Mode::AVERAGE }
}

impl Recorder {
    /// `index` only counts for a colour.
    fn attach(&mut self, c: Caller, pass: &mut Pass, aspect: Aspect, index: usize, usage: Use) -> Option<()> {
        let (view, resolve) = (c.try_get(usage.view)?, usage.resolve.filter(|(_, mode)| *mode != Mode::NONE));
        let resolve = resolve.and_then(|(target, mode)| Some((c.try_get(target)?.storage(aspect)?, mode)));
        let attachment = Attachment {
            storage: view.storage(aspect)?,
            clear: usage.clear.map(|words| clear_value(words, aspect)),
            store: usage.store,
            resolve,
        };
        *match aspect {
            Aspect::COLOR => pass.colors.get_mut(index)?,
            Aspect::DEPTH => &mut pass.depth,
            _ => &mut pass.stencil,
        } = Some(attachment);
        Some(())
    }

    fn begin_subpass(&mut self, c: Caller, instance: Instance) {
        let Instance { pass: definition, views, clears, area, layers, subpass: current } = &instance;
        let (subpass, earlier, later) =
            (&definition.subpasses[*current], &definition.subpasses[..*current], &definition.subpasses[current + 1..]);
        let empty = Pass { area: *area, layers: *layers, view_mask: subpass.view_mask, ..Pass::default() };
        let (mut pass, view) = (empty.clone(), |index: u32| views.get(index as usize).copied().unwrap_or_default());
        for (index, description) in (0..).zip(&definition.attachments).filter(|(index, _)| subpass.uses(*index)) {
            let mut before =
                earlier.iter().filter(|subpass| subpass.uses(index)).map(|subpass| subpass.view_mask.max(1)).peekable();
            let is_first = before.peek().is_none();
            // With multiview, each view is loaded by the first subpass that uses it.
            let new_views = before.fold(subpass.view_mask.max(1), |views, used| views & !used);
            for aspect in description.aspects() {
                let side = usize::from(aspect == Aspect::STENCIL);
                let mut clear = clears
                    .get(index as usize)
                    .copied()
                    .filter(|_| description.load[side] == Load::CLEAR && new_views != 0);
                // A tile clears its own copy, which is too late for an input attachment.
                if clear.is_some() && (!is_first || !subpass.draws_to(index) || subpass.inputs.contains(&index)) {
                    let mut clearing = Pass { view_mask: new_views & subpass.view_mask, ..empty.clone() };
                    self.attach(
                        c,
                        &mut clearing,
                        aspect,
                        0,
                        Use { view: view(index), clear: clear.take(), store: true, resolve: None },
                    );
                    self.push(Command::BeginPass(Box::new(clearing)));
                    self.push(Command::EndPass);
                }
                let store =
                    description.store[side] != Store::DONT_CARE || later.iter().any(|subpass| subpass.uses(index));
                let usage = Use { view: view(index), clear, store, resolve: None };
                for color in (0..subpass.colors.len()).filter(|&color| subpass.colors[color] == index) {
                    let resolve = subpass
                        .resolves
                        .get(color)
                        .map(|&target| (view(target), color_resolve_mode(description.format)));
                    self.attach(c, &mut pass, aspect, color, Use { resolve, ..usage });
                }
                if subpass.depth_stencil == Some(index) {
                    let resolve = subpass.depth_stencil_resolve.map(|(target, modes)| (view(target), modes[side]));
                    self.attach(c, &mut pass, aspect, 0, Use { resolve, ..usage });
                }
            }
        }
        self.push(Command::BeginPass(Box::new(pass)));
        self.instance = Some(instance);
    }
}

/// Depth is stored for each sample as it was drawn, so the locations of a render pass are only checked.
fn check_locations(c: Caller, info: &vk::RenderPassSampleLocationsBeginInfoEXT) -> crate::result::VkResult<()> {
    let initial = c.slice(info.attachment_initial_sample_locations, info.attachment_initial_sample_locations_count);
    let after = c.slice(info.post_subpass_sample_locations, info.post_subpass_sample_locations_count);
    let mut all = initial
        .iter()
        .map(|entry| &entry.sample_locations_info)
        .chain(after.iter().map(|entry| &entry.sample_locations_info));
    all.try_for_each(|locations| sample_locations(c, locations).map(drop))
}

pub fn cmd_begin_render_pass(c: Caller, buffer: CommandBuffer, info: &vk::RenderPassBeginInfo) {
    record(c, buffer, |recorder| {
        let (framebuffer, given) = (c.get(info.framebuffer), c.find::<vk::RenderPassAttachmentBeginInfo>(info.next));
        let given =
            given.map(|given| c.slice(given.attachments, given.attachment_count)).filter(|views| !views.is_empty());
        let instance = Instance {
            pass: Arc::clone(c.get(info.render_pass)),
            views: given.unwrap_or(&framebuffer.views).to_vec(),
            clears: c
                .slice(info.clear_values, if c.get(info.render_pass).clears() { info.clear_value_count } else { 0 })
                .iter()
                .map(clear_words)
                .collect(),
            area: info.render_area,
            layers: framebuffer.layers,
            subpass: 0,
        };
        recorder.begin_subpass(c, instance);
        c.find(info.next).map_or(Ok(()), |locations| check_locations(c, locations))
    });
}

pub fn cmd_next_subpass(c: Caller, buffer: CommandBuffer) {
    record(c, buffer, |recorder| {
        if let Some(instance) = recorder.instance.take() {
            recorder.push(Command::EndPass);
            recorder.begin_subpass(c, Instance { subpass: instance.subpass + 1, ..instance });
        }
    });
}

pub fn cmd_end_render_pass(c: Caller, buffer: CommandBuffer) {
    record(c, buffer, |recorder| {
        recorder.instance = None;
        recorder.push(Command::EndPass);
    });
}

pub fn cmd_begin_rendering(c: Caller, buffer: CommandBuffer, info: &vk::RenderingInfo) {
    let [suspends, resumes] =
        [vk::RenderingFlags::SUSPENDING, vk::RenderingFlags::RESUMING].map(|flag| info.flags.contains(flag));
    let colors = c
        .slice(info.color_attachments, info.color_attachment_count)
        .iter()
        .enumerate()
        .map(|(index, color)| (Aspect::COLOR, index, color));
    let others = [(Aspect::DEPTH, info.depth_attachment), (Aspect::STENCIL, info.stencil_attachment)];
    record(c, buffer, |recorder| {
        let mut pass =
            Pass { area: info.render_area, layers: info.layer_count, view_mask: info.view_mask, ..Pass::default() };
        for (aspect, index, given) in
            colors.chain(others.into_iter().filter_map(|(aspect, given)| Some((aspect, 0, c.optional(given)?))))
        {
            let usage = Use {
                view: given.image_view,
                clear: (given.load_op == Load::CLEAR && !resumes).then(|| clear_words(&given.clear_value)),
                store: given.store_op != Store::DONT_CARE || suspends,
                resolve: (!suspends).then_some((given.resolve_image_view, given.resolve_mode)),
            };
            recorder.attach(c, &mut pass, aspect, index, usage);
        }
        recorder.push(Command::BeginPass(Box::new(pass)));
    });
}

pub fn cmd_clear_attachments(
    c: Caller,
    buffer: CommandBuffer,
    count: u32,
    attachments: *const vk::ClearAttachment,
    rect_count: u32,
    rects: *const vk::ClearRect,
) {
    record(c, buffer, |recorder| {
        for attachment in c.slice(attachments, count) {
            let targets = [
                (Aspect::COLOR, Target::Color(attachment.color_attachment as usize)),
                (Aspect::DEPTH, Target::Depth),
                (Aspect::STENCIL, Target::Stencil),
            ];
            for (aspect, target) in targets.into_iter().filter(|(aspect, _)| attachment.aspect_mask.contains(*aspect)) {
                let value = clear_value(clear_words(&attachment.clear_value), aspect);
                for &vk::ClearRect { rect, base_array_layer: first, layer_count } in c.slice(rects, rect_count) {
                    recorder.push(Command::Clear(Clear {
                        target,
                        value,
                        rect,
                        layers: first..first.saturating_add(layer_count),
                    }));
                }
            }
        }
    });
}
