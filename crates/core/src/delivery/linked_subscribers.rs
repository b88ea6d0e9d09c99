//! For each participant of a topic, the subscribers that it is linked to.

use super::{Network, Subscribers};
use crate::engine::{Node, Topic, par_map};
use crate::kernels::Adjacency;

/// Participants share an `Adjacency` in runs of this length, which threads fill side by side.
const RUN: usize = 1 << 15;

/// The rows of the subscribers serve the topic's elections and its events, in every variant.
#[derive(Default)]
pub struct LinkedSubscribers {
    /// Whose subscribers have their rows here.
    topic: Option<Topic>,
    subscribers: u32,
    /// The runs of the subscribers, and after them those of the relay nodes.
    runs: Vec<Adjacency>,
}

impl LinkedSubscribers {
    /// Gives the subscribers their rows, unless they have them. Returns whether it did.
    pub fn list_subscribers(&mut self, network: &Network<'_>, topic: Subscribers<'_>) -> bool {
        let is_new = self.topic.replace(topic.id) != Some(topic.id);
        if is_new {
            self.subscribers = topic.nodes.len() as u32;
            self.fill(network, topic, (0, topic.nodes));
        }
        is_new
    }

    /// The same for the other participants, which differ from variant to variant.
    pub fn list_relays(&mut self, network: &Network<'_>, topic: Subscribers<'_>, relays: &[Node]) {
        self.fill(network, topic, (topic.nodes.len().div_ceil(RUN), relays));
    }

    fn fill(
        &mut self,
        network: &Network<'_>,
        topic: Subscribers<'_>,
        (first_run, nodes): (usize, &[Node]),
    ) {
        let end = first_run + nodes.len().div_ceil(RUN);
        self.runs.resize_with(end.max(self.runs.len()), Adjacency::default);
        let fill_run = |(run, nodes): (&mut Adjacency, &[Node])| {
            network.cpu.run(
                #[inline(always)]
                |cpu| {
                    run.fill(
                        cpu,
                        (nodes, 0..nodes.len()),
                        network.links,
                        (topic.roster, topic.nodes),
                    )
                },
            );
        };
        let runs = self.runs[first_run..end].iter_mut().zip(nodes.chunks(RUN));
        if nodes.len() <= RUN { runs.for_each(fill_run) } else { _ = par_map(runs, fill_run) }
    }

    /// The ranks of those linked to the subscriber at `rank`.
    #[inline(always)]
    pub fn of_subscriber(&self, rank: u32) -> &[u32] {
        self.runs[rank as usize / RUN].row(rank as usize % RUN)
    }

    #[inline(always)]
    pub fn of(&self, participant: u32) -> &[u32] {
        let gap = self.subscribers.wrapping_neg() % RUN as u32;
        self.of_subscriber(participant + u32::from(participant >= self.subscribers) * gap)
    }
}
