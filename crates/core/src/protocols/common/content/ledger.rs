//! What the messages of content-based events add up to.

use super::trip::Trip;
use crate::delivery::{
    ContentMetrics, Counters, Flight, Instruments, Observation, Receipts, Tally,
};
use crate::engine::Node;
use crate::kernels::Roster;
use rayon::prelude::*;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

#[derive(Clone, Copy, Default)]
pub struct Sums {
    pub tally: Tally,
    notices: u64,
    tree_hops: u64,
    dropped: u64,
}

impl std::ops::Add for Sums {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            tally: self.tally + other.tally,
            notices: self.notices + other.notices,
            tree_hops: self.tree_hops + other.tree_hops,
            dropped: self.dropped + other.dropped,
        }
    }
}

/// Where all threads note what each node received.
#[derive(Clone, Copy)]
pub struct Ledger<'a> {
    pub observation: &'a Observation<'a>,
    pub instruments: &'a Instruments<'a>,
    pub receipts: Counters<'a>,
    /// For each node, the events of no interest that it received as rendezvous node.
    pub meetings: &'a [AtomicU32],
}

impl Ledger<'_> {
    /// The publisher is left out. A node receives an event once, however many copies pass it.
    pub fn enter(self, trip: &Trip, flight: &mut Flight<'_>, roster: &mut Roster) -> Sums {
        let is_due = |node: Node| node != trip.publisher() && self.observation.is_due(node);
        let due = trip.matching.iter().filter(|&&node| is_due(node)).count() as u64;
        let mut sums = Sums { dropped: trip.dropped, ..Sums::default() };
        roster.with(&trip.matching, |matching| {
            let standing = |node| matching.rank(node).map(|_| is_due(node));
            sums.tally =
                Tally::of_flight(flight, due, standing, 1, (Some(self.receipts), self.instruments));
            let mut met: Vec<Node> = trip.handled(&trip.meetings).map(|it| it.to).collect();
            met.retain(|&node| node != trip.publisher() && matching.rank(node).is_none());
            met.sort_unstable();
            met.dedup();
            met.iter().for_each(|node| _ = self.meetings[node.index()].fetch_add(1, Relaxed));
        });
        for notice in trip.handled(&trip.notices).filter(|notice| is_due(notice.to)) {
            sums.notices += 1;
            sums.tree_hops += u64::from(notice.depth);
        }
        sums
    }
}

impl Sums {
    pub fn content_metrics(
        &self,
        observation: &Observation<'_>,
        receipts: Option<&Receipts>,
        meetings: &[u32],
    ) -> ContentMetrics {
        let (presence, Tally { events, due, .. }) = (observation.presence, self.tally);
        let per_event = |count: f64| (events > 0).then(|| count / events as f64);
        let ranks = (0..presence.live_count()).into_par_iter();
        let mut loads: Vec<u32> =
            ranks.filter_map(|rank| Some(receipts?.counts(presence.live(rank)).1)).collect();
        loads.par_sort_unstable();
        let load = |count: Option<&u32>| per_event((*count?).into());
        ContentMetrics {
            load_max: load(loads.last()),
            load_p95: load(loads.get((loads.len() * 95).div_ceil(100).saturating_sub(1))),
            rendezvous_load_max: receipts.and_then(|_| load(meetings.par_iter().max())),
            tree_hops: (self.notices > 0).then(|| self.tree_hops as f64 / self.notices as f64),
            subscribers_per_event: per_event(due as f64),
            messages_dropped: self.dropped,
        }
    }
}
