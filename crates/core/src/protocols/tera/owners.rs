//! An owner that publishes on a topic from outside keeps an access point, and calls it in each cycle.

use super::overlays::Overlays;
use super::search::{Walk, WalkSearch};
use super::{Layer, SentMessages};
use crate::engine::random::Purpose;
use crate::engine::{Archive, Node, Topic};
use crate::workload::{Now, SHORT_BYTES};
use rayon::prelude::*;

/// A node that has not answered so many calls in a row is given up.
const TRIES: u64 = 3;

/// The publishers under `--publisher owner`. Empty otherwise.
pub(super) struct Owners {
    /// The owner of each topic.
    nodes: Vec<Node>,
    /// The access point that each owner keeps, or `Node::NONE`.
    access_points: Vec<Node>,
}

/// What an owner's upkeep may use.
pub(super) struct Surroundings<'a> {
    pub now: Now<'a>,
    pub search: WalkSearch<'a>,
    pub overlays: &'a Overlays,
    pub load: &'a SentMessages,
}

impl Owners {
    pub(super) fn new(nodes: Vec<Node>) -> Self {
        Self { access_points: vec![Node::NONE; nodes.len()], nodes }
    }

    /// The access point that `node` keeps for `topic`, if it is its owner and has one.
    pub(super) fn access_point(&self, topic: Topic, node: Node) -> Option<Node> {
        let is_owner = self.nodes.get(topic.index()) == Some(&node);
        is_owner.then(|| self.access_points[topic.index()]).filter(|&it| it != Node::NONE)
    }

    /// Returns the messages sent.
    pub(super) fn keep_up(&mut self, around: &Surroundings<'_>) -> u64 {
        let owners =
            self.access_points.par_iter_mut().zip(&self.nodes).enumerate().with_min_len(64);
        owners.map(|(topic, (kept, &me))| around.keep_up(Topic::at(topic), me, kept)).sum()
    }

    pub(super) fn state(&mut self, archive: &mut Archive) {
        if !self.nodes.is_empty() {
            archive.items("owners_access_points", &mut self.access_points);
        }
    }
}

impl Surroundings<'_> {
    /// An owner that loses its access point looks for another at once. One that finds none looks
    /// again as often as it advertises.
    fn keep_up(&self, topic: Topic, me: Node, kept: &mut Node) -> u64 {
        let (Self { now, search, overlays, load }, mut messages) = (self, 0);
        let last = std::mem::replace(kept, Node::NONE);
        if !now.wire.is_up(me) || overlays.rank_if_in(topic, me).is_some() {
            return 0;
        }
        if last != Node::NONE && self.is_member(topic, [me, last], &mut messages) {
            *kept = last;
            return messages;
        }
        if last == Node::NONE && !(now.cycle + me.0).is_multiple_of(search.settings.advertise_every)
        {
            return 0;
        }
        let (channel, mut found) = (now.wire.channel(Purpose::OwnerWalks, 0), Vec::new());
        let send = |walk: &mut Walk, from, to| {
            let arrives = channel.nth(walk.key).arrives(from, to);
            messages += 1;
            load.add(Layer::General, from, 1);
            now.wire.meter().inspect(|meter| meter.send_short(from, to, arrives));
            arrives
        };
        let asker = (me, now.streams(Purpose::OwnerWalks).key(topic.0.into()));
        search.run(topic, &[asker], send, |_, it| {
            found.extend((it != me && !found.contains(&it)).then_some(it))
        });
        let live = found.into_iter().find(|&it| self.is_member(topic, [me, it], &mut messages));
        *kept = live.unwrap_or(Node::NONE);
        messages
    }

    /// Calls a node, which answers whether it is still in the topic's overlay.
    fn is_member(&self, topic: Topic, ends @ [me, peer]: [Node; 2], messages: &mut u64) -> bool {
        let Self { now: Now { wire, .. }, overlays, load, .. } = self;
        let is_answered = |attempt| {
            let channel = wire.channel(Purpose::OwnerCalls, attempt).nth(topic.0.into());
            let arrive = channel.fates(channel.nth(0), ends);
            *messages += 1 + u64::from(arrive[0]);
            load.add(Layer::General, me, 1);
            load.add(Layer::General, peer, arrive[0].into());
            wire.meter().inspect(|meter| meter.call(ends, |_| SHORT_BYTES, arrive));
            arrive == [true; 2]
        };
        (0..TRIES).any(is_answered) && overlays.rank_if_in(topic, peer).is_some()
    }
}
