//! Lines on stderr: errors always, and the topics that `TEXELITE_LOG` names.

use std::any::Any;
use std::fmt::Arguments;
use std::io::Write;
use std::sync::LazyLock;

use crate::lock::Mutex;
use crate::panic_hook::{self, InDriver};
use crate::variable;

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

const TOPICS: [(&str, Topic); 4] =
    [("ir", Topic::Ir), ("kernels", Topic::Kernels), ("time", Topic::Time), ("perf", Topic::Perf)];

/// The bits of the topics that one word of `TEXELITE_LOG` turns on.
fn topics_of(word: &str) -> u8 {
    if let Some((_, topic)) = TOPICS.iter().find(|(name, _)| *name == word) {
        return topic.bit();
    }
    let answer = if word == "all" { Some(true) } else { variable::yes_or_no(word) };
    match answer {
        // Nobody who asks for lines expects a file.
        Some(true) => !Topic::Perf.bit(),
        Some(false) => 0,
        None => {
            let names = TOPICS.map(|(name, _)| name).join(", ");
            line(format_args!("TEXELITE_LOG: ignoring \"{word}\"; the topics are {names}"));
            0
        }
    }
}

impl Topic {
    fn bit(self) -> u8 {
        1 << self as u8
    }

    pub fn enabled(self) -> bool {
        static ENABLED: LazyLock<u8> = LazyLock::new(|| {
            let text = variable::read("TEXELITE_LOG").unwrap_or_default();
            let words = text.split([',', ';', ':', ' ', '\t']).filter(|word| !word.is_empty());
            words.fold(0, |topics, word| topics | topics_of(word))
        });
        *ENABLED & self.bit() != 0
    }

    /// Runs `work`, and logs its time under this topic.
    pub fn time<R>(self, stage: &str, work: impl FnOnce() -> R) -> R {
        let start = self.enabled().then(std::time::Instant::now);
        let result = work();
        if let Some(start) = start {
            line(format_args!("{stage}: {:.3} ms", start.elapsed().as_secs_f64() * 1e3));
        }
        result
    }
}

pub fn line(message: Arguments<'_>) {
    let lines: String = message.to_string().lines().flat_map(|line| ["texelite: ", line, "\n"]).collect();
    // A closed stderr is no reason to fail, and one write keeps the message whole among threads.
    let _ = std::io::stderr().write_all(lines.as_bytes());
}

/// Reports a broken valid-usage rule, the first time that the process breaks it.
pub fn violation_once(vuid: &'static str, message: &str) {
    static SEEN: Mutex<[&str; 64]> = Mutex::new([""; 64]);
    if let Some(slot) = SEEN.lock().iter_mut().find(|slot| **slot == vuid || slot.is_empty())
        && slot.is_empty()
    {
        *slot = vuid;
        line(format_args!("{vuid}: {message}"));
    }
}

macro_rules! report {
    ($($argument:tt)*) => { $crate::log::line(format_args!($($argument)*)) };
}
pub(crate) use report;

/// Runs `work` and turns a panic into `None`, after one line that says what happened.
pub fn contain<R>(work: impl FnOnce() -> R) -> Option<R> {
    let _in_driver = InDriver::enter();
    // A panic leaves a lost device or an object that was never handed out, so no broken state is used again.
    match std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)) {
        Ok(result) => Some(result),
        Err(payload) => {
            report_panic(&*payload);
            None
        }
    }
}

#[cold]
fn report_panic(payload: &dyn Any) {
    let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
    let location = panic_hook::take_location().map(|location| format!(" at {location}")).unwrap_or_default();
    report!("internal error{location}: {}", text.unwrap_or("unknown").replace('\n', " "));
}
