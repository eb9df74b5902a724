//! Programs of arithmetic, guards, loops, buffers, shared memory, private arrays, atomics and barriers must give the
//! same bits on both executors at every level. Their indices are often out of range, and they have no races.

use super::*;
use crate::sampler::Atomic;
use crate::shader::ir::{Assignment, AtomicOperands, Call, Carried, Loop, LoopResult, Pointer, Region, Stability};
use crate::simd::Op;

/// What each group has of the buffer to itself.
const GROUP_BYTES: u32 = 512;
/// What all groups share at its start, and only add to.
const COUNTER_BYTES: u32 = 64;
const MEMORY: MemoryNeeds = MemoryNeeds { private_bytes: 96, shared_bytes: 4 * (GROUPS * WIDTH) as u32 };
/// The values that each lane writes out at the end.
const OUTPUTS: usize = 24;

/// The numbers of the parameters: [`GROUP_BYTES`], a float that depends on the seed, and zero.
const LIMIT: u32 = 0;
const FLOAT: u32 = 1;
const ZERO: u32 = 2;

/// Builds a random program.
struct Generator<'a> {
    builder: &'a Builder,
    random: Random,
    /// Constant words.
    table: Pointer,
    /// The group's part of the buffer.
    own: Pointer,
    counters: Pointer,
    invocation: Value,
    /// Those that the code being built can see.
    values: Vec<Value>,
    /// Of blocks within each other.
    depth: u32,
}

