//! Keeps the textures that were made from descriptors. The descriptors themselves are read again for each draw.

use std::hash::BuildHasher;

use crate::resource::{ImageDescriptor, Span};
use crate::sampler::{Operation, SamplerDescriptor, Texture};

/// Enough for the textures that a tile's draws alternate between.
const CACHE_SIZE: usize = 128;
const WAYS: usize = 4;
/// The image instructions of a program that are told apart. Further ones share what is remembered for these.
pub const SITES: usize = 64;

/// Where an image's and a sampler's descriptor lie. Zero stands for a null descriptor.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct DescriptorAddresses {
    pub image: u64,
    pub sampler: u64,
}

/// Where descriptors are read, and in which draw. They cannot change during one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Lookup {
    pub addresses: DescriptorAddresses,
    pub draw: u64,
}

#[derive(Clone, PartialEq)]
struct Descriptors {
    image: ImageDescriptor,
    sampler: SamplerDescriptor,
}

impl Descriptors {
    fn read(addresses: DescriptorAddresses) -> Self {
        Self { image: read_descriptor(addresses.image), sampler: read_descriptor(addresses.sampler) }
    }
}

fn read_descriptor<T: bytemuck::Pod>(address: u64) -> T {
    // SAFETY: the shader checked the address against its set or heap, and made it zero if it was outside.
    unsafe { Span::from_raw(address, size_of::<T>() as u64) }.read(0)
}

/// A texture, and what it was made from.
#[derive(Clone)]
struct Entry {
    operation: Operation,
    descriptors: Descriptors,
    /// The last that found it.
    lookup: Lookup,
    texture: Texture,
}

impl Entry {
    fn new(operation: Operation, lookup: Lookup) -> Self {
        let descriptors = Descriptors::read(lookup.addresses);
        // SAFETY: the application vouches for the descriptors that its shaders use, and for their memory.
        let texture = unsafe { Texture::new(operation, &descriptors.image, &descriptors.sampler.unpack()) };
        Self { operation, descriptors, lookup, texture }
    }

    fn is_valid_for(&self, operation: Operation, lookup: Lookup) -> bool {
        self.operation == operation
            && (self.lookup == lookup || self.descriptors == Descriptors::read(lookup.addresses))
    }
}

/// It is set-associative, by the addresses and the kind of operation.
pub struct TextureCache {
    entries: [Option<Box<Entry>>; CACHE_SIZE],
    /// The entry that each instruction used last.
    recent: [u8; SITES],
}

impl Default for TextureCache {
    fn default() -> Self {
        Self { entries: [const { None }; _], recent: [0; _] }
    }
}

impl TextureCache {
    /// `site` tells the instruction from the others of its program.
    #[inline(always)]
    pub fn texture(&mut self, site: usize, operation: &Operation, lookup: Lookup) -> &Texture {
        let mut index = usize::from(self.recent[site % SITES]) % CACHE_SIZE;
        let is_hit =
            matches!(&self.entries[index], Some(entry) if entry.lookup == lookup && entry.operation == *operation);
        if !is_hit {
            index = self.refresh(*operation, lookup);
            self.recent[site % SITES] = index as u8;
        }
        &self.entries[index].as_ref().expect("refreshing fills the entry").texture
    }

    /// Gives the index of an entry that agrees with the descriptors.
    #[inline(never)]
    fn refresh(&mut self, operation: Operation, lookup: Lookup) -> usize {
        let kind = (operation.has_offset, operation.lod as u8, std::mem::discriminant(&operation.action));
        let addresses = [lookup.addresses.image, lookup.addresses.sampler];
        let hash = rustc_hash::FxBuildHasher.hash_one((addresses, kind)) as usize;
        let set_start = hash % (CACHE_SIZE / WAYS) * WAYS;
        let set = &mut self.entries[set_start..][..WAYS];

        let is_own = |entry: &Entry| entry.lookup.addresses == lookup.addresses && entry.operation == operation;
        let way = match set.iter().position(|slot| slot.as_deref().is_some_and(is_own)) {
            Some(way) => way,
            None => {
                // The oldest entry comes to the front, to be replaced.
                set.rotate_right(1);
                0
            }
        };

        match &mut set[way] {
            Some(entry) if entry.is_valid_for(operation, lookup) => entry.lookup = lookup,
            slot => {
                // The old entry goes first, so that the new one can have its memory.
                *slot = None;
                *slot = Some(Box::new(Entry::new(operation, lookup)));
            }
        }
        set_start + way
    }
}
