//! Who is up now. Measurements may read it; simulated nodes find out only by sending messages.

use super::Timeline;
use crate::engine::{Archive, Column, Node, par_collect, set_bits};
use rayon::prelude::*;
use std::sync::Arc;

/// Costs nothing while all nodes stay up, and 13 bytes a node otherwise.
pub struct Presence {
    /// Each node's number in the workload.
    numbers: Arc<Column<u32>>,
    changing: Option<ChangingPresence>,
}

struct ChangingPresence {
    timeline: Timeline,
    up_by_number: Vec<bool>,
    /// A bit for each node, so that the test of every message stays in the cache.
    up: Vec<u64>,
    was_up: Vec<u64>,
    /// The cycle at whose end each node last came up; 0 for founders.
    since: Column<u32>,
    /// Both ascending. `established` has the live nodes that were also up in the cycle before.
    live: Vec<Node>,
    established: Vec<Node>,
}

/// The nodes that came and went at the end of a cycle.
#[derive(Clone, Copy, Debug, Default)]
pub struct Turnover {
    pub joins: u64,
    pub failures: u64,
}

#[inline(always)]
fn has(bits: &[u64], node: Node) -> bool {
    bits[node.index() / 64] >> (node.0 % 64) & 1 == 1
}

impl Presence {
    pub const BYTES_PER_NODE: f64 = 13.25;

    /// Starts with the *founders*, the nodes that are up in the first cycle.
    pub fn new(numbers: Arc<Column<u32>>, timeline: Option<Timeline>) -> Self {
        let words = vec![0; if timeline.is_some() { numbers.len().div_ceil(64) } else { 0 }];
        let changing = timeline.map(|timeline| ChangingPresence {
            timeline,
            up_by_number: vec![false; numbers.len()],
            up: words.clone(),
            was_up: words,
            since: Column::zeroed(numbers.len()),
            live: Vec::new(),
            established: Vec::new(),
        });
        let mut presence = Self { numbers, changing };
        presence.advance(0);
        if let Some(changing) = &mut presence.changing {
            changing.was_up.clone_from(&changing.up);
            changing.established.clone_from(&changing.live);
        }
        presence
    }

    /// Applies the joins and failures at the end of `cycle`.
    pub fn advance(&mut self, cycle: u32) -> Turnover {
        let Some(changing) = &mut self.changing else { return Turnover::default() };
        let ChangingPresence { timeline, up_by_number, up, was_up, since, live, established } =
            changing;
        timeline.advance(cycle, up_by_number);
        std::mem::swap(up, was_up);
        let words = up.par_iter_mut().zip(&*was_up).zip(self.numbers.par_chunks(64));
        let update = |word: &mut u64, before: u64, numbers: &[u32], since: &mut [u32]| {
            let bit = |(at, &number): (usize, &u32)| u64::from(up_by_number[number as usize]) << at;
            *word = numbers.iter().enumerate().map(bit).sum();
            set_bits(*word & !before).for_each(|at| since[at] = cycle);
            [*word & !before, before & !*word].map(|changed| u64::from(changed.count_ones()))
        };
        let [joins, failures] = words
            .zip(since.par_chunks_mut(64))
            .with_min_len(64)
            .map(|(((word, &before), numbers), since)| update(word, before, numbers, since))
            .reduce(|| [0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
        let list = |nodes: &mut Vec<Node>, also: &[u64]| {
            nodes.clear();
            let words = up.par_iter().zip(also).enumerate().with_min_len(256);
            nodes.par_extend(words.flat_map_iter(|(at, (up, also))| {
                set_bits(up & also).map(move |bit| Node::at(64 * at + bit))
            }));
        };
        list(live, up);
        list(established, was_up);
        Turnover { joins, failures }
    }

    /// Fails `node` for good, as if at the end of the last cycle, and returns whether it was up.
    /// Presence must not be steady.
    pub fn fail(&mut self, node: Node) -> bool {
        let ChangingPresence { timeline, up, live, established, .. } =
            self.changing.as_mut().expect("nodes may fail in this run");
        timeline.fail_for_good(self.numbers[node.index()]);
        let was_up = has(up, node);
        up[node.index() / 64] &= !(1 << (node.0 % 64));
        for nodes in [live, established] {
            if let Ok(rank) = nodes.binary_search(&node) {
                nodes.remove(rank);
            }
        }
        was_up
    }

    pub fn state(&mut self, archive: &mut Archive) {
        let Some(changing) = &mut self.changing else { return };
        // The next cycle writes `up_by_number` anew.
        let ChangingPresence { timeline, up_by_number: _, up, was_up, since, live, established } =
            changing;
        timeline.state(archive);
        archive.items("up", up);
        archive.items("was_up", was_up);
        archive.items("up_since", since);
        archive.lists("live", &mut [live, established]);
    }

    pub fn node_count(&self) -> usize {
        self.numbers.len()
    }

    /// Whether all nodes stay up for the whole run.
    #[inline(always)]
    pub fn is_steady(&self) -> bool {
        self.changing.is_none()
    }

    #[inline(always)]
    pub fn is_up(&self, node: Node) -> bool {
        self.changing.as_ref().is_none_or(|changing| has(&changing.up, node))
    }

    /// Whether `node` was up before the latest joins and failures.
    #[inline(always)]
    pub fn was_up(&self, node: Node) -> bool {
        self.changing.as_ref().is_none_or(|changing| has(&changing.was_up, node))
    }

    /// The cycle at whose end `node` last came up; 0 for a founder.
    pub fn since(&self, node: Node) -> u32 {
        self.changing.as_ref().map_or(0, |changing| changing.since[node.index()])
    }

    pub fn live_count(&self) -> usize {
        self.changing.as_ref().map_or(self.numbers.len(), |changing| changing.live.len())
    }

    /// The live node at `rank`, in ring order.
    #[inline(always)]
    pub fn live(&self, rank: usize) -> Node {
        self.changing.as_ref().map_or(Node::at(rank), |changing| changing.live[rank])
    }

    /// The nodes that are up, in ring order.
    pub fn live_nodes(&self) -> Vec<Node> {
        par_collect(self.live_count(), |rank| Some(self.live(rank)))
    }

    /// How many live nodes come before `node` in ring order.
    pub fn rank_of(&self, node: Node) -> usize {
        let rank =
            |changing: &ChangingPresence| changing.live.partition_point(|&other| other < node);
        self.changing.as_ref().map_or(node.index(), rank)
    }

    /// A contact for the joining node `me`: one that has been up for a while, which `pick` chooses
    /// by its index. If all have just joined they get the same one, and so form one network.
    pub(super) fn bootstrap(&self, me: Node, pick: impl Fn(usize) -> usize) -> Option<Node> {
        let Some(ChangingPresence { live, established, .. }) = &self.changing else {
            let other = pick(self.numbers.len() - 1);
            return Some(Node::at(other + usize::from(other >= me.index())));
        };
        let picked = established.iter().skip(pick(established.len()));
        picked.chain(established).chain(live).copied().find(|&node| node != me)
    }
}
