//! The register file: a worker's memory for the values that pass from one step to another.

use crate::simd::{Column, LaneCell, Lanes};

/// A value's place in the register file: one vector, or one for each group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Register {
    offset: u32,
    last: u32,
}

impl Register {
    /// Holds zero. As a result it means that nothing reads the value.
    pub const UNUSED: Self = Self::new(0, 1);

    /// The offsets fit in 32 bits, or else `Program::new` refuses the shader.
    pub(super) const fn new(first_vector: usize, vectors: usize) -> Self {
        Self { offset: (first_vector * size_of::<Lanes>()) as u32, last: ((vectors - 1) * size_of::<Lanes>()) as u32 }
    }

    /// The bytes from the start of the file to its first vector.
    pub fn offset(self) -> usize {
        self.offset as usize
    }

    /// The bytes from its first vector to its last.
    fn last(self) -> usize {
        self.last as usize
    }

    pub fn is_per_group(self) -> bool {
        self.last != 0
    }
}

/// The register file of one program. It is only asked for that program's registers.
#[derive(Clone, Copy)]
pub struct RegisterFile<'a>(pub &'a [LaneCell]);

impl<'a> RegisterFile<'a> {
    /// The register's vector for each group. One that has a single vector gives it for all.
    #[inline(always)]
    pub fn column(self, register: Register) -> Column<'a> {
        debug_assert!(register.offset() + register.last() < size_of_val(self.0));
        // SAFETY: the allocator that made the register counted all its groups into the size of the file.
        unsafe { Column::from_raw(self.0.as_ptr().byte_add(register.offset()), register.last()) }
    }
}
