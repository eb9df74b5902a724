//! Whatever form an access takes, it must do what a plain model of robust access does.

use super::*;
use crate::shader::ir::{Pointer, Region, Stability};
use crate::simd::set_bits;

/// Each group has so many bytes of the buffer to itself.
const GROUP_BYTES: usize = 2048;
/// What each lane has for the words that it reads.
const RECORD_BYTES: usize = 16;
/// Scatters the bits of a small number.
const HASH_FACTOR: u32 = 0x9e37_79b9;

/// The numbers of the parameters.
const LIMIT: u32 = 0;
const OUTER_INDEX: u32 = 1;

/// How each lane gets its index.
#[derive(Clone, Copy, Debug)]
enum Index {
    /// `start + group * step + pattern`, as the compiler can see.
    Regular { start: u32, step: u32, pattern: Lanes },
    /// The same, read from memory.
    Hidden { start: u32, step: u32, pattern: Lanes },
}

/// A second index of the same access chain, which all lanes share.
#[derive(Clone, Copy, Debug)]
struct OuterIndex {
    index: u32,
    stride: u32,
}

/// One load or store.
#[derive(Clone, Copy, Debug)]
struct Case {
    index: Index,
    /// The index is shifted left and back by so many bits.
    lost_bits: u32,
    stride: u32,
    outer: Option<OuterIndex>,
    displacement: u32,
    /// Of an element.
    bytes: u32,
    count: usize,
    limit: u32,
    is_limit_known: bool,
    /// Whether the compiler has to assume that the lanes' bases differ.
    has_lane_bases: bool,
    mask: u16,
    stores: bool,
    /// Whether a load is built as one for each element, last first.
    is_split: bool,
}

impl Case {
    fn new(random: &mut Random) -> Self {
        let bytes = random.pick(&[1, 2, 4, 4]);
        let count = random.pick(&[1, 1, 2, 3, 4]);
        let start = random.pick(&[0, 0, 3, 40, 120, !3, 1 << 28, 1 << 30, 1 << 31]);
        let step = random.pick(&[0, 1, 7, 16]);
        let pattern = if random.one_in(5) { Lanes::ZERO } else { random.pattern() };
        let some_lanes = random.word() as u16;
        let outer = OuterIndex {
            index: random.pick(&[1, 2, 1 << 27, 1 << 31, !0]),
            stride: random.pick(&[1, 16, 48, 1 << 20]),
        };
        Self {
            index: if random.one_in(2) {
                Index::Regular { start, step, pattern }
            } else {
                Index::Hidden { start, step, pattern }
            },
            stride: bytes * random.pick(&[1, 1, count, count, 5, 16]),
            lost_bits: random.pick(&[0, 0, 0, 1, 2, 4]),
            outer: random.one_in(4).then_some(outer),
            displacement: bytes * random.pick(&[0, 0, 1, 9, 400, u32::MAX / 4]),
            bytes,
            count: count as usize,
            limit: random.pick(&[0, 3, 64, 250, 1001, GROUP_BYTES as u32, GROUP_BYTES as u32]),
            is_limit_known: random.one_in(2),
            has_lane_bases: random.one_in(8),
            mask: random.pick(&[!0, !0, 1, 0xff00, some_lanes]),
            stores: random.one_in(2),
            is_split: random.one_in(2),
        }
    }

    fn index(&self, group: usize, lane: usize) -> u32 {
        let (Index::Regular { start, step, pattern } | Index::Hidden { start, step, pattern }) = self.index;
        start.wrapping_add(group as u32 * step).wrapping_add(pattern.0[lane])
    }

    /// Where an element is in the buffer, unless it is out of bounds.
    fn place(&self, group: usize, lane: usize, element: usize) -> Option<std::ops::Range<usize>> {
        let outer = self.outer.map_or(0, |outer| u128::from(outer.index) * u128::from(outer.stride));
        let inner = u128::from(self.index(group, lane) & u32::MAX >> self.lost_bits) * u128::from(self.stride);
        let start = outer + inner + u128::from(self.displacement) + element as u128 * u128::from(self.bytes);
        if start + u128::from(self.bytes) > self.limit.into() {
            return None;
        }
        let start = group * GROUP_BYTES + start as usize;
        Some(start..start + self.bytes as usize)
    }
}

/// What a lane stores.
fn datum(group: usize, lane: usize, element: usize) -> u32 {
    ((group * WIDTH + lane) as u32 + 1).wrapping_mul(HASH_FACTOR).wrapping_add(element as u32)
}

/// All that a case can change.
#[derive(PartialEq)]
struct Memory {
    buffer: Vec<u8>,
    /// The four words that each lane has read.
    read: Vec<u8>,
}

impl Memory {
    fn new() -> Self {
        Self {
            buffer: (0..GROUPS * GROUP_BYTES).map(|offset| (offset * 7 + offset / 251) as u8 | 1).collect(),
            read: vec![0; GROUPS * WIDTH * RECORD_BYTES],
        }
    }
}

