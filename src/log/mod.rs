//! Lines on stderr: errors always, and the topics that `TEXELITE_LOG` names.

mod panic;
mod topic;

use std::fmt::Arguments;
use std::io::Write;

pub use panic::catch_panic;
pub use topic::Topic;

use crate::os::Mutex;

/// Writes a message, given as for `format!`, to stderr.
macro_rules! report {
    ($($argument:tt)*) => { $crate::log::write_message(format_args!($($argument)*)) };
}
pub(crate) use report;

/// What [`report!`] calls. Each line starts with the driver's name.
pub fn write_message(message: Arguments<'_>) {
    let mut text = String::new();
    for line in message.to_string().lines() {
        text.extend(["texelite: ", line, "\n"]);
    }

    // A closed stderr is no reason to fail, and one write keeps the message whole among threads.
    _ = std::io::stderr().write_all(text.as_bytes());
}

/// Reports a broken valid-usage rule, the first time that the process breaks it.
pub fn violation_once(vuid: &'static str, message: &str) {
    // The free slots are empty and come last. A `Vec` would stay on the heap when the library is unloaded.
    static REPORTED: Mutex<[&str; 64]> = Mutex::new([""; 64]);

    let mut reported = REPORTED.lock();
    for slot in reported.iter_mut() {
        if slot.is_empty() {
            *slot = vuid;
            report!("{vuid}: {message}");
        }
        if *slot == vuid {
            return;
        }
    }
}
