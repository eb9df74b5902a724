//! The decorations of an id or of a structure's member.

use spirv::{BuiltIn, Decoration};

#[derive(Clone, Debug, Default)]
pub struct Decorations {
    /// Each with its first operand, or zero. None that matters has a second.
    entries: Vec<(Decoration, u32)>,
}

impl Decorations {
    pub const NONE: &'static Self = &Self { entries: Vec::new() };

    /// Of two equal decorations, the first counts.
    pub fn add(&mut self, decoration: Decoration, operand: u32) {
        if !self.has(decoration) {
            self.entries.push((decoration, operand));
        }
    }

    pub fn extend(&mut self, other: &Self) {
        for &(decoration, operand) in &other.entries {
            self.add(decoration, operand);
        }
    }

    /// The decoration's operand.
    pub fn get(&self, wanted: Decoration) -> Option<u32> {
        self.entries.iter().find(|(decoration, _)| *decoration == wanted).map(|&(_, operand)| operand)
    }

    pub fn has(&self, decoration: Decoration) -> bool {
        self.get(decoration).is_some()
    }

    pub fn built_in(&self) -> Option<BuiltIn> {
        BuiltIn::from_u32(self.get(Decoration::BuiltIn)?)
    }
}
