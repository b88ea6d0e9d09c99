//! The requests and replies of one cycle of Cyclon.

use super::view::{PARCEL_LEN, ViewParcel};
use crate::engine::{Node, par_runs};
use crate::workload::{Channel, Meter};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// How far an exchange gets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Fate {
    #[default]
    Unheard,
    ReplyLost,
    Answered,
}

impl Fate {
    /// The fate of a call over `channel`. The request and the reply are lost independently.
    #[inline(always)]
    pub(crate) fn over(channel: Channel<'_>, caller: Node, callee: Node) -> Self {
        if !channel.arrives(caller, callee) {
            Self::Unheard
        } else if channel.nth(1).arrives(callee, caller) {
            Self::Answered
        } else {
            Self::ReplyLost
        }
    }

    /// Counts the bytes of a call between `ends`, with so many `entries` in each message.
    pub(crate) fn meter(self, meter: &Meter, ends: [Node; 2], entries: usize) {
        let arrive = [self != Self::Unheard, self == Self::Answered];
        meter.call(ends, |_| meter.sizes.of_sample(entries), arrive);
    }

    /// The count of messages: the request, and the reply if one was sent.
    #[inline(always)]
    pub(crate) fn messages(self) -> u64 {
        1 + u64::from(self != Self::Unheard)
    }
}

/// What one member did in a cycle.
#[derive(Clone, Copy, Default)]
pub(crate) struct CyclonCall {
    pub partner: Node,
    pub fate: Fate,
    /// How many slots of its view it set aside for the request. 0 if it knew nobody to call.
    pub(super) given: u8,
    /// The count of entries in the reply, how many of those it knew, and its view's length then.
    pub sampled: u8,
    pub known: u8,
    pub view_len: u8,
}

impl CyclonCall {
    pub(crate) fn was_made(&self) -> bool {
        self.given > 0
    }
}

/// The working space of an exchange. Overlays take turns with it, and it grows to fit the largest.
#[derive(Default)]
pub(crate) struct CyclonCalls {
    calls: Vec<CyclonCall>,
    /// Each member's request, until its partner writes the reply over it.
    envelopes: Vec<Envelope>,
}

impl CyclonCalls {
    /// This includes the 4 bytes for grouping the calls of a large overlay by callee.
    pub(crate) const BYTES_PER_MEMBER: usize = size_of::<CyclonCall>() + size_of::<Envelope>() + 4;

    /// What each member did in the last exchange that used this space.
    pub(crate) fn last(&self) -> &[CyclonCall] {
        &self.calls
    }

    /// Counts the bytes of the last exchange. `node_of` maps a member's number to its node. A reply
    /// is as long as its request.
    pub(crate) fn meter(&self, meter: &Meter, node_of: impl Fn(Node) -> Node + Sync) {
        par_runs(self.calls.len(), 1 << 14, |members| {
            for (me, call) in members.map(|at| (Node::at(at), self.calls[at])) {
                if call.was_made() {
                    call.fate.meter(meter, [me, call.partner].map(&node_of), call.given.into());
                }
            }
        });
    }

    pub(super) fn for_members(&mut self, members: usize) -> (&mut [CyclonCall], &[Envelope]) {
        self.calls.resize(members, CyclonCall::default());
        self.envelopes.resize_with(self.envelopes.len().max(members), Envelope::default);
        (&mut self.calls, &self.envelopes)
    }
}

/// Holds one request or reply. One thread at a time uses it: the atomics only let a callee write
/// into its caller's envelope.
#[derive(Default)]
#[repr(align(32))]
pub(super) struct Envelope([AtomicU64; PARCEL_LEN / 2]);

impl Envelope {
    #[inline(always)]
    pub(super) fn open(&self) -> ViewParcel {
        let [a, b, c, d] = &self.0;
        bytemuck::cast([a.load(Relaxed), b.load(Relaxed), c.load(Relaxed), d.load(Relaxed)])
    }

    #[inline(always)]
    pub(super) fn fill(&self, parcel: ViewParcel) {
        let words: [u64; PARCEL_LEN / 2] = bytemuck::cast(parcel);
        self.0.iter().zip(words).for_each(|(cell, word)| cell.store(word, Relaxed));
    }
}
