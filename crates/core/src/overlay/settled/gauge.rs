//! Measures `friends_correct`: how near the friends of some nodes are to the best in the network.

use super::structural_links;
use crate::engine::Node;
use crate::engine::random::{Purpose, Streams};
use crate::kernels::{Candidates, Scorer, rank_all};
use crate::overlay::{NewScorer, Overlay, Ring};
use crate::workload::{Now, Presence};
use rayon::prelude::*;

/// Each watched node is scored against the whole network, which costs about as much as one cycle.
const WATCHED_NODES: usize = 200;
/// Under churn, a watched node's ranking is as long as so many tables, so that it seldom runs out
/// of live peers.
const SPARE_TABLES: usize = 8;

/// Watches the same nodes for a whole run.
pub(crate) struct FriendsGauge {
    watched: Vec<WatchedNode>,
    /// The version of the subscriptions for which the rankings were made.
    interests_version: u64,
}

struct WatchedNode {
    node: Node,
    /// Its best peers among all nodes, up or down, with their utilities. Empty until needed.
    ranking: Vec<(Node, f64)>,
}

struct GaugeReading<'a> {
    overlay: &'a Overlay,
    ring: &'a Ring,
    now: Now<'a>,
    presence: &'a Presence,
    live: Vec<Node>,
}

impl FriendsGauge {
    pub(crate) fn new(nodes: usize, seed: u64) -> Self {
        let mut chosen = Vec::new();
        let mut random = Streams::new(seed, Purpose::WatchedNodes, 0).of(0);
        random.distinct(WATCHED_NODES.min(nodes), nodes, &mut chosen);
        let watched =
            chosen.into_iter().map(|node| WatchedNode { node: Node(node), ranking: Vec::new() });
        Self { watched: watched.collect(), interests_version: 0 }
    }

    /// Over the watched nodes that are up: the share of friend slots that hold a live peer as good
    /// as the node's worst settled friend. `None` if they have no such slots.
    pub(crate) fn read(
        &mut self,
        overlay: &Overlay,
        ring: &Ring,
        now: Now<'_>,
        presence: &Presence,
        new_scorer: NewScorer<'_, '_>,
    ) -> Option<f64> {
        if !overlay.has_friends() {
            return None;
        } else if overlay.is_final {
            // Final tables are the settled ones, and scoring the whole network again would only say so.
            return Some(1.0);
        }
        let version = now.interests().version();
        if std::mem::replace(&mut self.interests_version, version) != version {
            self.watched.iter_mut().for_each(|watched| watched.ranking.clear());
        }
        let live = if presence.is_steady() { Vec::new() } else { presence.live_nodes() };
        let reading = GaugeReading { overlay, ring, now, presence, live };
        let watched = self.watched.par_iter_mut().filter(|watched| presence.is_up(watched.node));
        let counts = watched.map_init(new_scorer, |scorer, it| reading.count(it, scorer.as_mut()));
        let [correct, slots] = counts.reduce(|| [0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
        (slots > 0).then(|| correct as f64 / slots as f64)
    }
}

impl GaugeReading<'_> {
    /// Counts the node's correct friends, and those that it would have in the settled overlay.
    fn count(&self, watched: &mut WatchedNode, scorer: &mut dyn Scorer) -> [usize; 2] {
        let Self { overlay, ring, presence, .. } = *self;
        let (me, mut structural) = (watched.node, Vec::new());
        let (width, targets) = (overlay.tman.tables.width(), overlay.tman.targets.row(me));
        structural_links(ring, presence, me, targets, &mut structural);
        let mut settled = self.best_live_peers(watched, width, scorer);
        settled.retain(|(peer, _)| !structural.contains(peer));
        settled.truncate(width - structural.len());
        let Some(&(_, worst)) = settled.last() else { return [0; 2] };

        let friends = overlay.table(me).iter().skip(2 + targets.len());
        let friends: Vec<Node> = friends.copied().filter(|&peer| presence.is_up(peer)).collect();
        let mut utilities = vec![0.0; friends.len()];
        scorer.focus(me);
        scorer.score(Candidates::new(&friends, friends.len()), 0.0, &mut utilities);
        let correct = utilities.iter().filter(|&&utility| utility >= worst).count();
        [correct.min(settled.len()), settled.len()]
    }

    /// The node's best peers among those that are up: at least `width`, if there are so many.
    fn best_live_peers(
        &self,
        WatchedNode { node, ranking }: &mut WatchedNode,
        width: usize,
        scorer: &mut dyn Scorer,
    ) -> Vec<(Node, f64)> {
        let Now { cpu, seed, .. } = self.now;
        let depth = if self.presence.is_steady() { width } else { SPARE_TABLES * width };
        if ranking.is_empty() {
            let all = (0..self.presence.node_count()).map(Node::at);
            *ranking = rank_all(cpu, scorer, *node, all, depth, seed);
        }
        let live: Vec<_> = ranking.iter().copied().filter(|it| self.presence.is_up(it.0)).collect();
        if live.len() >= width || ranking.len() < depth {
            return live;
        }
        rank_all(cpu, scorer, *node, self.live.iter().copied(), width, seed)
    }
}
