//! The settings of a device, from the `TEXELITE_*` environment variables. They are read again for each new device.
//! The conformance version belongs to no device, and is read once.

use std::sync::LazyLock;
use std::time::Duration;

use crate::log::report;
use crate::os::env_var::{self, yes_or_no};
use crate::os::{Affinity, available_parallelism};
use crate::simd::SimdLevel;

const MAX_THREADS: usize = 1024;

/// How a device executes its work. No setting changes a result.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The number of workers.
    pub threads: usize,
    pub level: SimdLevel,
    /// Whether shaders may be compiled to native code.
    pub jit: bool,
    /// How long a submission may run before the device is lost.
    pub timeout: Option<Duration>,
}

impl Settings {
    /// Unless a variable says otherwise, there is a worker for each CPU that `affinity` can use.
    pub fn from_environment(affinity: Affinity) -> Self {
        let threads = read_setting("TEXELITE_THREADS", "a number from 1 to 1024", parse_thread_count);
        let level = read_setting("TEXELITE_SIMD", "avx512, avx2 or baseline", parse_level_cap);
        let jit = read_setting("TEXELITE_JIT", "yes or no", yes_or_no);
        let timeout = read_setting("TEXELITE_TIMEOUT", "a time such as 30s or 500ms", parse_time_limit);

        Self {
            threads: threads.unwrap_or_else(|| available_parallelism(affinity)),
            level: SimdLevel::best(level.unwrap_or(usize::MAX)),
            jit: jit.unwrap_or(true),
            timeout: timeout.filter(|limit| !limit.is_zero()),
        }
    }
}

/// The major, minor, subminor and patch numbers that the driver reports as its conformance version. They are zeros
/// unless the user states others, since Khronos has not certified the driver.
pub fn conformance_version() -> [u8; 4] {
    static VERSION: LazyLock<Option<[u8; 4]>> = LazyLock::new(|| {
        read_setting("TEXELITE_CONFORMANCE_VERSION", "a version such as 1.4.6.1", parse_conformance_version)
    });
    VERSION.unwrap_or_default()
}

/// The parsed value of a variable. A bad one gets a line and counts as unset.
fn read_setting<T>(name: &str, expected: &str, parse: fn(&str) -> Option<T>) -> Option<T> {
    let text = env_var::read(name)?;
    let value = parse(&text);
    if value.is_none() {
        report!("{name}: ignoring {text:?}, which is not {expected}");
    }
    value
}

fn parse_thread_count(text: &str) -> Option<usize> {
    text.parse().ok().filter(|count| (1..=MAX_THREADS).contains(count))
}

/// A position in [`SimdLevel::NAMES`]. No stands for the lowest level, and yes for the highest.
fn parse_level_cap(text: &str) -> Option<usize> {
    match yes_or_no(text) {
        Some(false) => Some(0),
        Some(true) => Some(SimdLevel::NAMES.len() - 1),
        None => {
            let name = text.replace(['-', '_', ' '], "");
            SimdLevel::NAMES.iter().position(|known| *known == name)
        }
    }
}

/// A bare number counts seconds. Zero stands for no limit.
fn parse_time_limit(text: &str) -> Option<Duration> {
    if yes_or_no(text) == Some(false) {
        return Some(Duration::ZERO);
    }
    if let Ok(seconds) = text.parse() {
        return Duration::try_from_secs_f64(seconds).ok();
    }

    // The parser knows only the short names of these units.
    let text = text.replace("millisecond", "msec").replace("microsecond", "usec").replace("secs", "sec");
    humantime::parse_duration(&text).ok()
}

fn parse_conformance_version(text: &str) -> Option<[u8; 4]> {
    let numbers: Option<Vec<u8>> = text.split('.').map(|number| number.parse().ok()).collect();
    numbers?.try_into().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_level_may_have_separators_or_be_yes_or_no() {
        let name = |text| parse_level_cap(text).map(|cap| SimdLevel::NAMES[cap]);
        for text in ["avx512", "avx-512", "avx_512", "avx 512", "on"] {
            assert_eq!(name(text), Some("avx512"), "{text}");
        }
        assert_eq!(name("avx2"), Some("avx2"));
        assert_eq!(name("off"), Some("baseline"));
        assert_eq!(name("mmx"), None);
    }

    #[test]
    fn a_time_may_have_units() {
        let milliseconds = [
            ("30", 30_000),
            ("1.5", 1500),
            ("30s", 30_000),
            ("1.5 seconds", 1500),
            ("250ms", 250),
            ("250 milliseconds", 250),
            ("2 min", 120_000),
            ("1m30s", 90_000),
            ("1h", 3_600_000),
            ("0", 0),
            ("off", 0),
        ];
        for (text, expected) in milliseconds {
            assert_eq!(parse_time_limit(text), Some(Duration::from_millis(expected)), "{text}");
        }
        for text in ["-1", "nan", "s", "30 parsecs", "yes"] {
            assert_eq!(parse_time_limit(text), None, "{text}");
        }
    }
}
