//! A node's end of the network: its uplinks, its downlink and its timers.

use super::actor::Progress;
use super::backlog::Backlog;
use super::message::{Arriving, Content, Fate, Message};
use super::uplink::Uplink;
use super::{Events, Launched};
use crate::delivery::flight::MessageCounts;
use crate::delivery::script::REFUSED;
use crate::engine::{FastMap, Node};
use crate::workload::Pipe;
use std::collections::VecDeque;

#[derive(Default)]
pub(super) struct NodePipes {
    /// By `Pipe`. An idle uplink is `None`, so that memory follows the busy ones.
    uplinks: [Option<Box<Uplink>>; 2],
    pub backlogs: [Backlog; Pipe::ALL.len()],
    /// The end of the window for which it has a `Content::Departure` in the agenda.
    woken_before: u64,
}

impl NodePipes {
    pub(super) fn uplink(&self) -> Option<&Uplink> {
        self.uplinks[Pipe::Uplink as usize].as_deref()
    }
}

/// What one shard has counted of one event.
#[derive(Clone, Copy, Default)]
pub(super) struct EventCounters {
    pub messages: MessageCounts,
    /// Messages and timers made, less those ended. The event is over when the shards' sum is 0.
    pub under_way: i64,
}

/// What the nodes of one shard have sent.
#[derive(Default)]
pub(super) struct Outgoing {
    /// For later windows, by the shard of the receiver.
    pub by_shard: Vec<Vec<Arriving>>,
    /// The timers of the node in hand that end within this window, the earliest first.
    pub soon: VecDeque<Arriving>,
    /// By slot.
    pub counters: Vec<EventCounters>,
    #[expect(clippy::vec_box, reason = "the boxes move to the nodes as they are")]
    idle_uplinks: Vec<Box<Uplink>>,
}

/// One node during one window.
pub(super) struct Port<'a> {
    pub me: Node,
    pub now: u64,
    pub window_end: u64,
    pub cycle_end: f64,
    /// A node's shard is its index shifted right by this.
    pub shard_bits: u32,
    pub pipes: &'a mut NodePipes,
    pub outgoing: &'a mut Outgoing,
}

