//! Programs of arithmetic, guards, loops, buffers, shared memory, private arrays, atomics and barriers must give the
//! same bits on both executors at every level. Their indices are often out of range, and they have no races.

use super::*;
use crate::sampler::Atomic;
use crate::shader::ir::{Assignment, Call, Carried, Loop, LoopResult, Pointer, Region, Stability};
use crate::simd::{Alu, Op};

/// In bytes: what each group has of the buffer, what all share of it, and the shader's own memory.
const SHARE: u32 = 512;
const COUNTERS: u32 = 64;
const MEMORY: MemoryNeeds = MemoryNeeds { private_bytes: 96, shared_bytes: 4 * (GROUPS * WIDTH) as u32 };
const OUTPUTS: usize = 24;

struct Generator<'b> {
    b: &'b Builder,
    random: Random,
    table: Pointer,
    own: Pointer,
    counters: Pointer,
    invocation: Value,
    /// Those that the code being built can see.
    values: Vec<Value>,
    depth: u32,
}

impl Generator<'_> {
    /// Recent ones are more likely, so that chains form.
    fn value(&mut self) -> Value {
        let recent = if self.random.one_in(2) { self.values.len().saturating_sub(6) } else { 0 };
        self.random.pick(&self.values[recent..])
    }

    fn uniform_value(&mut self) -> Value {
        let uniform: Vec<Value> = self.values.iter().copied().filter(|&value| self.b.is_uniform(value)).collect();
        self.random.pick(&uniform)
    }

    fn any_value(&mut self) -> Value {
        if self.random.one_in(3) { self.uniform_value() } else { self.value() }
    }

    fn condition(&mut self) -> Value {
        let b = self.b;
        let bits = b.field(self.any_value(), self.random.below(8), 1 + self.random.below(3));
        let condition =
            if self.random.one_in(2) { b.eq(bits, b.int(0)) } else { b.slt(bits, b.field(self.uniform_value(), 0, 2)) };
        if self.random.one_in(2) { b.not(condition) } else { condition }
    }

    fn index(&mut self) -> Value {
        let b = self.b;
        let bits = self.random.pick(&[2, 3, 5, 7, 32]);
        let uniform = b.field(self.uniform_value(), 0, bits);
        let index = match self.random.below(4) {
            0 => uniform,
            1 => b.add(uniform, b.pattern(self.random.pattern())),
            // The compiler cannot see that these lanes follow each other, or agree.
            2 => b.add(
                b.and(self.value(), b.parameter(Parameter::GroupCount, 2)),
                b.add(uniform, b.mul(b.lane_index(), b.int(self.random.below(2)))),
            ),
            _ => b.field(self.value(), 0, bits),
        };
        let index =
            if self.random.one_in(6) { b.shr_by(b.add(self.uniform_value(), b.shl_by(index, 1)), 1) } else { index };
        b.add(index, b.signed(self.random.pick(&[0, 0, 1, -1])))
    }

    fn arithmetic(&mut self) {
        let b = self.b;
        let op = self.random.pick(Op::ALL);
        let is_uniform = self.random.one_in(3);
        let [mut x, mut y, z] = [(); 3].map(|()| if is_uniform { self.uniform_value() } else { self.value() });
        match self.random.below(8) {
            0 | 1 => y = b.int(self.random.below(40)),
            2 => y = b.pattern(self.random.pattern()),
            _ => {}
        }
        // Lanes that are not active hold garbage, and those without an invocation too.
        match op {
            Op::Select => x = self.condition(),
            Op::Shuffle | Op::QuadShuffle => {
                let is_active = b.ne(b.and(b.shr(b.ballot(b.truth(true)), b.lane_index()), b.int(1)), b.int(0));
                x = b.and(x, is_active);
                y = if self.random.one_in(3) { b.first_lane(b.ballot(self.condition())) } else { y };
            }
            _ => {}
        }
        let result = b.observe(b.apply(op, [x, y, z]));
        // Most results are tiny or huge as floats, and zero or all ones as integers.
        self.values.push(if self.random.one_in(3) {
            b.xor(result, b.shr_by(b.mul(z, b.int(0x2c1b_3c6d)), 9))
        } else {
            result
        });
    }

    fn access(&mut self) {
        let b = self.b;
        let (region, bytes) = match self.random.below(3) {
            0 => (b.private_memory(MEMORY.private_bytes), 4),
            _ => (self.own, self.random.pick(&[1, 2, 4, 4])),
        };
        let count = self.random.pick(&[1, 1, 2, 4]);
        let stride = bytes * self.random.pick(&[1, count, 3]);
        let pointer = region.index(b, self.index(), stride).displace(bytes * self.random.below(3));
        match self.random.below(8) {
            0 | 1 => self.values.extend(b.load(pointer, bytes, count as usize, Stability::Changing)),
            2 | 3 => {
                let pointer = self.table.index(b, self.index(), stride);
                self.values.extend(b.load_constant(pointer, bytes, count as usize));
            }
            4..=6 => {
                let data: Vec<Value> = (0..count).map(|_| self.any_value()).collect();
                b.store(pointer, bytes, &data, if self.random.one_in(4) { self.condition() } else { b.truth(true) });
            }
            _ => self.atomic(),
        }
    }

    fn atomic(&mut self) {
        use Atomic::*;
        let b = self.b;
        let data = [self.any_value(), b.field(self.value(), 0, 1)];
        if self.random.one_in(3) {
            b.atomic(Add, self.counters.index(b, self.index(), 4), data, b.truth(true));
            return;
        }
        let atomic = self.random.pick(&[Load, Exchange, CompareExchange, Add, SMin, UMin, SMax, UMax, And, Or, Xor]);
        let region =
            Pointer::new(b, self.random.pick(&[Region::Buffer, Region::Shared]), self.own.base, self.own.limit);
        let old = b.atomic(atomic, region.index(b, self.index(), 4), data, b.truth(true));
        self.values.extend(self.random.one_in(2).then_some(old));
    }

    /// Each invocation writes its own word of shared memory, and then reads any.
    fn exchange(&mut self) {
        let b = self.b;
        let shared = b.shared_memory(MEMORY.shared_bytes);
        b.call(Call::Barrier, &[], 0);
        b.store(shared.index(b, self.invocation, 4), 4, &[self.value()], b.truth(true));
        b.call(Call::Barrier, &[], 0);
        let pointer = shared.index(b, self.index(), 4);
        self.values.extend(b.load(pointer, 4, 1 + self.random.below(2) as usize, Stability::Changing));
    }

    /// Gives some values of a guarded block.
    fn guarded(&mut self, condition: Value) -> [Value; 3] {
        let outer = self.values.len();
        self.b.begin_guard(condition);
        self.block();
        let values = [(); 3].map(|()| self.any_value());
        self.b.end_guard();
        self.values.truncate(outer);
        values
    }

    fn branch(&mut self) {
        let b = self.b;
        let condition = self.condition();
        let chosen = self.guarded(condition);
        let others =
            if self.random.one_in(2) { self.guarded(b.not(condition)) } else { [(); 3].map(|()| self.any_value()) };
        self.values.extend(chosen.into_iter().zip(others).map(|(chosen, other)| b.select(condition, chosen, other)));
    }

    fn repeat(&mut self) {
        let b = self.b;
        let outer = self.values.len();
        let bound = b.field(self.any_value(), 3, 2);
        let initial: Vec<Value> = (0..1 + self.random.below(10)).map(|_| self.any_value()).collect();
        // Results that every break assigns need no first value, and may be a carried value as it stands.
        let is_always_assigned = self.random.one_in(2);
        let mut first_value = || if is_always_assigned { Value::UNDEFINED } else { self.any_value() };
        let results = [(); 3].map(|()| LoopResult { value: b.variable(), initial: first_value() });
        let start = b.add(self.uniform_value(), b.pattern(self.random.pattern()));
        let index = b.begin_loop();
        let [counter, position] = [(); 2].map(|()| b.variable());
        let variables: Vec<Value> = initial.iter().map(|_| b.variable()).collect();
        self.values.extend(variables.iter().chain([&counter, &position]));
        let counted = self.random.below(3);
        for place in 0..3 {
            if place == counted || self.random.one_in(3) {
                let condition = if place == counted { b.slt(bound, counter) } else { self.condition() };
                let skipped = if is_always_assigned { 0 } else { self.random.below(2) as usize };
                let assign = |(number, result): (usize, &LoopResult)| Assignment {
                    result: result.value,
                    source: if self.random.one_in(2) { variables[number % variables.len()] } else { self.value() },
                };
                b.break_if(condition, results.iter().enumerate().skip(skipped).map(assign).collect());
            }
            self.block();
        }
        let mut carried = vec![
            Carried { value: counter, initial: b.int(0), next: b.add(counter, b.int(1)) },
            Carried { value: position, initial: start, next: b.add(position, b.int(16)) },
        ];
        for (&value, initial) in variables.iter().zip(initial) {
            let next = if self.random.one_in(4) { self.random.pick(&variables) } else { b.add(self.value(), value) };
            carried.push(Carried { value, initial, next: if self.random.one_in(4) { self.value() } else { next } });
        }
        b.end_loop(index, Loop { carried, results: results.to_vec() });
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

/// The buffer and the outputs.
fn results(seed: u64, executor: (Level, bool)) -> [Vec<u8>; 2] {
    let builder = Builder::default();
    let b = &builder;
    let mut random = Random(seed);
    let mut buffer: Vec<u8> = (0..GROUPS as u32 * SHARE + COUNTERS).map(|_| random.word() as u8).collect();
    let mut outputs = vec![0; OUTPUTS * GROUPS * WIDTH * 4];
    let table: Vec<u32> = (0..100).map(|_| random.word()).collect();
    let live = random_live_lanes(&mut random);
    let start = Pointer::raw(b, address_of(b, &mut buffer));
    let own = start.displace(COUNTERS).index(b, group_number(b), SHARE).address(b);
    let invocation = b.add(b.shl_by(group_number(b), 4), b.lane_index());
    let hash = b.mul(b.xor(invocation, b.shl_by(invocation, 9)), b.int(0x9e37_79b9));
    let mut generator = Generator {
        b,
        table: Pointer::to_table(b, &table),
        own: Pointer::new(
            b,
            Region::Buffer,
            own,
            if random.one_in(2) { b.int(SHARE) } else { b.parameter(Parameter::GroupCount, 0) },
        ),
        counters: Pointer::new(b, Region::Buffer, start.base, b.int(COUNTERS)),
        random,
        invocation,
        values: vec![
            b.float(0.75),
            b.int(3),
            b.parameter(Parameter::GroupCount, 1),
            group_number(b),
            invocation,
            b.to_float(b.sar_by(hash, 24)),
            hash,
        ],
        depth: 0,
    };
    generator.block();
    let target = Pointer::raw(b, address_of(b, &mut outputs)).index(b, invocation, 4);
    let step = 1 + generator.random.below(4) as usize;
    for (output, &value) in generator.values.iter().rev().step_by(step).take(OUTPUTS).enumerate() {
        b.store(target.displace((output * GROUPS * WIDTH * 4) as u32), 4, &[b.observe(value)], b.truth(true));
    }
    run(builder, MEMORY, &live, [SHARE, 1.5_f32.to_bits() + seed as u32 % 256, 0], executor);
    [buffer, outputs]
}

#[test]
fn executors_and_levels_agree_on_random_programs() {
    for seed in seeds(200) {
        let expected = results(seed, (Level::best(0), false));
        for executor in executors().skip(2) {
            assert!(results(seed, executor) == expected, "seed {seed}, {executor:?}");
        }
    }
}
