//! What travels through the network, and where it waits for its window of time.

use super::Launched;
use crate::engine::Node;
use crate::workload::SHORT_BYTES;
use std::collections::BTreeMap;

/// Where downlinks have a limit, a copy arrives in pieces of about ten packets, so that the copies
/// from several senders mingle in its queue.
const PIECE_BYTES: u64 = 14_600;
/// More pieces would take longer to simulate, and hardly move a time.
const PIECES_MAX: u64 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Content {
    /// The event, or in a protocol that pulls a notification of it. The word is a spot of the script.
    Copy,
    /// A pull, and the event in answer to it. The word counts the attempts.
    Request,
    Reply,
    /// A piece of a `Copy` or a `Reply`, other than its last.
    Piece,
    /// A protocol's own message or reminder, with its word.
    Signal,
    /// The same, for a receiver that lacks the event.
    Offer,
    /// Its sender wants no copy.
    Decline,
    /// The rest are no messages, but a node's own timers. This one ends a validation.
    Validated,
    /// The wait before a scripted copy is over. The word is the copy's index.
    WaitOver,
    /// A pull has had no answer.
    Retry,
    /// Something is due to leave the node's uplink.
    Departure,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fate {
    /// It takes its time on the uplink, and goes no further.
    Lost,
    /// It has yet to pass the receiver's downlink.
    InTransit,
    Received,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Message {
    pub to: Node,
    /// The index of its event among those under way.
    pub slot: u32,
    pub word: u32,
    pub hops: u32,
    pub content: Content,
    pub fate: Fate,
    /// While it is on an uplink: those of its pieces that have not left.
    pub pieces_left: u8,
}

impl Message {
    pub(super) fn new(to: Node, slot: u32, content: Content, word: u32, hops: u32) -> Self {
        Self { to, slot, word, hops, content, fate: Fate::Received, pieces_left: 1 }
    }
}

/// A message with its time of arrival.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arriving {
    pub ticks: u64,
    pub from: Node,
    pub message: Message,
}

impl Content {
    /// Whether the node acts on it, and not only its links.
    #[inline(always)]
    pub(super) fn is_news(self) -> bool {
        !matches!(self, Self::Piece | Self::Departure)
    }

    /// Whether it carries the event itself.
    #[inline(always)]
    pub(super) fn is_payload(self, event: &Launched<'_>) -> bool {
        matches!(self, Self::Reply | Self::Piece) || self == Self::Copy && !event.rules.has_pulls
    }

    /// The bytes of the whole message, and the pieces that it travels in.
    #[inline(always)]
    pub(super) fn size(self, event: &Launched<'_>) -> (u64, u8) {
        let transport = &event.rules.transport;
        match (self.is_payload(event), transport.copy_bytes) {
            (false, _) => (SHORT_BYTES, 1),
            (true, bytes) if !transport.has_downlinks() => (bytes, 1),
            (true, bytes) => (bytes, bytes.div_ceil(PIECE_BYTES).clamp(1, PIECES_MAX) as u8),
        }
    }
}

/// The messages that are yet to arrive at the nodes of one shard, by window.
#[derive(Default)]
pub(super) struct Agenda {
    windows: BTreeMap<u64, Vec<Arriving>>,
    /// The first key of `windows`, which is asked for very often.
    pub first: Option<u64>,
    spare: Vec<Vec<Arriving>>,
}

impl Agenda {
    /// A list that was longer is freed, or every window would in time hold one that long.
    const SPARE_LEN_MAX: usize = 256;

    #[inline]
    pub(super) fn add(&mut self, arriving: Arriving, window_ticks: u64) {
        let window = arriving.ticks / window_ticks;
        self.first = Some(self.first.map_or(window, |first| first.min(window)));
        let list = self.windows.entry(window);
        list.or_insert_with(|| self.spare.pop().unwrap_or_default()).push(arriving);
    }

    pub(super) fn first_len(&self) -> usize {
        self.windows.first_key_value().map_or(0, |(_, list)| list.len())
    }

    /// Hands `work` the messages of the first window, in the order in which they were added.
    pub(super) fn take_first(&mut self, work: impl FnOnce(&mut [Arriving])) {
        let Some((_, mut list)) = self.windows.pop_first() else { return };
        self.first = self.windows.keys().next().copied();
        work(&mut list);
        list.clear();
        self.spare.extend((list.capacity() <= Self::SPARE_LEN_MAX).then_some(list));
    }
}
