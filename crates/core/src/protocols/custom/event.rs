//! What a custom protocol may know and do about the event in hand.

use super::Peer;
use crate::engine::Node;
use crate::workload::ticks_of;

/// The longest that a reminder may take, which keeps the clock far from overflowing.
const REMINDER_MS_MAX: f64 = 1e7;

/// How a node got its first copy of an event.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Arrival {
    /// The publisher is its own sender.
    pub sender: Node,
    /// 0 at the publisher.
    pub hops: u32,
}

/// A node's view of the event in hand. It is blank during upkeep.
#[derive(Default)]
pub(super) struct EventView {
    pub arrival: Option<Arrival>,
    pub time_ms: Option<f64>,
    pub note: u64,
    /// Control messages and reminders: the receiver, the word, and for a reminder its delay.
    /// `None` where the node may send none.
    pub signals: Option<Vec<(Node, u32, Option<u64>)>>,
}

impl Peer<'_> {
    /// In `forward` and `receive_control`: how it got the event. `None` until it holds a validated copy.
    pub fn arrival(&self) -> Option<Arrival> {
        self.event.arrival
    }

    /// In `forward` and `receive_control`: the milliseconds since the event was published. `None`
    /// unless events travel in time.
    pub fn time_ms(&self) -> Option<f64> {
        self.event.time_ms
    }

    /// In `forward` and `receive_control`: a number that the node keeps for this event, such as
    /// whether it has asked for it. It starts as 0.
    pub fn note(&mut self) -> &mut u64 {
        &mut self.event.note
    }

    /// In `forward` and `receive_control`: sends `to` a short message about the event, for its
    /// [`receive_control`](super::CustomProtocol::receive_control). It is counted, and may be lost.
    ///
    /// # Panics
    /// In other methods, and unless the protocol is [`IN_TIME`](super::CustomProtocol::IN_TIME).
    pub fn send_control(&mut self, to: Node, word: u32) {
        self.signals().push((to, word, None));
    }

    /// As [`send_control`](Self::send_control), but to itself and later. It is no message.
    ///
    /// # Panics
    /// Also unless the delay is between 0 and 10,000 s.
    pub fn remind(&mut self, after_ms: f64, word: u32) {
        let is_valid = (0.0..=REMINDER_MS_MAX).contains(&after_ms);
        assert!(is_valid, "`remind` takes 0 to {REMINDER_MS_MAX} ms, not {after_ms}");
        let me = self.node;
        self.signals().push((me, word, Some(ticks_of(after_ms))));
    }

    fn signals(&mut self) -> &mut Vec<(Node, u32, Option<u64>)> {
        self.event.signals.as_mut().expect(
            "control messages need `const IN_TIME: bool = true`, and belong in `forward` or `receive_control`",
        )
    }
}
