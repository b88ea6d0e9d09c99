//! One event in time: pushing, IDONTWANT and gossip overlap, and compete for each node's uplink.

use super::routing::Carrier;
use crate::delivery::{Act, Moment, Step};

/// The top two bits of a signal's word say what it is. The other bits hold a count.
const KIND: u32 = 3 << 30;
/// A node's reminder of a heartbeat. The count is how often it has gossiped about the event.
const HEARTBEAT: u32 = 1 << 30;
const IHAVE: u32 = 2 << 30;
const IWANT: u32 = 3 << 30;

/// Go's library sends no IDONTWANT for a smaller message, as that would save next to nothing.
const IDONTWANT_FROM_BYTES: u64 = 1_024;

impl Carrier<'_> {
    pub(super) fn react(&self, moment: &mut Moment<'_>) {
        match moment.step {
            Step::Arrived => self.decline_further_copies(moment),
            Step::Ready if moment.forwards => self.push(moment),
            Step::Ready => {}
            Step::Signal { from: to, word } => match word & KIND {
                HEARTBEAT => self.beat(moment, word & !KIND),
                // It asks everyone who offers the event until a copy has come.
                IHAVE if moment.arrival.is_none() => {
                    moment.acts.push(Act::Signal { to, word: IWANT })
                }
                IWANT => moment.acts.push(Act::Send { to, hops_before: 2 }),
                _ => {}
            },
        }
    }

    fn decline_further_copies(
        &self,
        Moment { me, arrival, acts, copy_bytes, .. }: &mut Moment<'_>,
    ) {
        if self.rules.idontwant && *copy_bytes >= IDONTWANT_FROM_BYTES && *me != self.publisher {
            let others =
                self.mesh_of(*me).iter().filter(|&&it| Some(it) != arrival.map(|it| it.sender));
            acts.extend(others.copied().map(Act::Decline));
        }
    }

    fn push(&self, Moment { me, arrival, acts, clock_ticks, .. }: &mut Moment<'_>) {
        let others =
            self.recipients_of(*me).iter().filter(|&&it| Some(it) != arrival.map(|it| it.sender));
        acts.extend(others.copied().map(Act::Forward));
        if self.heartbeats > 0 {
            // On a clock that events share, a node tells of all of them at the same heartbeats.
            let period = 2 * self.rules.heartbeat_micros();
            let since_zero = clock_ticks.map_or(0, |ticks| ticks % period);
            let after_ticks = (2 * self.heartbeat_phase(*me) + period - since_zero) % period;
            acts.push(Act::Remind { after_ticks, word: HEARTBEAT });
        }
    }

    fn beat(&self, Moment { me, acts, random, .. }: &mut Moment<'_>, beats_before: u32) {
        let mut picks = Vec::new();
        acts.extend(
            self.pick_for_gossip(*me, random, &mut picks).map(|to| Act::Offer { to, word: IHAVE }),
        );
        if beats_before + 1 < self.heartbeats {
            let after_ticks = 2 * self.rules.heartbeat_micros();
            acts.push(Act::Remind { after_ticks, word: HEARTBEAT | (beats_before + 1) });
        }
    }
}