impl Generator<'_> {
    /// Recent ones are more likely, so that chains form.
    fn value(&mut self) -> Value {
        let recent = if self.random.one_in(2) { self.values.len().saturating_sub(6) } else { 0 };
        self.random.pick(&self.values[recent..])
    }

    fn uniform_value(&mut self) -> Value {
        let uniform: Vec<Value> = self.values.iter().copied().filter(|&value| self.builder.is_uniform(value)).collect();
        self.random.pick(&uniform)
    }

    /// Uniform more often than [`Generator::value`].
    fn any_value(&mut self) -> Value {
        if self.random.one_in(3) { self.uniform_value() } else { self.value() }
    }

    fn condition(&mut self) -> Value {
        let builder = self.builder;
        let bits = builder.field(self.any_value(), self.random.below(8), 1 + self.random.below(3));
        let condition = if self.random.one_in(2) {
            builder.eq(bits, builder.int(0))
        } else {
            builder.slt(bits, builder.field(self.uniform_value(), 0, 2))
        };
        if self.random.one_in(2) { builder.not(condition) } else { condition }
    }

    fn index(&mut self) -> Value {
        let builder = self.builder;
        let bits = self.random.pick(&[2, 3, 5, 7, 32]);
        let uniform = builder.field(self.uniform_value(), 0, bits);
        let index = match self.random.below(4) {
            0 => uniform,
            1 => builder.add(uniform, builder.pattern(self.random.pattern())),
            // The compiler cannot see that these lanes follow each other, or agree.
            2 => builder.add(
                builder.and(self.value(), parameter(builder, ZERO)),
                builder.add(uniform, builder.mul(builder.lane_index(), builder.int(self.random.below(2)))),
            ),
            _ => builder.field(self.value(), 0, bits),
        };
        let index = if self.random.one_in(6) {
            builder.shr_by(builder.add(self.uniform_value(), builder.shl_by(index, 1)), 1)
        } else {
            index
        };
        builder.add(index, builder.signed(self.random.pick(&[0, 0, 1, -1])))
    }

    fn arithmetic(&mut self) {
        let builder = self.builder;
        let op = self.random.pick(Op::ALL);
        let is_uniform = self.random.one_in(3);
        let [mut x, mut y, third] = [(); 3].map(|()| if is_uniform { self.uniform_value() } else { self.value() });
        match self.random.below(8) {
            0 | 1 => y = builder.int(self.random.below(40)),
            2 => y = builder.pattern(self.random.pattern()),
            _ => {}
        }
        // Lanes that are not active hold garbage, and those without an invocation too.
        match op {
            Op::Select => x = self.condition(),
            Op::Shuffle | Op::QuadShuffle => {
                let from_own_lane = builder.shr(builder.ballot(builder.truth(true)), builder.lane_index());
                let is_active = builder.ne(builder.and(from_own_lane, builder.int(1)), builder.int(0));
                x = builder.and(x, is_active);
                if self.random.one_in(3) {
                    y = builder.first_lane(builder.ballot(self.condition()));
                }
            }
            _ => {}
        }
        let result = builder.observe(builder.apply(op, [x, y, third]));
        // Most results are tiny or huge as floats, and zero or all ones as integers.
        if self.random.one_in(3) {
            let noise = builder.shr_by(builder.mul(third, builder.int(0x2c1b_3c6d)), 9);
            self.values.push(builder.xor(result, noise));
        } else {
            self.values.push(result);
        }
    }

    fn access(&mut self) {
        let builder = self.builder;
        let is_private = self.random.one_in(3);
        let region = if is_private { builder.private_memory(MEMORY.private_bytes) } else { self.own };
        let bytes = if is_private { 4 } else { self.random.pick(&[1, 2, 4, 4]) };
        let count = self.random.pick(&[1, 1, 2, 4]);
        let stride = bytes * self.random.pick(&[1, count, 3]);
        let pointer = region.index(builder, self.index(), stride).displace(bytes * self.random.below(3));
        match self.random.below(8) {
            0 | 1 => self.values.extend(builder.load(pointer, bytes, count as usize, Stability::Changing)),
            2 | 3 => {
                let pointer = self.table.index(builder, self.index(), stride);
                self.values.extend(builder.load_constant(pointer, bytes, count as usize));
            }
            4..=6 => {
                let data: Vec<Value> = (0..count).map(|_| self.any_value()).collect();
                let mask = if self.random.one_in(4) { self.condition() } else { builder.truth(true) };
                builder.store(pointer, bytes, &data, mask);
            }
            _ => self.atomic(),
        }
    }

    fn atomic(&mut self) {
        use Atomic::*;
        let builder = self.builder;
        let data = AtomicOperands { value: self.any_value(), comparator: builder.field(self.value(), 0, 1) };
        if self.random.one_in(3) {
            builder.atomic(Add, self.counters.index(builder, self.index(), 4), data, builder.truth(true));
            return;
        }
        let atomic = self.random.pick(&[Load, Exchange, CompareExchange, Add, SMin, UMin, SMax, UMax, And, Or, Xor]);
        let region =
            Pointer::new(builder, self.random.pick(&[Region::Buffer, Region::Shared]), self.own.base, self.own.limit);
        let old = builder.atomic(atomic, region.index(builder, self.index(), 4), data, builder.truth(true));
        if self.random.one_in(2) {
            self.values.push(old);
        }
    }

    /// Each invocation writes its own word of shared memory, and then reads any.
    fn exchange(&mut self) {
        let builder = self.builder;
        let shared = builder.shared_memory(MEMORY.shared_bytes);
        builder.call(Call::Barrier, &[], 0);
        builder.store(shared.index(builder, self.invocation, 4), 4, &[self.value()], builder.truth(true));
        builder.call(Call::Barrier, &[], 0);
        let pointer = shared.index(builder, self.index(), 4);
        self.values.extend(builder.load(pointer, 4, 1 + self.random.below(2) as usize, Stability::Changing));
    }

    /// Gives some values of a guarded block.
    fn guarded(&mut self, condition: Value) -> [Value; 3] {
        let outer = self.values.len();
        self.builder.begin_guard(condition);
        self.block();
        let values = [(); 3].map(|()| self.any_value());
        self.builder.end_guard();
        self.values.truncate(outer);
        values
    }

    fn branch(&mut self) {
        let builder = self.builder;
        let condition = self.condition();
        let chosen = self.guarded(condition);
        let others = if self.random.one_in(2) {
            self.guarded(builder.not(condition))
        } else {
            [(); 3].map(|()| self.any_value())
        };
        self.values
            .extend(chosen.into_iter().zip(others).map(|(chosen, other)| builder.select(condition, chosen, other)));
    }

    fn repeat(&mut self) {
        let builder = self.builder;
        let outer = self.values.len();
        let bound = builder.field(self.any_value(), 3, 2);
        let initial: Vec<Value> = (0..1 + self.random.below(10)).map(|_| self.any_value()).collect();
        // Results that every break assigns need no first value, and may be a carried value as it stands.
        let is_always_assigned = self.random.one_in(2);
        let mut first_value = || if is_always_assigned { Value::UNDEFINED } else { self.any_value() };
        let results = [(); 3].map(|()| LoopResult { value: builder.variable(), initial: first_value() });
        let start = builder.add(self.uniform_value(), builder.pattern(self.random.pattern()));

        let index = builder.begin_loop();
        let counter = builder.variable();
        let position = builder.variable();
        let variables: Vec<Value> = initial.iter().map(|_| builder.variable()).collect();
        self.values.extend(variables.iter().chain([&counter, &position]));

        // The body has three places for a break, and the counter ends the loop at one of them.
        let counted = self.random.below(3);
        for place in 0..3 {
            if place == counted || self.random.one_in(3) {
                let condition = if place == counted { builder.slt(bound, counter) } else { self.condition() };
                let skipped = if is_always_assigned { 0 } else { self.random.below(2) as usize };
                let assign = |(number, result): (usize, &LoopResult)| Assignment {
                    result: result.value,
                    source: if self.random.one_in(2) { variables[number % variables.len()] } else { self.value() },
                };
                builder.break_if(condition, results.iter().enumerate().skip(skipped).map(assign).collect());
            }
            self.block();
        }

        let mut carried = vec![
            Carried { value: counter, initial: builder.int(0), next: builder.add(counter, builder.int(1)) },
            Carried { value: position, initial: start, next: builder.add(position, builder.int(16)) },
        ];
        for (&value, initial) in variables.iter().zip(initial) {
            let next =
                if self.random.one_in(4) { self.random.pick(&variables) } else { builder.add(self.value(), value) };
            carried.push(Carried { value, initial, next: if self.random.one_in(4) { self.value() } else { next } });
        }
        builder.end_loop(index, Loop { carried, results: results.to_vec() });
        self.values.truncate(outer);
        self.values.extend(results.map(|result| result.value));
    }

    fn block(&mut self) {
        self.depth += 1;
        for _ in 0..self.random.below(60 / (self.depth * self.depth) + 4) {
            match self.random.below(40) {
                0 | 1 if self.depth < 4 => self.repeat(),
                2..=5 if self.depth < 5 => self.branch(),
                6 if self.depth == 1 || self.random.one_in(4) => self.exchange(),
                7..=15 => self.access(),
                _ => self.arithmetic(),
            }
        }
        self.depth -= 1;
    }
}

