//! The range and the ticks of an axis.

use super::{AxisKind, text};
use crate::report::number;
use vitis_study::grouping::Estimate;

pub(super) const TICK_SIZE: f64 = 11.0;
/// Chosen values that span this factor or more get a logarithmic axis.
const LOGARITHMIC_FROM: f64 = 30.0;
/// Differences smaller than these are not blown up to fill a panel.
const SHARE_SPAN_MIN: f64 = 0.001;
const RELATIVE_SPAN_MIN: f64 = 0.02;
/// Room at both ends, as a share of the axis, so that no marker sits on the frame.
const MARGIN: f64 = 0.04;

#[derive(Debug)]
pub(super) struct AxisScale {
    low: f64,
    high: f64,
    logarithmic: bool,
    pub ticks: Vec<(f64, String)>,
}

impl AxisScale {
    /// A scale that holds `values` with their intervals, and whose labels fit in `length` pixels.
    pub(super) fn fit(kind: &AxisKind, values: &[Estimate], length: f64) -> Self {
        let low = values.iter().map(|value| value.low()).reduce(f64::min).unwrap_or(0.0);
        let high = values.iter().map(|value| value.high()).reduce(f64::max).unwrap_or(1.0);
        let least = values.iter().map(|value| value.mean).reduce(f64::min).unwrap_or(0.0);
        match kind {
            AxisKind::Signed if least < 0.0 => Self::stepped(low, high.max(0.0).max(low + 1e-3)),
            AxisKind::Amount | AxisKind::Signed => {
                Self::rounded(low.max(0.0), high, (high * RELATIVE_SPAN_MIN).max(1e-3), f64::MAX)
            }
            AxisKind::Share => Self::rounded(low.max(0.0), high.min(1.0), SHARE_SPAN_MIN, 1.0),
            AxisKind::Count => Self::rounded(0.0, high.max(5.0), 0.0, f64::MAX),
            // An interval may reach 0, which such an axis cannot show.
            AxisKind::Logarithmic => Self::decades(low.max(least / 2.0), high),
            AxisKind::Chosen => Self::chosen(values, low, high, length),
            AxisKind::Names(names) => Self::names(names),
        }
    }

    /// Where `value` lies, from 0 to 1. An interval that passes what is possible is cut off there.
    pub(super) fn fraction(&self, value: f64) -> f64 {
        let warp = |value: f64| if self.logarithmic { value.ln() } else { value };
        let inner = (warp(value.max(self.low).min(self.high)) - warp(self.low))
            / (warp(self.high) - warp(self.low));
        MARGIN + (1.0 - 2.0 * MARGIN) * if inner.is_finite() { inner } else { 0.5 }
    }

    /// Drops labels that would run into the one before, on a horizontal axis.
    pub(super) fn thinned(mut self, length: f64) -> Self {
        let stride =
            (1..self.ticks.len()).find(|&stride| self.labels_fit(stride, length)).unwrap_or(1);
        self.ticks = self.ticks.into_iter().step_by(stride).collect();
        self
    }

    /// The same on an upright axis, where many powers of ten would crowd a low panel.
    pub(super) fn thinned_upright(mut self, length: f64) -> Self {
        let fitting = ((1.0 - 2.0 * MARGIN) * length / (TICK_SIZE + 3.0)).floor().max(1.0);
        let stride = (self.ticks.len().saturating_sub(1) as f64 / fitting).ceil().max(1.0);
        self.ticks = self.ticks.into_iter().step_by(stride as usize).collect();
        self
    }

    pub(super) fn shortened(mut self, width: f64) -> Self {
        self.ticks
            .iter_mut()
            .for_each(|(_, label)| *label = text::shorten(label, TICK_SIZE, width));
        self
    }

    fn labels_fit(&self, stride: usize, length: f64) -> bool {
        let ticks: Vec<_> = self.ticks.iter().step_by(stride).collect();
        ticks.windows(2).all(|pair| {
            let needed = (text::width(&pair[0].1, TICK_SIZE) + text::width(&pair[1].1, TICK_SIZE))
                / 2.0
                + 4.0;
            (self.fraction(pair[1].0) - self.fraction(pair[0].0)) * length >= needed
        })
    }

    /// A linear scale that stays between 0 and `ceiling`, and is at least `span_min` long.
    fn rounded(low: f64, high: f64, span_min: f64, ceiling: f64) -> Self {
        let widening = (span_min - (high - low)).max(0.0);
        let high = (high + widening / 2.0).max(span_min).min(ceiling);
        Self::stepped(low.min(high - span_min).max(0.0), high)
    }

    /// A linear scale between round numbers, in steps of 1, 2 or 5 times a power of ten.
    fn stepped(low: f64, high: f64) -> Self {
        let power = 10f64.powf(((high - low) / 6.0).log10().floor());
        let step = [1.0, 2.0, 5.0]
            .map(|factor| factor * power)
            .into_iter()
            .find(|step| (high - low) / step <= 6.001);
        let step = step.unwrap_or(10.0 * power);
        let (first, last) = ((low / step + 1e-6).floor(), (high / step - 1e-6).ceil());
        let decimals = (-step.log10() - 1e-6).ceil().clamp(0.0, 12.0) as usize;
        let values =
            (0..=(last - first).min(10.0) as u32).map(|index| (first + f64::from(index)) * step);
        let ticks = values.map(|value| (value, number::fixed(value, decimals))).collect();
        Self { low: first * step, high: last * step, logarithmic: false, ticks }
    }

