//! Random legal sequences of create, bind, alias, record, submit, reset, destroy and free. After each submission all
//! memory is compared with a [`Model`], so a stray write shows even where no command should have reached.

mod commands;
mod model;

use ash::vk::{self, BufferUsageFlags as Usage, Handle};

use self::commands::{BoundBuffer, BoundImage, MAX_BLOCKS, Recorder, Recording, Tools};
use self::model::{Atlas, Model, Place};
use crate::client::{Commands, Create, Destroy, Gpu, Image, Random, blocks};
use crate::support::seeds;

const STEPS: u32 = 200;
const IMAGE_SIZES: [[u32; 2]; 2] = [[4, 4], [6, 3]];
/// Resources lie in this many words at the start of an allocation, so that they often overlap.
const USED_WORDS: usize = 3072;
/// The driver takes small allocations from the C heap, which valgrind watches, and unmaps large ones when they end.
const ALLOCATION_SIZES: [u64; 2] = [4 * USED_WORDS as u64, 1 << 20];

/// A mapped allocation.
#[derive(Clone, Copy)]
struct Memory {
    handle: vk::DeviceMemory,
    words: *mut u32,
}

/// A resource that no command can use: it is not yet bound, or its memory is gone.
enum Idle {
    NewBuffer { handle: vk::Buffer, words: usize },
    NewImage { image: Image, blocks: [u32; 2] },
    OrphanedBuffer(BoundBuffer),
    OrphanedImage(BoundImage),
}

struct CommandBuffer {
    handle: vk::CommandBuffer,
    /// `None` in the initial and the invalid state.
    recording: Option<Recording>,
}

/// The objects of one sequence, and what their memory must hold.
struct Sequence<'a> {
    gpu: &'a Gpu,
    tools: &'a Tools,
    seed: u64,
    random: Random,
    model: Model,
    memories: Vec<Memory>,
    buffers: Vec<BoundBuffer>,
    images: Vec<BoundImage>,
    idle: Vec<Idle>,
    command_buffers: Vec<CommandBuffer>,
    submissions: u32,
}

fn take_any<T>(random: &mut Random, items: &mut Vec<T>) -> Option<T> {
    (!items.is_empty()).then(|| items.swap_remove(random.index(items.len())))
}

impl<'a> Sequence<'a> {
    fn new(gpu: &'a Gpu, tools: &'a Tools, seed: u64) -> Self {
        let pool =
            gpu.create(&vk::CommandPoolCreateInfo::default().flags(vk::CommandPoolCreateFlags::RESET_COMMAND_BUFFER));
        let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(3);
        // SAFETY: the pool is new.
        let handles = unsafe { gpu.device.allocate_command_buffers(&info) }.unwrap();
        Self {
            gpu,
            tools,
            seed,
            random: Random::new(seed),
            model: Model::default(),
            memories: Vec::new(),
            buffers: Vec::new(),
            images: Vec::new(),
            idle: Vec::new(),
            command_buffers: handles.into_iter().map(|handle| CommandBuffer { handle, recording: None }).collect(),
            submissions: 0,
        }
    }

    /// Makes one random call. The widths of the ranges are the odds.
    fn step(&mut self) {
        let slot = self.random.index(self.command_buffers.len());
        match self.random.below(32) {
            _ if self.memories.is_empty() => self.allocate(),
            0 if self.memories.len() < 3 => self.allocate(),
            0 | 1 => self.free(),
            2..5 => self.create_buffer(),
            5..8 => self.create_image(),
            8..15 => self.bind_or_destroy_idle(),
            15 => self.destroy_buffer(),
            16 => self.destroy_image(),
            17 => self.reset(slot),
            18..24 => self.record(slot),
            _ => self.submit(slot),
        }
    }

    fn allocate(&mut self) {
        let info = vk::MemoryAllocateInfo::default().allocation_size(self.random.pick(&ALLOCATION_SIZES));
        let handle = info.create(self.gpu, None).unwrap();
        let contents: Vec<u32> = (0..USED_WORDS).map(|_| self.random.bits() as u32).collect();
        // SAFETY: the memory is new, host-visible and large enough.
        let words = unsafe {
            let words =
                self.gpu.device.map_memory(handle, 0, vk::WHOLE_SIZE, Default::default()).unwrap().cast::<u32>();
            words.copy_from(contents.as_ptr(), USED_WORDS);
            words
        };
        self.memories.push(Memory { handle, words });
        self.model.memories.insert(handle, contents.into_iter().map(Some).collect());
    }

