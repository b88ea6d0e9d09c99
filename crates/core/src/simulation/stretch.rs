//! The means over some measured cycles, and how far chance may have moved them.

use crate::delivery::{GROUPS, Metrics, Total};
use crate::metrics::{CycleRecord, Metric};

/// Neighbouring cycles are alike, so a margin compares so many batches of them, not single ones.
const BATCHES: usize = 8;

/// How many standard errors a 95% interval reaches to each side of the mean of so many seeds, by
/// Student's t. It takes two seeds or more.
pub fn standard_errors_in_margin(seeds: usize) -> f64 {
    distrs::StudentsT::ppf(0.975, seeds as f64 - 1.0)
}

/// A dividend and a divisor.
type Fraction = [f64; 2];

fn sum_of(fractions: impl IntoIterator<Item = Fraction>) -> Fraction {
    fractions.into_iter().fold([0.0; 2], |sum, it| [sum[0] + it[0], sum[1] + it[1]])
}

/// The margin of a ratio whose sums come from independent parts. This is the jackknife: it looks at
/// how far the ratio moves when one part is left out, and so allows for parts of unequal weight.
fn margin_of(parts: impl Iterator<Item = Fraction>) -> Option<f64> {
    let parts: Vec<Fraction> = parts.filter(|part| part[1] > 0.0).collect();
    if parts.len() < 2 {
        return None;
    }
    let without = |left_out: usize| {
        let others = parts[..left_out].iter().chain(&parts[left_out + 1..]);
        let [dividend, divisor] = sum_of(others.copied());
        dividend / divisor
    };
    let (ratios, count) = (Vec::from_iter((0..parts.len()).map(without)), parts.len() as f64);
    let mean = ratios.iter().sum::<f64>() / count;
    let squares: f64 = ratios.iter().map(|ratio| (ratio - mean) * (ratio - mean)).sum();
    Some(standard_errors_in_margin(parts.len()) * (squares * (count - 1.0) / count).sqrt())
}

/// The cycles that a mean is taken over.
pub(super) struct Stretch<'a> {
    cycles: Vec<&'a CycleRecord>,
    /// Whether a cycle is weighted by the metric's denominator. That is needed where each publishes
    /// other events: one may have a hub, another only small topics. Otherwise all count alike.
    is_pooled: bool,
}

impl<'a> Stretch<'a> {
    /// All of `cycles`, which may each have published only a part of the events.
    pub(super) fn of_turns(cycles: &'a [CycleRecord]) -> Self {
        Self { cycles: cycles.iter().collect(), is_pooled: true }
    }

    /// Only the cycles that the user asked to measure, and the run's last.
    pub(super) fn of_asked(cycles: &'a [CycleRecord]) -> Self {
        let cycles = cycles.iter().filter(|record| !record.is_measured_for_means).collect();
        Self { cycles, is_pooled: false }
    }

    pub(super) fn measurements(&self) -> impl Iterator<Item = &'a Metrics> {
        self.cycles.iter().filter_map(|record| record.delivery.as_ref())
    }

    /// For each cycle that has the figure: its part of the mean's two sums.
    fn terms(&self, metric: &Metric) -> impl Iterator<Item = Fraction> {
        self.cycles.iter().filter_map(|record| {
            let figure = record.figure(metric)?;
            let divisor = metric.divisor.filter(|_| self.is_pooled).zip(record.delivery.as_ref());
            let weight = divisor.map_or(1.0, |(total, it)| it.totals[total].into());
            Some([weight * figure, weight])
        })
    }

    pub(super) fn mean(&self, metric: &Metric) -> Option<f64> {
        let [dividend, divisor] = sum_of(self.terms(metric));
        (divisor > 0.0).then(|| dividend / divisor)
    }

    /// The 95% margin that comes from variation between cycles. `None` for a single measurement.
    pub(super) fn margin_over_time(&self, metric: &Metric) -> Option<f64> {
        let terms = Vec::from_iter(self.terms(metric));
        let start_of = |batch: usize| batch * terms.len() / BATCHES;
        let batch = |at: usize| sum_of(terms[start_of(at)..start_of(at + 1)].iter().copied());
        margin_of((0..BATCHES).map(batch))
    }

    /// The 95% margin that comes from sampling the events. `None` unless they are sampled.
    pub(super) fn margin_of_sample(&self, dividend: Total, divisor: Total) -> Option<f64> {
        margin_of((0..GROUPS).map(|group| {
            let totals = self.measurements().filter_map(|it| it.groups.get(group));
            sum_of(totals.map(|it| [it[dividend].into(), it[divisor].into()]))
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::margin_of;

    #[test]
    fn parts_of_equal_weight_get_students_interval_and_one_part_gets_none() {
        let margin = margin_of([1.0, 2.0, 3.0, 4.0, 5.0].map(|it| [2.0 * it, 2.0]).into_iter());
        assert_eq!(format!("{:.3}", margin.unwrap()), "1.963");
        assert_eq!(margin_of([[3.0, 1.0], [0.0, 0.0]].into_iter()), None);
    }
}
