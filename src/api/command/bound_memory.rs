//! The memory that is bound for shaders: sets, heaps, vertex buffers and push data.

use bytemuck::{Pod, Zeroable};
use vulkanalia_sys::PipelineBindPoint;

use super::OUT_OF_MEMORY;
use crate::api::descriptor::heap::Heap;
use crate::queue::{Recording, ShaderMemory};
use crate::resource::Span;
use crate::result::VkResult;
use crate::shader::{MAX_PUSH_SIZE, Tables};

/// What a command buffer keeps apart for draws and for dispatches.
#[derive(Default)]
pub struct PerBindPoint<T> {
    graphics: T,
    compute: T,
}

impl<T> PerBindPoint<T> {
    pub fn at(&mut self, bind_point: PipelineBindPoint) -> &mut T {
        if bind_point == PipelineBindPoint::COMPUTE { &mut self.compute } else { &mut self.graphics }
    }

    fn both(&mut self) -> [&mut T; 2] {
        [&mut self.graphics, &mut self.compute]
    }
}

/// A value that is copied into the recording only when a draw needs it and it has changed.
struct Tracked<T> {
    value: T,
    /// The last copy, while it is current.
    copy: Option<Span>,
}

impl<T: Pod> Tracked<T> {
    fn change(&mut self) -> &mut T {
        self.copy = None;
        &mut self.value
    }

    fn snapshot(&mut self, recording: &mut Recording) -> VkResult<Span> {
        if self.copy.is_none() {
            self.copy = recording.arena.copy(bytemuck::bytes_of(&self.value));
        }
        self.copy.ok_or(OUT_OF_MEMORY)
    }
}

impl<T: Zeroable> Default for Tracked<T> {
    fn default() -> Self {
        Self { value: T::zeroed(), copy: None }
    }
}

/// The two ways to bind descriptors. Push constants belong to the first, and push data to the second.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum BindingModel {
    #[default]
    Sets,
    Heaps,
}

/// All that a draw or a dispatch tells its shaders through memory.
#[derive(Default)]
pub struct BoundMemory {
    tables: PerBindPoint<Tracked<Tables>>,
    push_data: Tracked<[u8; MAX_PUSH_SIZE]>,
    model: BindingModel,
}

impl BoundMemory {
    /// Heaps and descriptor sets invalidate each other. What was bound the other way reads as null.
    fn switch_to(&mut self, model: BindingModel) {
        if self.model == model {
            return;
        }

        self.model = model;
        self.push_data = Tracked::default();
        for tables in self.tables.both() {
            let tables = tables.change();
            tables.sets = Zeroable::zeroed();
            tables.dynamic = Zeroable::zeroed();
            tables.sampler_heap = Zeroable::zeroed();
            tables.resource_heap = Zeroable::zeroed();
        }
    }

    pub fn graphics_tables(&self) -> &Tables {
        &self.tables.graphics.value
    }

    pub fn change_graphics_tables(&mut self) -> &mut Tables {
        self.tables.graphics.change()
    }

    /// The tables in which to bind descriptor sets.
    pub fn change_sets(&mut self, bind_point: PipelineBindPoint) -> &mut Tables {
        self.switch_to(BindingModel::Sets);
        self.tables.at(bind_point).change()
    }

    /// A heap serves both bind points.
    pub fn bind_heap(&mut self, heap: Heap, memory: Span) {
        self.switch_to(BindingModel::Heaps);
        for tables in self.tables.both() {
            match heap {
                Heap::Sampler => tables.change().sampler_heap = memory.into(),
                Heap::Resource => tables.change().resource_heap = memory.into(),
            }
        }
    }

    /// Drops the bytes beyond the limit.
    pub fn write_push_data(&mut self, model: BindingModel, offset: u32, bytes: &[u8]) {
        self.switch_to(model);
        for (target, &byte) in self.push_data.change().iter_mut().skip(offset as usize).zip(bytes) {
            *target = byte;
        }
    }

    /// Copies of the push data and of the tables, which last as long as the recording.
    pub fn snapshot(&mut self, bind_point: PipelineBindPoint, recording: &mut Recording) -> VkResult<ShaderMemory> {
        let push_data = self.push_data.snapshot(recording)?;
        let tables = self.tables.at(bind_point).snapshot(recording)?;
        Ok(ShaderMemory { push_data, tables })
    }
}
