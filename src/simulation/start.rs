//! The settled start: finding the best friends, and sharing them among the runs of a sweep.

use super::systems::ring::friend_rule;
use super::world::Conditions;
use super::{Inputs, Interrupted, Progress, Scenario, Watcher};
use crate::kernels::{BestFriends, FriendSearch, Shape};
use std::sync::{Arc, Mutex, PoisonError};

/// The best friends of one workload. The first run that needs them finds them for all.
#[derive(Debug)]
pub struct SharedFriends {
    /// The largest table among those runs.
    table_size: u32,
    found: Mutex<Option<Arc<BestFriends>>>,
}

impl SharedFriends {
    /// Runs that differ in nothing else have the same best friends.
    pub const INDEPENDENT_OF: &[&str] = &[
        "table_size",
        "k",
        "d",
        "cycles",
        "elect",
        "events",
        "publisher",
        "topic_ids",
        "measure_every",
        "measure_from",
        "maintenance",
        "sampler",
        "view_size",
        "sample_size",
        "loss",
        "age_threshold",
        "grace_cycles",
    ];

    pub fn new(table_size: u32) -> Self {
        Self { table_size, found: Mutex::default() }
    }
}

/// Structural links may take some of the best peers, so the search goes as deep as the whole table.
fn depth_of(scenario: &Scenario, inputs: &Inputs, nodes: usize) -> usize {
    let shared = inputs.shared_friends.as_ref();
    (shared.map_or(scenario.table_size, |shared| shared.table_size) as usize).min(nodes - 1)
}

/// Those of the founders, if the scenario starts with friends.
pub(super) fn best_friends(
    scenario: &Scenario,
    inputs: &Inputs,
    conditions: &Conditions<'_>,
    watcher: Watcher<'_>,
) -> Result<Option<Arc<BestFriends>>, Interrupted> {
    if !scenario.starts_with_friends() {
        return Ok(None);
    }
    let find = || {
        let (now, node_count) = (conditions.now(), conditions.presence.node_count());
        let search = FriendSearch {
            cpu: now.cpu,
            node_count,
            members: &conditions.presence.live_nodes(),
            depth: depth_of(scenario, inputs, node_count),
            seed: scenario.seed,
            watch: &|done, total| watcher(Progress::FindingFriends { done, total }),
        };
        friend_rule(scenario).find_best(now, search).map(Arc::new).ok_or(Interrupted)
    };
    let Some(shared) = &inputs.shared_friends else { return find().map(Some) };
    // A run beside this one waits here, which takes it no longer than a search of its own would.
    let mut found = shared.found.lock().unwrap_or_else(PoisonError::into_inner);
    if found.is_none() {
        *found = Some(find()?);
    }
    Ok(found.clone())
}

/// The memory of the search, which ends before the system is built, and that of the result where
/// it is kept for other runs.
pub(super) fn bytes(scenario: &Scenario, inputs: &Inputs, shape: Shape) -> [f64; 2] {
    if !scenario.starts_with_friends() {
        return [0.0; 2];
    }
    let depth = depth_of(scenario, inputs, shape.nodes);
    let result = BestFriends::bytes_for(shape.nodes, depth);
    let search = match scenario.ranks_by_equation_1() {
        true => FriendSearch::bytes_by_index(shape, depth),
        false => result,
    };
    [search + 4 * shape.nodes as u64, if inputs.shared_friends.is_some() { result } else { 0 }]
        .map(|bytes| bytes as f64)
}
