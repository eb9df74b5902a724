//! Random programs must give the same bits on both executors at every level.

use super::*;
use crate::pool::Abort;
use crate::shader::ir::{Builder, Carried, StageOp, Value};
use crate::shader::{Environment, Parameter};
use crate::simd::{Alu, Lanes, Level, Primitives};

struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }

    fn pick(&mut self, values: &[Value]) -> Value {
        values[self.below(values.len())]
    }
}

fn grow(b: &Builder, random: &mut Random, values: &mut Vec<Value>, depth: u32) {
    for _ in 0..random.below(90) {
        let [x, y, z] = [(); 3].map(|()| random.pick(values));
        if depth < 2 && random.below(40) == 0 {
            let index = b.begin_loop();
            let [mask, counter, first, second, last] = [(); 5].map(|()| b.carried());
            let mut inner = [values.as_slice(), &[counter, first, second]].concat();
            b.begin_block(mask);
            grow(b, random, &mut inner, 2);
            b.end_block();
            grow(b, random, &mut inner, depth + 1);
            let [sum, kept] = [(); 2].map(|()| random.pick(&inner[inner.len() - 3..]));
            let carried = [
                (mask, b.truth(true), b.and(mask, b.slt(counter, b.field(x, 3, 2)))),
                (counter, b.int(0), b.add(counter, b.int(1))),
                (first, y, sum),
                (second, z, first),
                (last, b.int(0), b.select(mask, kept, last)),
            ];
            b.end_loop(index, carried.map(|(value, initial, next)| Carried { value, initial, next }).to_vec());
            values.push(last);
            continue;
        }
        let op = Op::ALL[random.below(Op::ALL.len())];
        let x = if op == Op::Select { b.sar_by(x, 31) } else { x };
        let y = if random.below(4) == 0 { b.int(random.below(40) as u32) } else { y };
        // Lanes that have left a loop hold garbage, so only code outside loops may read its neighbours.
        if depth == 0 || !matches!(op, Op::Shuffle | Op::QuadShuffle) {
            values.push(b.canonical(b.apply(op, [x, y, z])));
        }
    }
}

struct Recorder(Vec<Lanes>);

impl Host for Recorder {
    fn call(&mut self, _: StageOp, arguments: &Arguments<'_>) {
        self.0.extend(arguments.groups.map(|group| arguments.operand(0).get(group)));
    }
}

fn results(seed: u64, level: Level, jit: bool) -> Vec<Lanes> {
    let (builder, mut random) = (Builder::default(), Random(seed));
    let b = &builder;
    let hash = b.mul(b.lane_index(), b.int(0x9e37_79b9));
    let mut values =
        vec![hash, b.to_float(b.sar_by(hash, 24)), b.parameter(Parameter::DrawIndex, 0), b.float(0.75), b.int(3)];
    grow(b, &mut random, &mut values, 0);
    for &value in values.iter().rev().step_by(1 + random.below(20)) {
        b.call(Call::Stage(StageOp::EmitVertex), &[value], 0);
    }
    let settings = Settings { threads: 1, level, jit, timeout: None };
    let program = Program::new(builder.finish(), Footprint { lanes: LANES, ..Footprint::default() }, &settings);
    let (mut executor, mut environment, mut recorder) =
        (Executor::new(level), Environment::default(), Recorder(Vec::new()));
    environment.set(Parameter::DrawIndex, &[1.5_f32.to_bits()]);
    executor.prepare(&program, environment);
    executor.run(&program, WIDTH * (1 + random.below(LANES / WIDTH)), &mut recorder, &Abort::default());
    recorder.0
}

#[test]
fn executors_and_levels_agree_on_random_programs() {
    for seed in 0..400 {
        let expected = results(seed, Level::best(0), false);
        for level in Level::available() {
            for jit in [false, true] {
                assert!(results(seed, level, jit) == expected, "seed {seed}, {level:?}, native code {jit}");
            }
        }
    }
}
