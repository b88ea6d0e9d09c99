//! Events that compete for links, played message by message on all cores.
//!
//! No message arrives sooner than the least latency. So within a *window* of that length no node can
//! affect another, and *shards* of nodes play it in parallel. Between windows they swap messages.

mod actor;
mod backlog;
mod message;
mod port;
mod shard;
mod stream;
mod uplink;

pub(super) use shard::Landing;
pub(super) use stream::Queues;
pub use stream::play_stream;

use super::flight::{FlightRules, MessageCounts};
use super::script::Script;
use super::{Flight, Moment};
use crate::engine::random::Purpose;
use crate::engine::{Node, par_map};
use crate::workload::{Channel, Latency, Now, Pipe};
use message::{Agenda, Arriving, Content, Message};
use shard::Shard;
use std::ops::Index;

/// A window with fewer messages is not worth waking other threads for.
const PARALLEL_FROM: usize = if cfg!(test) { 16 } else { 256 };
/// Several shards for each thread even out their work. Every pair of shards swaps messages, so
/// there must not be too many.
const SHARDS_PER_THREAD: usize = 8;
const SHARDS_MAX: usize = 256;

/// What the network needs of an event, besides its script.
pub trait Cast: Send + Sync {
    /// Ascending. A selfish node forwards the event only if it is among them.
    fn subscribers(&self) -> &[Node];

    /// See `Routing::react`.
    fn react(&self, _: &mut Moment<'_>) {}

    /// In a stream: counts the event once it is over.
    fn tally(&self, _: &mut Flight<'_>) {}
}

/// An event that is ready to be played. `Flight::launch` makes it.
pub struct Launched<'a> {
    pub(super) rules: FlightRules<'a>,
    pub(super) channel: Channel<'a>,
    pub(super) purpose: Purpose,
    pub(super) key: u64,
    pub(super) publisher: Node,
    pub(super) script: Script,
    /// The lookups that its script has waited for.
    pub(super) messages: MessageCounts,
    pub(super) start_ticks: u64,
    pub(super) cast: Box<dyn Cast + 'a>,
}

impl Launched<'_> {
    /// The ticks that each piece of a message takes in a pipe of `node`, and how many it has.
    #[inline(always)]
    fn pieces(&self, content: Content, pipe: Pipe, node: Node) -> (f64, u8) {
        let (bytes, pieces) = content.size(self);
        (bytes as f64 * self.rules.transport.ticks_per_byte(pipe, node) / f64::from(pieces), pieces)
    }

    #[inline(always)]
    fn one_way_ticks(&self, from: Node, to: Node) -> u64 {
        latency_of(self.rules.now).round_trip_us(from, to).into()
    }
}

#[inline(always)]
fn latency_of(now: Now<'_>) -> &Latency {
    now.wire.latency().expect("events compete for links only where those have latencies")
}

/// The events that are under way, each in a *slot*.
#[derive(Default)]
struct Events<'a>(Vec<Option<Launched<'a>>>);

impl<'a> Index<u32> for Events<'a> {
    type Output = Launched<'a>;

    #[inline(always)]
    fn index(&self, slot: u32) -> &Launched<'a> {
        self.0[slot as usize].as_ref().expect("an event keeps its slot while it has messages")
    }
}

#[derive(Clone, Copy, Default)]
struct Window {
    start: u64,
    ticks: u64,
    /// In a replay, the length of the cycle. Otherwise infinite.
    cycle_end: f64,
    /// A node's shard is its index shifted right by this.
    shard_bits: u32,
}

#[derive(Default)]
pub(super) struct Network {
    shards: Vec<Shard>,
    agendas: Vec<Agenda>,
    window: Window,
}

impl Network {
    /// Plays one event that has the links to itself, and gives its script back.
    pub(super) fn play_alone(&mut self, event: Launched<'_>) -> (Vec<Landing>, Script) {
        self.reset(event.rules.now, event.rules.takes_all_threads);
        let mut events = Events::default();
        self.publish(&mut events, 0, event);
        while self.play_window(&events, u64::MAX).is_some() {}
        let event = events.0.remove(0).expect("it was published");
        (par_map(&mut self.shards, |shard| shard.land(0, &event)), event.script)
    }

