//! How much memory this process may use.

use std::fmt;
use std::fs;
use std::path::Path;
use sysinfo::System;

const ADDRESS_SPACE: &str = "`ulimit -v` leaves";

/// The tightest of all limits on memory.
#[derive(Clone, Copy, Debug)]
pub struct MemoryLimit {
    pub bytes: u64,
    /// The words that stand before the size in a message, such as "this machine has".
    set_by: &'static str,
    /// What the machine could swap beyond it. A job that passes its limit is killed, so it has none.
    pub swap_bytes: u64,
    /// Whether mapped files count in full, even where their pages are not in memory.
    pub counts_mappings: bool,
}

impl MemoryLimit {
    /// Call it before `threads` start, as they take address space.
    pub fn detect(max_memory_bytes: Option<u64>, threads: usize) -> Self {
        let mut system = System::new();
        system.refresh_memory();
        let membership = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        let [address_space, data, resident] = resource_limits();
        let imposed = [
            (max_memory_bytes, "--max-memory allows"),
            (cgroup_limit(&membership, Path::new("/sys/fs/cgroup")), "this job or container has"),
            (slurm_limit(|name| std::env::var(name).ok()), "this Slurm job has"),
            (resident, "`ulimit -m` allows"),
            (address_space.map(|it| usable_part(it, "VmSize:", threads)), ADDRESS_SPACE),
            (data.map(|it| usable_part(it, "VmData:", threads)), "`ulimit -d` leaves"),
        ];
        let imposed = imposed.into_iter().filter_map(|(bytes, set_by)| {
            Some(Self {
                bytes: bytes?,
                set_by,
                swap_bytes: 0,
                counts_mappings: set_by == ADDRESS_SPACE,
            })
        });
        let bytes = Some(system.total_memory()).filter(|&it| it > 0).unwrap_or(u64::MAX);
        let machine = Self {
            bytes,
            set_by: "this machine has",
            swap_bytes: system.total_swap(),
            counts_mappings: false,
        };
        match imposed.min_by_key(|limit| limit.bytes) {
            Some(limit) if limit.bytes <= bytes => limit,
            Some(limit) => {
                Self { swap_bytes: machine.swap_bytes.min(limit.bytes - bytes), ..machine }
            }
            None => machine,
        }
    }

    /// The limit for work that runs on the threads of the current pool.
    pub fn of_this_process() -> Self {
        Self::detect(None, rayon::current_num_threads())
    }
}

impl fmt::Display for MemoryLimit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.set_by, bytesize::ByteSize(self.bytes).display().si())
    }
}

/// A size that Linux gives for this process, such as `VmHWM:`.
pub fn process_bytes(key: &str) -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix(key))?;
    Some(line.trim().strip_suffix("kB")?.trim().parse::<u64>().ok()? * 1024)
}

/// By default Slurm sets no control group, but kills a job that passes the limit in its variables.
/// They count in MiB, and 0 means no limit.
fn slurm_limit(variable: impl Fn(&str) -> Option<String>) -> Option<u64> {
    let number = |name| variable(name)?.trim().parse::<u64>().ok().filter(|&it| it > 0);
    let cpus = number("SLURM_CPUS_ON_NODE").or(number("SLURM_CPUS_PER_TASK")).unwrap_or(1);
    let of_cpus = || Some(number("SLURM_MEM_PER_CPU")?.saturating_mul(cpus));
    Some(number("SLURM_MEM_PER_NODE").or_else(of_cpus)?.saturating_mul(1 << 20))
}

/// The limits of `ulimit` on address space, on data, and on resident memory.
#[cfg(target_os = "linux")]
fn resource_limits() -> [Option<u64>; 3] {
    use rustix::process::{Resource, getrlimit};
    [Resource::As, Resource::Data, Resource::Rss].map(|resource| getrlimit(resource).current)
}

#[cfg(not(target_os = "linux"))]
fn resource_limits() -> [Option<u64>; 3] {
    [None; 3]
}

/// A limit on address space also counts what is reserved and never touched: the program, the stacks
/// of two pools of threads, the allocator's arenas, and the unused ends of arrays.
fn usable_part(limit: u64, key_of_use: &str, threads: usize) -> u64 {
    const STACK_BYTES: u64 = 9 << 18;
    const ARENA_BYTES: u64 = 64 << 20;
    let more_arenas = (limit / 16 / ARENA_BYTES).min(2 * threads as u64);
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    #[allow(unsafe_code)]
    // SAFETY: it only caps the arenas to come. By default glibc reserves one for each thread.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1 + more_arenas as i32);
    }
    let reserved = (2 * threads as u64 + 2) * STACK_BYTES + more_arenas * ARENA_BYTES;
    limit.saturating_sub(process_bytes(key_of_use).unwrap_or(0) + reserved) / 4 * 3
}

/// glibc keeps freed memory for later, where a run's own mappings cannot use it.
pub fn return_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    #[allow(unsafe_code)]
    // SAFETY: it touches only memory that is free, and takes the allocator's locks.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// The tightest limit on this process's control group or one above it. Slurm and systemd put the
/// limit on a nested group.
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
    fn slurm_gives_memory_for_a_node_or_for_each_cpu() {
        for (variables, mebibytes) in [
            ("MEM_PER_NODE=4096 CPUS_ON_NODE=8", Some(4096)),
            ("MEM_PER_CPU=100 CPUS_ON_NODE=8 CPUS_PER_TASK=2", Some(800)),
            ("MEM_PER_CPU=100 CPUS_PER_TASK=2", Some(200)),
            ("MEM_PER_NODE=0 CPUS_ON_NODE=8", None),
        ] {
            let variable = |name: &str| {
                let mut pairs = variables.split(' ').filter_map(|pair| pair.split_once('='));
                pairs.find(|pair| name == format!("SLURM_{}", pair.0)).map(|pair| pair.1.into())
            };
            assert_eq!(slurm_limit(variable), mebibytes.map(|it: u64| it << 20), "{variables}");
        }
    }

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
