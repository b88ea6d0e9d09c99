//! What the messages of content-based events add up to.

use super::trip::Trip;
use crate::delivery::{Flight, Instruments, Observation, ReceiptCounters, Receipts, Tally, sums};
use crate::engine::Node;
use crate::kernels::Roster;
use crate::metrics::{CycleSpan, Metric, Unit};
use rayon::prelude::*;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

sums! {
    pub(super) struct TripSums {
        tally: Tally,
        /// Subscribers reached down a tree, and their hops from its root.
        notices: u64,
        tree_hops: u64,
        dropped: u64,
    }
}

/// Where all threads note what each node received.
#[derive(Clone, Copy)]
pub(super) struct Ledger<'a> {
    pub observation: &'a Observation<'a>,
    pub instruments: &'a Instruments<'a>,
    pub receipts: ReceiptCounters<'a>,
    /// For each node, the events of no interest that it received as rendezvous node.
    pub meetings: &'a [AtomicU32],
}

impl Ledger<'_> {
    /// Counts one event that has been sent. A node receives it once, however many copies pass it.
    pub(super) fn enter(
        self,
        trip: &Trip,
        flight: &mut Flight<'_>,
        roster: &mut Roster,
    ) -> TripSums {
        let is_due = |node: Node| node != trip.publisher() && self.observation.is_due(node);
        let due = trip.matching.iter().filter(|&&node| is_due(node)).count() as u64;
        let mut sums = TripSums { dropped: trip.dropped, ..TripSums::default() };
        roster.with(&trip.matching, |matching| {
            let standing = |node| matching.rank(node).map(|_| is_due(node));
            sums.tally =
                Tally::of_flight(flight, due, standing, 1, Some(self.receipts), self.instruments);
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

/// A node's load is the share of all published events that it received and had no interest in.
const LOAD_MAX: Metric = Metric::of("load_max", Unit::Share, CycleSpan::Mean)
    .shown(100, 4, "of all events reach the busiest node, which did not want them")
    .titled("Largest load")
    .on_axis("Load of the busiest node")
    .defined(
        "share",
        "Of all events, those that the busiest node received without interest. Only for \
        Vinifera and Ferry",
    );
const LOAD_P95: Metric = Metric::of("load_p95", Unit::Share, CycleSpan::Mean)
    .defined("share", "The least such load that 95% of live nodes do not exceed");
const RENDEZVOUS_LOAD_MAX: Metric = Metric::of("rendezvous_load_max", Unit::Share, CycleSpan::Mean)
    .defined("share", "As `load_max`, counting only what a node received as rendezvous node");
const TREE_HOPS: Metric = Metric::of("tree_hops", Unit::Amount, CycleSpan::Mean)
    .defined("hops", "Mean from the rendezvous node down to a subscriber");
const SUBSCRIBERS_PER_EVENT: Metric =
    Metric::of("subscribers_per_event", Unit::Amount, CycleSpan::Mean)
        .defined("nodes", "Those due, as a mean over events");
const MESSAGES_DROPPED: Metric = Metric::of("messages_dropped", Unit::Count, CycleSpan::Last)
    .defined("messages", "Arrived at a node with no capacity left");

pub(crate) const METRICS: &[Metric] =
    &[LOAD_MAX, LOAD_P95, RENDEZVOUS_LOAD_MAX, TREE_HOPS, SUBSCRIBERS_PER_EVENT, MESSAGES_DROPPED];

impl TripSums {
    pub(super) fn readings(
        &self,
        observation: &Observation<'_>,
        receipts: Option<&Receipts>,
        meetings: &[u32],
    ) -> Vec<(&'static str, Option<f64>)> {
        let (presence, Tally { events, due, .. }) = (observation.presence, self.tally);
        let per_event = |count: f64| (events > 0).then(|| count / events as f64);
        let ranks = (0..presence.live_count()).into_par_iter();
        let mut loads: Vec<u32> =
            ranks.filter_map(|rank| Some(receipts?.counts(presence.live(rank)).1)).collect();
        loads.par_sort_unstable();
        let load = |count: Option<&u32>| per_event((*count?).into());
        vec![
            (LOAD_MAX.column, load(loads.last())),
            (LOAD_P95.column, load(loads.get((loads.len() * 95).div_ceil(100).saturating_sub(1)))),
            (RENDEZVOUS_LOAD_MAX.column, receipts.and_then(|_| load(meetings.par_iter().max()))),
            (
                TREE_HOPS.column,
                (self.notices > 0).then(|| self.tree_hops as f64 / self.notices as f64),
            ),
            (SUBSCRIBERS_PER_EVENT.column, per_event(due as f64)),
            (MESSAGES_DROPPED.column, Some(self.dropped as f64)),
        ]
    }
}
