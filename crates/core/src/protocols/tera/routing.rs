//! Algorithm 2: an event goes to an access point, and floods the topic's overlay from there.

use super::search::Walk;
use super::{Layer, SentMessages, Tera};
use crate::delivery::{Flight, Observation, Routing, Subscribers, Wait};
use crate::engine::random::Purpose;
use crate::engine::{Node, Topic, par_collect};
use rayon::prelude::*;

/// `lookup_success` is the mean of so many lookups, and so has a standard error below 0.005.
const TRIALS: u64 = 10_000;
/// Fewer are enough in a cycle that only adds to a mean over many.
const TRIALS_OF_A_TURN: u64 = 200;

pub(super) struct TeraRouter<'a> {
    pub tera: &'a Tera,
    /// What the events of one measurement cost each node.
    pub load: SentMessages,
}

impl Routing for TeraRouter<'_> {
    type TopicPlan = ();

    fn carry(&self, topic: Subscribers<'_>, (): &(), flight: &mut Flight<'_>) {
        let (mut holder, mut random) = (flight.publisher(), flight.random(Purpose::Walks));
        // An access point that has unsubscribed looks for another, as a publisher does.
        while self.tera.overlays.rank_if_in(topic.id, holder).is_none() {
            if !flight.forwards(holder) {
                return;
            }
            let kept = self.tera.owners.access_point(topic.id, holder);
            let mut answers = Vec::from_iter(kept.map(|it| (it, Wait::default())));
            let send = |walk: &mut Walk, from, to| {
                self.load.add(Layer::General, from, 1);
                walk.micros += flight.one_way_micros(from, to);
                flight.control(from, to)
            };
            if kept.is_none() {
                self.tera.search().run(
                    topic.id,
                    &[(holder, random.bits())],
                    send,
                    |walk, found| {
                        answers.push((found, Wait { hops: walk.hops, micros: walk.micros }));
                    },
                );
            }
            let untried = answers.into_iter().find(|&(next, _)| !flight.has_received(next));
            let Some((next, wait)) = untried else { return };
            self.load.add(Layer::General, holder, 1);
            if !flight.send_after(holder, next, wait) {
                return;
            }
            holder = next;
        }
        flight.spread(|receipt, recipients| self.list_peers(topic, &(), receipt.node, recipients));
        let mut peers = Vec::new();
        for receipt in flight
            .receipts()
            .iter()
            .filter(|it| self.load.is_counting() && flight.forwards(it.node))
        {
            self.list_peers(topic, &(), receipt.node, &mut peers);
            let sent = peers.drain(..).filter(|&peer| peer != receipt.sender).count();
            self.load.add(Layer::Topics, receipt.node, sent as u64);
        }
    }

    fn list_peers(&self, topic: Subscribers<'_>, (): &(), node: Node, peers: &mut Vec<Node>) {
        // Where all members hold the topic now, a subscriber's index is its index as a member.
        let is_whole = topic.nodes.len() == self.tera.overlays.members().of(topic.id).len();
        let rank = if is_whole {
            topic.rank(node).map(Node)
        } else {
            self.tera.overlays.rank_if_in(topic.id, node)
        };
        peers.extend(rank.into_iter().flat_map(|rank| self.tera.overlays.peers(topic.id, rank)));
    }
}

impl Tera {
    /// The share of trial lookups that find a live member, from random live nodes for random topics
    /// that have one. They only measure, so no node is charged for their messages.
    pub(super) fn lookup_success(
        &self,
        observation @ Observation { now, presence, .. }: &Observation<'_>,
    ) -> Option<f64> {
        let members = self.overlays.members();
        let is_live =
            |topic, node| presence.is_up(node) && self.overlays.rank_if_in(topic, node).is_some();
        let is_active = |&topic: &Topic| members.of(topic).iter().any(|&node| is_live(topic, node));
        let topics: Vec<Topic> =
            par_collect(members.topic_count(), |at| Some(Topic::at(at)).filter(is_active));
        let (draws, channel) =
            (now.streams(Purpose::TrialLookups), now.wire.channel(Purpose::TrialLookups, 0));
        let succeeds = |&trial: &u64| {
            let (mut random, mut has_found) = (draws.of(trial), false);
            let topic = topics[random.index(topics.len())];
            let asker = (presence.live(random.index(presence.live_count())), random.bits());
            let send = |walk: &mut Walk, from, to| channel.nth(walk.key).arrives(from, to);
            self.search().run(topic, &[asker], send, |_, found| has_found |= is_live(topic, found));
            has_found
        };
        let trials = if observation.turn_count() > 1 { TRIALS_OF_A_TURN } else { TRIALS };
        let share = || (0..trials).into_par_iter().filter(succeeds).count() as f64 / trials as f64;
        (!topics.is_empty()).then(share)
    }
}
