//! Seeded random programs, on both executors at every level.

mod accesses;
mod programs;

use super::{Executor, Program};
use crate::pool::Abort;
use crate::settings::Settings;
use crate::shader::ir::{Builder, Value};
use crate::shader::{BatchLayout, Environment, GroupInput, MemoryNeeds, Parameter};
use crate::simd::{Lanes, Level, Primitives, WIDTH};

const GROUPS: usize = 16;

struct Random(u64);

impl Random {
    fn word(&mut self) -> u32 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 32) as u32
    }

    fn below(&mut self, bound: u32) -> u32 {
        (self.word() >> 1) % bound
    }

    fn one_in(&mut self, count: u32) -> bool {
        self.below(count) == 0
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u32) as usize]
    }

    /// Lanes as ids and their multiples have them, or without any order.
    fn pattern(&mut self) -> Lanes {
        let [step, period, jump, start] =
            [self.pick(&[0, 1, 1, 2, 3, 4, !0]), self.pick(&[1, 2, 4, 8, 16]), self.below(9), self.below(20)];
        match self.below(5) {
            0 => Lanes::INDEX,
            1 => Lanes::from_fn(|_| self.below(12)),
            _ => Lanes::from_fn(|lane| {
                (lane as u32 % period).wrapping_mul(step).wrapping_add(lane as u32 / period * jump + start)
            }),
        }
    }
}

/// A level, and whether it runs native code.
fn executors() -> impl Iterator<Item = (Level, bool)> {
    Level::available().into_iter().flat_map(|level| [(level, false), (level, true)])
}

/// `TEXELITE_TEST_CASES` asks for more than `usual`.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("TEXELITE_TEST_CASES").map_or(usual, |count| usual.max(count.parse().unwrap()))
}

fn group_number(b: &Builder) -> Value {
    b.group_input(GroupInput::Subgroup, GROUPS as u32 - 1)
}

/// The address of some bytes, which are followed by a vector that may be read.
fn address_of(b: &Builder, bytes: &mut Vec<u8>) -> [Value; 2] {
    bytes.extend([0xee; size_of::<Lanes>()]);
    let address = bytes.as_mut_ptr().expose_provenance() as u64;
    [b.int(address as u32), b.int((address >> 32) as u32)]
}

/// Runs one batch as one workgroup. `Parameter::GroupCount` has the `parameters`.
fn run(b: Builder, memory: MemoryNeeds, live: &[u16], parameters: [u32; 3], (level, jit): (Level, bool)) {
    let has_full_groups = live.iter().all(|&lanes| lanes == !0);
    let layout = BatchLayout { has_full_groups, workgroup_groups: GROUPS, ..BatchLayout::new(memory) };
    assert_eq!(layout.lanes, GROUPS * WIDTH);
    let program = Program::new("test", b.finish(), layout, &Settings { threads: 1, level, jit, timeout: None });
    let mut environment = Environment::default();
    environment.set(Parameter::GroupCount, &parameters);
    let mut executor = Executor::new(level);
    executor.prepare(&program, environment);
    executor.run_masked(&program, live, &mut (), &Abort::default());
}

fn random_live_lanes(random: &mut Random) -> Vec<u16> {
    let has_full_groups = random.one_in(2);
    (0..=random.below(GROUPS as u32))
        .map(|_| if has_full_groups || random.one_in(2) { !0 } else { random.word() as u16 | 1 })
        .collect()
}
