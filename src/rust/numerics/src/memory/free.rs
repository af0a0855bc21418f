//! What Linux will still give this process. Other systems have none of these files, and give no answer.

use std::fs::read_to_string;
use std::path::Path;

/// The least that the machine, the process's limits and its control groups leave.
pub fn free_bytes() -> Option<usize> {
    free_under(Path::new("/"))
}

/// What `ulimit -v` and `ulimit -d` leave, if either is set.
pub fn free_addresses() -> Option<usize> {
    addresses_under(Path::new("/"))
}

fn free_under(root: &Path) -> Option<usize> {
    [machine(root), addresses_under(root), groups(root)].into_iter().flatten().min()
}

/// The number that follows a label at the start of a line.
fn number(text: &str, label: &str) -> Option<usize> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

fn machine(root: &Path) -> Option<usize> {
    let text = read_to_string(root.join("proc/meminfo")).ok()?;
    (number(&text, "MemAvailable:")? + number(&text, "SwapFree:").unwrap_or(0)).checked_mul(1024)
}

fn addresses_under(root: &Path) -> Option<usize> {
    let limits = read_to_string(root.join("proc/self/limits")).ok()?;
    let left = |(limit, used)| {
        let limit = number(&limits, limit)?;
        Some(limit.saturating_sub(1024 * number(&read_to_string(root.join("proc/self/status")).ok()?, used)?))
    };
    [("Max address space", "VmSize:"), ("Max data size", "VmData:")].into_iter().filter_map(left).min()
}

/// A version of control groups: where they are, the files of the limit and the use, and the start of a statistic.
type Layout = [&'static str; 4];
const FIRST: Layout = ["sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"];
const SECOND: Layout = ["sys/fs/cgroup", "memory.max", "memory.current", ""];

/// A limit may be on any group above the process's own. In a container, that is the top one.
fn groups(root: &Path) -> Option<usize> {
    let least = |line: &str| {
        let (controllers, path) = line.split_once(':')?.1.split_once(":/")?;
        let is_first = controllers.split(',').any(|name| name == "memory");
        let layout = if is_first { FIRST } else { controllers.is_empty().then_some(SECOND)? };
        Path::new(path).ancestors().filter_map(|own| group(&root.join(layout[0]).join(own), layout)).min()
    };
    read_to_string(root.join("proc/self/cgroup")).ok()?.lines().filter_map(least).min()
}

/// Cached files count as used, but are given up on demand.
fn group(folder: &Path, [_, limit, used, prefix]: Layout) -> Option<usize> {
    let read = |name: &str| read_to_string(folder.join(name)).unwrap_or_default();
    let limit = number(&read(limit), "").filter(|&limit| limit < usize::MAX / 4)?;
    let (used, statistics) = (number(&read(used), "")?, read("memory.stat"));
    let cached = ["active_file", "inactive_file"].map(|name| number(&statistics, &format!("{prefix}{name} ")));
    Some((limit + cached.into_iter().flatten().sum::<usize>()).saturating_sub(used))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_counts() {
        let root = std::env::temp_dir().join(format!("nroy-free-{}", std::process::id()));
        let after = |files: &[(&str, &str)]| {
            for (name, text) in files {
                std::fs::create_dir_all(root.join(name).parent().unwrap()).unwrap();
                std::fs::write(root.join(name), text).unwrap();
            }
            free_under(&root)
        };
        assert_eq!(after(&[]), None);
        assert_eq!(after(&[("proc/meminfo", "MemFree: 1 kB\nMemAvailable:  90 kB\nSwapFree: 10 kB\n")]), Some(102_400));
        let limits = "Max data size  unlimited  unlimited  bytes\nMax address space  61024  unlimited  bytes\n";
        assert_eq!(after(&[("proc/self/limits", limits), ("proc/self/status", "VmSize:\t1 kB\n")]), Some(60_000));
        let second = [
            ("proc/self/cgroup", "4:cpu,memory:/docker/a\n0::/job/step\n"),
            ("sys/fs/cgroup/job/step/memory.max", "max\n"),
            ("sys/fs/cgroup/job/memory.max", "5000\n"),
            ("sys/fs/cgroup/job/memory.current", "4000\n"),
            ("sys/fs/cgroup/job/memory.stat", "anon 1\ninactive_file 200\nactive_file 30\n"),
        ];
        assert_eq!(after(&second), Some(1230));
        let first = [
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "900\n"),
            ("sys/fs/cgroup/memory/memory.usage_in_bytes", "800\n"),
            ("sys/fs/cgroup/memory/memory.stat", "inactive_file 1\ntotal_inactive_file 7\n"),
        ];
        assert_eq!(after(&first), Some(107));
        std::fs::remove_dir_all(root).unwrap();
    }
}
