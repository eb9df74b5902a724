//! Comparisons of lists of values.

use std::fmt::Debug;

use bytemuck::Pod;

#[track_caller]
pub fn assert_same_bits<T: Pod + Debug>(actual: &[T], expected: &[T], context: &str) {
    assert_eq!(actual.len(), expected.len(), "{context}");
    for (index, (actual, expected)) in actual.iter().zip(expected).enumerate() {
        let is_same = bytemuck::bytes_of(actual) == bytemuck::bytes_of(expected);
        assert!(is_same, "{context}: element {index} is {actual:?}, not {expected:?}");
    }
}

#[track_caller]
pub fn assert_near(actual: &[f32], expected: &[f32], tolerance: f32, context: &str) {
    let is_near = |(actual, expected): (&f32, &f32)| (actual - expected).abs() <= tolerance;
    let near = actual.len() == expected.len() && actual.iter().zip(expected).all(is_near);
    assert!(near, "{context}: {actual:?} is not within {tolerance} of {expected:?}");
}
