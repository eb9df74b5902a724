//! One value for every lane of a batch: how operands and results pass between shaders and the code that they call.

use std::cell::Cell;
use std::marker::PhantomData;
use std::ptr::NonNull;

use super::{Lanes, WIDTH, each};

/// One group's vector, which several columns may share.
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
    /// The number of cells must be a power of two.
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

    /// A column that has the same vector in every group.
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

    /// A group's lanes, to read and write one by one.
    #[inline(always)]
    pub fn words(self, group: usize) -> &'a [Cell<u32>; WIDTH] {
        // SAFETY: `Lanes` is an array of words, and a cell of an array may be shared as an array of cells.
        unsafe { &*std::ptr::from_ref(self.cell(group)).cast() }
    }

    #[inline(always)]
    pub fn lane(self, group: usize, lane: usize) -> u32 {
        self.words(group)[lane % WIDTH].get()
    }

    #[inline(always)]
    pub fn set_lane(self, group: usize, lane: usize, value: u32) {
        self.words(group)[lane % WIDTH].set(value);
    }
}

/// The results of a call, of which some may be unwanted. A loop finds a group in all of them with one offset.
#[derive(Clone, Copy)]
pub struct Results<'a> {
    /// The first cell of each column that is wanted.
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
        each!(i in 4 => if let Some(column) = columns[i] {
            results.firsts[i] = NonNull::new(column.first.cast_mut());
            results.offset_mask &= column.offset_mask;
        });
        results
    }

    /// The column of a result, if it is wanted.
    #[inline(always)]
    pub fn get(self, index: usize) -> Option<Column<'a>> {
        let first = self.firsts[index]?.as_ptr().cast_const();
        Some(Column { first, offset_mask: self.offset_mask, cells: PhantomData })
    }

    /// The first `count` columns if all of them are wanted, with the first in place of the others.
    #[inline(always)]
    pub fn first(self, count: usize) -> Option<[Column<'a>; 4]> {
        Some(each!(i in 4 => self.get(if i < count { i } else { 0 })?))
    }
}
