//! How much memory the process may use.

use std::path::Path;

/// In bytes: the machine's memory, or the container's limit where that is lower.
pub fn memory_limit() -> u64 {
    let read_file = |path: &str| std::fs::read_to_string(path).ok();
    cgroup_limit(read_file).min(physical_memory())
}

/// In bytes: the kernel's estimate of what the machine can still give without swapping.
pub fn available_memory() -> Option<u64> {
    let text = std::fs::read_to_string("/proc/meminfo").ok()?;
    let amount = text.lines().find_map(|line| line.strip_prefix("MemAvailable:"))?;
    let kibibytes: u64 = amount.strip_suffix("kB")?.trim().parse().ok()?;
    Some(kibibytes << 10)
}

fn physical_memory() -> u64 {
    // SAFETY: `sysconf` only reads.
    unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) as u64 * libc::sysconf(libc::_SC_PAGESIZE) as u64 }
}

/// A cgroup of the process that can limit its memory.
struct Cgroup<'a> {
    mount_point: &'static str,
    /// From the mount point.
    path: &'a Path,
    /// The name of the file with the limit, in the folder of each group.
    limit_file: &'static str,
}

impl<'a> Cgroup<'a> {
    /// Parses a line of `/proc/self/cgroup`, which reads `hierarchy:controllers:path`.
    fn parse(line: &'a str) -> Option<Self> {
        let (_hierarchy, rest) = line.split_once(':')?;
        let (controllers, path) = rest.split_once(':')?;
        let path = Path::new(path);
        match controllers {
            // Version 2 has one hierarchy for all controllers.
            "" => Some(Self { mount_point: "/sys/fs/cgroup", path, limit_file: "memory.max" }),
            "memory" => Some(Self { mount_point: "/sys/fs/cgroup/memory", path, limit_file: "memory.limit_in_bytes" }),
            _ => None,
        }
    }
}

/// The lowest limit of the process's cgroup and those above it, in either version of the hierarchy.
fn cgroup_limit(read_file: impl Fn(&str) -> Option<String>) -> u64 {
    let memberships = read_file("/proc/self/cgroup").unwrap_or_default();

    let mut lowest = u64::MAX;
    for Cgroup { mount_point, path, limit_file } in memberships.lines().filter_map(Cgroup::parse) {
        for group in path.ancestors() {
            // A group without a limit has no such file, or the word "max" in it.
            if let Some(text) = read_file(&format!("{mount_point}{}/{limit_file}", group.display()))
                && let Ok(limit) = text.trim().parse()
            {
                lowest = lowest.min(limit);
            }
        }
    }
    lowest
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each file is a path and its text.
    fn limit_with(files: &[(&str, &str)]) -> u64 {
        cgroup_limit(|wanted| {
            let (_, text) = files.iter().find(|(path, _)| Path::new(path) == Path::new(wanted))?;
            Some(text.to_string())
        })
    }

    #[test]
    fn the_lowest_limit_above_the_process_counts() {
        let version_2 = [
            ("/proc/self/cgroup", "0::/ci/job\n"),
            ("/sys/fs/cgroup/ci/job/memory.max", "max\n"),
            ("/sys/fs/cgroup/ci/memory.max", "4096\n"),
            ("/sys/fs/cgroup/memory.max", "8192\n"),
        ];
        assert_eq!(limit_with(&version_2), 4096);

        let version_1 = [
            ("/proc/self/cgroup", "5:cpu:/a\n4:memory:/b\n"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "512\n"),
        ];
        assert_eq!(limit_with(&version_1), 512);

        assert_eq!(limit_with(&[]), u64::MAX);
    }
}
