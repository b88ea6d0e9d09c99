//! What this machine can hold.

use std::fs;
use std::path::Path;

/// The memory of this machine, job or container; unbounded where the system does not tell.
pub(super) fn memory_bytes() -> u64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    if system.total_memory() == 0 {
        return u64::MAX;
    }
    system.total_memory().min(job_memory_limit_bytes().unwrap_or(u64::MAX)) + system.total_swap()
}

/// glibc keeps freed memory for later, where a run's own mappings cannot use it.
pub(super) fn return_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    #[allow(unsafe_code)]
    // SAFETY: it touches only memory that is free, and takes the allocator's locks.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// The limit that a job scheduler or container has put on this process, if any.
pub fn job_memory_limit_bytes() -> Option<u64> {
    cgroup_limit(&fs::read_to_string("/proc/self/cgroup").ok()?, Path::new("/sys/fs/cgroup"))
}

/// The tightest limit on this process's control group or one above it. Slurm and systemd put the
/// limit on a nested group, and sysinfo reads only the topmost.
fn cgroup_limit(membership: &str, mount: &Path) -> Option<u64> {
    let limit_of = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, file) = match controllers {
            "" => (mount.to_owned(), "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (mount.join("memory"), "memory.limit_in_bytes")
            }
            _ => return None,
        };
        Path::new(group.trim_start_matches('/'))
            .ancestors()
            .filter_map(|group| fs::read_to_string(root.join(group).join(file)).ok())
            .filter_map(|limit| limit.trim().parse::<u64>().ok())
            .min()
    };
    membership.lines().filter_map(limit_of).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_group_above_the_process_sets_the_limit() {
        let mount = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("memory.max", "9000"),
            ("job/memory.max", "4000"),
            ("job/step/memory.max", "max"),
            ("other/memory.max", "10"),
            ("memory/old/memory.limit_in_bytes", "700"),
        ] {
            let path = mount.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, format!("{limit}\n")).unwrap();
        }
        assert_eq!(cgroup_limit("0::/job/step\n", mount.path()), Some(4000));
        assert_eq!(cgroup_limit("0::/\n", mount.path()), Some(9000));
        assert_eq!(cgroup_limit("5:cpu:/other\n4:memory:/old\n", mount.path()), Some(700));
        assert_eq!(cgroup_limit("", mount.path()), None);
    }
}
