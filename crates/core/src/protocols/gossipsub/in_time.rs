//! One event in time: pushing, IDONTWANT and gossip overlap, and compete for each node's uplink.

use super::routing::Carrier;
use crate::delivery::{Flight, Receipt, Step, Wait};
use crate::engine::Node;

/// The top two bits of a signal's word say what it is. The other bits hold a count.
const KIND: u32 = 3 << 30;
/// A node's reminder to itself that its uplink is free. The count is the next recipient's index.
const NEXT_COPY: u32 = 0;
/// Its reminder of a heartbeat. The count is how often it has gossiped about the event.
const HEARTBEAT: u32 = 1 << 30;
const IHAVE: u32 = 2 << 30;
const IWANT: u32 = 3 << 30;

impl Carrier<'_> {
    pub(super) fn carry_in_time(&mut self, flight: &mut Flight<'_>) {
        while let Some(step) = flight.next_step() {
            self.prefetch([12, 5].map(|distance| flight.upcoming(distance)));
            match step {
                Step::Ready(receipt) => self.take_in(flight, receipt),
                Step::Signal { from, to: me, word } => match word & KIND {
                    NEXT_COPY => self.push(flight, me, (word & !KIND) as usize),
                    HEARTBEAT => self.beat(flight, me, word & !KIND),
                    // It asks everyone who offers the event until a copy has come.
                    IHAVE if flight.arrival_at(me).is_none() => flight.signal(me, from, IWANT),
                    IWANT => _ = flight.send_after(me, from, Wait { hops: 2, micros: 0 }),
                    _ => {}
                },
            }
        }
    }

    fn take_in(&mut self, flight: &mut Flight<'_>, Receipt { node: me, sender, .. }: Receipt) {
        if self.rules.idontwant && me != self.publisher {
            let others = self.mesh_of(me).iter().filter(|&&peer| peer != sender);
            others.for_each(|&peer| flight.announce(me, peer));
        }
        if flight.forwards(me) {
            self.push(flight, me, 0);
            if self.heartbeats > 0 {
                flight.remind(me, 2 * self.heartbeat_phase(me), HEARTBEAT);
            }
        }
    }

    /// Sends to the recipients from `first` on. An IDONTWANT stops a copy until that starts to leave.
    fn push(&self, flight: &mut Flight<'_>, me: Node, first: usize) {
        let sender = flight.arrival_at(me).expect("it has the event").sender;
        for (at, &peer) in self.recipients_of(me).iter().enumerate().skip(first) {
            if peer == sender {
                continue;
            }
            if self.rules.idontwant {
                if let backlog @ 1.. = flight.backlog_ticks(me) {
                    return flight.remind(me, backlog, NEXT_COPY | at as u32);
                }
                if self.has_declined(flight, peer, me) {
                    continue;
                }
            }
            flight.forward(me, peer);
        }
    }

    /// Whether an IDONTWANT of `peer` has reached `me`. A peer sends none to where its copy came
    /// from.
    fn has_declined(&self, flight: &Flight<'_>, peer: Node, me: Node) -> bool {
        peer != self.publisher
            && flight.is_announced(peer, me)
            && flight.arrival_at(peer).is_some_and(|first| first.sender != me)
            && (self.are_meshes_mutual && me != self.publisher || self.mesh_of(peer).contains(&me))
    }

    fn beat(&mut self, flight: &mut Flight<'_>, me: Node, beats_before: u32) {
        self.pick_for_gossip(me, |peer| flight.signal_if_lacking(me, peer, IHAVE));
        if beats_before + 1 < self.heartbeats {
            flight.remind(me, 2 * self.rules.heartbeat_micros(), HEARTBEAT | (beats_before + 1));
        }
    }
}
