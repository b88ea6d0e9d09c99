//! Peer discovery, which the specification leaves open. Each subscriber stores a provider record at
//! the *keeper*, the node of the ring that is nearest its topic, and dials the providers that the
//! keeper returns. A subscriber's *rank* is its index among its topic's members.

use super::CycleView;
use super::bound::DialRequest;
use super::lookup::{Dht, ProviderLookup};
use super::topics::{Meshes, MeshesMut};
use crate::engine::random::{Purpose, Random};
use crate::engine::{Node, RingId, Topic};
use crate::kernels::{Roster, TopicRows};
use crate::overlay::Aim;
use crate::workload::{Now, PEER_BYTES, SHORT_BYTES, TOPIC_BYTES};
use rayon::prelude::*;

/// A reply has at least so many providers, where there are as many.
const REPLY_LEN: usize = 20;
/// So many lookups advance in turn, so that their cache misses overlap.
const WINDOW: usize = 256;

/// Stands for the rank of a topic's owner that does not subscribe. It stores no record, but keeps
/// connections to subscribers, for its fan-out.
const OWNER: u32 = u32::MAX;

/// A subscriber or owner that has a keeper's reply, and may want to dial.
#[derive(Clone, Copy)]
pub(super) struct KeeperReply {
    pub topic: Topic,
    pub rank: u32,
    keeper: Node,
    /// The keeper had no record of it, or its mesh is empty: it may be cut off from the others.
    is_stranger: bool,
}

/// What some subscribers did with their keepers' replies.
#[derive(Default)]
pub(super) struct Dials {
    /// Dials whose greetings arrived both ways.
    pub opened: Vec<(Node, Node)>,
    /// Under a bound on the degree, the dials that are yet to be made.
    pub requests: Vec<DialRequest>,
    /// A subscriber, and the rank of the provider that it will graft if the two are connected.
    pub introductions: Vec<(KeeperReply, u32)>,
    /// Subscribers that have enough peers.
    pub satisfied: Vec<KeeperReply>,
    pub greetings: u64,
}

/// The provider records that have neither expired nor gone down with their keeper.
#[derive(Default)]
pub(super) struct ProviderRecords {
    /// A keeper and the rank of a provider, ascending.
    entries: Vec<(Node, u32)>,
    picks: Vec<u32>,
}

impl ProviderRecords {
    pub(super) fn gather(&mut self, context: &CycleView<'_>, topic: &Meshes<'_>) {
        self.entries.clear();
        let ranks = (0..).zip(topic.subscriptions);
        let stored = ranks.filter(|(_, it)| context.is_stored(it.keeper, it.advertised));
        self.entries.extend(stored.map(|(rank, it)| (it.keeper, rank)));
        self.entries.sort_unstable();
    }

    /// Replaces the content of `reply` by random providers of those that `keeper` stores.
    pub(super) fn reply(
        &self,
        keeper: Node,
        wanted: u32,
        random: &mut Random,
        reply: &mut Vec<u32>,
    ) {
        let stored = &self.entries[self.entries.partition_point(|entry| entry.0 < keeper)..];
        let stored = &stored[..stored.partition_point(|entry| entry.0 == keeper)];
        random.distinct(stored.len().min(reply_len(wanted)), stored.len(), reply);
        for last in (0..reply.len()).rev() {
            reply.swap(random.index(last + 1), last);
            reply[last] = stored[reply[last] as usize].1;
        }
    }
}

fn reply_len(wanted: u32) -> usize {
    REPLY_LEN.max(wanted as usize + 1)
}

