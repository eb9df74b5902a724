//! The memory that is bound for shaders: sets, heaps, vertex buffers and push data.

use bytemuck::Zeroable;
use vulkanalia_sys::PipelineBindPoint;

use super::OUT_OF_MEMORY;
use crate::queue::Recording;
use crate::resource::Span;
use crate::result::VkResult;
use crate::shader::{MAX_PUSH_SIZE, Tables};

/// A value, and its copy in the recording while that is current.
struct Tracked<T> {
    value: T,
    copy: Option<Span>,
}

impl<T: bytemuck::Pod> Tracked<T> {
    fn change(&mut self) -> &mut T {
        self.copy = None;
        &mut self.value
    }

    fn snapshot(&mut self, recording: &mut Recording) -> VkResult<Span> {
        self.copy = self.copy.or_else(|| recording.arena.copy(bytemuck::bytes_of(&self.value)));
        self.copy.ok_or(OUT_OF_MEMORY)
    }
}

impl<T: Zeroable> Default for Tracked<T> {
    fn default() -> Self {
        Self { value: T::zeroed(), copy: None }
    }
}

#[derive(Default)]
pub struct Bound {
    /// For graphics, and for compute.
    tables: [Tracked<Tables>; 2],
    push: Tracked<[u8; MAX_PUSH_SIZE]>,
    uses_heaps: bool,
}

impl Bound {
    /// Heaps and descriptor sets invalidate each other. What was bound the other way reads as null.
    fn switch_to(&mut self, heaps: bool) {
        if std::mem::replace(&mut self.uses_heaps, heaps) != heaps {
            self.push = Tracked::default();
            for tables in self.tables.iter_mut().map(Tracked::change) {
                (tables.sets, tables.dynamic, tables.sampler_heap, tables.resource_heap) = Zeroable::zeroed();
            }
        }
    }

    pub fn graphics(&self) -> &Tables {
        &self.tables[0].value
    }

    pub fn graphics_mut(&mut self) -> &mut Tables {
        self.tables[0].change()
    }

    pub fn for_sets(&mut self, point: PipelineBindPoint) -> &mut Tables {
        self.switch_to(false);
        self.tables[usize::from(point == PipelineBindPoint::COMPUTE)].change()
    }

    /// The sampler heap is the first, and the resource heap the second.
    pub fn bind_heap(&mut self, index: usize, heap: Span) {
        self.switch_to(true);
        for tables in self.tables.iter_mut().map(Tracked::change) {
            *[&mut tables.sampler_heap, &mut tables.resource_heap][index] = heap.into();
        }
    }

    pub fn push(&mut self, for_heaps: bool, offset: u32, bytes: &[u8]) {
        self.switch_to(for_heaps);
        self.push.change().iter_mut().skip(offset as usize).zip(bytes).for_each(|(target, byte)| *target = *byte);
    }

    /// The push data and the tables.
    pub fn snapshot(&mut self, point: PipelineBindPoint, recording: &mut Recording) -> VkResult<[Span; 2]> {
        Ok([
            self.push.snapshot(recording)?,
            self.tables[usize::from(point == PipelineBindPoint::COMPUTE)].snapshot(recording)?,
        ])
    }
}
