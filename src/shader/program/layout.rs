//! The size of a batch, and how it divides into groups and workgroups.

use crate::shader::MemoryNeeds;
use crate::simd::{Groups, WIDTH};

/// The lanes of a batch, except where a workgroup needs more.
pub const LANES: usize = 256;
/// The lanes of a batch whose program has few registers, and so spends most on starting each step.
pub const WIDE_LANES: usize = 2 * LANES;
pub const MAX_LANES: usize = MAX_GROUPS * WIDTH;
/// A set of groups is one 64-bit word.
pub const MAX_GROUPS: usize = 64;

/// The groups for which work runs that is the same for the whole batch: only the first.
pub const ONCE: Groups = Groups(1);

/// The lanes that a shader runs on, and its memory.
#[derive(Clone, Copy, Debug)]
pub struct BatchLayout {
    /// A power of two from [`LANES`] to [`MAX_LANES`].
    pub lanes: usize,
    /// Whether the stage could as well fill [`WIDE_LANES`].
    pub may_widen: bool,
    /// Whether every lane of every active group holds an invocation.
    pub has_full_groups: bool,
    /// The groups of a workgroup.
    pub workgroup_groups: usize,
    /// The most workgroups that a batch gets.
    pub workgroups: usize,
    pub memory: MemoryNeeds,
}

impl BatchLayout {
    /// For a stage without workgroups.
    pub fn new(memory: MemoryNeeds) -> Self {
        Self { lanes: LANES, may_widen: false, has_full_groups: false, workgroup_groups: 1, workgroups: 1, memory }
    }

    pub fn groups(&self) -> usize {
        self.lanes / WIDTH
    }
}
