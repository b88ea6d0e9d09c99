//! A range of nodes, which one thread takes through a window of time.

use super::actor::{Actor, Progress};
use super::message::{Arriving, Content, Fate};
use super::port::{NodePipes, Outgoing, Port};
use super::{Events, Launched, Window};
use crate::delivery::flight::MessageCounts;
use crate::delivery::{Act, Receipt};
use crate::engine::random::permute32;
use crate::engine::{FastMap, Node};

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
        let Self { pipes, progress, outgoing, acts } = self;
        for mut inbox in inbox.chunk_by(|a, b| a.message.to == b.message.to) {
            let me = inbox[0].message.to;
            let port = &mut Port {
                me,
                now: window.start,
                window_end: window.start + window.ticks,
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
                if matches!(message.content, Content::Piece | Content::Departure) {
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
                    self.pipes.entry(node).or_default().backlogs[pipe as usize].squares +=
                        ticks * ticks;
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