/// Runs the lookups that are due in a topic, and stores their records. Returns the messages sent.
pub(super) fn advertise(
    context: &CycleView<'_>,
    dht: Dht<'_>,
    topic: &mut MeshesMut<'_>,
    id: RingId,
    answers: &mut Vec<KeeperReply>,
) -> u64 {
    let (cycle, every) = (context.now.cycle, context.settings.discovery_every);
    let mut due = Vec::new();
    for (rank, (it, &me)) in (0..).zip(topic.subscriptions.iter_mut().zip(topic.members)) {
        if it.joined == 0 || it.started == 0 && context.standings[me.index()].settled == 0 {
            continue;
        }
        if it.started == 0 {
            it.started = cycle;
        }
        let age = cycle - it.started;
        let is_short = u32::from(it.mesh_len) < context.settings.mesh_degree_low;
        let retries = is_short && age < every && age.is_power_of_two();
        if age == 0 || retries || (cycle + me.0 + topic.id.0).is_multiple_of(every) {
            due.push((rank, ProviderLookup::new(me)));
        }
    }
    let owner = context.owner_of(topic.id).filter(|&me| lacks_fan_out(context, &topic.view(), me));
    due.extend(owner.map(|me| (OWNER, ProviderLookup::new(me))));
    if due.is_empty() {
        return 0;
    }
    let (aim, view) = (dht.ring.aim(id), topic.view());
    let messages =
        due.par_chunks_mut(WINDOW).map(|due| look_up(context, dht, aim, &view, due)).sum();
    for (rank, ProviderLookup { here: keeper, .. }) in due {
        let me = node_at(context, &topic.view(), rank);
        if let Some(meter) = context.now.wire.meter().filter(|_| keeper != me) {
            // The keeper's reply has been counted, but not its list of providers.
            let providers = reply_len(context.settings.topic_peers).min(topic.members.len());
            meter.count(keeper, me, 0, providers as u64 * PEER_BYTES, true);
        }
        let Some(it) = topic.subscriptions.get_mut(rank as usize) else {
            answers.push(KeeperReply { topic: topic.id, rank, keeper, is_stranger: false });
            continue;
        };
        let is_known = it.keeper == keeper && context.is_stored(keeper, it.advertised);
        let is_stranger = !is_known || it.mesh_len == 0;
        (it.keeper, it.advertised) = (keeper, cycle);
        let may_dial = is_stranger || it.satisfied == 0 || !context.is_calm;
        if may_dial && topic.members.len() > 1 {
            answers.push(KeeperReply { topic: topic.id, rank, keeper, is_stranger });
        }
    }
    messages
}

fn node_at(context: &CycleView<'_>, topic: &Meshes<'_>, rank: u32) -> Node {
    let member = topic.members.get(rank as usize).copied();
    member.or_else(|| context.owner_of(topic.id)).expect("a rank is a member's or the owner's")
}

/// Whether an owner that does not subscribe has too few peers in its topic, and may look now.
fn lacks_fan_out(context: &CycleView<'_>, topic: &Meshes<'_>, me: Node) -> bool {
    let CycleView { now, settings, connections, standings, .. } = context;
    let has_announced =
        |&peer: &Node| topic.rank(peer).is_some_and(|it| topic.subscriptions[it].announced == 1);
    (now.cycle + me.0 + topic.id.0).is_multiple_of(settings.discovery_every)
        && standings[me.index()].settled == 1
        && topic.rank(me).is_none_or(|it| topic.subscriptions[it].joined == 0)
        && connections.among(me, topic.members).filter(has_announced).count()
            < settings.mesh_degree as usize
}

/// Takes each lookup to its end. Every request carries the record, and the node that knows nobody
/// nearer the topic keeps it and replies with providers.
fn look_up(
    context: &CycleView<'_>,
    dht: Dht<'_>,
    aim: Aim,
    topic: &Meshes<'_>,
    due: &mut [(u32, ProviderLookup)],
) -> u64 {
    let channel = context.now.wire.channel(Purpose::ProviderLookups, topic.id.0.into());
    let (mut active, meter) = (Vec::from_iter(due), context.now.wire.meter());
    let (mut messages, mut places) = (0, Vec::new());
    dht.cpu.run(
        #[inline(always)]
        |cpu| {
            while !active.is_empty() {
                places.clear();
                places.extend(active.iter().map(|(_, lookup)| lookup.here));
                dht.links.prefetch_start(&places);
                let mut kept = 0;
                for at in 0..active.len() {
                    dht.links.prefetch_ahead(&places, at);
                    let (rank, lookup) = &mut *active[at];
                    let me = node_at(context, topic, *rank);
                    let goes_on = lookup.advance(Dht { cpu, ..dht }, aim, |node, attempt| {
                        let channel = channel.nth(attempt.into());
                        let arrive = channel.fates(channel.nth(0), [me, node]);
                        messages += 1 + u64::from(arrive[0]);
                        meter.inspect(|meter| meter.call([me, node], |_| SHORT_BYTES, arrive));
                        arrive == [true; 2]
                    });
                    active.swap(kept, at);
                    kept += usize::from(goes_on);
                }
                active.truncate(kept);
            }
        },
    );
    messages
}

