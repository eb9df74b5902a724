//! Runs a compute shader as one workgroup, which is several subgroups wide.

use crate::client::Binding;
use crate::support::*;

/// The words that one workgroup of 64 writes to `results`.
pub fn compute(extensions: &[&str], body: &str) -> Vec<u32> {
    let extensions: String = extensions.iter().map(|name| format!("#extension GL_{name} : require\n")).collect();
    let source = format!(
        "{extensions} layout(local_size_x = 64) in;
        layout(binding = 0) buffer Results {{ uint results[]; }};
        {body}"
    );
    everywhere(|gpu| {
        let results = gpu.buffer(&[0_u32; 64]);
        gpu.dispatch(&source, &[Binding::Storage(results)], 1);
        results.read()
    })
}

/// What `expected` gives for each invocation of [`compute`].
pub fn each_lane(expected: impl Fn(u32) -> u32) -> Vec<u32> {
    (0..64).map(expected).collect()
}
