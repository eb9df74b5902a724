//! The environment variables, read for each new device.

use std::time::Duration;

use crate::log::report;
use crate::simd::Level;

const MAX_THREADS: usize = 1024;

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub threads: usize,
    pub level: Level,
    pub jit: bool,
    pub timeout: Option<Duration>,
}

/// The parsed value of a variable. A bad one gets a line and counts as unset.
fn variable<T>(name: &str, expected: &str, parse: impl FnOnce(&str) -> Option<T>) -> Option<T> {
    let text = std::env::var_os(name).filter(|text| !text.is_empty())?;
    let value = text.to_str().and_then(parse);
    if value.is_none() {
        report!("{name}: ignoring {text:?}, which is not {expected}");
    }
    value
}

impl Settings {
    pub fn from_environment() -> Self {
        let threads = variable("TEXELITE_THREADS", "a number from 1 to 1024", |text| {
            text.parse().ok().filter(|count| (1..=MAX_THREADS).contains(count))
        });
        let cap = variable("TEXELITE_SIMD", "avx512, avx2 or baseline", |text| {
            Level::NAMES.iter().position(|name| *name == text)
        });
        Self {
            // The standard library's count respects CPU affinity and the cgroup's quota.
            threads: threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from)),
            level: Level::best(cap.unwrap_or(usize::MAX)),
            jit: variable("TEXELITE_JIT", "0 or 1", |text| text.parse::<u8>().ok().filter(|on| *on < 2)) != Some(0),
            timeout: variable("TEXELITE_TIMEOUT", "a positive number of seconds", |text| {
                Duration::try_from_secs_f64(text.parse().ok()?).ok().filter(|limit| !limit.is_zero())
            }),
        }
    }
}