    /// Makes all links idle. No message may be under way.
    fn reset(&mut self, now: Now<'_>, is_parallel: bool) {
        let (nodes, threads) = (now.wire.node_count(), rayon::current_num_threads());
        let wanted = if is_parallel { (SHARDS_PER_THREAD * threads).min(SHARDS_MAX) } else { 1 };
        let shard_bits = nodes.div_ceil(wanted).next_power_of_two().ilog2();
        let count = nodes.div_ceil(1 << shard_bits);
        let ticks = latency_of(now).floor_us().into();
        self.window = Window { start: 0, ticks, cycle_end: f64::INFINITY, shard_bits };
        self.agendas.resize_with(count, Agenda::default);
        self.shards.resize_with(count, Shard::default);
        for Shard { pipes, outgoing, .. } in &mut self.shards {
            let used = pipes.len();
            pipes.clear();
            pipes.shrink_to(4 * used);
            outgoing.by_shard.resize_with(count, Vec::new);
        }
    }

    /// `slot` must be free, or the first that was never used.
    fn publish<'a>(&mut self, events: &mut Events<'a>, slot: u32, event: Launched<'a>) {
        let (len, to) = (events.0.len().max(slot as usize + 1), event.publisher);
        events.0.resize_with(len, || None);
        for Shard { progress, outgoing, .. } in &mut self.shards {
            progress.resize_with(len, Default::default);
            outgoing.counters.resize(len, Default::default());
        }
        let shard = to.index() >> self.window.shard_bits;
        let ticks = event.start_ticks + event.rules.transport.publish_ticks;
        let message = Message::new(to, slot, Content::Copy, 0, 0);
        self.agendas[shard].add(Arriving { ticks, from: to, message }, self.window.ticks);
        self.shards[shard].outgoing.counters[slot as usize].under_way += 1;
        events.0[slot as usize] = Some(event);
    }

    /// Plays the next window in which anything happens, and returns the number of its messages.
    /// `None` if no such window ends by the time `until`.
    fn play_window(&mut self, events: &Events<'_>, until: u64) -> Option<usize> {
        let Self { ref mut shards, ref mut agendas, window: window @ Window { ticks, .. } } = *self;
        let next =
            agendas.iter().filter_map(|it| it.first).min().filter(|&it| it < until / ticks)?;
        let window = Window { start: next * ticks, ..window };
        let is_due = |agenda: &Agenda| agenda.first == Some(next);
        let messages = agendas.iter().filter(|it| is_due(it)).map(Agenda::first_len).sum();
        if messages < PARALLEL_FROM || shards.len() == 1 {
            for (at, shard) in shards.iter_mut().enumerate() {
                if is_due(&agendas[at]) {
                    agendas[at].take_first(|inbox| shard.play(window, inbox, events));
                    for (sent, agenda) in shard.outgoing.by_shard.iter_mut().zip(&mut *agendas) {
                        sent.drain(..).for_each(|arriving| agenda.add(arriving, ticks));
                    }
                }
            }
            return Some(messages);
        }
        let due = shards.iter_mut().zip(&mut *agendas).filter(|(_, agenda)| is_due(agenda));
        par_map(due, |(shard, agenda)| {
            agenda.take_first(|inbox| shard.play(window, inbox, events))
        });
        par_map(agendas.iter_mut().enumerate(), |(at, agenda)| {
            let sent = shards.iter().flat_map(|shard| &shard.outgoing.by_shard[at]);
            sent.for_each(|&arriving| agenda.add(arriving, ticks));
        });
        shards.iter_mut().flat_map(|shard| &mut shard.outgoing.by_shard).for_each(Vec::clear);
        Some(messages)
    }

    fn is_over(&self, slot: u32) -> bool {
        self.shards.iter().map(|it| it.outgoing.counters[slot as usize].under_way).sum::<i64>() == 0
    }
}
