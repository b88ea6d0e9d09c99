//! One uplink, which its busy connections share equally. Each sends its own messages in order.
//!
//! All busy connections advance at one pace, so a single number, `served`, says how much of the
//! link's time each has had. A message is due when that reaches a level which is known as soon as
//! the message is queued, whatever comes later.

use super::message::Message;
use crate::engine::{Node, prefetch};
use std::cmp::Ordering;
use std::collections::binary_heap::{BinaryHeap, PeekMut};

struct Queued {
    /// The level of `served` at which its next piece has left.
    due: f64,
    serial: u32,
    message: Message,
}

/// The earliest is the greatest, as the heap wants it.
impl Ord for Queued {
    fn cmp(&self, other: &Self) -> Ordering {
        // No level is negative, so their bits are in the same order as they are.
        (other.due.to_bits(), other.serial).cmp(&(self.due.to_bits(), self.serial))
    }
}

impl PartialOrd for Queued {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Queued {
    fn eq(&self, other: &Self) -> bool {
        self.serial == other.serial
    }
}

impl Eq for Queued {}

struct BusyConnection {
    /// `Node::NONE` for the one line in which copies wait if they leave in turn.
    peer: Node,
    messages: u32,
    /// The level of `served` at which all of them have left.
    done: f64,
}

#[derive(Default)]
pub(super) struct Uplink {
    /// The time up to which `served` is known.
    clock: f64,
    served: f64,
    queue: BinaryHeap<Queued>,
    /// Ascending by peer.
    connections: Vec<BusyConnection>,
    serial: u32,
    is_fair: bool,
}

impl Uplink {
    /// Queues a message, each of whose pieces would take `piece_ticks` if it had the link to itself.
    /// All that is due by `now` must have been taken off.
    #[inline]
    pub(super) fn push(&mut self, now: u64, message: Message, piece_ticks: f64, is_fair: bool) {
        let now = now as f64;
        if self.connections.is_empty() {
            (self.clock, self.served, self.serial, self.is_fair) = (now, 0.0, 0, is_fair);
        } else if now > self.clock {
            self.served += (now - self.clock) / self.connections.len() as f64;
            self.clock = now;
        }
        let peer = self.connection_of(&message);
        let at = self.place_of(peer).unwrap_or_else(|at| {
            self.connections.insert(at, BusyConnection { peer, messages: 0, done: self.served });
            at
        });
        let connection = &mut self.connections[at];
        let due = connection.done + piece_ticks;
        connection.messages += 1;
        connection.done += piece_ticks * f64::from(message.pieces_left);
        self.serial = self.serial.wrapping_add(1);
        self.queue.push(Queued { due, serial: self.serial, message });
    }

    /// Asks for what its next departures will read.
    #[inline]
    pub(super) fn prefetch(&self) {
        let queue = self.queue.as_slice();
        [0, 2, 4, queue.len().wrapping_sub(1)].into_iter().for_each(|at| prefetch(queue, at));
        [0, 4].into_iter().for_each(|at| prefetch(&self.connections, at));
    }

    /// The message whose piece leaves next, and when that has left. `None` if the link is idle.
    #[inline]
    pub(super) fn next(&self) -> Option<(&Message, u64)> {
        self.queue.peek().map(|next| (&next.message, (self.time_of(next.due) + 0.5) as u64))
    }

    /// Takes off the next piece. If its message has another, `piece_ticks` says what that takes.
    #[inline]
    pub(super) fn pop(&mut self, piece_ticks: impl FnOnce() -> f64) {
        let due = self.queue.peek().expect("the link is busy").due;
        (self.clock, self.served) = (self.time_of(due), due.max(self.served));
        let mut next = self.queue.peek_mut().expect("the link is busy");
        if next.message.pieces_left > 1 {
            next.message.pieces_left -= 1;
            next.due += piece_ticks();
        } else {
            let sent = PeekMut::pop(next);
            self.release(&sent.message);
        }
    }

