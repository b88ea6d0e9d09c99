//! One cycle within each topic: leaving, joining, merging, and Cyclon.

use super::advertising::OverlayMismatch;
use super::overlays::{Membership, OverlayId, Overlays, TopicOverlay};
use super::search::{Walk, WalkSearch};
use super::{Layer, SentMessages};
use crate::engine::random::{Purpose, mix64};
use crate::engine::{Node, Pool};
use crate::overlay::cyclon::{CyclonCalls, Fate};
use crate::workload::Now;
use rayon::prelude::*;

/// So many lookups advance in turn, so that their cache misses overlap.
const WINDOW: usize = 32;

pub(super) struct Upkeep<'a> {
    pub now: Now<'a>,
    pub search: WalkSearch<'a>,
    /// Whether the founder of an overlay goes on looking for another.
    pub founders_retry: bool,
    pub mismatches: &'a [OverlayMismatch],
    pub load: &'a SentMessages,
}

impl Upkeep<'_> {
    /// Returns the messages of lookups, and those within the overlays.
    pub(super) fn run(&self, overlays: &mut Overlays) -> [u64; 2] {
        let scratch = Pool::default();
        let batches = overlays.par_map(|batch| {
            scratch.lend(CyclonCalls::default, |calls| {
                let (mut lookups, mut exchanges) = (0, 0);
                for overlay in batch {
                    let overlay = &mut { overlay };
                    let seekers = self.come_and_go(overlay);
                    let (answers, messages) = self.look_up(overlay, &seekers);
                    lookups += messages;
                    exchanges += self.join(overlay, &seekers, &answers);
                    exchanges += self.merge(overlay);
                    exchanges += self.swap(overlay, calls);
                }
                [lookups, exchanges]
            })
        });
        self.load.settle_tallies();
        [0, 1].map(|kind| batches.iter().map(|messages| messages[kind]).sum())
    }

    /// Drops members that are down or have unsubscribed, and returns those that need an access
    /// point.
    fn come_and_go(
        &self,
        TopicOverlay { topic, nodes, states, views }: &mut TopicOverlay<'_>,
    ) -> Vec<Node> {
        let (Now { wire, cycle, .. }, interests) = (self.now, self.now.interests());
        let mut seekers = Vec::new();
        for ((rank, &me), state) in (0..).map(Node).zip(*nodes).zip(states.iter_mut()) {
            if !(wire.is_up(me) && interests.holds(me, *topic)) {
                if std::mem::take(state).is_in() {
                    views.clear(rank);
                }
                continue;
            }
            let is_founder = state.is_in() && state.overlay.founder() == rank;
            // One whose peers have all gone starts again, as if it had just subscribed.
            if !is_founder && views.of(rank).is_empty() {
                *state = Membership::default();
            }
            let turn = cycle + me.0 + topic.0;
            let retries = is_founder && self.founders_retry;
            if !state.is_in()
                || retries && turn.is_multiple_of(self.search.settings.advertise_every)
            {
                seekers.push(rank);
            }
        }
        seekers
    }

    /// Returns each seeker's access points, by the seekers' order and then as they came, and the
    /// messages sent.
    fn look_up(&self, overlay: &TopicOverlay<'_>, seekers: &[Node]) -> (Vec<(Node, Node)>, u64) {
        if seekers.is_empty() {
            return (Vec::new(), 0);
        }
        let (topic, nodes) = (overlay.topic, overlay.nodes);
        let (keys, channel) =
            (self.now.streams(Purpose::Walks), self.now.wire.channel(Purpose::Walks, 0));
        let (is_perfect, meter) = (self.now.wire.is_perfect(), self.now.wire.meter());
        let windows = seekers.par_chunks(WINDOW).with_min_len(8).map(|seekers| {
            let asker = |rank: &Node| (nodes[rank.index()], keys.key(topic.key_with(rank.0)));
            let askers: Vec<_> = seekers.iter().map(asker).collect();
            let (mut answers, mut messages) = (Vec::new(), 0);
            self.load.with_tally(|tally| {
                self.search.run(
                    topic,
                    &askers,
                    #[inline(always)]
                    |walk: &mut Walk, from, to| {
                        messages += 1;
                        tally.add(from);
                        let arrives = is_perfect || channel.nth(walk.key).arrives(from, to);
                        meter.inspect(|meter| meter.send_short(from, to, arrives));
                        arrives
                    },
                    |walk, found| answers.push((seekers[walk.lookup], found)),
                );
            });
            answers.sort_by_key(|answer| answer.0);
            (answers, messages)
        });
        let (answers, messages): (Vec<_>, Vec<u64>) = windows.unzip();
        (answers.concat(), messages.iter().sum())
    }

    /// Algorithm 1: a seeker enters through the first access point that answers, or founds an overlay.
    fn join(
        &self,
        overlay: &mut TopicOverlay<'_>,
        seekers: &[Node],
        answers: &[(Node, Node)],
    ) -> u64 {
        let mut messages = 0;
        for answers in answers.chunk_by(|a, b| a.0 == b.0) {
            for &(me, access_point) in answers {
                let other = overlay.nodes.binary_search(&access_point).map(Node::at);
                let other = other.expect("only members advertise a topic");
                if other != me {
                    let fate = self.force_exchange(overlay, me, other, Purpose::Joins);
                    messages += fate.messages();
                    if fate == Fate::Answered {
                        break;
                    }
                }
            }
        }
        for &me in seekers {
            let state = &mut overlay.states[me.index()];
            if !state.is_in() {
                state.overlay = OverlayId::founded(self.now.cycle, me);
            }
        }
        messages
    }

    /// Algorithm 4: a member that has heard of another overlay of its topic swaps views with it.
    fn merge(&self, overlay: &mut TopicOverlay<'_>) -> u64 {
        let (all, topic) = (self.mismatches, overlay.topic);
        let mine = all[all.partition_point(|it| it.topic < topic)..]
            .iter()
            .take_while(|it| it.topic == topic);
        let merge = |&OverlayMismatch { hearer, advertiser, .. }: &OverlayMismatch| {
            let is_in = overlay.states[hearer.index()].is_in();
            is_in.then(|| {
                self.force_exchange(overlay, hearer, advertiser, Purpose::Merges).messages()
            })
        };
        mine.filter_map(merge).sum()
    }

    /// An exchange of views that joins two overlays. A callee that has left the topic does not
    /// answer, and one that is already in the caller's overlay trades nothing.
    fn force_exchange(
        &self,
        overlay: &mut TopicOverlay<'_>,
        caller: Node,
        callee: Node,
        why: Purpose,
    ) -> Fate {
        let TopicOverlay { topic, nodes, states, views } = overlay;
        let ends = [caller, callee].map(|rank| nodes[rank.index()]);
        let [mine, theirs] = [caller, callee].map(|rank| states[rank.index()].overlay);
        let channel = self.now.wire.channel(why, topic.0.into());
        let fate = if theirs == OverlayId::NONE {
            Fate::Unheard
        } else {
            Fate::over(channel, ends[0], ends[1])
        };
        self.load.add_exchange(Layer::Topics, ends, fate);
        self.now.wire.meter().inspect(|meter| fate.meter(meter, ends, views.swap_len));
        if fate == Fate::Unheard || mine == theirs && !views.of(caller).is_empty() {
            return fate;
        }
        let key = self.now.streams(why).key(topic.key_with(caller.0));
        views.force_exchange(caller, callee, fate, mix64(key ^ u64::from(callee.0)));
        let older = if mine == OverlayId::NONE { theirs } else { mine.min(theirs) };
        states[callee.index()].overlay = older;
        if fate == Fate::Answered {
            states[caller.index()].overlay = older;
        }
        fate
    }

    /// One cycle of Cyclon. Each exchange also carries the overlay's id, and samples its size.
    fn swap(
        &self,
        TopicOverlay { topic, nodes, states, views }: &mut TopicOverlay<'_>,
        calls: &mut CyclonCalls,
    ) -> u64 {
        if nodes.len() < 2 {
            return 0;
        }
        let now = self.now;
        let (is_calm, salt) =
            (now.wire.is_perfect() && now.interests().are_steady(), u64::from(topic.0) + 1);
        let (channel, before) = (now.wire.channel(Purpose::Swaps, salt), &**states);
        let fate_of = |caller: Node, callee: Node| match () {
            () if is_calm => Fate::Answered,
            () if !before[callee.index()].is_in() => Fate::Unheard,
            () => Fate::over(channel, nodes[caller.index()], nodes[callee.index()]),
        };
        let messages = views.swap(now.cpu, now.streams(Purpose::Swaps).key(salt), fate_of, calls);
        self.load.add_calls(Layer::Topics, calls.last(), |rank| nodes[rank.index()]);
        now.wire.meter().inspect(|meter| calls.meter(meter, |rank| nodes[rank.index()]));
        let ids: Vec<_> = states.iter().map(|state| state.overlay).collect();
        for (me, call) in
            calls.last().iter().enumerate().filter(|(_, call)| call.fate != Fate::Unheard)
        {
            let partner = call.partner.index();
            states[partner].overlay = states[partner].overlay.min(ids[me]);
            if call.fate == Fate::Answered {
                states[me].overlay = states[me].overlay.min(ids[partner]);
                states[me].note_sample(call.sampled, call.known, call.view_len);
            }
        }
        messages
    }
}
