//! Copies that follow routes planned beforehand, as in Vinifera. A route may pass a node twice.

use super::{Flight, Receipt, Wait};
use crate::delivery::script::{LOST, REFUSED};
use crate::engine::Node;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A copy at one node of its route.
#[derive(Clone, Copy, Debug)]
pub struct Parcel {
    pub holder: Node,
    hops: u32,
    ticks: u64,
    /// In a timed flight, the number of the hop that brought it, from 1.
    stage: u32,
}

/// One hop of a route. It is timed when the flight ends, as only then are uplinks' queues known.
#[derive(Clone, Copy)]
pub(super) struct RouteStage {
    /// The number of the stage whose copy it passes on.
    after: u32,
    number: u32,
    hops: u32,
    /// The index of its receiver's receipt, unless the copy was lost or refused.
    to: Option<u32>,
}

impl Flight<'_> {
    /// The publisher's own copy.
    pub fn first_parcel(&self) -> Parcel {
        Parcel { holder: self.publisher(), hops: 0, ticks: 0, stage: 0 }
    }

    /// Sends `parcel` on to `to`, as the event's `nth` message. If it arrives, `accepts` says
    /// whether `to` handles it. Returns it unless it was lost or refused.
    #[inline(always)]
    pub fn pass_on(
        &mut self,
        parcel: Parcel,
        nth: u64,
        to: Node,
        accepts: impl FnOnce() -> bool,
    ) -> Option<Parcel> {
        let (from, hops) = (parcel.holder, parcel.hops + 1);
        let arrives = self.channel.nth(nth).arrives(from, to);
        let place = (arrives && accepts()).then(|| self.receive(to, from, from.0, hops));
        if self.is_scripted() {
            let script = &mut self.log.script;
            let stage = script.copies.len() as u32 + 1;
            let to_spot = place.map_or(if arrives { REFUSED } else { LOST }, |_| stage);
            script.add(parcel.stage, to, to_spot, Some(Wait::default()));
            script.is_routed = true;
            return place.map(|_| Parcel { holder: to, hops, ticks: 0, stage });
        }
        self.count_copy(from, to, arrives);
        self.messages.duplicates -= u64::from(arrives && place.is_none());
        let (ticks, stage) =
            (parcel.ticks + self.one_way_ticks(from, to), self.log.stages.len() as u32 + 1);
        if self.has_calendar() {
            self.log.stages.push(RouteStage {
                after: parcel.stage,
                number: stage,
                hops,
                to: place,
            });
        } else if let Some(place) = place {
            let earliest = &mut self.log.receipts[place as usize].ticks;
            *earliest = ticks.min(*earliest);
        }
        place.map(|_| Parcel { holder: to, hops, ticks, stage })
    }

    /// Replays all stages in the order of time, queueing at the uplinks, to time each receipt.
    pub(super) fn time_parcels(&mut self) {
        let mut stages = std::mem::take(&mut self.log.stages);
        stages.sort_by_key(|stage| stage.after);
        self.log.uplinks.resize(self.log.receipts.len(), 0);
        let mut arrivals = BinaryHeap::from([Reverse((self.log.receipts[0].ticks, 0, 0, 0))]);
        while let Some(Reverse((ticks, number, place, hops))) = arrivals.pop() {
            let first = &mut self.log.receipts[place as usize];
            if ticks < first.ticks {
                (first.ticks, first.hops) = (ticks, hops);
            }
            let (from, earliest) = (first.node, ticks.max(self.ready_ticks(place)));
            let onward = stages[stages.partition_point(|stage| stage.after < number)..].iter();
            for stage in onward.take_while(|stage| stage.after == number) {
                let left = self.transmit(place, earliest);
                let Some(to) = stage.to else { continue };
                let Receipt { node, .. } = self.log.receipts[to as usize];
                let arrival = left + self.one_way_ticks(from, node);
                arrivals.push(Reverse((arrival, stage.number, to, stage.hops)));
            }
        }
        self.log.stages = stages;
    }
}
