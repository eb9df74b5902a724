//! Evaluates a GLSL function in each invocation of a compute shader.

use super::{assert_same_bits, everywhere};
use crate::client::{Binding, Gpu};

const INVOCATIONS: u32 = 300;
const WORKGROUP_SIZE: u32 = 100;

/// Runs `body` for each `i` below [`INVOCATIONS`], in workgroups of 100, and returns the `uint` that each returns.
pub fn evaluate(declarations: &str, body: &str) -> Vec<u32> {
    everywhere(|gpu| evaluate_on(gpu, declarations, body))
}

/// Like [`evaluate`], on one device.
pub fn evaluate_on(gpu: &Gpu, declarations: &str, body: &str) -> Vec<u32> {
    let source = format!(
        "{declarations}
        layout(local_size_x = {WORKGROUP_SIZE}) in;
        layout(binding = 0) buffer Results {{ uint results[]; }};
        uint evaluate(uint i) {{ {body} }}
        void main() {{ results[gl_GlobalInvocationID.x] = evaluate(gl_GlobalInvocationID.x); }}"
    );
    let results = gpu.buffer(&[0u32; INVOCATIONS as usize]);
    gpu.dispatch(&source, &[Binding::Storage(results)], INVOCATIONS / WORKGROUP_SIZE);
    results.read()
}

/// Checks the results of [`evaluate`] against what `expected` gives for each `i`.
#[track_caller]
pub fn assert_each(results: &[u32], expected: impl Fn(u32) -> u32) {
    assert_same_bits(results, &(0..INVOCATIONS).map(expected).collect::<Vec<_>>(), "results");
}
