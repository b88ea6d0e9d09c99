//! For each subscriber and relay node of one topic, its neighbours that subscribe to the topic.

use super::{RelayNetwork, Subscribers};
use crate::engine::{Node, Topic, par_map};
use crate::kernels::Adjacency;

/// Rows are stored in runs of so many nodes, so that several threads can fill them.
const RUN: usize = 1 << 15;

/// A row for each node. The subscribers' rows are kept for the election, and for all variants.
#[derive(Default)]
pub(super) struct LinkedSubscribers {
    /// The topic whose subscribers' rows are stored now.
    topic: Option<Topic>,
    subscribers: u32,
    /// The runs of the subscribers, and after them those of the relay nodes.
    runs: Vec<Adjacency>,
}

impl LinkedSubscribers {
    /// Fills the subscribers' rows, unless they are already this topic's. Returns whether it did.
    pub(super) fn list_subscribers(
        &mut self,
        network: &RelayNetwork<'_>,
        topic: Subscribers<'_>,
    ) -> bool {
        let is_new = self.topic.replace(topic.id) != Some(topic.id);
        if is_new {
            self.subscribers = topic.nodes.len() as u32;
            self.fill(network, topic, 0, topic.nodes);
        }
        is_new
    }

    /// Fills the rows of the relay nodes, which differ from variant to variant.
    pub(super) fn list_relays(
        &mut self,
        network: &RelayNetwork<'_>,
        topic: Subscribers<'_>,
        relays: &[Node],
    ) {
        self.fill(network, topic, topic.nodes.len().div_ceil(RUN), relays);
    }

    fn fill(
        &mut self,
        network: &RelayNetwork<'_>,
        topic: Subscribers<'_>,
        first_run: usize,
        nodes: &[Node],
    ) {
        let end = first_run + nodes.len().div_ceil(RUN);
        self.runs.resize_with(end.max(self.runs.len()), Adjacency::default);
        let fill_run = |(run, nodes): (&mut Adjacency, &[Node])| {
            network.cpu.run(
                #[inline(always)]
                |cpu| {
                    run.fill(cpu, nodes, 0..nodes.len(), network.links, topic.roster(), topic.nodes)
                },
            );
        };
        let runs = self.runs[first_run..end].iter_mut().zip(nodes.chunks(RUN));
        if nodes.len() <= RUN { runs.for_each(fill_run) } else { _ = par_map(runs, fill_run) }
    }

    /// The neighbours of the subscriber at `rank`, as indices into the topic's subscribers.
    #[inline(always)]
    pub(super) fn of_subscriber(&self, rank: u32) -> &[u32] {
        self.runs[rank as usize / RUN].row(rank as usize % RUN)
    }

    /// The same for any participant. Relay nodes are numbered on after the subscribers.
    #[inline(always)]
    pub(super) fn of(&self, participant: u32) -> &[u32] {
        let gap = self.subscribers.wrapping_neg() % RUN as u32;
        self.of_subscriber(participant + u32::from(participant >= self.subscribers) * gap)
    }
}