/// All that a program writes.
#[derive(PartialEq)]
struct Written {
    buffer: Vec<u8>,
    outputs: Vec<u8>,
}

fn build_program(builder: &Builder, mut random: Random, table: &[u32], written: &mut Written) {
    let buffer = Pointer::raw(builder, address_of(builder, &mut written.buffer));
    let own_base = buffer.displace(COUNTER_BYTES).index(builder, group_number(builder), GROUP_BYTES).address(builder);
    let invocation = invocation_index(builder);
    let hash = builder.mul(builder.xor(invocation, builder.shl_by(invocation, 9)), builder.int(0x9e37_79b9));
    let table = Pointer::to_table(builder, table);
    let own_limit = if random.one_in(2) { builder.int(GROUP_BYTES) } else { parameter(builder, LIMIT) };
    let mut generator = Generator {
        builder,
        table,
        own: Pointer::new(builder, Region::Buffer, own_base, own_limit),
        counters: Pointer::new(builder, Region::Buffer, buffer.base, builder.int(COUNTER_BYTES)),
        random,
        invocation,
        values: vec![
            builder.float(0.75),
            builder.int(3),
            parameter(builder, FLOAT),
            group_number(builder),
            invocation,
            builder.to_float(builder.sar_by(hash, 24)),
            hash,
        ],
        depth: 0,
    };
    generator.block();

    let first_output = Pointer::raw(builder, address_of(builder, &mut written.outputs)).index(builder, invocation, 4);
    let step = 1 + generator.random.below(4) as usize;
    for (number, &value) in generator.values.iter().rev().step_by(step).take(OUTPUTS).enumerate() {
        let output = first_output.displace((number * GROUPS * WIDTH * 4) as u32);
        builder.store(output, 4, &[builder.observe(value)], builder.truth(true));
    }
}

fn run_random_program(seed: u64, backend: Backend) -> Written {
    let mut random = Random(seed);
    let mut written = Written {
        buffer: (0..GROUPS as u32 * GROUP_BYTES + COUNTER_BYTES).map(|_| random.word() as u8).collect(),
        outputs: vec![0; OUTPUTS * GROUPS * WIDTH * 4],
    };
    let table: Vec<u32> = (0..100).map(|_| random.word()).collect();
    let live = random_live_lanes(&mut random);

    let builder = Builder::default();
    build_program(&builder, random, &table, &mut written);
    let mut parameters = [0; 3];
    parameters[LIMIT as usize] = GROUP_BYTES;
    parameters[FLOAT as usize] = 1.5_f32.to_bits() + seed as u32 % 256;
    run(builder, MEMORY, &live, parameters, backend);
    written
}

#[test]
fn executors_and_levels_agree_on_random_programs() {
    let backends = backends();
    let (&reference, others) = backends.split_first().unwrap();
    for seed in seeds(200) {
        let expected = run_random_program(seed, reference);
        for &backend in others {
            assert!(run_random_program(seed, backend) == expected, "seed {seed}, {backend:?}");
        }
    }
}
