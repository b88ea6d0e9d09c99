//! A mean over seeds, with its 95% interval.

use crate::number;
use std::fmt;
use vitis_core::simulation::standard_errors_in_margin;

/// A value, and how far its 95% confidence interval reaches to each side.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub mean: f64,
    /// `None` for a single observation, which says nothing of its spread.
    pub margin: Option<f64>,
}

impl Estimate {
    pub fn exact(value: f64) -> Self {
        Self { mean: value, margin: None }
    }

    /// The mean and Student-t interval of independent observations, or `None` if there are none.
    pub fn of(observations: &[f64]) -> Option<Self> {
        let count = observations.len() as f64;
        let mean = observations.iter().sum::<f64>() / count;
        let margin = (observations.len() > 1).then(|| {
            let variance = observations.iter().map(|value| (value - mean).powi(2)).sum::<f64>()
                / (count - 1.0);
            standard_errors_in_margin(observations.len()) * (variance / count).sqrt()
        });
        (!observations.is_empty()).then_some(Self { mean, margin })
    }

    pub fn low(self) -> f64 {
        self.mean - self.margin.unwrap_or(0.0)
    }

    pub fn high(self) -> f64 {
        self.mean + self.margin.unwrap_or(0.0)
    }
}

/// Takes the precision of the format string, six decimals by default.
impl fmt::Display for Estimate {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let precision = out.precision();
        let show = |value| {
            precision
                .map_or_else(|| number::short(value), |decimals| number::fixed(value, decimals))
        };
        out.write_str(&show(self.mean))?;
        self.margin.map_or(Ok(()), |margin| write!(out, " ± {}", show(margin)))
    }
}

#[cfg(test)]
mod tests {
    use super::Estimate;

    #[test]
    fn margins_follow_the_t_table() {
        // The standard errors are 1 and √0.5; t(0.975) is 12.7062 at one degree of freedom and 2.7764 at four.
        assert_eq!(format!("{:.3}", Estimate::of(&[1.0, 3.0]).unwrap()), "2.000 ± 12.706");
        assert_eq!(
            format!("{:.3}", Estimate::of(&[1.0, 2.0, 3.0, 4.0, 5.0]).unwrap()),
            "3.000 ± 1.963"
        );
    }

    #[test]
    fn one_observation_has_no_interval_and_none_has_no_mean() {
        assert_eq!(Estimate::of(&[0.5]), Some(Estimate::exact(0.5)));
        assert_eq!(Estimate::of(&[]), None);
    }
}