    /// Where copies leave in turn: drops the one whose turn has just come.
    pub(super) fn skip(&mut self, piece_ticks: f64) {
        let Queued { due, message, .. } = self.queue.pop().expect("the link is busy");
        self.served = due + piece_ticks * f64::from(message.pieces_left - 1);
        self.release(&message);
    }

    #[inline]
    fn connection_of(&self, message: &Message) -> Node {
        if self.is_fair { message.to } else { Node::NONE }
    }

    #[inline]
    fn time_of(&self, level: f64) -> f64 {
        self.clock + (level - self.served).max(0.0) * self.connections.len() as f64
    }

    #[inline]
    fn place_of(&self, peer: Node) -> Result<usize, usize> {
        self.connections.binary_search_by_key(&peer, |connection| connection.peer)
    }

    #[inline]
    fn release(&mut self, gone: &Message) {
        let at = self.place_of(self.connection_of(gone)).expect("a message has its connection");
        self.connections[at].messages -= 1;
        if self.connections[at].messages == 0 {
            self.connections.remove(at);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::message::Content;
    use super::*;
    use crate::engine::random::{Purpose, Streams};
    use std::collections::VecDeque;

    /// When each message has left. A message is its time of queueing, its peer and its ticks.
    fn departures(messages: &[(u64, u32, u64)], pieces: u8) -> Vec<u64> {
        let (mut uplink, mut left) = (Uplink::default(), vec![0; messages.len()]);
        let piece_ticks = |word: u32| messages[word as usize].2 as f64 / f64::from(pieces);
        let mut take_off = |uplink: &mut Uplink, until: u64| {
            while let Some((&message, ticks)) = uplink.next().filter(|it| it.1 <= until) {
                uplink.pop(|| piece_ticks(message.word));
                left[message.word as usize] = ticks;
            }
        };
        for (word, &(now, peer, _)) in (0..).zip(messages) {
            take_off(&mut uplink, now);
            let message = Message::new(Node(peer), 0, Content::Copy, word, 0);
            uplink.push(now, Message { pieces_left: pieces, ..message }, piece_ticks(word), true);
        }
        take_off(&mut uplink, u64::MAX);
        left
    }

    /// The plain twin: in each tick, every busy connection sends its equal share.
    fn tick_by_tick(messages: &[(u64, u32, u64)]) -> Vec<u64> {
        let (mut lines, mut left) = (vec![VecDeque::new(); 5], vec![0; messages.len()]);
        for now in 0..200_000 {
            for (at, message) in messages.iter().enumerate().filter(|(_, it)| it.0 == now) {
                lines[message.1 as usize].push_back((at, message.2 as f64));
            }
            let share = 1.0 / lines.iter().filter(|line| !line.is_empty()).count() as f64;
            for line in &mut lines {
                line.front_mut().into_iter().for_each(|(_, rest)| *rest -= share);
                line.pop_front_if(|(_, rest)| *rest <= 0.0).inspect(|it| left[it.0] = now + 1);
            }
        }
        left
    }

    #[test]
    fn eight_equal_copies_end_together() {
        let copies = Vec::from_iter((0..8).map(|peer| (0, peer, 100)));
        assert_eq!([1, 7].map(|pieces| departures(&copies, pieces)), [[800; 8], [800; 8]]);
    }

    #[test]
    fn a_short_message_waits_only_for_its_own_connection() {
        assert_eq!(departures(&[(0, 0, 100), (10, 0, 1), (10, 1, 1)], 1), [101, 102, 12]);
    }

    #[test]
    fn it_agrees_with_sharing_tick_by_tick() {
        let mut random = Streams::new(1, Purpose::Benchmark, 0).of(0);
        let mut draw = |_| (random.below(80_000), random.below(5) as u32, 1 + random.below(5_000));
        let mut messages = Vec::from_iter((0..30).map(&mut draw));
        messages.sort_unstable();
        let (found, plain) = (departures(&messages, 3), tick_by_tick(&messages));
        assert!(found.iter().zip(&plain).all(|(a, b)| a.abs_diff(*b) < 20), "{found:?} {plain:?}");
    }
}
