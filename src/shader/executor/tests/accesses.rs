//! Whatever form an access takes, it must do what a plain model of robust access does.

use super::*;
use crate::shader::ir::{Pointer, Region, Stability};
use crate::simd::Alu;

/// Each group has so many bytes of the buffer to itself.
const SHARE: usize = 2048;

/// How each lane gets its index.
#[derive(Clone, Copy, Debug)]
enum Index {
    /// `start + group * step + pattern`, as the compiler can see.
    Regular { start: u32, step: u32, pattern: Lanes },
    /// The same, read from memory.
    Hidden { start: u32, step: u32, pattern: Lanes },
}

#[derive(Clone, Copy, Debug)]
struct Case {
    index: Index,
    /// The index is shifted left and back by so many bits.
    lost_bits: u32,
    stride: u32,
    /// A second index of the same chain, and its stride.
    outer: Option<[u32; 2]>,
    displacement: u32,
    bytes: u32,
    count: usize,
    limit: u32,
    is_limit_known: bool,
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
        let outer = [random.pick(&[1, 2, 1 << 27, 1 << 31, !0]), random.pick(&[1, 16, 48, 1 << 20])];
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
            limit: random.pick(&[0, 3, 64, 250, 1001, SHARE as u32, SHARE as u32]),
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
        let outer = self.outer.map_or(0, |[index, stride]| u128::from(index) * u128::from(stride));
        let inner = u128::from(self.index(group, lane) & u32::MAX >> self.lost_bits) * u128::from(self.stride);
        let start = outer + inner + u128::from(self.displacement) + element as u128 * u128::from(self.bytes);
        let start = (start + u128::from(self.bytes) <= self.limit.into()).then(|| group * SHARE + start as usize)?;
        Some(start..start + self.bytes as usize)
    }
}

fn datum(group: usize, lane: usize, element: usize) -> u32 {
    ((group * WIDTH + lane) as u32 + 1).wrapping_mul(0x9e37_79b9).wrapping_add(element as u32)
}

fn initial_buffer() -> Vec<u8> {
    (0..GROUPS * SHARE).map(|offset| (offset * 7 + offset / 251) as u8 | 1).collect()
}

/// The buffer, and the four words that each lane has read.
fn model(case: &Case, live: &[u16]) -> (Vec<u8>, Vec<u8>) {
    let mut buffer = initial_buffer();
    let mut read = vec![0; GROUPS * WIDTH * 16];
    for (group, live) in live.iter().enumerate() {
        for lane in crate::simd::set_bits(live & case.mask) {
            for element in 0..case.count {
                let Some(place) = case.place(group, lane, element) else { continue };
                if case.stores {
                    buffer[place].copy_from_slice(&datum(group, lane, element).to_le_bytes()[..case.bytes as usize]);
                } else {
                    read[(group * WIDTH + lane) * 16 + 4 * element..][..place.len()].copy_from_slice(&buffer[place]);
                }
            }
        }
    }
    (buffer, read)
}

fn execute(case: &Case, live: &[u16], executor: (Level, bool)) -> (Vec<u8>, Vec<u8>) {
    let builder = Builder::default();
    let b = &builder;
    let mut buffer = initial_buffer();
    let mut read = vec![0; GROUPS * WIDTH * 16];
    let invocation = b.add(b.shl_by(group_number(b), 4), b.lane_index());
    let hidden =
        |words: Vec<u32>| b.load(Pointer::to_table(b, &words).index(b, invocation, 4), 4, 1, Stability::Changing)[0];
    let index = match case.index {
        Index::Regular { start, step, pattern } => {
            b.add(b.add(b.int(start), b.mul(group_number(b), b.int(step))), b.pattern(pattern))
        }
        Index::Hidden { .. } => {
            hidden((0..GROUPS * WIDTH).map(|lane| case.index(lane / WIDTH, lane % WIDTH)).collect())
        }
    };
    let group = if case.has_lane_bases {
        hidden((0..GROUPS * WIDTH).map(|lane| (lane / WIDTH) as u32).collect())
    } else {
        group_number(b)
    };
    let base = Pointer::raw(b, address_of(b, &mut buffer)).index(b, group, SHARE as u32).address(b);
    let limit = if case.is_limit_known { b.int(case.limit) } else { b.parameter(Parameter::GroupCount, 0) };
    let mut pointer = Pointer::new(b, Region::Buffer, base, limit);
    if let Some([_, stride]) = case.outer {
        pointer = pointer.index(b, b.parameter(Parameter::GroupCount, 1), stride);
    }
    pointer = pointer
        .index(b, b.shr_by(b.shl_by(index, case.lost_bits), case.lost_bits), case.stride)
        .displace(case.displacement);
    b.begin_guard(b.pattern(Lanes::from_fn(|lane| (u32::from(case.mask) >> lane & 1).wrapping_neg())));
    if case.stores {
        let data = (0..case.count as u32)
            .map(|element| b.add(b.mul(b.add(invocation, b.int(1)), b.int(0x9e37_79b9)), b.int(element)));
        b.store(pointer, case.bytes, &data.collect::<Vec<_>>(), b.truth(true));
    } else {
        let mut words = b.load(pointer, case.bytes, case.count, Stability::Changing);
        for element in (0..case.count).rev().filter(|_| case.is_split) {
            words[element] =
                b.load(pointer.displace(element as u32 * case.bytes), case.bytes, 1, Stability::Changing)[0];
        }
        b.store(Pointer::raw(b, address_of(b, &mut read)).index(b, invocation, 16), 4, &words, b.truth(true));
    }
    b.end_guard();
    run(builder, MemoryNeeds::default(), live, [case.limit, case.outer.map_or(0, |outer| outer[0]), 0], executor);
    buffer.truncate(GROUPS * SHARE);
    read.truncate(GROUPS * WIDTH * 16);
    (buffer, read)
}

#[test]
fn every_form_of_access_is_exactly_robust() {
    for seed in seeds(600) {
        let mut random = Random(seed);
        let case = Case::new(&mut random);
        let live = random_live_lanes(&mut random);
        let expected = model(&case, &live);
        for executor in executors().skip(1) {
            assert!(execute(&case, &live, executor) == expected, "seed {seed}, {executor:?}, {case:?}");
        }
    }
}
