//! Tests the passes by the text that they leave.

use super::*;
use crate::shader::{GroupInput, Parameter};
use crate::simd::{Alu, Primitives};

/// The optimised function, on one line. It starts from an input that differs by lane, and ends by emitting a value.
fn optimised(build: impl FnOnce(&Builder, Value) -> Value) -> String {
    let builder = Builder::default();
    let input = builder.call(Call::Stage(StageOp::LaneInput(LaneInput::VertexIndex)), &[], 1)[0];
    let result = build(&builder, input);
    builder.call(Call::Stage(StageOp::EmitVertex), &[result], 0);
    let has_full_groups = true;
    builder.finish().optimise(has_full_groups).to_string().replace('\n', "; ")
}

/// The index of an invocation in its workgroup.
fn invocation(builder: &Builder) -> Value {
    builder.add(builder.mul(builder.group_input(GroupInput::Subgroup, 15), builder.int(16)), builder.lane_index())
}

/// A loop that adds `step` to a sum until `bound`, and gives the sum.
fn sum_until(builder: &Builder, start: Value, bound: Value, step: impl FnOnce(Value) -> Value) -> Value {
    let index = builder.begin_loop();
    let counter = builder.variable();
    let sum = builder.variable();
    let result = builder.variable();
    builder.break_if(builder.slt(bound, counter), vec![Assignment { result, source: sum }]);
    let carried = vec![
        Carried { value: counter, initial: start, next: builder.add(counter, builder.int(16)) },
        Carried { value: sum, initial: builder.int(0), next: builder.fadd(sum, step(counter)) },
    ];
    builder.end_loop(index, Loop { carried, results: vec![LoopResult { value: result, initial: Value::UNDEFINED }] });
    result
}

#[test]
fn constants_fold_and_twins_are_shared() {
    let text = optimised(|builder, x| {
        let sum = builder.add(builder.add(builder.int(3), x), builder.mul(builder.int(2), builder.int(2)));
        builder.xor(builder.sqrt(sum), builder.add(x, builder.int(7)))
    });
    assert_eq!(
        text,
        "v0 = Stage(LaneInput(VertexIndex)); v1 = add v0 7; v2 = sqrt v1; v3 = xor v1 v2; Stage(EmitVertex) v3; "
    );
}

#[test]
fn only_computed_floats_are_canonicalised() {
    assert_eq!(
        optimised(|builder, x| builder.observe(x)),
        "v0 = Stage(LaneInput(VertexIndex)); Stage(EmitVertex) v0; "
    );
    assert!(optimised(|builder, x| builder.observe(builder.sqrt(x))).contains("fne v1 v1"));
    let mixed = optimised(|builder, x| builder.observe(builder.select(builder.sar_by(x, 31), builder.sqrt(x), x)));
    assert!(
        mixed.ends_with("v3 = fne v2 v2; v4 = select v3 2143289344 v2; v5 = select v1 v4 v0; Stage(EmitVertex) v5; "),
        "{mixed}"
    );
}

#[test]
fn cheap_guards_go_and_costly_ones_stay() {
    let guarded = |length| {
        optimised(|builder, x| {
            builder.begin_guard(builder.slt(x, builder.int(5)));
            let result = (0..length).fold(x, |value, _| builder.sqrt(value));
            builder.end_guard();
            result
        })
    };
    assert!(!guarded(2).contains("if") && !guarded(2).contains("slt"));
    assert!(guarded(40).contains("if"));
}

#[test]
fn ids_keep_their_shape_through_index_arithmetic() {
    let text = optimised(|builder, _| {
        let id = invocation(builder);
        let index = builder.add(builder.mul(builder.shr_by(id, 3), builder.int(20)), builder.and(id, builder.int(7)));
        builder.load(builder.shared_memory(4096).index(builder, index, 4), 4, 1, Stability::Changing)[0]
    });
    assert!(
        text.contains("load Regular Shared") && text.contains("<0,1,2,3,4,5,6,7,20,21,22,23,24,25,26,27>"),
        "{text}"
    );
    assert!(!text.contains("within"), "the range of the index is known: {text}");
}

#[test]
fn a_loop_that_all_lanes_leave_together_has_no_mask() {
    let text =
        optimised(|builder, x| sum_until(builder, builder.int(0), builder.parameter(Parameter::DrawIndex, 0), |_| x));
    assert!(text.contains("loop v1 = 0, v2 = 0, v3 = _; ") && !text.contains("and"), "{text}");
}

#[test]
fn a_counter_keeps_its_shape_in_a_loop_that_lanes_leave_apart() {
    let text = optimised(|builder, x| {
        sum_until(builder, invocation(builder), x, |counter| {
            builder.load(builder.shared_memory(4096).index(builder, counter, 4), 4, 1, Stability::Changing)[0]
        })
    });
    assert!(text.contains("load Regular") && text.contains("and_not"), "{text}");
}

#[test]
fn invariant_work_leaves_a_loop() {
    let text = optimised(|builder, x| sum_until(builder, builder.int(0), x, |_| builder.sqrt(x)));
    assert!(text.find("sqrt") < text.find("loop"), "{text}");
}

#[test]
fn an_invariant_gather_leaves_a_loop_only_if_its_memory_is_constant() {
    let gather_precedes_loop = |stability| {
        let text = optimised(|builder, x| {
            let pointer = builder.load_span(builder.table(0)).index(builder, x, 4);
            sum_until(builder, builder.int(0), x, |_| builder.load(pointer, 4, 1, stability)[0])
        });
        text.find("load Irregular").unwrap() < text.find("loop").unwrap()
    };
    assert!(gather_precedes_loop(Stability::Constant));
    assert!(!gather_precedes_loop(Stability::Changing));
}

#[test]
fn a_load_through_an_address_stays_in_its_guard() {
    let text = optimised(|builder, _| {
        let address = [0, 1].map(|word| builder.parameter(Parameter::GroupCount, word));
        let condition = builder.eq(builder.parameter(Parameter::DrawIndex, 0), builder.int(1));
        builder.begin_guard(condition);
        let word = builder.load_word(Pointer::raw(builder, address));
        builder.end_guard();
        builder.and(condition, word)
    });
    assert!(text.contains("; if v0;     v1 = load Regular Raw"), "{text}");
}
