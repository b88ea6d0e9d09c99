//! The cost of a *blow*, a mass failure or late joins: the worst hit ratio, and the time to
//! recover.

use super::stretch::Stretch;
use super::timetable::{CYCLES_AFTER_BLOW, CYCLES_BEFORE_BLOW};
use crate::metrics::{CycleRecord, HIT_RATIO};
use crate::scenario::Scenario;

/// The hit ratio is back once it has this share of what it had before the blow.
const BACK_SHARE: f64 = 0.99;
/// The mean over so many cycles from then on must have it too, so that one lucky cycle is not enough.
const BACK_CYCLES: usize = 10;

pub(super) struct Dip {
    pub hit_ratio_min: f64,
    /// `None` if the hit ratio was not back when the run ended.
    pub recovery_cycles: Option<u32>,
}

fn hit_ratio_of(record: &CycleRecord) -> Option<f64> {
    record.delivery.as_ref()?.hit_ratio
}

impl Dip {
    /// `None` without a blow, or if `--measure-every` and `--measure-from` leave out its cycle.
    pub(super) fn of(scenario: &Scenario, cycles: &[CycleRecord]) -> Option<Self> {
        let first_blow = scenario.churn.blows().min()?;
        let (before, after) = cycles.split_at_checked(first_blow as usize - 1)?;
        let sees_blow = |from| {
            from <= first_blow && first_blow.is_multiple_of(scenario.measure_every.unwrap_or(1))
        };
        scenario.means_from().is_none_or(sees_blow).then_some(())?;
        let just_before = &before[before.len().saturating_sub(CYCLES_BEFORE_BLOW as usize)..];
        let usual = mean_hit_ratio(just_before).or(before.iter().rev().find_map(hit_ratio_of));
        // Nothing is measured before a blow in the first cycle, so the long run must stand in.
        let in_the_end =
            || mean_hit_ratio(&after[after.len() / 2..]).filter(|_| scenario.until_settled);
        let back = BACK_SHARE * usual.or_else(in_the_end).unwrap_or(1.0);

        // Only cycles that publish all events count, or the worst would be just the unluckiest
        // sample.
        let last_watched = scenario.undisturbed_after() + CYCLES_AFTER_BLOW;
        let whole = after.iter().filter(|it| it.delivery.as_ref().is_some_and(|it| !it.is_turn));
        let watched = whole.filter(|record| record.cycle < last_watched);
        let figures = watched.filter_map(|record| Some((record.cycle, hit_ratio_of(record)?)));
        let (worst, hit_ratio_min) = figures.min_by(|a, b| a.1.total_cmp(&b.1))?;
        if hit_ratio_min >= back {
            return Some(Self { hit_ratio_min, recovery_cycles: Some(0) });
        }
        let is_back = |&at: &usize| {
            let following = &cycles[at..cycles.len().min(at + BACK_CYCLES)];
            hit_ratio_of(&cycles[at]) >= Some(back) && mean_hit_ratio(following) >= Some(back)
        };
        let struck_at = scenario.churn.blows().filter(|&at| at <= worst).max()?;
        let back_at = (worst as usize..cycles.len()).find(is_back).map(|at| cycles[at].cycle);
        Some(Self { hit_ratio_min, recovery_cycles: back_at.map(|cycle| cycle - struck_at) })
    }
}

fn mean_hit_ratio(cycles: &[CycleRecord]) -> Option<f64> {
    let has_turns = cycles.iter().any(|record| record.is_measured_for_means);
    if has_turns { Stretch::of_turns(cycles) } else { Stretch::of_asked(cycles) }.mean(&HIT_RATIO)
}
