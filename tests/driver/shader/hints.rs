//! Decorations and instructions that change nothing in what a shader computes.

use super::assembly::Assembly;
use super::one_workgroup::each_lane;

#[test]
fn the_reflection_of_an_hlsl_compiler_is_accepted() {
    let shader = Assembly {
        preamble: r#"
            OpExtension "SPV_GOOGLE_decorate_string"
            OpExtension "SPV_GOOGLE_hlsl_functionality1"
            OpExtension "SPV_GOOGLE_user_type""#,
        annotations: r#"
            OpDecorateString %index_variable UserSemantic "SV_GroupIndex"
            OpDecorateString %buffer UserTypeGOOGLE "rwstructuredbuffer:<uint>"
            OpMemberDecorateString %block 0 UserSemantic "WORDS"
            OpDecorateId %buffer CounterBuffer %counter
            OpDecorate %counter DescriptorSet 0
            OpDecorate %counter Binding 1"#,
        declarations: "%counter = OpVariable %block_pointer StorageBuffer",
        body: "%result = OpIAdd %uint %input %index",
        ..Assembly::default()
    };
    assert_eq!(shader.run(|i| 100 * i), each_lane(|i| 101 * i));
}

#[test]
fn a_value_that_was_not_expected_stays_what_it_is() {
    let shader = Assembly {
        preamble: r#"
            OpCapability ExpectAssumeKHR
            OpExtension "SPV_KHR_expect_assume""#,
        body: "
            %holds = OpUGreaterThanEqual %bool %input %index
            OpAssumeTrueKHR %holds
            %result = OpExpectKHR %uint %input %zero",
        ..Assembly::default()
    };
    assert_eq!(shader.run(|i| 3 * i), each_lane(|i| 3 * i));
}
