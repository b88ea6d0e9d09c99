//! From the rows of runs that differ only in the seed, to means with intervals.

use crate::reproduce::experiment::Draw;
use vitis_study::grouping::Estimate;

/// A cumulative distribution is worked out at no more values than this.
const STEPS_MAX: usize = 400;

/// One run's `(x, y)`. NaN is null.
pub(super) type RunPoints = Vec<(f64, f64)>;

/// One plotted point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Mark {
    /// NaN for a run to which x does not apply.
    pub x: f64,
    pub y: Estimate,
    /// How many runs it is the mean of.
    pub seeds: usize,
}

impl Mark {
    pub(crate) fn exact(x: f64, y: f64) -> Self {
        Self { x, y: Estimate::exact(y), seeds: 0 }
    }

    fn over_seeds(x: f64, observations: &[f64]) -> Option<Self> {
        Some(Self { x, y: Estimate::of(observations)?, seeds: observations.len() })
    }
}

/// One mark from runs of one row each. Here x may be measured too, and differ between seeds.
pub(super) fn single(runs: &[RunPoints]) -> Vec<Mark> {
    let (xs, ys): (Vec<_>, Vec<_>) =
        runs.iter().flatten().copied().filter(|(_, y)| y.is_finite()).unzip();
    Mark::over_seeds(mean(&xs), &ys).into_iter().collect()
}

/// Ascending in x.
pub(super) fn curve(draw: Draw, bin: Option<f64>, mut runs: Vec<RunPoints>) -> Vec<Mark> {
    for rows in &mut runs {
        rows.retain(|(x, y)| x.is_finite() && y.is_finite());
        if let Some(bin) = bin {
            // 0.3 ÷ 0.1 falls just short of 3.
            rows.iter_mut().for_each(|(x, _)| *x = ((*x / bin + 1e-9).floor() + 0.5) * bin);
        }
        if draw == Draw::Ranked {
            rows.sort_by(|left, right| right.0.total_cmp(&left.0));
            rows.iter_mut().zip(1u32..).for_each(|((x, _), rank)| *x = rank.into());
        }
        rows.sort_by(|left, right| left.0.total_cmp(&right.0));
    }
    runs.retain(|rows| !rows.is_empty());
    let mark = |x: f64| {
        let observations: Vec<_> = runs.iter().filter_map(|rows| observe(draw, rows, x)).collect();
        Mark::over_seeds(x, &observations)
    };
    stations(draw, bin, &runs).into_iter().filter_map(mark).collect()
}

/// The values of x at which all seeds are compared.
fn stations(draw: Draw, bin: Option<f64>, runs: &[RunPoints]) -> Vec<f64> {
    let mut xs: Vec<f64> = runs.iter().flatten().map(|(x, _)| *x).collect();
    xs.sort_by(f64::total_cmp);
    xs.dedup();
    if let Some(bin) = bin {
        // The empty bins at both ends of a gap, so that no line slopes across it.
        let gaps = xs.windows(2).filter(|pair| pair[1] - pair[0] > 1.5 * bin);
        let empty: Vec<_> = gaps.flat_map(|pair| [pair[0] + bin, pair[1] - bin]).collect();
        xs.extend(empty);
        xs.sort_by(f64::total_cmp);
        xs.dedup_by(|right, left| *right - *left < bin / 2.0);
    }
    if matches!(draw, Draw::AtMost | Draw::AtLeast) && xs.len() > STEPS_MAX {
        let at = |step| xs[step * (xs.len() - 1) / (STEPS_MAX - 1)];
        xs = (0..STEPS_MAX).map(at).collect();
    }
    xs
}

/// What one run, with its rows sorted, shows at `x`.
fn observe(draw: Draw, rows: &[(f64, f64)], x: f64) -> Option<f64> {
    let (below, up_to) =
        (rows.partition_point(|it| it.0 < x), rows.partition_point(|it| it.0 <= x));
    let share = |count: usize| Some(count as f64 / rows.len() as f64);
    match draw {
        Draw::Points | Draw::Ranked => {
            let ys: Vec<_> = rows[below..up_to].iter().map(|(_, y)| *y).collect();
            (!ys.is_empty()).then(|| mean(&ys))
        }
        Draw::Histogram => share(up_to - below),
        Draw::AtMost => share(up_to),
        Draw::AtLeast => share(rows.len() - below),
    }
}

/// Exact where all values are equal, so that a parameter keeps its value.
fn mean(values: &[f64]) -> f64 {
    let first = values.first().copied().unwrap_or(f64::NAN);
    first + values.iter().map(|value| value - first).sum::<f64>() / values.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drawn(draw: Draw, bin: Option<f64>, runs: &[&[f64]]) -> Vec<(f64, f64)> {
        let rows = |xs: &&[f64]| xs.iter().map(|&x| (x, 10.0 * x)).collect();
        let marks = curve(draw, bin, runs.iter().map(rows).collect());
        marks.iter().map(|mark| (mark.x, mark.y.mean)).collect()
    }

    #[test]
    fn a_bin_that_one_seed_leaves_empty_counts_as_zero_there() {
        assert_eq!(
            drawn(Draw::Histogram, Some(2.0), &[&[0.0, 1.0], &[1.5, 8.0, f64::NAN]]),
            [(1.0, 0.75), (3.0, 0.0), (7.0, 0.0), (9.0, 0.25)]
        );
    }

    #[test]
    fn cumulative_shares_include_the_value_itself() {
        let runs: &[&[f64]] = &[&[1.0, 1.0, 2.0, 4.0]];
        assert_eq!(drawn(Draw::AtMost, None, runs), [(1.0, 0.5), (2.0, 0.75), (4.0, 1.0)]);
        assert_eq!(drawn(Draw::AtLeast, None, runs), [(1.0, 1.0), (2.0, 0.5), (4.0, 0.25)]);
    }

    #[test]
    fn ranks_are_matched_across_seeds() {
        let runs: &[&[f64]] = &[&[1.0, 5.0], &[7.0, 3.0]];
        assert_eq!(drawn(Draw::Ranked, None, runs), [(1.0, 60.0), (2.0, 20.0)]);
    }

    #[test]
    fn rows_of_one_run_are_one_observation() {
        let runs = vec![vec![(1.0, 0.0), (1.0, 2.0), (1.0, 4.0)], vec![(1.0, 4.0)]];
        let [mark] = curve(Draw::Points, None, runs)[..] else { panic!() };
        assert_eq!((mark.y, mark.seeds), (Estimate::of(&[2.0, 4.0]).unwrap(), 2));
    }
}