    /// The resources that are bound to the memory live on.
    fn free(&mut self) {
        let Some(Memory { handle, .. }) = take_any(&mut self.random, &mut self.memories) else { return };
        self.idle.extend(self.buffers.extract_if(.., |buffer| buffer.place.memory == handle).map(Idle::OrphanedBuffer));
        self.idle
            .extend(self.images.extract_if(.., |image| image.atlas.place.memory == handle).map(Idle::OrphanedImage));
        self.model.memories.remove(&handle);
        self.model.atlases.retain(|atlas, _| atlas.place.memory != handle);
        self.destroy(handle);
    }

    fn create_buffer(&mut self) {
        let words = 2 * MAX_BLOCKS + self.random.below(USED_WORDS as u32 / 4) as usize;
        let usage = Usage::TRANSFER_SRC | Usage::TRANSFER_DST | Usage::STORAGE_BUFFER;
        let handle =
            vk::BufferCreateInfo::default().size(4 * words as u64).usage(usage).create(self.gpu, None).unwrap();
        self.idle.push(Idle::NewBuffer { handle, words });
    }

    fn create_image(&mut self) {
        let blocks = self.random.pick(&IMAGE_SIZES);
        let spec = blocks::atlas(blocks);
        let handle = spec.create_info(blocks::USAGE).create(self.gpu, None).unwrap();
        self.idle.push(Idle::NewImage { image: Image::new(handle, spec), blocks });
    }

    fn bind_or_destroy_idle(&mut self) {
        match take_any(&mut self.random, &mut self.idle) {
            Some(Idle::NewBuffer { handle, words }) => self.bind_buffer(handle, words),
            Some(Idle::NewImage { image, blocks }) => self.bind_image(image, blocks),
            Some(orphan) => self.destroy_idle(orphan),
            None => {}
        }
    }

    /// Anywhere, whatever else is there.
    fn place(&mut self, requirements: vk::MemoryRequirements) -> Place {
        let words = requirements.size.div_ceil(4) as usize;
        let alignment = requirements.alignment.div_ceil(4) as usize;
        let start = self.random.below((USED_WORDS - words + 1) as u32) as usize / alignment * alignment;
        Place { memory: self.random.pick(&self.memories).handle, start, words }
    }

    fn bind_buffer(&mut self, handle: vk::Buffer, words: usize) {
        // SAFETY: the buffer is alive.
        let place = self.place(unsafe { self.gpu.device.get_buffer_memory_requirements(handle) });
        // SAFETY: the buffer is unbound, and the place meets its requirements.
        unsafe { self.gpu.device.bind_buffer_memory(handle, place.memory, 4 * place.start as u64) }.unwrap();
        self.buffers.push(BoundBuffer { handle, place: place.part(0, words) });
    }

    /// Often exactly where an image of the same size is, so that the two share their contents.
    fn bind_image(&mut self, image: Image, blocks: [u32; 2]) {
        let twin = self.images.iter().map(|bound| bound.atlas).find(|atlas| atlas.blocks == blocks);
        let place = match twin {
            Some(twin) if self.random.one_in(2) => twin.place,
            // SAFETY: the image is alive.
            _ => self.place(unsafe { self.gpu.device.get_image_memory_requirements(image.handle) }),
        };
        // SAFETY: the image is unbound, and the place meets its requirements.
        unsafe { self.gpu.device.bind_image_memory(image.handle, place.memory, 4 * place.start as u64) }.unwrap();
        let create = |info: &vk::ImageViewCreateInfo| info.create(self.gpu, None).unwrap();
        self.images.push(BoundImage {
            image,
            atlas: Atlas { place, blocks },
            block_view: create(&blocks::block_view_info(&image)),
            sampled_view: blocks::with_sampled_view(&image, image.spec.format, create),
        });
    }

    fn destroy_buffer(&mut self) {
        if let Some(buffer) = take_any(&mut self.random, &mut self.buffers) {
            self.destroy(buffer.handle);
        }
    }

