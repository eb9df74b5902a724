//! The optional output that `TEXELITE_LOG` turns on.

use std::sync::LazyLock;
use std::time::Instant;

use super::report;
use crate::os::env_var;

/// A kind of output that is off unless it is asked for.
#[derive(Clone, Copy, Debug)]
pub enum Topic {
    /// The shader IR after each pass.
    Ir,
    /// The sampling kernel that each descriptor pair selects.
    Kernels,
    /// The time that each stage of a submission takes.
    Time,
    /// A name for each shader's native code, in `/tmp/perf-PID.map`, where profilers look for it.
    Perf,
}

impl Topic {
    const ALL: [Self; 4] = [Self::Ir, Self::Kernels, Self::Time, Self::Perf];

    /// Its word in `TEXELITE_LOG`.
    fn name(self) -> &'static str {
        match self {
            Self::Ir => "ir",
            Self::Kernels => "kernels",
            Self::Time => "time",
            Self::Perf => "perf",
        }
    }

    fn bit(self) -> u8 {
        1 << self as u8
    }

    pub fn enabled(self) -> bool {
        static ENABLED: LazyLock<u8> = LazyLock::new(read_enabled_topics);
        *ENABLED & self.bit() != 0
    }

    /// Runs `work`, and logs its time under this topic.
    pub fn time<R>(self, stage: &str, work: impl FnOnce() -> R) -> R {
        let start = self.enabled().then(Instant::now);
        let result = work();
        if let Some(start) = start {
            report!("{stage}: {:.3} ms", start.elapsed().as_secs_f64() * 1e3);
        }
        result
    }
}

/// A bit for each topic that `TEXELITE_LOG` turns on.
fn read_enabled_topics() -> u8 {
    let text = env_var::read("TEXELITE_LOG").unwrap_or_default();
    let words = text.split([',', ';', ':', ' ', '\t']).filter(|word| !word.is_empty());

    let mut topics = 0;
    for word in words {
        topics |= parse_word(word);
    }
    topics
}

/// The bits of the topics that one word turns on.
fn parse_word(word: &str) -> u8 {
    if let Some(topic) = Topic::ALL.into_iter().find(|topic| topic.name() == word) {
        return topic.bit();
    }

    let wants_all = if word == "all" { Some(true) } else { env_var::yes_or_no(word) };
    match wants_all {
        // Nobody who asks for lines expects a file.
        Some(true) => !Topic::Perf.bit(),
        Some(false) => 0,
        None => {
            let names = Topic::ALL.map(Topic::name).join(", ");
            report!("TEXELITE_LOG: ignoring \"{word}\"; the topics are {names}");
            0
        }
    }
}
