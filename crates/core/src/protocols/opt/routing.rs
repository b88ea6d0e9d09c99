//! An event floods the links between its topic's subscribers.

use super::Opt;
use crate::delivery::{Flight, Routing, Subscribers, Wait};
use crate::engine::random::Purpose;
use crate::engine::{Neighbours, Node};

/// A publisher that knows no subscriber asks at most so many nodes for one.
const QUESTIONS_MAX: u32 = 100;

impl Routing for Opt {
    type TopicPlan = ();

    const PULLS: bool = true;

    fn carry(&self, topic: Subscribers<'_>, (): &(), flight: &mut Flight<'_>) {
        let publisher = flight.publisher();
        if !topic.has(publisher) && !self.neighbours.of(publisher).any(|peer| topic.has(peer)) {
            self.hand_over(topic, flight);
        }
        flight.spread(|receipt, recipients| self.list_peers(topic, &(), receipt.node, recipients));
    }

    fn list_peers(&self, topic: Subscribers<'_>, (): &(), node: Node, peers: &mut Vec<Node>) {
        let (start, listers) = (peers.len(), self.neighbours.listers.of(node));
        let listers = Neighbours { answered: &[], listers, table: &[] };
        listers.select(topic.nodes, None, |&peer| topic.has(peer), peers);
        let (end, table) = (peers.len(), self.neighbours.tables.of(node));
        let subscribers = self.neighbours.long_tables.among(node, table, topic.nodes);
        for &peer in subscribers.as_deref().unwrap_or(table) {
            if topic.has(peer) && peers[start..end].binary_search(&peer).is_err() {
                peers.push(peer);
            }
        }
    }
}

impl Opt {
    /// A publisher from outside the topic asks one sampled peer after another. Each answers with a
    /// subscriber among its view and neighbours, or else with its view. None of them gets the event.
    fn hand_over(&self, topic: Subscribers<'_>, flight: &mut Flight<'_>) {
        let (publisher, mut random) = (flight.publisher(), flight.random(Purpose::CoverSearch));
        let (mut guide, mut wait) = (publisher, Wait::default());
        loop {
            let view = self.sampler.view(guide);
            let mut known = view.iter().map(|entry| entry.node()).chain(self.neighbours.of(guide));
            if let Some(subscriber) = known.find(|&peer| topic.has(peer)) {
                flight.send_after(publisher, subscriber, wait);
                return;
            }
            if view.is_empty() || wait.hops == 2 * QUESTIONS_MAX {
                return;
            }
            let asked = view[random.index(view.len())].node();
            wait.hops += 2;
            wait.micros += 2 * flight.one_way_micros(publisher, asked);
            if flight.control(publisher, asked) && flight.control(asked, publisher) {
                guide = asked;
            }
        }
    }
}