fn model(case: &Case, live: &[u16]) -> Memory {
    let Memory { mut buffer, mut read } = Memory::new();
    for (group, live) in live.iter().enumerate() {
        for lane in set_bits(live & case.mask) {
            for element in 0..case.count {
                let Some(place) = case.place(group, lane, element) else { continue };
                if case.stores {
                    buffer[place].copy_from_slice(&datum(group, lane, element).to_le_bytes()[..case.bytes as usize]);
                } else {
                    let word = (group * WIDTH + lane) * RECORD_BYTES + 4 * element;
                    read[word..][..place.len()].copy_from_slice(&buffer[place]);
                }
            }
        }
    }
    Memory { buffer, read }
}

/// A value that comes from a table, so that the compiler knows nothing of it. `word` takes a group and a lane.
fn hidden(builder: &Builder, word: impl Fn(usize, usize) -> u32) -> Value {
    let words: Vec<u32> = (0..GROUPS * WIDTH).map(|lane| word(lane / WIDTH, lane % WIDTH)).collect();
    let pointer = Pointer::to_table(builder, &words).index(builder, invocation_index(builder), 4);
    builder.load(pointer, 4, 1, Stability::Changing)[0]
}

/// Where each lane makes its access.
fn build_pointer(builder: &Builder, case: &Case, buffer: &mut Vec<u8>) -> Pointer {
    let index = match case.index {
        Index::Regular { start, step, pattern } => {
            let of_group = builder.add(builder.int(start), builder.mul(group_number(builder), builder.int(step)));
            builder.add(of_group, builder.pattern(pattern))
        }
        Index::Hidden { .. } => hidden(builder, |group, lane| case.index(group, lane)),
    };
    let group = if case.has_lane_bases { hidden(builder, |group, _| group as u32) } else { group_number(builder) };
    let whole_buffer = Pointer::raw(builder, address_of(builder, buffer));
    let base = whole_buffer.index(builder, group, GROUP_BYTES as u32).address(builder);
    let limit = if case.is_limit_known { builder.int(case.limit) } else { parameter(builder, LIMIT) };

    let mut pointer = Pointer::new(builder, Region::Buffer, base, limit);
    if let Some(outer) = case.outer {
        pointer = pointer.index(builder, parameter(builder, OUTER_INDEX), outer.stride);
    }
    let index = builder.shr_by(builder.shl_by(index, case.lost_bits), case.lost_bits);
    pointer.index(builder, index, case.stride).displace(case.displacement)
}

/// Stores each lane's [`datum`].
fn build_store(builder: &Builder, case: &Case, pointer: Pointer) {
    let hash = builder.mul(builder.add(invocation_index(builder), builder.int(1)), builder.int(HASH_FACTOR));
    let data: Vec<Value> = (0..case.count as u32).map(|element| builder.add(hash, builder.int(element))).collect();
    builder.store(pointer, case.bytes, &data, builder.truth(true));
}

fn build_load(builder: &Builder, case: &Case, pointer: Pointer, read: &mut Vec<u8>) {
    let mut words = builder.load(pointer, case.bytes, case.count, Stability::Changing);
    if case.is_split {
        for element in (0..case.count).rev() {
            let pointer = pointer.displace(element as u32 * case.bytes);
            words[element] = builder.load(pointer, case.bytes, 1, Stability::Changing)[0];
        }
    }
    let records = Pointer::raw(builder, address_of(builder, read));
    let record = records.index(builder, invocation_index(builder), RECORD_BYTES as u32);
    builder.store(record, 4, &words, builder.truth(true));
}

fn execute(case: &Case, live: &[u16], backend: Backend) -> Memory {
    let mut memory = Memory::new();
    let builder = Builder::default();
    let pointer = build_pointer(&builder, case, &mut memory.buffer);
    let mask = Lanes::from_fn(|lane| ((u32::from(case.mask) >> lane) & 1).wrapping_neg());
    builder.begin_guard(builder.pattern(mask));
    if case.stores {
        build_store(&builder, case, pointer);
    } else {
        build_load(&builder, case, pointer, &mut memory.read);
    }
    builder.end_guard();

    let mut parameters = [0; 3];
    parameters[LIMIT as usize] = case.limit;
    parameters[OUTER_INDEX as usize] = case.outer.map_or(0, |outer| outer.index);
    run(builder, MemoryNeeds::default(), live, parameters, backend);

    // Taking their addresses has padded them.
    memory.buffer.truncate(GROUPS * GROUP_BYTES);
    memory.read.truncate(GROUPS * WIDTH * RECORD_BYTES);
    memory
}

#[test]
fn every_form_of_access_is_exactly_robust() {
    for seed in seeds(600) {
        let mut random = Random(seed);
        let case = Case::new(&mut random);
        let live = random_live_lanes(&mut random);
        let expected = model(&case, &live);
        for backend in backends() {
            assert!(execute(&case, &live, backend) == expected, "seed {seed}, {backend:?}, {case:?}");
        }
    }
}
