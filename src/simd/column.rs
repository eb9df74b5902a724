//! One value for every lane of a batch, and sets of a batch's 16-lane groups.

use std::cell::Cell;
use std::marker::PhantomData;
use std::ptr::NonNull;

use super::{Lanes, each};

pub type LaneCell = Cell<Lanes>;

/// A vector for each group of a batch. Its length is a power of two and indices wrap, so a column of one vector
/// serves as a value that is the same in every group.
#[derive(Clone, Copy, Debug)]
pub struct Column<'a> {
    first: *const LaneCell,
    /// In bytes, so that all columns of a loop share one multiplication.
    offset_mask: usize,
    cells: PhantomData<&'a [LaneCell]>,
}

impl<'a> Column<'a> {
    #[inline(always)]
    pub fn new(cells: &'a [LaneCell]) -> Self {
        assert!(cells.len().is_power_of_two());
        Self { first: cells.as_ptr(), offset_mask: (cells.len() - 1) * size_of::<Lanes>(), cells: PhantomData }
    }

    /// # Safety
    /// The cells from `first` to the one that is `last` bytes further must be shared for `'a`.
    #[inline(always)]
    pub unsafe fn from_raw(first: *const LaneCell, last: usize) -> Self {
        Self { first, offset_mask: last, cells: PhantomData }
    }

    #[inline(always)]
    pub fn uniform(cell: &'a LaneCell) -> Self {
        Self::new(std::slice::from_ref(cell))
    }

    #[inline(always)]
    pub fn is_uniform(self) -> bool {
        self.offset_mask == 0
    }

    #[inline(always)]
    fn cell(self, group: usize) -> &'a LaneCell {
        // SAFETY: the mask keeps the index inside the slice that `new` borrowed for `'a`.
        unsafe { &*self.first.byte_add(group.wrapping_mul(size_of::<Lanes>()) & self.offset_mask) }
    }

    #[inline(always)]
    pub fn get(self, group: usize) -> Lanes {
        self.cell(group).get()
    }

    #[inline(always)]
    pub fn set(self, group: usize, lanes: Lanes) {
        self.cell(group).set(lanes);
    }

    #[inline(always)]
    pub fn words(self, group: usize) -> &'a [Cell<u32>; 16] {
        // SAFETY: `Lanes` is an array of words, and a cell of an array may be shared as an array of cells.
        unsafe { &*std::ptr::from_ref(self.cell(group)).cast() }
    }

    #[inline(always)]
    pub fn lane(self, group: usize, lane: usize) -> u32 {
        self.words(group)[lane % 16].get()
    }

    #[inline(always)]
    pub fn set_lane(self, group: usize, lane: usize, value: u32) {
        self.words(group)[lane % 16].set(value);
    }
}

/// The results of a call, of which some may be unwanted. A loop finds a group in all of them with one offset.
#[derive(Clone, Copy)]
pub struct Results<'a> {
    firsts: [Option<NonNull<LaneCell>>; 4],
    /// That of the shortest column.
    offset_mask: usize,
    cells: PhantomData<&'a [LaneCell]>,
}

impl<'a> Results<'a> {
    /// The columns are all uniform or all of one length.
    #[inline(always)]
    pub fn new(columns: [Option<Column<'a>>; 4]) -> Self {
        let mut results = Self { firsts: [None; 4], offset_mask: !0, cells: PhantomData };
        each!(k in 4 => if let Some(column) = columns[k] {
            results.firsts[k] = NonNull::new(column.first.cast_mut());
            results.offset_mask &= column.offset_mask;
        });
        results
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> Option<Column<'a>> {
        let first = self.firsts[index]?.as_ptr().cast_const();
        Some(Column { first, offset_mask: self.offset_mask, cells: PhantomData })
    }

    /// The first `count` columns if all of them are wanted, with the first in place of the others.
    #[inline(always)]
    pub fn first(self, count: usize) -> Option<[Column<'a>; 4]> {
        Some(each!(k in 4 => self.get(if k < count { k } else { 0 })?))
    }
}

/// A set of groups, one bit each. Iterating visits them in order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Groups(pub u64);

impl Groups {
    pub const NONE: Self = Self(0);

    /// The groups that hold the first `lanes` lanes.
    #[inline(always)]
    pub fn covering(lanes: usize) -> Self {
        Self(u64::MAX.checked_shr(64 - lanes.div_ceil(16) as u32).unwrap_or(0))
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    #[inline(always)]
    pub fn insert_if(&mut self, group: usize, condition: bool) {
        self.0 |= u64::from(condition) << group;
    }
}

impl Iterator for Groups {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        if self.0 == 0 {
            return None;
        }
        let group = self.0.trailing_zeros();
        self.0 &= self.0 - 1;
        Some(group as usize)
    }
}
