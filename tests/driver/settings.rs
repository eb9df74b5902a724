//! The environment variables, in the forms that people type.

use ash::vk;

use crate::client::{Binding, Gpu, Options, loader};
use crate::support::threads::threads_started_by_drawing;
use crate::support::*;

/// A device that takes its settings from the environment as it stands.
fn open() -> Gpu {
    Gpu::open(loader(), Options::default())
}

#[test]
fn a_bad_variable_gets_one_line_and_the_default() {
    let variables = [
        ("TEXELITE_THREADS", "0"),
        ("TEXELITE_SIMD", "mmx"),
        ("TEXELITE_JIT", "maybe"),
        ("TEXELITE_TIMEOUT", "-1"),
        ("TEXELITE_LOG", "colours"),
    ];
    let mut lines = diagnostics_with(&variables, || draw_and_check(&open()));
    lines.sort();
    assert_lines(&lines, &["JIT", "LOG", "SIMD", "THREADS", "TIMEOUT"]);
}

#[test]
fn values_may_have_any_case_spaces_quotes_and_words_for_no() {
    let variables = [
        ("TEXELITE_THREADS", " 7 "),
        ("TEXELITE_SIMD", "\"AVX-512\""),
        ("TEXELITE_JIT", "False"),
        ("TEXELITE_TIMEOUT", "OFF"),
        ("TEXELITE_LOG", "No"),
    ];
    let lines = diagnostics_with(&variables, || assert_eq!(threads_started_by_drawing(&open()).len(), 7));
    assert_silent(&lines);
}

#[test]
fn topics_may_have_any_case_and_spaces_between_them() {
    let lines = diagnostics_with(&[("TEXELITE_LOG", " kernels, Time")], || draw_and_check(&open()));
    assert!(!lines.is_empty() && lines.iter().all(|line| line.ends_with(" ms")), "{lines:?}");
}

#[test]
fn a_timeout_may_have_a_unit() {
    // Without a limit it ends too, so that the test fails and does not hang.
    let long = "
        layout(binding = 0) buffer B { uint steps; };
        void main() { uint x = 1; for (uint i = 0; i < steps; i++) { x = x * x + i; } steps = x; }";
    let lines = diagnostics_with(&[("TEXELITE_TIMEOUT", "20 MS")], || {
        let gpu = open();
        let bindings = gpu.bindings(&[Binding::Storage(gpu.buffer(&[1_u32 << 30]))]);
        let commands = gpu.record(|cmd| {
            cmd.bind(&gpu.compute(long, &bindings));
            cmd.dispatch(1, 1, 1);
        });
        assert_eq!(gpu.execute(commands), Err(vk::Result::ERROR_DEVICE_LOST));
    });
    assert_lines(&lines, &["ran longer than TEXELITE_TIMEOUT"]);
}

/// Checks both structures that have a conformance version.
fn assert_conformance_version(expected: [u8; 4]) {
    let gpu = open();
    let mut driver = vk::PhysicalDeviceDriverProperties::default();
    let mut core = vk::PhysicalDeviceVulkan12Properties::default();
    let mut chain = vk::PhysicalDeviceProperties2::default().push_next(&mut driver).push_next(&mut core);
    // SAFETY: the chain is well formed.
    unsafe { gpu.instance.get_physical_device_properties2(gpu.physical, &mut chain) };
    for version in [driver.conformance_version, core.conformance_version] {
        assert_eq!([version.major, version.minor, version.subminor, version.patch], expected);
    }
}

#[test]
fn the_conformance_version_is_the_stated_one() {
    let variables = [("TEXELITE_CONFORMANCE_VERSION", "1.4.6.1")];
    assert_silent(&diagnostics_with(&variables, || assert_conformance_version([1, 4, 6, 1])));
}

#[test]
fn a_bad_conformance_version_gets_one_line_and_zeros() {
    let variables = [("TEXELITE_CONFORMANCE_VERSION", "1.4.6")];
    let lines = diagnostics_with(&variables, || assert_conformance_version([0; 4]));
    assert_lines(&lines, &["CONFORMANCE_VERSION"]);
}
