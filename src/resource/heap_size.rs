//! How much memory the driver reports.

use std::path::Path;

/// The machine's memory, or the limit of the process's cgroup where that is lower.
pub fn heap_size() -> u64 {
    // SAFETY: `sysconf` only reads.
    let physical = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) as u64 * libc::sysconf(libc::_SC_PAGESIZE) as u64 };
    cgroup_limit(|path| std::fs::read_to_string(path).ok()).min(physical)
}

/// The lowest limit of the process's cgroup and those above it, in either version of the hierarchy.
fn cgroup_limit(read: impl Fn(&str) -> Option<String>) -> u64 {
    let groups = read("/proc/self/cgroup").unwrap_or_default();
    let limits = groups.lines().filter_map(|line| match line.split_once(':')?.1.split_once(':')? {
        ("", path) => Some(("/sys/fs/cgroup", path, "memory.max")),
        ("memory", path) => Some(("/sys/fs/cgroup/memory", path, "memory.limit_in_bytes")),
        _ => None,
    });
    let files = limits.flat_map(|(root, path, file)| {
        Path::new(path).ancestors().map(move |group| format!("{root}{}/{file}", group.display()))
    });
    files.filter_map(|file| read(&file)?.trim().parse().ok()).fold(u64::MAX, u64::min)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_limit_above_the_process_counts() {
        let limit = |files: &[(&str, &str)]| {
            cgroup_limit(|path| {
                files.iter().find(|file| Path::new(file.0) == Path::new(path)).map(|file| file.1.to_owned())
            })
        };
        let unified = [
            ("/proc/self/cgroup", "0::/ci/job\n"),
            ("/sys/fs/cgroup/ci/job/memory.max", "max\n"),
            ("/sys/fs/cgroup/ci/memory.max", "4096\n"),
            ("/sys/fs/cgroup/memory.max", "8192\n"),
        ];
        let legacy = [
            ("/proc/self/cgroup", "5:cpu:/a\n4:memory:/b\n"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "512\n"),
        ];
        assert_eq!([limit(&unified), limit(&legacy), limit(&[])], [4096, 512, u64::MAX]);
    }
}