    fn destroy_image(&mut self) {
        if let Some(image) = take_any(&mut self.random, &mut self.images) {
            self.model.atlases.retain(|atlas, _| self.images.iter().any(|other| other.atlas == *atlas));
            self.destroy_idle(Idle::OrphanedImage(image));
        }
    }

    fn destroy_idle(&mut self, resource: Idle) {
        match resource {
            Idle::NewBuffer { handle, .. } | Idle::OrphanedBuffer(BoundBuffer { handle, .. }) => self.destroy(handle),
            Idle::NewImage { image, .. } => self.destroy(image.handle),
            Idle::OrphanedImage(bound) => {
                self.destroy(bound.block_view);
                self.destroy(bound.sampled_view);
                self.destroy(bound.image.handle);
            }
        }
    }

    /// The command buffers that use the object become invalid, and are not reset.
    fn destroy(&mut self, handle: impl Destroy + Handle) {
        for buffer in &mut self.command_buffers {
            buffer.recording.take_if(|recording| recording.handles.contains(&handle.as_raw()));
        }
        handle.destroy(self.gpu, None);
    }

    fn reset(&mut self, slot: usize) {
        let flags = self.random.pick(&[Default::default(), vk::CommandBufferResetFlags::RELEASE_RESOURCES]);
        let buffer = &mut self.command_buffers[slot];
        buffer.recording = None;
        // SAFETY: the command buffer is not pending.
        unsafe { self.gpu.device.reset_command_buffer(buffer.handle, flags) }.unwrap();
    }

    fn record(&mut self, slot: usize) {
        if self.buffers.is_empty() {
            return;
        }
        let handle = self.command_buffers[slot].handle;
        let count = 1 + self.random.below(12);
        // SAFETY: the command buffer is not pending, and its pool allows the implicit reset.
        unsafe { self.gpu.device.begin_command_buffer(handle, &Default::default()) }.unwrap();
        let mut recorder = Recorder {
            cmd: Commands { gpu: self.gpu, handle },
            tools: self.tools,
            random: &mut self.random,
            model: self.model.clone(),
            recording: Recording::default(),
        };
        for _ in 0..count {
            recorder.add_random_command(&self.buffers, &self.images);
        }
        self.command_buffers[slot].recording = Some(recorder.recording);
        // SAFETY: the command buffer is recording.
        unsafe { self.gpu.device.end_command_buffer(handle) }.unwrap();
    }

    /// Does nothing if other work has since taken the memory of an image that the commands rely on.
    fn submit(&mut self, slot: usize) {
        let CommandBuffer { handle, recording: Some(recording) } = &self.command_buffers[slot] else { return };
        let mut after = self.model.clone();
        for &effect in &recording.effects {
            if after.apply(effect).is_none() {
                return;
            }
        }
        self.gpu.execute(*handle).unwrap();
        self.model = after;
        self.submissions += 1;
        self.assert_memory_matches_model(recording);
    }

    fn assert_memory_matches_model(&self, recording: &Recording) {
        for memory in &self.memories {
            // SAFETY: the memory is mapped, and the device is idle.
            let actual = unsafe { std::slice::from_raw_parts(memory.words, USED_WORDS) };
            for (index, expected) in self.model.memories[&memory.handle].iter().enumerate() {
                let Some(expected) = *expected else { continue };
                assert_eq!(
                    actual[index], expected,
                    "seed {}: word {index} of {:?} after {:#?}",
                    self.seed, memory.handle, recording.effects
                );
            }
        }
    }

    fn release_all(&mut self) {
        while !self.memories.is_empty() {
            self.free();
        }
        while let Some(resource) = self.idle.pop() {
            self.destroy_idle(resource);
        }
    }
}

#[test]
fn memory_agrees_with_a_model_through_random_legal_sequences() {
    let gpu = Gpu::new();
    let tools = Tools::new(&gpu);
    let mut submissions = 0;
    for seed in seeds() {
        gpu.scope(|| {
            let mut sequence = Sequence::new(&gpu, &tools, seed);
            for _ in 0..STEPS {
                sequence.step();
            }
            sequence.release_all();
            submissions += sequence.submissions;
        });
    }
    println!("{submissions} submissions");
    assert!(submissions > 0, "no sequence got as far as a submission");
}
