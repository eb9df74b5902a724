//! Subgroup operations.

use spirv::{Capability, Op};

use super::assembly::{Assembly, raw_instruction};
use super::one_workgroup::{compute, each_lane};

#[test]
fn subgroups_are_sixteen_lanes_and_see_only_the_active_ones() {
    let body = "void main() {
        uint i = gl_LocalInvocationIndex;
        if (i % 2 == 1) results[i] = subgroupInclusiveAdd(i) | subgroupBallot(true).x << 16;
    }";
    let results = compute(&["KHR_shader_subgroup_arithmetic", "KHR_shader_subgroup_ballot"], body);
    assert_eq!(
        results,
        each_lane(|i| i % 2 * ((i & !15..=i).filter(|lane| lane % 2 == 1).sum::<u32>() | 0xaaaa << 16))
    );
}

#[test]
fn a_rotation_wraps_around_within_its_cluster() {
    for (operand, cluster_size) in [("", 16), ("%four", 4), ("%one", 1)] {
        let shader = Assembly {
            preamble: r#"
                OpCapability GroupNonUniformRotateKHR
                OpExtension "SPV_KHR_subgroup_rotate""#,
            declarations: "
                %subgroup = OpConstant %uint 3
                %one = OpConstant %uint 1
                %four = OpConstant %uint 4",
            body: &format!("%result = OpGroupNonUniformRotateKHR %uint %subgroup %index %input {operand}"),
            ..Assembly::default()
        };
        let delta = |i: u32| [0, 1, 7, 19][i as usize / 16];
        let expected = each_lane(|i| i - i % cluster_size + (i + delta(i)) % cluster_size);
        assert_eq!(shader.run(delta), expected, "clusters of {cluster_size}");
    }
}

#[test]
fn the_votes_of_a_quad_count_only_its_active_lanes() {
    const INACTIVE: u32 = 2;
    // Over the 16 quads, the predicates take all 16 patterns.
    let predicate = |i: u32| (i / 4) >> (i % 4) & 1;
    let input = |i: u32| if i.is_multiple_of(5) { INACTIVE + predicate(i) } else { predicate(i) };
    let voters = |i: u32| (i & !3..=i | 3).map(input).filter(|&vote| vote < INACTIVE);

    for op in [Op::GroupNonUniformQuadAllKHR, Op::GroupNonUniformQuadAnyKHR] {
        let shader = Assembly {
            preamble: &format!(
                r#"OpCapability !{}
                OpExtension "SPV_KHR_quad_control""#,
                Capability::QuadControlKHR as u32
            ),
            declarations: "
                %one = OpConstant %uint 1
                %inactive = OpConstant %uint 2",
            body: &format!(
                "%low_bit = OpBitwiseAnd %uint %input %one
                %predicate = OpIEqual %bool %low_bit %one
                %is_active = OpULessThan %bool %input %inactive
                OpSelectionMerge %merge None
                OpBranchConditional %is_active %vote %merge
                %vote = OpLabel
                {}
                %word = OpSelect %uint %outcome %one %zero
                OpBranch %merge
                %merge = OpLabel
                %result = OpPhi %uint %word %vote %inactive %start",
                raw_instruction(op, "%bool %outcome %predicate")
            ),
            ..Assembly::default()
        };
        let expected = each_lane(|i| match op {
            _ if input(i) >= INACTIVE => INACTIVE,
            Op::GroupNonUniformQuadAllKHR => voters(i).all(|vote| vote == 1).into(),
            _ => voters(i).any(|vote| vote == 1).into(),
        });
        assert_eq!(shader.run(input), expected, "{op:?}");
    }
}
