use super::*;
use crate::shader::{GroupInput, Parameter};
use crate::simd::{Alu, Primitives};

/// The optimised function, on one line. It starts from an input that differs by lane, and ends by emitting a value.
fn optimised(build: impl FnOnce(&Builder, Value) -> Value) -> String {
    let b = Builder::default();
    let result = build(&b, b.call(Call::Stage(StageOp::LaneInput(0)), &[], 1)[0]);
    b.call(Call::Stage(StageOp::EmitVertex), &[result], 0);
    b.finish().optimise(true).to_string().replace('\n', "; ")
}

fn invocation(b: &Builder) -> Value {
    b.add(b.mul(b.group_input(GroupInput::Subgroup, 15), b.int(16)), b.lane_index())
}

/// A loop that adds `step` to a sum until `bound`, and gives the sum.
fn sum_until(b: &Builder, start: Value, bound: Value, step: impl FnOnce(Value) -> Value) -> Value {
    let index = b.begin_loop();
    let [counter, sum, result] = [(); 3].map(|()| b.variable());
    b.break_if(b.slt(bound, counter), vec![Assignment { result, source: sum }]);
    let carried = vec![
        Carried { value: counter, initial: start, next: b.add(counter, b.int(16)) },
        Carried { value: sum, initial: b.int(0), next: b.fadd(sum, step(counter)) },
    ];
    b.end_loop(index, Loop { carried, results: vec![LoopResult { value: result, initial: Value::UNDEFINED }] });
    result
}

#[test]
fn constants_fold_and_twins_are_shared() {
    let text = optimised(|b, x| {
        let sum = b.add(b.add(b.int(3), x), b.mul(b.int(2), b.int(2)));
        b.xor(b.sqrt(sum), b.add(x, b.int(7)))
    });
    assert_eq!(text, "v0 = Stage(LaneInput(0)); v1 = add v0 7; v2 = sqrt v1; v3 = xor v1 v2; Stage(EmitVertex) v3; ");
}

#[test]
fn only_computed_floats_are_canonicalised() {
    assert_eq!(optimised(|b, x| b.observe(x)), "v0 = Stage(LaneInput(0)); Stage(EmitVertex) v0; ");
    assert!(optimised(|b, x| b.observe(b.sqrt(x))).contains("fne v1 v1"));
    let mixed = optimised(|b, x| b.observe(b.select(b.sar_by(x, 31), b.sqrt(x), x)));
    assert!(
        mixed.ends_with("v3 = fne v2 v2; v4 = select v3 2143289344 v2; v5 = select v1 v4 v0; Stage(EmitVertex) v5; "),
        "{mixed}"
    );
}

#[test]
fn cheap_guards_go_and_costly_ones_stay() {
    let guarded = |length| {
        optimised(|b, x| {
            b.begin_guard(b.slt(x, b.int(5)));
            let result = (0..length).fold(x, |value, _| b.sqrt(value));
            b.end_guard();
            result
        })
    };
    assert!(!guarded(2).contains("if") && !guarded(2).contains("slt"));
    assert!(guarded(40).contains("if"));
}

#[test]
fn ids_keep_their_shape_through_index_arithmetic() {
    let text = optimised(|b, _| {
        let id = invocation(b);
        let index = b.add(b.mul(b.shr_by(id, 3), b.int(20)), b.and(id, b.int(7)));
        b.load(b.shared_memory(4096).index(b, index, 4), 4, 1, Stability::Changing)[0]
    });
    assert!(
        text.contains("load Regular Shared") && text.contains("<0,1,2,3,4,5,6,7,20,21,22,23,24,25,26,27>"),
        "{text}"
    );
    assert!(!text.contains("within"), "the range of the index is known: {text}");
}

#[test]
fn a_loop_that_all_lanes_leave_together_has_no_mask() {
    let text = optimised(|b, x| sum_until(b, b.int(0), b.parameter(Parameter::DrawIndex, 0), |_| x));
    assert!(text.contains("loop v1 = 0, v2 = 0, v3 = _; ") && !text.contains("and"), "{text}");
}

#[test]
fn a_counter_keeps_its_shape_in_a_loop_that_lanes_leave_apart() {
    let text = optimised(|b, x| {
        sum_until(b, invocation(b), x, |counter| {
            b.load(b.shared_memory(4096).index(b, counter, 4), 4, 1, Stability::Changing)[0]
        })
    });
    assert!(text.contains("load Regular") && text.contains("and_not"), "{text}");
}

#[test]
fn invariant_work_leaves_a_loop() {
    let text = optimised(|b, x| sum_until(b, b.int(0), x, |_| b.sqrt(x)));
    assert!(text.find("sqrt") < text.find("loop"), "{text}");
}

#[test]
fn a_load_through_an_address_stays_in_its_guard() {
    let text = optimised(|b, _| {
        let address = [0, 1].map(|word| b.parameter(Parameter::GroupCount, word));
        let condition = b.eq(b.parameter(Parameter::DrawIndex, 0), b.int(1));
        b.begin_guard(condition);
        let word = b.load_word(Pointer::raw(b, address));
        b.end_guard();
        b.and(condition, word)
    });
    assert!(text.contains("; if v0;     v1 = load Regular Raw"), "{text}");
}
