//! Which invocations run an instruction together. Each shader shows that with ballots.

use ash::vk;
use spirv::{ExecutionMode, Op};

use super::assembly::run_in_place;
use super::one_workgroup::each_lane;
use crate::client::shader;

const HEADER_WORDS: usize = 5;

/// The position of a module's first instruction with this opcode.
fn find(code: &[u32], op: Op) -> usize {
    let mut position = HEADER_WORDS;
    while code[position] & 0xffff != op as u32 {
        position += code[position] as usize >> 16;
    }
    position
}

/// Adds the execution mode and its extension, which the GLSL compilers in stable distributions do not know.
fn reconverge_maximally(code: &mut Vec<u32>) {
    let declaration = find(code, Op::EntryPoint);
    let entry_point = code[declaration + 2];
    let modes = declaration + (code[declaration] as usize >> 16);
    let mode = [3 << 16 | Op::ExecutionMode as u32, entry_point, ExecutionMode::MaximallyReconvergesKHR as u32];
    code.splice(modes..modes, mode);

    let name: [u32; 8] = bytemuck::cast(*b"SPV_KHR_maximal_reconvergence\0\0\0");
    let imports = find(code, Op::ExtInstImport);
    code.splice(imports..imports, [9 << 16 | Op::Extension as u32].into_iter().chain(name));
}

/// What `body` returns for each `i`. In it `TANGLE` is a ballot of the active lanes, and `unknown` is a zero that the
/// compiler cannot see.
fn tangles(body: &str) -> Vec<u32> {
    let source = format!(
        "#extension GL_KHR_shader_subgroup_ballot : require
        #define TANGLE subgroupBallot(true).x
        layout(local_size_x = 64) in;
        layout(binding = 0) buffer Results {{ uint results[64]; uint unknown; }};
        uint body(uint i) {{ {body} }}
        void main() {{
            uint result = body(gl_LocalInvocationIndex);
            results[gl_LocalInvocationIndex] = TANGLE == 0xffff ? result : ~0u;
        }}"
    );
    let mut code = shader::glsl(vk::ShaderStageFlags::COMPUTE, &source);
    reconverge_maximally(&mut code);
    run_in_place(&code, &[0; 65])[..64].to_vec()
}

/// A bit for each invocation in the subgroup of `i` that `is_there` holds for.
fn ballot(i: u32, is_there: impl Fn(u32) -> bool) -> u32 {
    (0..16).filter(|lane| is_there(i / 16 * 16 + lane)).map(|lane| 1 << lane).sum()
}

/// The bounds of a loop that is unrolled, and of one that is not.
const BOUNDS: [&str; 2] = ["5", "5 + unknown"];

#[test]
fn lanes_that_break_in_different_iterations_stay_apart_until_the_loop_ends() {
    for bound in BOUNDS {
        let results = tangles(&format!(
            "if (i % 7 == 0) return TANGLE;
            uint leaving = 0;
            for (uint n = 0; n < {bound}; n++) {{
                if (n == i % 5) {{ leaving = TANGLE; break; }}
            }}
            return leaving | TANGLE << 16;"
        ));
        let expected = each_lane(|i| match i % 7 {
            0 => ballot(i, |other| other % 7 == 0),
            _ => ballot(i, |other| other % 7 != 0 && other % 5 == i % 5) | ballot(i, |other| other % 7 != 0) << 16,
        });
        assert_eq!(results, expected, "{bound}");
    }
}

#[test]
fn lanes_that_continue_rejoin_the_others_at_the_continue_target() {
    for bound in BOUNDS {
        let results = tangles(&format!(
            "uint sum = 0;
            for (uint n = 0; n < {bound}; n++, sum += TANGLE << 12) {{
                if (n == i % 6) break;
                if ((i + n) % 3 == 0) continue;
                sum += TANGLE;
            }}
            return sum;"
        ));
        let iteration = |i: u32, n: u32| {
            let stays = |lane: u32| lane % 6 > n;
            let goes_on = |lane: u32| stays(lane) && !(lane + n).is_multiple_of(3);
            u32::from(goes_on(i)) * ballot(i, goes_on) + (ballot(i, stays) << 12)
        };
        assert_eq!(results, each_lane(|i| (0..i % 6).map(|n| iteration(i, n)).sum()), "{bound}");
    }
}

#[test]
fn a_ballot_is_neither_hoisted_nor_shared_with_an_earlier_one() {
    let results = tangles(
        "uint before = TANGLE;
        uint last;
        uint n = 0;
        do { last = TANGLE; } while (n++ < i % 4);
        if (i % 2 == 0) before -= TANGLE;
        return last | before << 16;",
    );
    assert_eq!(results, each_lane(|i| ballot(i, |other| other % 4 >= i % 4) | [0xaaaa, 0xffff][i as usize % 2] << 16));
}

#[test]
fn lanes_that_fall_through_join_the_next_case() {
    let results = tangles(
        "uint seen = 0;
        switch (i % 4) {
            case 2: seen = TANGLE << 16;
            default: seen |= TANGLE; break;
            case 1: return TANGLE;
            case 3: break;
        }
        return i % 4 == 3 ? TANGLE : seen;",
    );
    assert_eq!(results, each_lane(|i| [0x5555, 0x2222, 0x4444_5555, 0x8888][i as usize % 4]));
}
