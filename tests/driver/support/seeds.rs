//! The seeds of tests that make random cases.

/// The seeds of a property test. `TEXELITE_TEST_SEED` sets the first, and `TEXELITE_TEST_CASES` how many.
pub fn seeds() -> std::ops::Range<u64> {
    let setting = |name, default| std::env::var(name).map_or(default, |value| value.parse().expect(name));
    let first = setting("TEXELITE_TEST_SEED", 1);
    first..first + setting("TEXELITE_TEST_CASES", 60)
}
