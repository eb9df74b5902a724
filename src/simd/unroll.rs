//! Short loops that are unrolled in the source.

/// An array of `$body` for each `$index`: `each!(i in 2 => f(i))` is `[f(0), f(1)]`.
///
/// Kernels use it in place of `array::from_fn` and `map`, whose closures lose the level's instructions unless they
/// happen to be inlined.
macro_rules! each {
    ($index:ident in 2 => $body:expr) => { $crate::simd::each!(@ $index, $body, 0 1) };
    ($index:ident in 3 => $body:expr) => { $crate::simd::each!(@ $index, $body, 0 1 2) };
    ($index:ident in 4 => $body:expr) => { $crate::simd::each!(@ $index, $body, 0 1 2 3) };
    (@ $index:ident, $body:expr, $($value:literal)*) => { [$({ let $index: usize = $value; $body }),*] };
}

pub(crate) use each;
