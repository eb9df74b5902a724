//! Comparisons of lists of values.

use std::fmt::Debug;

use bytemuck::Pod;

#[track_caller]
pub fn assert_same_bits<T: Pod + Debug>(actual: &[T], expected: &[T], context: &str) {
    assert_eq!(actual.len(), expected.len(), "{context}");
    for (index, (a, b)) in actual.iter().zip(expected).enumerate() {
        assert!(bytemuck::bytes_of(a) == bytemuck::bytes_of(b), "{context}: element {index} is {a:?}, not {b:?}");
    }
}

#[track_caller]
pub fn assert_near(actual: &[f32], expected: &[f32], tolerance: f32, context: &str) {
    let near = actual.len() == expected.len() && actual.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(near, "{context}: {actual:?} is not within {tolerance} of {expected:?}");
}
