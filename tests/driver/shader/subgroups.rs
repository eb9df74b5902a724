//! Subgroup operations.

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
