//! Small overlays side by side, large ones on all cores.

use super::execute::Executor;
use super::machine::Machine;
use super::{Event, Group, RunError};
use crate::grouping::grouped_by;
use crate::inputs::{InputCache, InputKey, Inputs};
use crate::results::SearchCheckpoint;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, PoisonError};
use vitis_core::scenario::Progress;

/// From this size on a cycle keeps many cores busy, and a second run would only fight it for cache.
const LARGE_NODES: u64 = 100_000;

/// Carries out groups that fit the machine, until all are done or `stop` is set.
pub(super) fn run_groups(
    groups: Vec<Group>,
    cache: &mut InputCache,
    executor: Executor,
    machine: &Machine,
    stop: &AtomicBool,
) {
    let report = executor.report;
    let batches = grouped_by(groups, |group| InputKey::of(group.settings()));
    // Backwards, because the cache still holds the files that the plan read last.
    for (_, batch) in batches.into_iter().rev().take_while(|_| !stop.load(Relaxed)) {
        match load_unchanged(&batch[0], cache) {
            Ok(inputs) => GroupsOfOneInput { inputs, stop }.run(batch, executor, machine),
            Err(cause) => {
                for group in &batch {
                    report(Event::Advanced(group.node_cycles()));
                    executor.give_up(&group.runs, RunError::Failed(cause.clone()));
                }
            }
        }
    }
}

fn load_unchanged(group: &Group, cache: &mut InputCache) -> Result<Inputs, String> {
    let loaded = cache.load(group.settings()).map_err(|error| format!("{error:#}"))?;
    if loaded.data.digests != group.digests {
        return Err("its input file changed during the sweep; start the sweep again".into());
    }
    Ok(loaded)
}

/// How many of these needs can be met at once. Each counts `shared_bytes`, which exist only once.
fn places(needs_bytes: &[u64], shared_bytes: u64, machine: &Machine) -> usize {
    let own_bytes_max =
        needs_bytes.iter().max().map_or(0, |need| need.saturating_sub(shared_bytes));
    let fitting = machine.memory_free_bytes.saturating_sub(shared_bytes) / own_bytes_max.max(1);
    (fitting.min(machine.threads as u64) as usize).min(needs_bytes.len()).max(1)
}

/// Reorders the groups so that those that share one `Arc` follow each other.
fn sharers_together<T>(
    groups: Vec<Group>,
    shared_by: impl Fn(&Group) -> Option<&Arc<T>>,
) -> Vec<Group> {
    let families = grouped_by(groups.into_iter().enumerate(), |(place, group)| {
        shared_by(group).map(Arc::as_ptr).ok_or(*place)
    });
    families.into_iter().flat_map(|(_, family)| family).map(|(_, group)| group).collect()
}

/// Work on groups that read the same files.
struct GroupsOfOneInput<'a> {
    inputs: Inputs,
    stop: &'a AtomicBool,
}

impl GroupsOfOneInput<'_> {
    fn run(&self, mut groups: Vec<Group>, executor: Executor, machine: &Machine) {
        // Smallest first: results come early, and the process's peak memory is the current run's.
        groups.sort_by_key(|group| group.memory_bytes);
        // Those that share their world or their best friends follow each other, so that few of these
        // are held at once.
        let groups = sharers_together(groups, |group| group.world.as_ref());
        let groups = sharers_together(groups, |group| group.friends.as_ref());
        let searching = groups.iter().filter(|it| it.settings().scenario.starts_with_friends());
        let root = executor.folder.root();
        let runs_and_searches = searching.flat_map(|group| {
            let (settings, digests) = (group.settings(), &group.digests);
            let shared_size = group.friends.as_ref().map(|it| it.table_size);
            let table_size = shared_size.unwrap_or(settings.scenario.table_size);
            let path = SearchCheckpoint::path(root, settings, digests, table_size);
            group.runs.iter().map(move |run| (run.clone(), path.clone()))
        });
        let searches = grouped_by(runs_and_searches, |(_, path)| path.clone());
        let (large, small): (Vec<_>, Vec<_>) =
            groups.into_iter().partition(|group| group.nodes >= LARGE_NODES);
        let needs: Vec<u64> = small.iter().map(|group| group.memory_bytes).collect();
        let graph_bytes =
            self.inputs.data.graph.as_ref().map_or(0, |it| it.memory_bytes() - it.mapped_bytes())
                + self.inputs.data.label_bytes;
        self.run_side_by_side(small, places(&needs, graph_bytes, machine), executor);
        self.run_side_by_side(large, 1, executor);
        for (path, served) in searches {
            if served.iter().all(|(run, _)| executor.holds(run)) {
                SearchCheckpoint::remove(&path);
            }
        }
    }

    fn run_side_by_side(&self, groups: Vec<Group>, places: usize, executor: Executor) {
        let waiting = Mutex::new(groups.into_iter());
        let next = || waiting.lock().unwrap_or_else(PoisonError::into_inner).next();
        let work = |place: usize| {
            let threads = (executor.threads + place) / places;
            let executor = Executor { threads, overlays_at_once: places, ..executor };
            while let Some(group) = next() {
                if self.stop.load(Relaxed) {
                    return;
                }
                self.run_group(&group, executor);
            }
        };
        std::thread::scope(|scope| {
            for place in 1..places {
                // Where a thread cannot start, the other places take over its share.
                let _ = std::thread::Builder::new().spawn_scoped(scope, move || work(place));
            }
            work(0);
        });
    }

    fn run_group(&self, group: &Group, executor: Executor) {
        let (mut runs, report) = (group.runs.clone(), executor.report);
        runs.retain(|run| !(executor.skips_finished && executor.holds(run)));
        (runs.len()..group.runs.len()).for_each(|_| report(Event::FoundFinished));
        let left = AtomicU64::new(group.node_cycles());
        let advance = |cycles: u32| {
            // The length of a run that chooses its own is a guess, which it may exceed.
            let done = left.load(Relaxed).min(group.nodes * u64::from(cycles));
            left.fetch_sub(done, Relaxed);
            report(Event::Advanced(done));
        };
        let watcher = |progress| {
            report(Event::Progress(progress));
            match progress {
                Progress::SetUp { cycles_done } => advance(cycles_done),
                Progress::Cycle { .. } => advance(1),
                _ => {}
            }
            !self.stop.load(Relaxed)
        };
        if !runs.is_empty() {
            let (shared_friends, shared_world) = (group.friends.clone(), group.world.clone());
            let mut inputs = self.inputs.clone();
            (inputs.data.shared_friends, inputs.data.shared_world) = (shared_friends, shared_world);
            executor.execute(&runs, &inputs, &watcher);
        }
        report(Event::Advanced(left.into_inner()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_side_by_side_stay_within_memory_and_cores() {
        let mut machine = Machine::detect(Some(4), None);
        machine.memory_free_bytes = 1000;
        assert_eq!(places(&[10; 9], 0, &machine), 4, "cores");
        assert_eq!(places(&[10; 3], 0, &machine), 3, "runs");
        assert_eq!(places(&[10, 10, 10, 400], 0, &machine), 2, "memory");
        assert_eq!(places(&[800; 9], 700, &machine), 3, "a shared graph counts once");
        assert_eq!(places(&[2000; 9], 0, &machine), 1, "never none");
    }
}