    fn decades(low: f64, high: f64) -> Self {
        let last = (high.max(1e-30).log10() - 1e-9).ceil() as i32;
        let first = ((low.max(1e-30).log10() + 1e-9).floor() as i32).min(last - 1);
        // Powers of ten alone would leave a short range few ticks and much empty room.
        let steps = (first..=last).flat_map(|at| [1.0, 2.0, 5.0].map(|it| it * 10f64.powi(at)));
        let steps = Vec::from_iter(steps);
        let from = steps.iter().rposition(|&step| step <= low * (1.0 + 1e-9)).unwrap_or(0);
        let to = steps.iter().position(|&step| step >= high * (1.0 - 1e-9)).unwrap_or(0);
        let ticks: Vec<_> = if (from + 2..from + 8).contains(&to) && first >= -4 && last <= 6 {
            steps[from..=to].iter().map(|&step| (step, number::short(step))).collect()
        } else {
            (first..=last).map(|exponent| (10f64.powi(exponent), power_of_ten(exponent))).collect()
        };
        Self { low: ticks[0].0, high: ticks[ticks.len() - 1].0, logarithmic: true, ticks }
    }

    /// Puts a tick on each value if their labels fit, and else on round numbers.
    fn chosen(values: &[Estimate], low: f64, high: f64, length: f64) -> Self {
        let mut distinct: Vec<f64> = values.iter().map(|value| value.mean).collect();
        distinct.sort_by(f64::total_cmp);
        distinct.dedup();
        let logarithmic = low > 0.0 && high / low >= LOGARITHMIC_FROM && distinct.len() > 2 && {
            // 1, 2, ..., 40 spans a wide factor too, but its values are spread evenly.
            distinct[(distinct.len() - 1) / 2] < (low + high) / 4.0
        };
        let ticks = distinct.iter().map(|&value| (value, number::short(value))).collect();
        let on_values = Self { low, high, logarithmic, ticks };
        match (on_values.labels_fit(1, length), logarithmic) {
            (true, _) => on_values,
            (false, true) => Self::decades(low, high),
            (false, false) => Self::rounded(low, high, 0.0, f64::MAX),
        }
    }

    fn names(names: &[String]) -> Self {
        let ticks = (0u32..).map(f64::from).zip(names.iter().cloned());
        Self {
            low: -0.5,
            high: names.len() as f64 - 0.5,
            logarithmic: false,
            ticks: ticks.collect(),
        }
    }
}

/// Writes 1e7 rather than a raised digit, which many fonts lack.
fn power_of_ten(exponent: i32) -> String {
    match exponent {
        -4..=6 => number::short(10f64.powi(exponent)),
        _ => format!("1e{exponent}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    fn fit(kind: AxisKind, values: &[f64]) -> AxisScale {
        AxisScale::fit(
            &kind,
            &values.iter().copied().map(Estimate::exact).collect::<Vec<_>>(),
            240.0,
        )
    }

    fn labels(kind: AxisKind, values: &[f64]) -> String {
        fit(kind, values).ticks.into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_and_stay_within_what_is_possible() {
        assert_eq!(labels(AxisKind::Share, &[0.23, 0.69]), "0.2 0.3 0.4 0.5 0.6 0.7");
        assert_eq!(labels(AxisKind::Share, &[1.0]), "0.9990 0.9992 0.9994 0.9996 0.9998 1.0000");
        assert_eq!(labels(AxisKind::Share, &[0.0]), "0.0000 0.0002 0.0004 0.0006 0.0008 0.0010");
        assert_eq!(labels(AxisKind::Signed, &[-0.15, 0.3]), "−0.2 −0.1 0.0 0.1 0.2 0.3");
        assert_eq!(labels(AxisKind::Count, &[1.0, 60.0]), "0 10 20 30 40 50 60");
        assert_eq!(labels(AxisKind::Logarithmic, &[0.002, 1.0]), "0.001 0.01 0.1 1");
        assert_eq!(labels(AxisKind::Logarithmic, &[2.0, 90.0]), "2 5 10 20 50 100");
    }

    #[test]
    fn chosen_values_are_the_ticks_and_a_wide_range_is_logarithmic() {
        assert_eq!(labels(AxisKind::Chosen, &[2.0, 3.0, 5.0, 8.0, 3.0]), "2 3 5 8");
        assert!((fit(AxisKind::Chosen, &[1e2, 1e4, 1e6]).fraction(1e4) - 0.5).abs() < 1e-9);
        assert!(!fit(AxisKind::Chosen, &(1..=40).map(f64::from).collect::<Vec<_>>()).logarithmic);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn no_value_is_cut_off_and_no_label_repeats(low in 0.0..1e3f64, exponent in -9..9i32) {
            let high = low + 10f64.powi(exponent);
            let scale = fit(AxisKind::Amount, &[low, high]);
            let slack = (scale.high - scale.low) * 1e-5;
            prop_assert!(scale.low <= low + slack && high - slack <= scale.high, "{scale:?}");
            prop_assert!((3..=9).contains(&scale.ticks.len()), "{scale:?}");
            prop_assert!(scale.ticks.windows(2).all(|pair| pair[0].1 != pair[1].1), "{scale:?}");
        }
    }
}
