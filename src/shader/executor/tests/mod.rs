//! Seeded random programs, on both executors at every level.

mod accesses;
mod programs;

use super::{Executor, Program};
use crate::pool::Abort;
use crate::settings::Settings;
use crate::shader::ir::{Builder, Value};
use crate::shader::{BatchLayout, Environment, GroupInput, MemoryNeeds, Parameter, native};
use crate::simd::{Alu, Lanes, Primitives, SimdLevel, WIDTH};

const GROUPS: usize = 16;

/// A linear congruential generator.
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
        let step = self.pick(&[0, 1, 1, 2, 3, 4, !0]);
        let period = self.pick(&[1, 2, 4, 8, 16]);
        let jump = self.below(9);
        let start = self.below(20);
        match self.below(5) {
            0 => Lanes::INDEX,
            1 => Lanes::from_fn(|_| self.below(12)),
            _ => Lanes::from_fn(|lane| {
                (lane as u32 % period).wrapping_mul(step).wrapping_add(lane as u32 / period * jump + start)
            }),
        }
    }
}

/// A way to run a program.
#[derive(Clone, Copy, Debug)]
struct Backend {
    level: SimdLevel,
    jit: bool,
}

/// The batch executor at every level, and native code at those that have any.
fn backends() -> Vec<Backend> {
    let mut backends = Vec::new();
    for level in SimdLevel::available() {
        backends.push(Backend { level, jit: false });
        if native::is_available(level) {
            backends.push(Backend { level, jit: true });
        }
    }
    backends
}

/// `TEXELITE_TEST_CASES` asks for more than `usual`.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("TEXELITE_TEST_CASES").map_or(usual, |count| usual.max(count.parse().unwrap()))
}

fn group_number(builder: &Builder) -> Value {
    builder.group_input(GroupInput::Subgroup, GROUPS as u32 - 1)
}

/// The number of each lane in the batch.
fn invocation_index(builder: &Builder) -> Value {
    builder.add(builder.shl_by(group_number(builder), WIDTH.ilog2()), builder.lane_index())
}

/// The address of some bytes, which are followed by a vector that may be read.
fn address_of(builder: &Builder, bytes: &mut Vec<u8>) -> [Value; 2] {
    bytes.extend([0xee; size_of::<Lanes>()]);
    let address = bytes.as_mut_ptr().expose_provenance() as u64;
    [builder.int(address as u32), builder.int((address >> 32) as u32)]
}

/// One of the words that [`run`] is given, of which the compiler knows nothing.
fn parameter(builder: &Builder, number: u32) -> Value {
    builder.parameter(Parameter::GroupCount, number)
}

/// Runs one batch as one workgroup.
fn run(builder: Builder, memory: MemoryNeeds, live: &[u16], parameters: [u32; 3], Backend { level, jit }: Backend) {
    let has_full_groups = live.iter().all(|&lanes| lanes == !0);
    let layout = BatchLayout { has_full_groups, workgroup_groups: GROUPS, ..BatchLayout::new(memory) };
    assert_eq!(layout.lanes, GROUPS * WIDTH);
    let program =
        Program::new("test", builder.finish(), layout, &Settings { threads: 1, level, jit, timeout: None }).unwrap();

    let mut environment = Environment::default();
    environment.set(Parameter::GroupCount, &parameters);
    let mut executor = Executor::new(level);
    executor.prepare(&program, environment);
    executor.run_masked(&program, live, &mut (), &Abort::default());
}

/// A bit for each live lane of some groups.
fn random_live_lanes(random: &mut Random) -> Vec<u16> {
    let has_full_groups = random.one_in(2);
    (0..=random.below(GROUPS as u32))
        .map(|_| if has_full_groups || random.one_in(2) { !0 } else { random.word() as u16 | 1 })
        .collect()
}
