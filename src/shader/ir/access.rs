//! What a load, a store or an atomic does.

use crate::simd::Lanes;

/// The most bytes between the first and the last that a [`Form::Regular`] access touches.
pub const MAX_REGULAR_SPAN: u64 = 4096;

/// The kind of memory that an access reaches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Region {
    /// Memory with a limit, which other workers may use too.
    Buffer,
    /// A device address. It has no limit and is not robust, so only active lanes may follow it.
    Raw,
    /// A workgroup's memory, which one worker has to itself.
    Shared,
    /// A group's memory, in which the lanes' words are interleaved.
    Private,
}

/// Whether memory can change while a shader runs, which decides how far a load may move.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stability {
    /// No shader changes it, and it is safe to read even if no invocation does.
    Constant,
    /// A shader may change it, so a load stays where it is.
    Changing,
    /// An invocation may wait for another to change it.
    Coherent,
}

/// How the addresses of a group's lanes relate. After lowering, the base and the limit are the same in all lanes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// As the front end builds it: any operand may differ by lane, and there is no bias.
    Unresolved,
    /// The index is the same in all lanes, and only the bias differs. A load reads in inactive lanes too.
    Regular,
    /// The index differs by lane, and the bias does not. An inactive lane has the index of the first active one, so a
    /// load can read in all lanes.
    Irregular,
}

/// What is known of a load, a store or an atomic when it is compiled. [`AccessOperands`] has the rest.
///
/// Each lane touches `count` elements in a row, from [`Access::offset`] bytes after its base. An element that does not
/// end within the limit reads as zero and is not written. Each element is tested by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    pub region: Region,
    pub stability: Stability,
    pub form: Form,
    /// 1, 2 or 4.
    pub element_bytes: u8,
    /// Up to 4, or for a load up to 16 bytes.
    pub count: u8,
    /// The bits of the index that count. With the stride they reach at least 4 GiB.
    pub index_mask: u32,
    /// In bytes for each unit of the index.
    pub stride: u32,
    /// In bytes.
    pub displacement: u64,
    /// Whether every element is known to be within the limit.
    pub is_in_bounds: bool,
}

impl Access {
    /// The bytes that a lane touches.
    pub fn size(&self) -> u64 {
        u64::from(self.element_bytes) * u64::from(self.count)
    }

    /// The bytes from the base to a lane's first element. `index` is the sum of the operands `index` and `bias`, which
    /// wraps as the shader's own did. Nothing else wraps.
    #[inline(always)]
    pub fn offset(&self, index: u32, lane: usize) -> u64 {
        let column = if self.region == Region::Private { 4 * lane as u64 } else { 0 };
        let scaled = u64::from(index & self.index_mask) * u64::from(self.stride);
        (scaled + column).saturating_add(self.displacement)
    }

    /// The bytes that all lanes touch, if the operand `index` is zero.
    pub fn span(&self, bias: &Lanes) -> std::ops::Range<u64> {
        let mut lowest = u64::MAX;
        let mut highest = 0;
        for (lane, &bias) in bias.0.iter().enumerate() {
            lowest = lowest.min(self.offset(bias, lane));
            highest = highest.max(self.offset(bias, lane));
        }
        lowest..highest.saturating_add(self.size())
    }
}

/// The operands of an access. Those that its form does not need are undefined.
#[derive(Clone, Copy, Debug)]
pub struct AccessOperands<V> {
    /// The low and the high word of an address.
    pub base: [V; 2],
    /// The bytes after the base that may be touched.
    pub limit: V,
    pub index: V,
    /// Is added to the index. It is a constant, or for the regular form a pattern.
    pub bias: V,
    /// The lanes that write. Before lowering it leaves out that they must also be live and active.
    pub mask: V,
    /// A bit for each lane of the mask.
    pub mask_bits: V,
    /// For the irregular form: the index of the first active lane.
    pub first_index: V,
    /// For the irregular form, unless it is known to be in bounds: the highest index of any lane.
    pub highest_index: V,
    /// For the irregular form: a bit for each lane whose index is not `first_index`.
    pub differing_lanes: V,
    /// The elements of a store, or the value and the comparator of an atomic.
    pub data: [V; 4],
}

impl<V: Copy> AccessOperands<V> {
    pub const COUNT: usize = 14;

    /// `operand` gives the value at a position of the call's list.
    #[inline(always)]
    pub fn from_fn(operand: impl Fn(usize) -> V) -> Self {
        Self {
            base: [operand(0), operand(1)],
            limit: operand(2),
            index: operand(3),
            bias: operand(4),
            mask: operand(5),
            mask_bits: operand(6),
            first_index: operand(7),
            highest_index: operand(8),
            differing_lanes: operand(9),
            data: [operand(10), operand(11), operand(12), operand(13)],
        }
    }

    pub fn from_list(list: &[V]) -> Self {
        debug_assert_eq!(list.len(), Self::COUNT);
        Self::from_fn(|position| list[position])
    }

    /// The inverse of [`AccessOperands::from_list`].
    #[rustfmt::skip]
    pub fn to_list(self) -> [V; 14] {
        [
            self.base[0], self.base[1], self.limit, self.index, self.bias, self.mask, self.mask_bits,
            self.first_index, self.highest_index, self.differing_lanes,
            self.data[0], self.data[1], self.data[2], self.data[3],
        ]
    }
}
