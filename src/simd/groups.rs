//! Sets of a batch's groups. A group is the 16 lanes of one vector.

use super::WIDTH;

/// A set of groups, one bit each. Iterating visits them in order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Groups(pub u64);

impl Groups {
    pub const NONE: Self = Self(0);

    /// The groups that hold the first `lanes` lanes.
    #[inline(always)]
    pub fn covering(lanes: usize) -> Self {
        Self(u64::MAX.checked_shr(64 - lanes.div_ceil(WIDTH) as u32).unwrap_or(0))
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    #[inline(always)]
    pub fn contains(self, group: usize) -> bool {
        self.0 >> group & 1 != 0
    }

    #[inline(always)]
    pub fn intersection(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    /// Adds `group` if `condition` holds, without a branch.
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

/// The positions of the set bits, lowest first.
#[inline(always)]
pub fn set_bits(bits: impl Into<u64>) -> Groups {
    Groups(bits.into())
}
