//! What a run measures in each cycle, so that its figures can be means over all of them.
//!
//! Publishing every event in every cycle would take many times as long as the cycles. So each cycle
//! publishes a part, its *turn*, and a *round* of turns publishes each event once. The timetable
//! does not depend on a run's length, which lets runs of several lengths share it.

use crate::scenario::{Length, Settings};
use crate::workload::Turn;

/// Bytes of upkeep and a protocol's own readings change slowly, and are taken at this interval. It
/// is prime, so that it meets every phase of a protocol's periods.
const UPKEEP_EVERY: u32 = 7;
/// Around a *blow*, a mass failure or the start of late joins, so many cycles publish all events.
pub(super) const CYCLES_BEFORE_BLOW: u32 = 3;
pub(super) const CYCLES_AFTER_BLOW: u32 = 30;

pub(super) struct Timetable {
    /// Every cycle from this one on is measured.
    pub first: u32,
    /// In a round of so many turns, each event is published once.
    turns_in_round: u32,
    measure_every: Option<u32>,
    blows: Vec<u32>,
}

/// What to measure in one cycle.
#[derive(Clone, Copy)]
pub(super) struct DueMeasurement {
    pub turn: Turn,
    pub counts_upkeep: bool,
}

/// The first cycle that a run's means over time need measured. `None` if it has no such means.
pub(super) fn first_needed(run: &Settings) -> Option<u32> {
    let of_means = match run.length() {
        Length::Given(cycles) if !run.scenario.has_posts => cycles / 2 + 1,
        _ => 1,
    };
    let before_blows = run.scenario.churn.blows().map(|at| at.saturating_sub(CYCLES_BEFORE_BLOW));
    run.takes_turns().then(|| before_blows.fold(of_means, u32::min).max(1))
}

impl Timetable {
    /// The timetable of runs that share an overlay. `None` if none of them takes means over time.
    pub(super) fn of(runs: &[Settings], turns_in_round: u32) -> Option<Self> {
        let (first, scenario) = (runs.iter().filter_map(first_needed).min()?, &runs[0].scenario);
        let (blows, measure_every) = (scenario.churn.blows().collect(), scenario.measure_every);
        Some(Self { first, turns_in_round, measure_every, blows })
    }

    pub(super) fn due_in(&self, cycle: u32) -> Option<DueMeasurement> {
        let is_near = |&blow: &u32| {
            (blow.saturating_sub(CYCLES_BEFORE_BLOW)..blow + CYCLES_AFTER_BLOW).contains(&cycle)
        };
        // Some figures, such as the overhead of single nodes, need all events at once. So after
        // every second round, one cycle publishes them all.
        let all_every = 2 * self.turns_in_round + 1;
        let has_all = self.turns_in_round == 1
            || cycle.is_multiple_of(all_every)
            || self.blows.iter().any(is_near);
        // Such a cycle takes nobody's turn, or the same topics might always lose theirs.
        let with_all = cycle / all_every + self.measure_every.map_or(0, |every| cycle / every);
        let turn = Turn { number: cycle.saturating_sub(with_all), of: self.turns_in_round };
        (cycle >= self.first).then_some(DueMeasurement {
            turn: if has_all { Turn::ALL } else { turn },
            counts_upkeep: has_all || cycle.is_multiple_of(UPKEEP_EVERY),
        })
    }
}
