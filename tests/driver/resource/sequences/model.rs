//! What memory must hold, as far as the specification defines it. It knows nothing of how images are laid out.

use std::collections::BTreeMap;

use ash::vk;

use crate::client::blocks::solid;
use crate::support::Pixel;

/// A range of words in an allocation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub memory: vk::DeviceMemory,
    pub start: usize,
    pub words: usize,
}

impl Place {
    pub fn part(self, start: usize, words: usize) -> Self {
        assert!(start + words <= self.words);
        Self { start: self.start + start, words, ..self }
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.memory == other.memory && self.start < other.start + other.words && other.start < self.start + self.words
    }
}

/// A bound BC1 image. Equal ones are aliases that share their layout and contents.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Atlas {
    pub place: Place,
    pub blocks: [u32; 2],
}

impl Atlas {
    pub fn block_count(self) -> usize {
        (self.blocks[0] * self.blocks[1]) as usize
    }
}

/// What a command does.
#[derive(Clone, Copy, Debug)]
pub enum Effect {
    Fill {
        target: Place,
        word: u32,
    },
    Copy {
        source: Place,
        target: Place,
    },
    /// The transition from the undefined layout, with which an image takes its memory over.
    Acquire(Atlas),
    /// The area is in blocks.
    Paint {
        target: Atlas,
        area: vk::Rect2D,
        color: Pixel,
    },
    /// Two words for each block.
    Download {
        source: Atlas,
        target: Place,
    },
    /// A word for each block, with its colour.
    Sample {
        source: Atlas,
        target: Place,
    },
}

/// `None` stands for contents that are undefined.
#[derive(Clone, Default)]
pub struct Model {
    pub memories: BTreeMap<vk::DeviceMemory, Vec<Option<u32>>>,
    /// The colour of each block, for the images that nothing has overwritten since they were acquired.
    pub atlases: BTreeMap<Atlas, Vec<Option<Pixel>>>,
}

impl Model {
    /// Gives `None` if the effect is illegal, because it uses an image that has lost its memory.
    pub fn apply(&mut self, effect: Effect) -> Option<()> {
        match effect {
            Effect::Fill { target, word } => self.write(target, vec![Some(word); target.words]),
            Effect::Copy { source, target } => {
                self.write(target, self.memories[&source.memory][source.start..][..source.words].to_vec());
            }
            Effect::Acquire(atlas) => {
                self.write(atlas.place, vec![None; atlas.place.words]);
                self.atlases.insert(atlas, vec![None; atlas.block_count()]);
            }
            Effect::Paint { target, area, color } => {
                let rows = self.atlases.get_mut(&target)?.chunks_mut(target.blocks[0] as usize);
                for row in rows.skip(area.offset.y as usize).take(area.extent.height as usize) {
                    row[area.offset.x as usize..][..area.extent.width as usize].fill(Some(color));
                }
            }
            Effect::Download { source, target } => {
                let words = |color: &Option<Pixel>| color.map_or([None; 2], |color| solid(color).map(Some));
                self.write(target, self.atlases.get(&source)?.iter().flat_map(words).collect());
            }
            Effect::Sample { source, target } => {
                self.write(
                    target,
                    self.atlases.get(&source)?.iter().map(|color| color.map(u32::from_le_bytes)).collect(),
                );
            }
        }
        Some(())
    }

    fn write(&mut self, target: Place, words: Vec<Option<u32>>) {
        self.atlases.retain(|atlas, _| !atlas.place.overlaps(target));
        self.memories.get_mut(&target.memory).unwrap()[target.start..][..target.words].copy_from_slice(&words);
    }
}
