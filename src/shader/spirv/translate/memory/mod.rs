//! Variables, pointers, and the instructions that use them.
//!
//! [`variables`] gives each variable its place, and [`access_chain`] and [`pointers`] lead from one place to another.
//! [`load_store`] and [`atomic`] read and write them. [`registers`] does that for variables without an address.

mod access_chain;
mod atomic;
mod load_store;
mod pointers;
mod registers;
mod resources;
mod variables;

use rustc_hash::{FxHashMap, FxHashSet};
use spirv::{Decoration, StorageClass};

use super::layout::Layout;
use crate::shader::MemoryNeeds;
use crate::shader::ir::{Pointer, Value};
use crate::shader::spirv::Id;
use crate::shader::spirv::module::{Module, Variable};

/// Up to this many elements, selects cost less than memory does.
const MAX_SELECTED: u32 = 8;

/// The variables that earlier attempts at the translation have found to need private memory.
#[derive(Default)]
pub struct MovedToMemory {
    pub variables: FxHashSet<Id>,
    /// Whether that is every variable with more words than selects serve.
    pub has_all: bool,
}

impl MovedToMemory {
    pub fn contains(&self, variable: Id) -> bool {
        self.has_all || self.variables.contains(&variable)
    }
}

/// What a translation knows about the memory of its variables.
pub struct Storage<'m> {
    pub moved: &'m MovedToMemory,
    /// The variables that should have been moved too. If there are any, this attempt is thrown away.
    pub needing_memory: Vec<Id>,

    pub needs: MemoryNeeds,
    /// The bytes of an invocation's private memory that are in use. A call frees its own when it returns.
    pub private_top: u32,
    shared_layout: Layout,

    /// The tables that have been made for constants, and for what variables held at some point.
    tables_by_constant: FxHashMap<Id, Pointer>,
    tables_by_words: FxHashMap<Vec<u32>, Pointer>,
    /// Where each word lies that was loaded from memory that cannot change.
    origins: FxHashMap<Value, Pointer>,
}

impl<'m> Storage<'m> {
    pub fn new(module: &Module<'_>, moved: &'m MovedToMemory) -> Self {
        // One `Block` gives all of shared memory an explicit layout.
        let is_shared_block = |variable: &Variable| {
            variable.storage_class == StorageClass::Workgroup
                && variable.data_type.as_ref().is_some_and(|ty| ty.decorations.has(Decoration::Block))
        };
        let shared_layout =
            if module.variables.iter().any(is_shared_block) { Layout::EXPLICIT } else { Layout::IMPLICIT };
        Self {
            moved,
            needing_memory: Vec::new(),
            needs: MemoryNeeds::default(),
            private_top: 0,
            shared_layout,
            tables_by_constant: FxHashMap::default(),
            tables_by_words: FxHashMap::default(),
            origins: FxHashMap::default(),
        }
    }
}
