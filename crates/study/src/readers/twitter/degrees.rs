//! Degrees fitted to Figures 8 and 9 of the Vitis paper.

use rayon::prelude::*;

/// The slope of Figure 8.
const EXPONENT: f64 = 1.65;

/// The share of users with a degree above `1 + k` is
/// `(1 + k / head)^(1 - EXPONENT) * (1 + k / knee)^-steepening`.
///
/// A plain power law of that slope would have no mean. The three constants of each curve solve for
/// the mean, the deviation and the maximum of Figure 9 at 2.4 million users.
#[derive(Clone, Copy)]
pub(super) struct Curve {
    head: f64,
    knee: f64,
    steepening: f64,
    /// The largest degree as a share of all users, rounded up from the crawl's.
    reach: f64,
}

pub(super) const FOLLOWERS: Curve =
    Curve { head: 1.782_669, knee: 17_234.02, steepening: 2.440_524, reach: 0.146 };
pub(super) const FOLLOWS: Curve =
    Curve { head: 7.615_343, knee: 1_151.791, steepening: 1.768_269, reach: 0.072 };

impl Curve {
    /// Evenly spaced quantiles, descending, stretched to `mean`. In a small graph the reach
    /// gives way to twice the mean.
    pub(super) fn degrees(self, users: usize, mean: f64) -> Vec<u32> {
        let excess: Vec<f64> = (0..users)
            .into_par_iter()
            .map(|rank| self.excess_at((rank as f64 + 0.5) / users as f64))
            .collect();
        let highest = (self.reach * users as f64).max(2.0 * mean).floor();
        let degree = |excess: f64, stretch: f64| (1.0 + excess * stretch).min(highest);
        let (mut low, mut high) = (1e-12f64, 1e12f64);
        for _ in 0..48 {
            let stretch = (low * high).sqrt();
            let total: f64 = excess.iter().map(|&excess| degree(excess, stretch)).sum();
            if total < mean * users as f64 { low = stretch } else { high = stretch }
        }
        // Carrying each rounding error on to the next user keeps the total.
        let mut carried = 0.5;
        let round = |excess: f64| {
            let exact = degree(excess, low) + carried;
            carried = exact.fract();
            exact as u32
        };
        excess.into_iter().map(round).collect()
    }

    /// The `k` that this share of users exceeds, by Newton's method on its logarithm.
    fn excess_at(self, share: f64) -> f64 {
        let goal = -libm::log(share);
        // The steepening only lowers `k`, and from above the steps cannot overshoot.
        let mut excess = self.head * libm::expm1(goal / (EXPONENT - 1.0));
        for _ in 0..50 {
            let level = (EXPONENT - 1.0) * libm::log1p(excess / self.head)
                + self.steepening * libm::log1p(excess / self.knee);
            let slope = excess
                * ((EXPONENT - 1.0) / (self.head + excess)
                    + self.steepening / (self.knee + excess));
            let step = (level - goal) / slope;
            excess *= libm::exp(-step);
            if step.abs() < 1e-6 {
                break;
            }
        }
        excess
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_curves_give_figure_9_at_the_papers_size() {
        for (curve, deviation, max) in
            [(FOLLOWERS, 982.4776, 349_573.0), (FOLLOWS, 413.6245, 172_268.0)]
        {
            let degrees = curve.degrees(2_400_000, 87.88);
            let moment = |power| {
                degrees.iter().map(|&degree| f64::from(degree).powi(power)).sum::<f64>() / 2.4e6
            };
            let found = [moment(1), (moment(2) - moment(1).powi(2)).sqrt(), f64::from(degrees[0])];
            for (found, published) in found.into_iter().zip([87.88, deviation, max]) {
                assert!((found / published - 1.0).abs() < 1e-3, "{found} for {published}");
            }
        }
    }
}
