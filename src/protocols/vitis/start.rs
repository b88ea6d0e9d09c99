//! The settled start: finding each founder's best friends.

use super::friend_rule::FriendRule;
use crate::kernels::{BestFriends, FriendSearch};
use crate::protocols::{Setup, Sizes};
use crate::scenario::{Inputs, Interrupted, Progress, Scenario};
use std::sync::Arc;

/// Structural links may take some of the best peers, so the search goes as deep as the whole table.
fn depth_of(scenario: &Scenario, inputs: &Inputs, nodes: usize) -> usize {
    let shared = inputs.shared_friends.as_ref();
    (shared.map_or(scenario.table_size, |shared| shared.table_size) as usize).min(nodes - 1)
}

/// `None` if the run does not start with friends.
pub fn best_friends(
    setup: &Setup<'_, '_>,
    rule: &FriendRule,
) -> Result<Option<Arc<BestFriends>>, Interrupted> {
    let (scenario, now) = (setup.scenario(), setup.now());
    if !scenario.starts_with_friends() || setup.will_be_restored {
        return Ok(None);
    }
    let (node_count, watcher) = (now.wire.node_count(), setup.watcher);
    let find = || {
        let search = FriendSearch {
            cpu: now.cpu,
            node_count,
            members: &setup.conditions.presence.live_nodes(),
            depth: depth_of(scenario, setup.inputs, node_count),
            seed: scenario.seed,
            watch: &|done, total| watcher(Progress::FindingFriends { done, total }),
        };
        rule.find_best(now, search).map(Arc::new)
    };
    let shared = setup.inputs.shared_friends.as_ref();
    shared.map_or_else(find, |shared| shared.get_or_find(find)).map(Some).ok_or(Interrupted)
}

/// The memory of the search, which ends before the system is built, and that of the result where
/// it is kept for other runs.
pub fn bytes(scenario: &Scenario, &Sizes { inputs, shape, .. }: &Sizes<'_>) -> [f64; 2] {
    if !scenario.starts_with_friends() {
        return [0.0; 2];
    }
    let depth = depth_of(scenario, inputs, shape.nodes);
    let result = BestFriends::bytes_for(shape.nodes, depth);
    let search = match FriendRule::of(scenario).is_equation_1() {
        true => FriendSearch::bytes_by_index(shape, depth),
        false => result,
    };
    [search + 4 * shape.nodes as u64, if inputs.shared_friends.is_some() { result } else { 0 }]
        .map(|bytes| bytes as f64)
}
