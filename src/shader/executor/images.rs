//! Hands image instructions to the sampler. Descriptors are read each time; the textures made from them are cached.

use std::hash::BuildHasher;

use crate::resource::{ImageDescriptor, Span};
use crate::sampler::{self, Action, Operation, Request, SamplerDescriptor, Scratch, Stride, Texture};
use crate::shader::batch::wide;
use crate::shader::program::{Arguments, MAX_LANES};
use crate::simd::{Column, Groups, LaneCell, Simd, WIDTH, outline};

/// Enough for the textures that a tile's draws alternate between.
const CACHE_SIZE: usize = 128;
const WAYS: usize = 4;
/// The image instructions of which the last texture and the stride are remembered.
const SITES: usize = 64;
const MASK: usize = 4;

#[derive(Clone)]
struct Entry {
    descriptors: (Operation, ImageDescriptor, SamplerDescriptor),
    /// Where the descriptors were last read, and in which draw. They cannot change during one.
    seen: ([u64; 2], u64),
    texture: Texture,
}

struct Cache {
    entries: [Option<Box<Entry>>; CACHE_SIZE],
    /// The entry that each instruction used last.
    recent: [u8; SITES],
}

pub struct Images {
    cache: Cache,
    /// Counts the draws.
    pub draw: u64,
    scratch: Box<Scratch>,
    strides: Box<[[Stride; 2]; SITES]>,
    mask: Box<[LaneCell; MAX_LANES / WIDTH]>,
}

impl Default for Images {
    fn default() -> Self {
        Self {
            cache: Cache { entries: [const { None }; _], recent: [0; _] },
            draw: 0,
            scratch: Box::default(),
            strides: Box::new(std::array::from_fn(|_| Default::default())),
            mask: Box::new(std::array::from_fn(|_| LaneCell::default())),
        }
    }
}

fn descriptor<T: bytemuck::Pod>(address: u64) -> T {
    // SAFETY: the shader checked the address against its set or heap, and made it zero if it was outside.
    unsafe { Span::from_raw(address, size_of::<T>() as u64) }.read(0)
}

impl Cache {
    #[inline(always)]
    fn texture(&mut self, site: usize, operation: &Operation, seen: ([u64; 2], u64)) -> &Texture {
        let mut index = usize::from(self.recent[site % SITES]) % CACHE_SIZE;
        if !self.entries[index].as_ref().is_some_and(|entry| entry.seen == seen && entry.descriptors.0 == *operation) {
            index = self.refresh(*operation, seen);
            self.recent[site % SITES] = index as u8;
        }
        &self.entries[index].as_ref().expect("refreshing fills the entry").texture
    }

    /// Gives the index of an entry that agrees with the descriptors.
    #[inline(never)]
    fn refresh(&mut self, operation: Operation, seen @ (addresses, _): ([u64; 2], u64)) -> usize {
        let kind = (operation.has_offset, operation.lod as u8, std::mem::discriminant(&operation.action));
        let first = rustc_hash::FxBuildHasher.hash_one((addresses, kind)) as usize % (CACHE_SIZE / WAYS) * WAYS;
        let set = &mut self.entries[first..][..WAYS];
        let is_own = |entry: &Entry| entry.seen.0 == addresses && entry.descriptors.0 == operation;
        let way = set.iter().position(|slot| slot.as_deref().is_some_and(is_own)).unwrap_or_else(|| {
            set.rotate_right(1);
            0
        });
        let read = || (operation, descriptor(addresses[0]), descriptor(addresses[1]));
        set[way].take_if(|entry| (entry.seen != seen || !is_own(entry)) && entry.descriptors != read());
        let entry = set[way].get_or_insert_with(|| {
            let descriptors @ (_, image, sampler): (_, ImageDescriptor, SamplerDescriptor) = read();
            // SAFETY: the application vouches for the descriptors that its shaders use, and for their memory.
            let texture = unsafe { Texture::new(operation, &image, &sampler.unpack()) };
            Box::new(Entry { descriptors, seen, texture })
        });
        entry.seen = seen;
        first + way
    }
}

/// The group and the number of a lane whose descriptors all active lanes have, if there is one.
#[inline(always)]
fn common_descriptors<S: Simd>(
    s: S,
    words: &[Column<'_>; 4],
    mask: Column<'_>,
    arguments: &Arguments<'_>,
) -> Option<(usize, usize)> {
    if words.iter().all(|word| word.is_uniform()) {
        return Some((0, 0));
    }
    let mut first = None;
    for group in arguments.groups {
        let active = arguments.active(s, mask, group);
        if active == 0 {
            continue;
        }
        let (first_group, lane) = *first.get_or_insert((group, active.trailing_zeros() as usize));
        let mut same = s.truth(true);
        for word in words {
            same = s.and(same, s.eq(s.get(*word, group), s.int(word.lane(first_group, lane))));
        }
        if active & !s.bits(same) != 0 {
            return None;
        }
    }
    first
}

impl Images {
    /// `site` tells the instruction from the others of its program.
    #[inline(always)]
    pub fn call<S: Simd>(&mut self, s: S, site: usize, operation: &Operation, arguments: &Arguments<'_>) {
        outline!(s, {
            let words: [Column<'_>; 4] = arguments.operands(0);
            let addresses =
                |group, lane| [wide([words[0], words[1]], group, lane), wide([words[2], words[3]], group, lane)];
            let (mask, chosen) = (arguments.operand(MASK), Column::new(&*self.mask));
            let mut request = Request {
                operands: outline!(s, arguments.operands(MASK + 1)),
                results: arguments.results(),
                groups: arguments.groups,
                mask: chosen,
                merge: false,
                strides: &self.strides[site % SITES],
            };
            if let Some((group, lane)) = common_descriptors(s, &words, mask, arguments) {
                if matches!(operation.action, Action::Store | Action::Atomic(_)) {
                    for group in arguments.groups {
                        s.set(chosen, group, s.mask(arguments.active(s, mask, group)));
                    }
                }
                let texture = self.cache.texture(site, operation, (addresses(group, lane), self.draw));
                return sampler::execute(s, texture, &request, &self.scratch);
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
                let texture = self.cache.texture(site, operation, (addresses(first, lane), self.draw));
                sampler::execute(s, texture, &request, &self.scratch);
            }
        });
    }
}
