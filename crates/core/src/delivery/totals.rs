//! The sums behind a measurement's ratios, from which means over time and margins follow.

use super::Tally;
use crate::engine::random::mix64;
use crate::workload::TICKS_PER_MS;
use serde::{Deserialize, Serialize};
use std::ops::Index;

/// Sampled events are dealt into so many random groups. How much those differ tells how much
/// another sample would.
pub const GROUPS: usize = 20;

/// A sum over events, each weighted by its rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Total {
    /// Subscribers that were due, and those of them that were reached.
    Due,
    Reached,
    /// First receipts, and those of them by nodes that did not subscribe.
    Receipts,
    Relayed,
    /// Events that were due to anyone, and those of them that reached all.
    Awaited,
    Complete,
    /// This and the two times are summed over the subscribers reached.
    Hops,
    DelayMs,
    PayloadMs,
}

/// A value for each `Total`. They are `f32`, which is exact enough, since a long run keeps many.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Totals([f32; 9]);

impl Totals {
    /// `tally` covers one part in `turns` of the events, and is scaled up to all.
    pub fn of(tally: &Tally, turns: u32) -> Self {
        let Tally { due, reached, subscribed, relayed, awaited, complete, hops, .. } = *tally;
        let [delay_ms, payload_ms] =
            [tally.delay_ticks, tally.payload_ticks].map(|ticks| ticks as f64 / TICKS_PER_MS);
        let [due, reached, receipts, relayed, awaited, complete, hops] =
            [due, reached, subscribed + relayed, relayed, awaited, complete, hops]
                .map(|it| it as f64);
        let sums = [due, reached, receipts, relayed, awaited, complete, hops, delay_ms, payload_ms];
        Self(sums.map(|sum| (sum * f64::from(turns)) as f32))
    }
}

impl Index<Total> for Totals {
    type Output = f32;

    fn index(&self, total: Total) -> &f32 {
        &self.0[total as usize]
    }
}

/// The tallies of the groups of a sample.
#[derive(Default)]
pub(super) struct SampleGroups([Tally; GROUPS]);

impl SampleGroups {
    /// An event keeps its `key`, and so its group, from cycle to cycle.
    pub(super) fn add(&mut self, key: u64, event: Tally) {
        let group = &mut self.0[(mix64(key) % GROUPS as u64) as usize];
        *group = *group + event;
    }

    pub(super) fn merged_with(self, other: Self) -> Self {
        Self(std::array::from_fn(|group| self.0[group] + other.0[group]))
    }

    pub(super) fn totals(self, turns: u32) -> Vec<Totals> {
        self.0.iter().map(|tally| Totals::of(tally, turns)).collect()
    }
}
