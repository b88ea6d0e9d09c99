//! How many links each node has after the last cycle.

use crate::engine::{Column, Link, Links, Node, Transpose};
use crate::scenario::{Conditions, System};
use crate::workload::Presence;
use rayon::prelude::*;
use std::sync::atomic::Ordering::Relaxed;

/// Counts of distinct peers.
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Degree {
    pub outgoing: u32,
    pub incoming: u32,
    /// In either direction.
    pub connections: u32,
}

/// The links that live nodes hold, also those to nodes that have failed unnoticed.
pub(super) struct Topology<'a> {
    system: &'a dyn System,
    presence: &'a Presence,
    /// The same links indexed in both directions, where the system has them at hand.
    links: Option<Links<'a>>,
}

/// Working space for listing a node's peers.
#[derive(Default)]
pub(super) struct LinkBuffer(Vec<(Node, &'static Link)>);

impl<'a> Topology<'a> {
    pub(super) fn of(conditions: &'a Conditions, system: &'a dyn System) -> Self {
        let links = system.links().filter(|_| conditions.now().wire.is_perfect());
        Self { system, presence: &conditions.presence, links }
    }

    /// The outgoing links of `node`, in the system's order.
    pub(super) fn links_of<'p>(
        &self,
        node: Node,
        LinkBuffer(links): &'p mut LinkBuffer,
    ) -> &'p mut Vec<(Node, &'static Link)> {
        links.clear();
        if self.presence.is_up(node) {
            self.system.list_links(node, links);
        }
        links
    }

    fn distinct<'p>(&self, node: Node, peers: &'p mut LinkBuffer) -> &'p [(Node, &'static Link)] {
        let links = self.links_of(node, peers);
        links.sort_unstable_by_key(|link| link.0);
        links.dedup_by_key(|link| link.0);
        links
    }

    /// The mean connections of live nodes, and the largest in-degree.
    pub(super) fn summary(&self, degrees: Option<&[Degree]>) -> (f64, u64) {
        let (ends, in_degree_max) = match (self.links, degrees) {
            (Some(links), _) => (links.ends(), links.in_degree_max()),
            (None, Some(degrees)) => degrees
                .par_iter()
                .map(|degree| (u64::from(degree.connections), u64::from(degree.incoming)))
                .reduce(|| (0, 0), |a, b| (a.0 + b.0, a.1.max(b.1))),
            (None, None) => return self.summary(Some(&self.degrees())),
        };
        (ends as f64 / self.presence.live_count().max(1) as f64, in_degree_max)
    }

    /// The degrees of all nodes; 0 for those that are down. Briefly takes 4 bytes for each link.
    pub(super) fn degrees(&self) -> Column<Degree> {
        let nodes = self.presence.node_count();
        let list = |node, peers: &mut LinkBuffer, listed: &mut Vec<(u32, ())>| {
            listed.extend(self.distinct(node, peers).iter().map(|(peer, _)| (peer.0, ())));
        };
        let listers = self.links.is_none().then(|| {
            let stripes = 2 * rayon::current_num_threads().min(8) as u64;
            let mut transpose = Transpose::count(nodes, stripes * nodes as u64, nodes, list);
            let mut listers = Column::<Node>::zeroed(transpose.starts[nodes]);
            let cells = listers.atomic_u32();
            transpose.place(list, |at, node, ()| cells[at].store(node.0, Relaxed));
            (transpose.starts, listers)
        });
        let mut degrees = Column::zeroed(nodes);
        let count = |[mine, theirs]: &mut [LinkBuffer; 2], (node, degree): (usize, &mut Degree)| {
            let me = Node::at(node);
            let peers = self.distinct(me, mine);
            let (mutual, incoming) = match (self.links, &listers) {
                (Some(links), _) => {
                    let lists_me = |&&(peer, _): &&(Node, _)| {
                        self.links_of(peer, theirs).iter().any(|link| link.0 == me)
                    };
                    let mutual = peers.iter().filter(lists_me).count();
                    (mutual, links.of(me).len() - peers.len() + mutual)
                }
                (None, Some((starts, listers))) if self.presence.is_up(me) => {
                    let listers = &listers[starts[node]..starts[node + 1]];
                    let lists_me = |(peer, _): &&(Node, _)| listers.binary_search(peer).is_ok();
                    (peers.iter().filter(lists_me).count(), listers.len())
                }
                _ => (0, 0),
            };
            let [outgoing, incoming, mutual] =
                [peers.len(), incoming, mutual].map(|count| count as u32);
            *degree = Degree { outgoing, incoming, connections: outgoing + incoming - mutual };
        };
        degrees.par_iter_mut().enumerate().with_min_len(256).for_each_init(Default::default, count);
        degrees
    }
}
