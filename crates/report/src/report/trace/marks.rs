//! Gathering the nodes of a trace into marks, few enough to draw.

use super::{Edge, Picture, TracedNode};
use std::collections::BTreeMap;

/// A larger cluster is one mark with a count.
pub(super) const NODES_DRAWN_MAX: usize = 30;
/// Without relay paths, an event of more receipts than this is drawn hop by hop.
const TREE_NODES_MAX: usize = 40;
/// So many relay nodes in a row are one mark with a count.
const CHAIN_MIN: usize = 4;

/// Marks that sort first are drawn first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum MarkKind {
    Cluster(u32),
    /// A single node, by its index in `Picture::rows`.
    Node(usize),
    /// Relay nodes without a fork, by the index of the first.
    Chain(usize),
    /// The relay nodes whose paths lead from this cluster back into it.
    Detours(u32),
    /// The subscribers, or else the other nodes, that got the event after this many hops.
    Wave {
        hops: u32,
        are_subscribers: bool,
    },
    /// The live subscribers that missed the event, and have no link in the picture.
    Unlinked,
    /// The subscribers that are down and on no path.
    Down,
}

/// One shape in the picture, which stands for one node or several.
pub(super) struct NodeMark {
    pub kind: MarkKind,
    /// Indices into `Picture::rows`.
    pub members: Vec<usize>,
}

impl NodeMark {
    pub(super) fn shows_members(&self) -> bool {
        matches!(self.kind, MarkKind::Cluster(_) | MarkKind::Node(_))
            && self.members.len() <= NODES_DRAWN_MAX
    }
}

pub(super) fn marks_of(Picture { rows, .. }: &Picture, edges: &[Edge]) -> Vec<NodeMark> {
    let has_paths = rows.iter().any(|row| row.is_gateway);
    let is_small = rows.iter().filter(|row| row.hops.is_some()).count() <= TREE_NODES_MAX;
    let mut neighbours = vec![Vec::new(); rows.len()];
    for &Edge { from, to, .. } in edges {
        neighbours[from].push(to);
        neighbours[to].push(from);
    }
    // Where every receiver starts a path of its own, as in RVR, clusters play no part.
    let has_clusters =
        has_paths && rows.iter().any(|it| it.is_subscriber && it.hops.is_some() && !it.is_gateway);
    let mut sizes = BTreeMap::new();
    rows.iter().for_each(|row| *sizes.entry(row.cluster).or_insert(0) += 1);
    let is_alone = |place: usize| {
        neighbours[place].is_empty() && (!has_clusters || sizes[&rows[place].cluster] == 1)
    };
    let kind_of = |(place, row): (usize, &TracedNode)| match (row.cluster, row.hops) {
        (Some(_), None) if is_alone(place) => MarkKind::Unlinked,
        (Some(cluster), _) if has_clusters => MarkKind::Cluster(cluster),
        (_, Some(hops @ 1..)) if !has_paths && !is_small => {
            MarkKind::Wave { hops, are_subscribers: row.is_subscriber }
        }
        _ if !row.is_up && neighbours[place].is_empty() => MarkKind::Down,
        _ => MarkKind::Node(place),
    };
    let mut kinds: Vec<_> = rows.iter().enumerate().map(kind_of).collect();

    for (place, cluster) in detours(rows).filter(|_| has_clusters) {
        kinds[place] = MarkKind::Detours(cluster);
    }
    let is_single: Vec<_> = kinds.iter().map(|kind| matches!(kind, MarkKind::Node(_))).collect();
    let is_plain = |place: usize| {
        has_paths
            && is_single[place]
            && rows[place].role == "relay"
            && rows[place].is_up
            && neighbours[place].len() == 2
    };
    let mut is_seen = vec![false; rows.len()];
    for first in (0..rows.len()).filter(|&place| is_plain(place)) {
        let (mut chain, mut waiting) = (Vec::new(), vec![first]);
        while let Some(place) = waiting.pop() {
            let is_alike = rows[place].hops.is_some() == rows[first].hops.is_some();
            if is_plain(place) && is_alike && !std::mem::replace(&mut is_seen[place], true) {
                chain.push(place);
                waiting.extend(&neighbours[place]);
            }
        }
        if chain.len() >= CHAIN_MIN {
            chain.into_iter().for_each(|place| kinds[place] = MarkKind::Chain(first));
        }
    }
    let mut marks: BTreeMap<MarkKind, Vec<usize>> = BTreeMap::new();
    kinds
        .into_iter()
        .enumerate()
        .for_each(|(place, kind)| marks.entry(kind).or_default().push(place));
    marks.into_iter().map(|(kind, members)| NodeMark { kind, members }).collect()
}

/// The index of each live relay node whose paths all start and end in one cluster, with that cluster.
fn detours(rows: &[TracedNode]) -> impl Iterator<Item = (usize, u32)> {
    let places: BTreeMap<_, _> = rows.iter().map(|row| row.node).zip(0..).collect();
    let next = |&place: &usize| places.get(&rows[place].next_on_path?).copied();
    let mut homes: BTreeMap<usize, Option<u32>> = BTreeMap::new();
    for (gateway, row) in rows.iter().enumerate().filter(|(_, row)| row.is_gateway) {
        // A file from elsewhere could hold a path that never ends.
        let way = || std::iter::successors(next(&gateway), next).take(rows.len());
        let end = way().find(|&place| rows[place].is_subscriber);
        let home = row.cluster.filter(|_| end.is_some_and(|end| rows[end].cluster == row.cluster));
        for relay in way().take_while(|&place| Some(place) != end) {
            let known = homes.entry(relay).or_insert(home);
            *known = known
                .filter(|_| home.is_some() && rows[relay].role == "relay" && rows[relay].is_up);
        }
    }
    homes.into_iter().filter_map(|(place, home)| Some((place, home?)))
}
