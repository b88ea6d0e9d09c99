//! Relay pruning: what nodes know of the stems of their relay trees.
//!
//! A *stem* runs from the rendezvous node down to the first subscriber or fork. A relay node with
//! one child takes itself to be on it if its path ends there, or if its parent said so in the last
//! cycle. It then says so in answer to its child's renewal of the path, and a child that has this
//! cycle's answer sends it no event. So news goes down a stem at a hop a cycle.

use super::{Gateways, RelayNetwork, Subscribers};
use crate::engine::random::{Purpose, mix_all};
use crate::engine::{Archive, FastMap, Node, Pool, Topic, par_runs};
use crate::kernels::Roster;
use crate::overlay::{GreedyRouter, RelayPaths};
use crate::workload::{Now, Scheduled};
use bytemuck::{Pod, Zeroable};

/// A node's word to its only child that it is on a stem.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct StemAnswer {
    topic: u32,
    child: Node,
    parent: Node,
    has_arrived: u32,
}

/// The answers of the last cycle, by topic.
#[derive(Default)]
pub struct StemAnswers(Vec<StemAnswer>);

struct RenewalSpace {
    roster: Roster,
    paths: RelayPaths,
    subscribers: Vec<Node>,
    gateways: Vec<Node>,
}

impl StemAnswers {
    pub fn of(&self, topic: Topic) -> &[StemAnswer] {
        let rest = &self.0[self.0.partition_point(|it| it.topic < topic.0)..];
        &rest[..rest.partition_point(|it| it.topic == topic.0)]
    }

    /// One cycle: children renew the paths of the ascending `topics`, and parents on a stem answer.
    pub fn round(
        &mut self,
        now: Now<'_>,
        network: &RelayNetwork<'_>,
        topics: &[Scheduled],
        elected: &dyn Gateways,
    ) {
        let (RelayNetwork { cpu, ring, links, topic_ids, rules, .. }, spaces) =
            (*network, Pool::default());
        let new_space = || RenewalSpace {
            roster: Roster::new(now.wire.node_count()),
            paths: RelayPaths::default(),
            subscribers: Vec::new(),
            gateways: Vec::new(),
        };
        let renew = |topic: Topic, space: &mut RenewalSpace, answers: &mut Vec<StemAnswer>| {
            let RenewalSpace { roster, paths, subscribers, gateways } = space;
            elected.find(topic, subscribers, gateways);
            subscribers.retain(|&node| now.interests().holds(node, topic));
            gateways.retain(|&node| now.wire.is_up(node) && now.interests().holds(node, topic));
            let aim = ring.aim(topic_ids[topic.index()]);
            let router = GreedyRouter { cpu, ring, links, lookups: rules.lookups };
            roster.with(subscribers, |roster| {
                paths.build(router, aim, subscribers, roster, gateways)
            });
            self.answer(now, topic, subscribers.len() as u32, paths, answers);
        };
        let runs = par_runs(topics.len(), (topics.len() / 4096).clamp(1, 64), |run| {
            let mut answers = Vec::new();
            spaces.lend(new_space, |space| {
                topics[run].iter().for_each(|it| renew(it.topic, space, &mut answers))
            });
            answers
        });
        self.0 = runs.concat();
    }

    fn answer(
        &self,
        now: Now<'_>,
        topic: Topic,
        subscribers: u32,
        paths: &RelayPaths,
        answers: &mut Vec<StemAnswer>,
    ) {
        let (channel, before) =
            (now.wire.channel(Purpose::StemAnswers, topic.0.into()), self.of(topic));
        let node = |participant: u32| paths.participants[participant as usize];
        let has_heard = |me: Node, parent: Node| {
            before.iter().any(|it| (it.child, it.parent, it.has_arrived) == (me, parent, 1))
        };
        for (child, me) in paths.lone_children(subscribers) {
            let is_on_stem =
                paths.parent_of(me).is_none_or(|above| has_heard(node(me), node(above)));
            let (child, parent) = (node(child), node(me));
            if is_on_stem && now.wire.is_up(parent) {
                let has_arrived = channel.arrives(parent, child).into();
                answers.push(StemAnswer { topic: topic.0, child, parent, has_arrived });
            }
        }
    }

    pub fn state(&mut self, archive: &mut Archive) {
        archive.lists("stem_answers", &mut [&mut self.0]);
    }

    pub fn hash(&self) -> u64 {
        mix_all(0, bytemuck::cast_slice(&self.0).iter().copied())
    }
}

/// What one topic's subscribers and relay nodes know of its stem. Empty without pruning.
#[derive(Default)]
pub(super) struct Stem {
    is_on: Vec<bool>,
    spares_parent: Vec<bool>,
}

impl Stem {
    pub(super) fn clear(&mut self) {
        self.is_on.clear();
        self.spares_parent.clear();
    }

    /// Works out the stem from this cycle's `answers`. `None` stands for paths that have not
    /// changed for so long that the news has reached the end of every stem.
    pub(super) fn learn(
        &mut self,
        paths: &RelayPaths,
        topic: Subscribers<'_>,
        answers: Option<&[StemAnswer]>,
    ) {
        self.is_on.resize(paths.participants.len(), false);
        self.spares_parent.resize(paths.participants.len(), false);
        let Some(answers) = answers else { return self.learn_all(paths, topic.nodes.len() as u32) };
        for answer in answers {
            let child = topic.rank(answer.child).or_else(|| paths.relay(answer.child));
            let ends = child.zip(paths.relay(answer.parent));
            if let Some((child, parent)) =
                ends.filter(|&(child, parent)| paths.leads(child, parent))
            {
                self.is_on[parent as usize] = true;
                self.spares_parent[child as usize] = answer.has_arrived == 1;
            }
        }
    }

    fn learn_all(&mut self, paths: &RelayPaths, subscribers: u32) {
        let lone = paths.lone_children(subscribers).map(|(child, parent)| (parent, child));
        let child_of = FastMap::from_iter(lone);
        for mut here in child_of.keys().copied().filter(|&it| paths.parent_of(it).is_none()) {
            while let Some(&child) = child_of.get(&here) {
                (self.is_on[here as usize], self.spares_parent[child as usize]) = (true, true);
                here = child;
            }
        }
    }

    /// Whether `participant` takes itself to be on the stem.
    #[inline(always)]
    pub(super) fn has(&self, participant: u32) -> bool {
        self.is_on.get(participant as usize) == Some(&true)
    }

    /// Whether `child` sends no event up its path.
    #[inline(always)]
    pub(super) fn spares_parent_of(&self, child: u32) -> bool {
        self.spares_parent.get(child as usize) == Some(&true)
    }
}
