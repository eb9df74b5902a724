//! The fast-math modes of `VK_KHR_shader_float_controls2`, as defaults and as decorations.

use spirv::{Capability, ExecutionMode, FPFastMathMode as Mode, Op};

use super::assembly::{Assembly, raw_instruction};
use super::one_workgroup::each_lane;

/// Where a shader states its modes.
#[derive(Clone, Copy, Debug)]
struct Modes {
    /// The type that has a default, and the default.
    default: (&'static str, Mode),
    /// That of `%y`.
    decoration: Option<Mode>,
}

/// The bits of `%y`, which `body` computes from `%x`.
fn compute(modes: Modes, body: &str, x: impl Fn(u32) -> f32) -> Vec<u32> {
    let (target_type, default) = modes.default;
    let default_operands = format!("%main !{} {target_type} %default", ExecutionMode::FPFastMathDefault as u32);
    let decoration = modes.decoration.map(|mode| format!("OpDecorate %y FPFastMathMode !{}", mode.bits()));
    let shader = Assembly {
        preamble: &format!(
            r#"OpCapability Float16
            OpCapability !{}
            OpExtension "SPV_KHR_float_controls2"
            %glsl = OpExtInstImport "GLSL.std.450""#,
            Capability::FloatControls2 as u32
        ),
        execution_modes: &raw_instruction(Op::ExecutionModeId, &default_operands),
        annotations: &decoration.unwrap_or_default(),
        declarations: &format!(
            "%half = OpTypeFloat 16
            %one = OpConstant %float 1
            %default = OpConstant %uint {}",
            default.bits()
        ),
        body: &format!(
            "%x = OpBitcast %float %input
            {body}
            %result = OpBitcast %uint %y"
        ),
    };
    shader.run(|i| x(i).to_bits())
}

#[test]
fn a_product_is_fused_only_where_the_mode_allows_it() {
    let body = "
        %square = OpFMul %float %x %x
        %y = OpFSub %float %square %one";
    let x = |i: u32| 1.0 + i as f32 / 65536.0;
    let fused = each_lane(|i| x(i).mul_add(x(i), -1.0).to_bits());
    let separate = each_lane(|i| (x(i) * x(i) - 1.0).to_bits());
    assert_ne!(fused, separate);

    for (modes, expected) in [
        (Modes { default: ("%float", Mode::ALLOW_CONTRACT), decoration: None }, &fused),
        (Modes { default: ("%float", Mode::NSZ), decoration: None }, &separate),
        (Modes { default: ("%half", Mode::ALLOW_CONTRACT), decoration: None }, &separate),
        (Modes { default: ("%float", Mode::ALLOW_CONTRACT), decoration: Some(Mode::empty()) }, &separate),
    ] {
        assert_eq!(&compute(modes, body, x), expected, "{modes:?}");
    }
}

#[test]
fn without_nsz_a_negative_zero_is_less_than_a_positive_one() {
    let modes = Modes { default: ("%float", Mode::NSZ), decoration: Some(Mode::empty()) };
    let x = |i: u32| [0.0, -0.0, 2.0, f32::NEG_INFINITY][i as usize % 4];
    for (instruction, sign) in [("FMin", -1.0), ("NMin", -1.0), ("FMax", 1.0), ("NMax", 1.0)] {
        let body = format!(
            "%negated = OpFNegate %float %x
            %y = OpExtInst %float %glsl {instruction} %x %negated"
        );
        assert_eq!(compute(modes, &body, x), each_lane(|i| x(i).copysign(sign).to_bits()), "{instruction}");
    }
}
