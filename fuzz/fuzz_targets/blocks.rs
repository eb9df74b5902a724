#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| texelite::fuzzing::blocks(bytes));
