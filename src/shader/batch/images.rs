//! Hands image instructions to the sampler. Descriptors are read each time; the textures made from them are cached.

use std::hash::BuildHasher;

use super::memory::wide;
use super::{Arguments, MAX_LANES};
use crate::resource::{ImageDescriptor, Span};
use crate::sampler::{self, Action, Operation, Request, SamplerDescriptor, Scratch, Texture};
use crate::simd::{Column, Groups, LaneCell, Level, Simd, WIDTH, each, outline};

/// Enough for the textures that a tile's draws alternate between.
const CACHE_SIZE: usize = 128;
const WAYS: usize = 4;
const MASK: usize = 4;

#[derive(Clone)]
struct Entry {
    descriptors: (Operation, ImageDescriptor, SamplerDescriptor),
    /// Where the descriptors were last read, and in which draw. They cannot change during one.
    seen: ([u64; 2], u64),
    texture: Texture,
}

pub struct Images {
    cache: Vec<Option<Box<Entry>>>,
    /// Counts the draws.
    pub draw: u64,
    scratch: Box<Scratch>,
    mask: Vec<LaneCell>,
}

impl Default for Images {
    fn default() -> Self {
        Self {
            cache: vec![None; CACHE_SIZE],
            draw: 0,
            scratch: Box::default(),
            mask: vec![LaneCell::default(); MAX_LANES / WIDTH],
        }
    }
}

fn descriptor<T: bytemuck::Pod>(address: u64) -> T {
    // SAFETY: the shader checked the address against its set or heap, and made it zero if it was outside.
    unsafe { Span::from_raw(address, size_of::<T>() as u64) }.read(0)
}

fn texture(cache: &mut [Option<Box<Entry>>], operation: Operation, addresses: [u64; 2], draw: u64) -> &Texture {
    let kind = (operation.has_offset, operation.lod as u8, std::mem::discriminant(&operation.action));
    let set = &mut cache[rustc_hash::FxBuildHasher.hash_one((addresses, kind)) as usize % (CACHE_SIZE / WAYS) * WAYS..]
        [..WAYS];
    let is_own = |entry: &Entry| entry.seen.0 == addresses && entry.descriptors.0 == operation;
    let way = set.iter().position(|slot| slot.as_deref().is_some_and(is_own)).unwrap_or_else(|| {
        set.rotate_right(1);
        0
    });
    let (seen, read, slot) =
        ((addresses, draw), || (operation, descriptor(addresses[0]), descriptor(addresses[1])), &mut set[way]);
    slot.take_if(|entry| (entry.seen != seen || !is_own(entry)) && entry.descriptors != read());
    let entry = slot.get_or_insert_with(|| {
        let descriptors @ (_, image, sampler): (_, ImageDescriptor, SamplerDescriptor) = read();
        Box::new(Entry { descriptors, seen, texture: Texture::new(operation, &image, &sampler.unpack()) })
    });
    entry.seen = seen;
    &entry.texture
}

impl Images {
    #[inline(always)]
    pub fn call<S: Simd>(&mut self, s: S, level: Level, operation: Operation, arguments: &Arguments<'_>) {
        outline!(s, {
            let words = each!(k in 4 => arguments.operand(k));
            let addresses =
                |group, lane| [wide([words[0], words[1]], group, lane), wide([words[2], words[3]], group, lane)];
            let (mask, chosen) = (arguments.operand(MASK), Column::new(&self.mask));
            let mut request = Request {
                operands: [arguments.zero(); _],
                results: arguments.results(),
                groups: arguments.groups,
                mask: chosen,
                merge: false,
            };
            arguments.copy_operands(MASK + 1, &mut request.operands);
            if words.iter().all(|word| word.is_uniform()) {
                if matches!(operation.action, Action::Store | Action::Atomic(_)) {
                    for group in arguments.groups {
                        s.set(chosen, group, s.mask(arguments.active(s, mask, group)));
                    }
                }
                return sampler::execute(
                    level,
                    texture(&mut self.cache, operation, addresses(0, 0), self.draw),
                    &request,
                    &self.scratch,
                );
            }
            // Each round serves all lanes that have the descriptors of the first lane still waiting.
            let (mut waiting, mut pending) = ([0; MAX_LANES / WIDTH], Groups::NONE);
            for group in arguments.groups {
                waiting[group] = arguments.active(s, mask, group);
                pending.insert_if(group, waiting[group] != 0);
                request.results.iter().flatten().for_each(|result| result.set(group, crate::simd::Lanes::ZERO));
            }
            request.merge = true;
            while let Some(first) = { pending }.next() {
                let lane = waiting[first].trailing_zeros() as usize;
                request.groups = Groups::NONE;
                for group in std::mem::take(&mut pending) {
                    let mut served = s.mask(waiting[group]);
                    for word in words {
                        served = s.and(served, s.eq(s.get(word, group), s.int(word.lane(first, lane))));
                    }
                    s.set(chosen, group, served);
                    waiting[group] &= !s.bits(served);
                    request.groups.insert_if(group, s.any(served));
                    pending.insert_if(group, waiting[group] != 0);
                }
                sampler::execute(
                    level,
                    texture(&mut self.cache, operation, addresses(first, lane), self.draw),
                    &request,
                    &self.scratch,
                );
            }
        });
    }
}