impl Port<'_> {
    /// Hands a message to its connection.
    #[inline]
    pub(super) fn send(&mut self, event: &Launched<'_>, message: Message) {
        let transport = &event.rules.transport;
        let pipe = transport.pipe_from(self.me, event.publisher);
        let (piece_ticks, pieces_left) = event.pieces(message.content, pipe, self.me);
        if piece_ticks == 0.0 || !(transport.is_fair || message.content.is_payload(event)) {
            return self.depart(event, message, self.now);
        }
        self.outgoing.counters[message.slot as usize].under_way += 1;
        let ticks = piece_ticks * f64::from(pieces_left);
        let backlog = &mut self.pipes.backlogs[pipe as usize];
        // If the uplink is idle now, only an earlier cycle's posts can still hold it.
        let free_from = self.now.max(backlog.cleared_at as u64);
        backlog.add(self.now as f64, self.now as f64, ticks, self.cycle_end);
        let take_idle = || self.outgoing.idle_uplinks.pop().unwrap_or_default();
        let uplink = &mut self.pipes.uplinks[pipe as usize];
        let start = if uplink.is_none() { free_from } else { self.now };
        uplink.get_or_insert_with(take_idle).push(
            start,
            Message { pieces_left, ..message },
            piece_ticks,
            transport.is_fair,
        );
    }

    /// Gives the node `message` at a later time. Nothing is sent.
    #[inline]
    pub(super) fn set_timer(&mut self, ticks: u64, from: Node, message: Message) {
        let message = Message { to: self.me, fate: Fate::Received, ..message };
        if ticks >= self.window_end {
            return self.post(ticks, from, message);
        }
        let Outgoing { soon, counters, .. } = self.outgoing;
        counters[message.slot as usize].under_way += 1;
        soon.insert(
            soon.partition_point(|it| it.ticks <= ticks),
            Arriving { ticks, from, message },
        );
    }

    /// Queues a piece that arrives now on the downlink, and returns when it is through.
    #[inline]
    pub(super) fn take_in(&mut self, event: &Launched<'_>, from: Node, content: Content) -> u64 {
        let (transport, now) = (&event.rules.transport, self.now as f64);
        let Some(pipe) = transport.pipe_into(self.me, event.publisher) else { return self.now };
        let ticks = |pipe, node| event.pieces(content, pipe, node).0;
        // An idle downlink has passed the piece's first bytes on while the last were being sent.
        let first_byte = now - ticks(transport.pipe_from(from, event.publisher), from);
        let backlog = &mut self.pipes.backlogs[pipe as usize];
        backlog.add(now, first_byte, ticks(pipe, self.me), self.cycle_end);
        (backlog.cleared_at + 0.5) as u64
    }

    /// Lets all leave that is due by the time `until`.
    #[inline]
    pub(super) fn send_off(
        &mut self,
        until: u64,
        events: &Events<'_>,
        progress: &mut [FastMap<Node, Progress>],
    ) {
        for pipe in [Pipe::Uplink, Pipe::PublisherUplink] {
            let Some(mut uplink) = self.pipes.uplinks[pipe as usize].take() else { continue };
            while let Some((&message, left)) = uplink.next().filter(|next| next.1 <= until) {
                let (event, left) = (&events[message.slot], left.max(self.now));
                uplink.pop(|| event.pieces(message.content, pipe, self.me).0);
                if message.pieces_left == 1 {
                    self.outgoing.counters[message.slot as usize].under_way -= 1;
                    self.depart(event, message, left);
                    if !event.rules.transport.is_fair {
                        self.skip_declined(&mut uplink, pipe, events, progress);
                    }
                } else if message.fate != Fate::Lost {
                    let piece = Message { content: Content::Piece, ..message };
                    self.post(left + event.one_way_ticks(self.me, message.to), self.me, piece);
                }
            }
            match uplink.next() {
                Some(_) => self.pipes.uplinks[pipe as usize] = Some(uplink),
                None => self.outgoing.idle_uplinks.push(uplink),
            }
        }
    }

    /// Makes sure that the node has a turn in the window of its next departure.
    pub(super) fn wake_for_departure(&mut self, window_ticks: u64) {
        let due = self.pipes.uplinks.iter().filter_map(|uplink| uplink.as_ref()?.next());
        let Some((&message, ticks)) = due.min_by_key(|next| next.1) else { return };
        let start = ticks - ticks % window_ticks;
        if std::mem::replace(&mut self.pipes.woken_before, start + window_ticks)
            != start + window_ticks
        {
            let message = Message { content: Content::Departure, ..message };
            self.set_timer(start, self.me, message);
        }
    }

    /// Where copies leave in turn, each is handed over only when its turn comes, and so can be
    /// declined until then.
    fn skip_declined(
        &mut self,
        uplink: &mut Uplink,
        pipe: Pipe,
        events: &Events<'_>,
        progress: &mut [FastMap<Node, Progress>],
    ) {
        while let Some((&Message { to, slot, .. }, _)) = uplink.next()
            && let Some(mine) = progress[slot as usize].get_mut(&self.me)
            && mine.declined_by.contains(&to)
        {
            let (piece_ticks, pieces) = events[slot].pieces(Content::Copy, pipe, self.me);
            uplink.skip(piece_ticks);
            mine.bytes_sent -= events[slot].rules.transport.copy_bytes;
            self.outgoing.counters[slot as usize].under_way -= 1;
            self.pipes.backlogs[pipe as usize].cleared_at -= piece_ticks * f64::from(pieces);
        }
    }

    /// Counts a message that has left in full, and starts it on its way.
    #[inline]
    fn depart(&mut self, event: &Launched<'_>, message: Message, left: u64) {
        let Message { to, content, fate, word, .. } = message;
        let counts = &mut self.outgoing.counters[message.slot as usize].messages;
        match content {
            Content::Copy => {
                counts.notifications += 1;
                counts.duplicates += u64::from(fate != Fate::Lost && word != REFUSED);
            }
            Content::Request => counts.pulls += 1,
            Content::Reply => counts.replies += 1,
            _ => counts.controls += 1,
        }
        if let Some(meter) = event.rules.meter {
            meter.send(self.me, to, content.size(event).0, fate != Fate::Lost);
        }
        let arrival = left + event.one_way_ticks(self.me, to);
        if fate != Fate::Lost {
            self.post(arrival, self.me, message);
        } else if content == Content::Reply {
            // The node that pulled gives up at the time when the reply would have come.
            let retry = Message { content: Content::Retry, fate: Fate::Received, ..message };
            self.post(arrival, self.me, retry);
        }
    }

    #[inline]
    fn post(&mut self, ticks: u64, from: Node, message: Message) {
        self.outgoing.counters[message.slot as usize].under_way += 1;
        let shard = message.to.index() >> self.shard_bits;
        self.outgoing.by_shard[shard].push(Arriving { ticks, from, message });
    }
}
