//! Pareto fronts: the settings that no rival beats.

use super::Setting;
use vitis_core::metrics::HIT_RATIO;

/// Leaving subscribers out saves overhead and hops. So a setting competes for a front only if its
/// hit ratio is at most so much below the best among its rivals.
pub const FRONT_HIT_RATIO_SLACK: f64 = 0.01;

/// A column of `runs` in which settings compete, by their means.
pub struct Objective<'a> {
    pub column: &'a str,
    pub is_more_better: bool,
}

pub struct Front<'a> {
    /// The best in the first objective comes first. Equal settings are all on it, or none is.
    pub settings: Vec<&'a Setting>,
    /// How many rivals could not compete, for their low hit ratio.
    pub barred: usize,
}

impl<'a> Front<'a> {
    /// One setting beats another if it is as good in all objectives, and better in one.
    pub fn of(rivals: &[&'a Setting], objectives: &[Objective]) -> Self {
        let hit_ratio = |setting: &Setting| Some(setting.estimate(&HIT_RATIO)?.mean);
        let best = rivals.iter().filter_map(|it| hit_ratio(it)).fold(0.0, f64::max);
        let is_objective = objectives.iter().any(|it| it.column == HIT_RATIO.column);
        let competing = Vec::from_iter(rivals.iter().copied().filter(|setting| {
            is_objective || hit_ratio(setting).is_none_or(|it| it >= best - FRONT_HIT_RATIO_SLACK)
        }));
        let with_costs = |setting: &&'a Setting| {
            let cost = |objective: &Objective| {
                let mean = setting.estimate_of(objective.column)?.mean;
                Some(if objective.is_more_better { -mean } else { mean })
            };
            Some((objectives.iter().map(cost).collect::<Option<Vec<_>>>()?, *setting))
        };
        let mut all = Vec::from_iter(competing.iter().filter_map(with_costs));
        all.sort_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(std::cmp::Ordering::Equal));
        let beats = |a: &[f64], b: &[f64]| a != b && a.iter().zip(b).all(|(a, b)| a <= b);
        let unbeaten = all.iter().filter(|it| !all.iter().any(|other| beats(&other.0, &it.0)));
        Self { settings: unbeaten.map(|it| it.1).collect(), barred: rivals.len() - competing.len() }
    }
}
