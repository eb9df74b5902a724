//! Lists the process's threads.

use std::path::PathBuf;

use super::draw_and_check;
use crate::client::Gpu;

/// The folder in `/proc` of each thread.
pub fn threads() -> Vec<PathBuf> {
    std::fs::read_dir("/proc/self/task").unwrap().map(|task| task.unwrap().path()).collect()
}

/// The threads that the process gains when a new device first draws.
pub fn threads_started_by_drawing(gpu: &Gpu) -> Vec<PathBuf> {
    let before = threads();
    draw_and_check(gpu);
    threads().into_iter().filter(|thread| !before.contains(thread)).collect()
}
