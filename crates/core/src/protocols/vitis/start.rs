//! The searches for each node's best peers that come before the first cycle.

use super::friend_rule::FriendRule;
use crate::engine::Node;
use crate::kernels::{
    BestFriends, FriendSearch, NoShelf, Shelf, Storage, SubscriptionShape, TopicRows,
};
use crate::scenario::{Feature, InputData, Interrupted, Progress, Scenario, Setup, Sizes};
use std::sync::Arc;

/// A node's *favourites* are so many of its best peers. Knowing them spares scoring other
/// candidates.
const FAVOURITES: usize = 64;
/// Finding favourites pays only from so many cycles on, and takes too much memory beyond so many
/// nodes.
const FAVOURITES_CYCLES_MIN: u32 = 200;
const FAVOURITES_NODES_MAX: usize = 1 << 20;
/// With fewer subscriptions a node, scoring a candidate is as cheap as looking up the favourites.
const FAVOURITES_ROW_MIN: u64 = 64;

/// Structural links may take some of the best peers, so the search goes as deep as the whole table.
fn depth_of(scenario: &Scenario, inputs: &InputData, nodes: usize) -> usize {
    (inputs.table_size_to_search(scenario) as usize).min(nodes - 1)
}

fn search(
    setup: &Setup<'_>,
    rule: &FriendRule,
    members: &[Node],
    depth: usize,
    shelf: &dyn Shelf,
) -> Option<Arc<BestFriends>> {
    let (now, watcher) = (setup.now(), setup.watcher);
    let (node_count, watch) =
        (now.wire.node_count(), &|done, total| watcher(Progress::FindingFriends { done, total }));
    let search =
        FriendSearch { cpu: now.cpu, node_count, members, depth, seed: now.seed, watch, shelf };
    rule.find_best(now, search).map(Arc::new)
}

/// For a settled start, the best peers among the live nodes. `None` if the run needs none.
pub(super) fn best_friends(
    setup: &Setup<'_>,
    rule: &FriendRule,
) -> Result<Option<Arc<BestFriends>>, Interrupted> {
    let (scenario, presence) = (setup.scenario(), &setup.conditions.presence);
    if !scenario.starts_with_friends() || setup.will_be_restored {
        return Ok(None);
    }
    if let Some(lists) = rule.listed() {
        return Ok(Some(lists.clone()));
    }
    let depth = depth_of(scenario, setup.inputs, presence.node_count());
    let find = || search(setup, rule, &presence.live_nodes(), depth, setup.shelf);
    let shared = setup.inputs.shared_friends.as_ref();
    shared.map_or_else(find, |shared| shared.found.get_or_make(find)).map(Some).ok_or(Interrupted)
}

/// Whether favourites pay. Under churn or loss, rejected candidates are scored again and again,
/// which on a graph is slow. A node whose favourites can fill its table skips that.
fn has_favourites(
    scenario: &Scenario,
    inputs: &InputData,
    shape: SubscriptionShape,
    is_perfect: bool,
) -> bool {
    !is_perfect
        && !scenario.subscription_changes.are_active()
        && FriendRule::of(scenario).is_equation_1()
        && inputs.friends.is_none()
        && scenario.storage_for(shape, inputs) == Storage::Ranked
        && scenario.cycles >= FAVOURITES_CYCLES_MIN
        && shape.subscriptions >= FAVOURITES_ROW_MIN * shape.nodes as u64
        && (FAVOURITES + 1..=FAVOURITES_NODES_MAX).contains(&shape.nodes)
        && (scenario.k + 1..=FAVOURITES as u32 / 2).contains(&scenario.table_size)
}

/// Each node's favourites among all nodes, up or down. `None` where they would not pay.
pub(super) fn favourites(
    setup: &Setup<'_>,
    rule: &FriendRule,
) -> Result<Option<Arc<BestFriends>>, Interrupted> {
    let (shape, is_perfect) =
        (setup.world().topics().subscriptions.shape(), setup.now().wire.is_perfect());
    if !has_favourites(setup.scenario(), setup.inputs, shape, is_perfect) {
        return Ok(None);
    }
    let all = Vec::from_iter((0..shape.nodes).map(Node::at));
    search(setup, rule, &all, FAVOURITES, &NoShelf).map(Some).ok_or(Interrupted)
}

pub(super) fn favourites_bytes(
    scenario: &Scenario,
    &Sizes { inputs, shape, is_perfect, .. }: &Sizes<'_>,
) -> f64 {
    let has_them = has_favourites(scenario, inputs, shape, is_perfect);
    if has_them { BestFriends::bytes_for(shape.nodes, FAVOURITES) as f64 } else { 0.0 }
}

/// The memory of the searches, which end before the system is built, and that of the best friends
/// where they are kept for other runs.
pub(super) fn bytes(
    scenario: &Scenario,
    sizes @ &Sizes { inputs, shape, threads, .. }: &Sizes<'_>,
) -> [f64; 2] {
    let is_weighted = inputs.rates.is_some() || scenario.rate_alpha != 0.0;
    let by_index = |depth| {
        (FriendSearch::bytes_by_index(shape, is_weighted, depth, threads as usize)
            + 4 * shape.nodes as u64) as f64
    };
    let favourites = favourites_bytes(scenario, sizes);
    let for_favourites = if favourites > 0.0 { by_index(FAVOURITES) } else { 0.0 };
    if !scenario.starts_with_friends() || inputs.friends.is_some() {
        return [for_favourites, 0.0];
    }
    let depth = depth_of(scenario, inputs, shape.nodes);
    let result = BestFriends::bytes_for(shape.nodes, depth) as f64;
    let search = if FriendRule::of(scenario).is_equation_1() {
        by_index(depth)
    } else if scenario.has(Feature::FormulaFriends) {
        // Each topic's subscribers, and each thread's sums for all nodes.
        let index = (4 * shape.subscriptions + 16 * shape.topics as u64) as f64;
        by_index(depth).max(result + index + threads * 28.0 * shape.nodes as f64)
    } else {
        result
    };
    [
        for_favourites.max(favourites + search),
        if inputs.shared_friends.is_some() { result } else { 0.0 },
    ]
}