/// The nodes in `answers`, all of one topic, dial providers until they have enough peers.
pub(super) fn dial(
    context: &CycleView<'_>,
    topic: &Meshes<'_>,
    answers: &[KeeperReply],
    roster: &Roster,
    records: &mut ProviderRecords,
    dials: &mut Dials,
) {
    let CycleView { now, settings, connections, bound, .. } = *context;
    let draws = now.streams(Purpose::Providers);
    let (mut ranks, mut has_gathered) = (std::mem::take(&mut records.picks), false);
    for &answer in answers {
        let (me, is_member) = (node_at(context, topic, answer.rank), answer.rank != OWNER);
        topic.peers(me, connections, roster, &mut ranks);
        let mut wanted = (settings.topic_peers as usize)
            .min(topic.members.len() - usize::from(is_member))
            .saturating_sub(ranks.len());
        if wanted == 0 && is_member {
            dials.satisfied.push(answer);
        }
        let (mut peers, room) = (ranks.len() as u16, bound.map(|it| it.room_of(me, connections)));
        wanted = wanted.min(room.unwrap_or(wanted));
        let (mut is_stranger, mut has_asked) = (answer.is_stranger, false);
        if wanted == 0 && !is_stranger {
            continue;
        }
        if !std::mem::replace(&mut has_gathered, true) {
            records.gather(context, topic);
        }
        let mut random = draws.of(topic.id.key_with(me.0));
        records.reply(answer.keeper, settings.topic_peers, &mut random, &mut ranks);
        for &rank in ranks.iter().filter(|&&rank| topic.members[rank as usize] != me) {
            let provider = topic.members[rank as usize];
            let subscribes = topic.subscriptions[rank as usize].announced == 1;
            let is_new = !connections.has(me, provider);
            if is_new {
                match bound {
                    Some(bound) if room == Some(0) || bound.is_paused(me, provider) => continue,
                    Some(_) if wanted == 0 && has_asked => continue,
                    Some(_) => {
                        let (ends, topic) = ([me, provider], topic.id);
                        dials.requests.push(DialRequest {
                            ends,
                            topic,
                            peers,
                            is_topic_held: subscribes,
                        });
                        (peers, has_asked) = (peers.saturating_add(1), true);
                    }
                    None if greet(now, topic.id, [me, provider], &mut dials.greetings)[1]
                        && subscribes =>
                    {
                        dials.opened.push((me, provider))
                    }
                    None => continue,
                }
                wanted = wanted.saturating_sub(1);
            }
            if (is_new || subscribes) && is_stranger {
                dials.introductions.push((answer, rank));
                // The callee may refuse, so the next provider is noted for grafting too.
                is_stranger = is_new && bound.is_some();
            }
            if wanted == 0 && !is_stranger {
                break;
            }
        }
    }
    records.picks = ranks;
}

/// A caller and its callee tell each other their topics. Returns whether the first greeting
/// arrived, and whether the answer then did.
pub(super) fn greet(now: Now<'_>, topic: Topic, ends: [Node; 2], greetings: &mut u64) -> [bool; 2] {
    let channel = now.wire.channel(Purpose::Greetings, topic.0.into());
    let arrive = channel.fates(channel.nth(0), ends);
    *greetings += 1 + u64::from(arrive[0]);
    if let Some(meter) = now.wire.meter() {
        let topics_of = |node| now.interests().current().len_of(node) as u64;
        meter.call(ends, |it| SHORT_BYTES + TOPIC_BYTES * topics_of(it), arrive);
    }
    [arrive[0], arrive == [true; 2]]
}
