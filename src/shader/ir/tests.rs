use super::*;
use crate::shader::Parameter;
use crate::simd::{Alu, Primitives};

fn optimised(build: impl FnOnce(&Builder, Value) -> Value) -> String {
    let b = Builder::default();
    let result = build(&b, b.lane_index());
    b.call(Call::Stage(StageOp::EmitVertex), &[result], 0);
    let mut function = b.finish();
    function.optimise();
    function.to_string().replace('\n', "; ")
}

#[test]
fn constants_fold_and_twins_are_shared() {
    let text = optimised(|b, x| {
        let sum = b.add(b.add(b.int(3), x), b.mul(b.int(2), b.int(2)));
        b.sub(b.mul(sum, b.int(8)), b.add(x, b.int(7)))
    });
    assert_eq!(text, "v0 = LaneIndex; v1 = add v0 7; v2 = shl v1 3; v3 = sub v2 v1; Stage(EmitVertex) v3; ");
}

#[test]
fn only_computed_floats_are_canonicalised() {
    assert_eq!(optimised(|b, x| b.observe(x)), "v0 = LaneIndex; Stage(EmitVertex) v0; ");
    assert!(optimised(|b, x| b.observe(b.sqrt(x))).contains("fne v1 v1"));
}

#[test]
fn cheap_guards_go_and_costly_ones_stay() {
    let guarded = |length| {
        optimised(|b, x| {
            b.begin_block(b.slt(x, b.int(5)));
            let result = (0..length).fold(x, |value, _| b.sqrt(value));
            b.end_block();
            result
        })
    };
    assert!(!guarded(2).contains("if any") && !guarded(2).contains("slt"));
    assert!(guarded(40).contains("if any"));
}

#[test]
fn a_counter_stays_uniform_in_a_loop_that_lanes_leave_apart() {
    let builder = Builder::default();
    let b = &builder;
    let (lane, bound) = (b.lane_index(), b.fmul(b.parameter(Parameter::DrawIndex, 0), b.float(2.0)));
    let index = b.begin_loop();
    let (mask, counter) = (b.carried(), b.carried());
    let next = [b.and(mask, b.slt(b.add(counter, bound), lane)), b.add(counter, b.int(1))];
    let carried = [(mask, b.truth(true), next[0]), (counter, b.int(0), next[1])];
    b.end_loop(index, carried.map(|(value, initial, next)| Carried { value, initial, next }).to_vec());
    let rates = builder.finish().optimise();
    assert_eq!([bound, counter, mask].map(|value| rates.of(value)), [Rate::Draw, Rate::Batch, Rate::Lane]);
}
