//! Subgroup operations.

use super::assembly::Assembly;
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
