//! A range of nodes, which one thread takes through a window of time.

use super::actor::{Actor, Progress};
use super::message::{Arriving, Fate};
use super::port::{NodePipes, Outgoing, Port};
use super::uplink::Uplink;
use super::{Events, Launched, Window};
use crate::delivery::flight::MessageCounts;
use crate::delivery::{Act, Receipt};
use crate::engine::random::permute32;
use crate::engine::{FastMap, Node, prefetch};

/// The state for so many messages is fetched at once.
const PREFETCH_LEN: usize = 32;

#[derive(Default)]
pub(super) struct Shard {
    pub pipes: FastMap<Node, NodePipes>,
    /// By slot.
    pub progress: Vec<FastMap<Node, Progress>>,
    pub outgoing: Outgoing,
    acts: Vec<Act>,
}

/// What became of an event in one shard.
pub(crate) struct Landing {
    /// Ascending by node, each with the time at which the node held the validated event.
    pub receipts: Vec<(Receipt, u64)>,
    pub messages: MessageCounts,
}

impl Shard {
    /// Each node acts on all that reaches it in the window. What it sends arrives in a later one.
    pub(super) fn play(&mut self, window: Window, inbox: &mut [Arriving], events: &Events<'_>) {
        // The order follows from the messages alone, and so is the same for any shards. The sort is
        // stable, which keeps that of one sender's messages. Ties favour no sender.
        let tie = |it: &Arriving| permute32(it.message.to.0.into(), it.from.0);
        inbox.sort_by(|a, b| {
            (a.message.to, a.ticks).cmp(&(b.message.to, b.ticks)).then_with(|| tie(a).cmp(&tie(b)))
        });
        let (mut fetched_ahead, mut unfetched) = (0, &*inbox);
        if inbox.len() < PREFETCH_LEN {
            fetched_ahead = PREFETCH_LEN;
        }
        for mut inbox in inbox.chunk_by(|a, b| a.message.to == b.message.to) {
            while fetched_ahead < inbox.len() {
                let next;
                (next, unfetched) = unfetched.split_at(unfetched.len().min(PREFETCH_LEN));
                self.prefetch(next);
                fetched_ahead += next.len();
            }
            fetched_ahead -= inbox.len();
            let Self { pipes, progress, outgoing, acts } = self;
            let me = inbox[0].message.to;
            let port = &mut Port {
                me,
                now: window.start,
                window_end: window.start + window.ticks,
                cycle_end: window.cycle_end,
                shard_bits: window.shard_bits,
                pipes: pipes.entry(me).or_default(),
                outgoing,
            };
            loop {
                let is_first =
                    |timer: &mut Arriving| inbox.first().is_none_or(|it| timer.ticks <= it.ticks);
                let timer = port.outgoing.soon.pop_front_if(is_first);
                let Some(arriving) = timer.or_else(|| inbox.split_off_first().copied()) else {
                    break;
                };
                let Arriving { ticks, from, message } = arriving;
                port.send_off(ticks, events, progress);
                port.now = ticks;
                let (slot, event) = (message.slot, &events[message.slot]);
                port.outgoing.counters[slot as usize].under_way -= 1;
                let through = match message.fate {
                    Fate::InTransit => port.take_in(event, from, message.content),
                    _ => ticks,
                };
                if !message.content.is_news() {
                    continue;
                } else if through > ticks {
                    port.set_timer(through, from, message);
                } else {
                    let progress = progress[slot as usize].entry(me).or_default();
                    Actor { port, event, slot, progress, acts }.handle(from, message);
                }
            }
            port.send_off(port.window_end - 1, events, progress);
            port.wake_for_departure(window.ticks);
        }
    }

    /// Most of a turn is spent waiting for memory. Short loops let those waits overlap.
    fn prefetch(&self, messages: &[Arriving]) {
        for Arriving { message, .. } in messages.iter().filter(|it| it.message.content.is_news()) {
            let progress = self.progress[message.slot as usize].get(&message.to);
            progress.inspect(|&it| prefetch(std::slice::from_ref(&it.bytes_received), 0));
        }
        let uplinks = || messages.iter().filter_map(|it| self.pipes.get(&it.message.to)?.uplink());
        uplinks().for_each(|uplink| prefetch(std::slice::from_ref(uplink), 0));
        uplinks().for_each(Uplink::prefetch);
    }

    /// Hands over, and forgets, all about an event that is over.
    pub(super) fn land(&mut self, slot: u32, event: &Launched<'_>) -> Landing {
        let (transport, all) = (&event.rules.transport, &mut self.progress[slot as usize]);
        let (mut receipts, len) = (Vec::with_capacity(all.len()), all.len());
        for (node, progress) in all.drain() {
            let sent = (transport.pipe_from(node, event.publisher), progress.bytes_sent);
            let received =
                transport.pipe_into(node, event.publisher).zip(Some(progress.bytes_received));
            for (pipe, bytes) in received.into_iter().chain([sent]) {
                event.rules.link_charge.inspect(|charge| charge.add(node, pipe, bytes));
                if transport.stream.is_some() {
                    let ticks = bytes as f64 * transport.ticks_per_byte(pipe, node);
                    self.pipes.entry(node).or_default().backlogs[pipe as usize].note_event(ticks);
                }
            }
            let held = progress.held_at.map(|ticks| ticks - event.start_ticks);
            receipts.extend(progress.receipt(node, event).map(|it| (it, held.unwrap_or(it.ticks))));
        }
        // Emptying a map costs its capacity, which one huge event would leave to all the small ones.
        all.shrink_to((4 * len).min(1 << 12));
        receipts.sort_unstable_by_key(|(receipt, _)| receipt.node);
        let messages = std::mem::take(&mut self.outgoing.counters[slot as usize]).messages;
        Landing { receipts, messages }
    }
}
