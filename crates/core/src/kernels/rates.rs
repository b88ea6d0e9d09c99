//! Publication rates as integers, so that sums are exact in any order.

use crate::engine::{par_collect, par_sum};

/// The rate of each topic. Only their ratios matter.
#[derive(Clone, Debug, Default)]
pub struct Rates(Option<Vec<u64>>);

impl Rates {
    /// The same rate for every topic.
    pub fn uniform() -> Self {
        Self(None)
    }

    /// Scales each topic's finite rate of 0 or more to an integer. A rate above 0 stays above 0.
    pub(crate) fn scaled(rates: &[f64]) -> Self {
        let top = rates.iter().copied().fold(0.0, f64::max);
        // The greatest power of two for the top rate that keeps the sum of all below 2^62.
        let coarse_sum: u64 =
            par_sum(rates.len(), |at| (rates[at] / top * (1u64 << 36) as f64) as u64 + 1);
        let scaled_top = (1u64 << (36 + 61 - coarse_sum.max(1 << 36).ilog2().min(61))) as f64;
        let scale =
            |rate: f64| ((rate / top * scaled_top).round() as u64).max(u64::from(rate > 0.0));
        Self(Some(par_collect(rates.len(), |at| Some(scale(rates[at])))))
    }

    /// The rate of `topic`.
    #[inline(always)]
    pub fn of(&self, topic: u32) -> u64 {
        self.0.as_ref().map_or(1, |rates| rates[topic as usize])
    }

    /// The rates of `topics` together.
    #[inline(always)]
    pub fn sum(&self, topics: &[u32]) -> u64 {
        match &self.0 {
            None => topics.len() as u64,
            Some(rates) => topics.iter().map(|&topic| rates[topic as usize]).sum(),
        }
    }

    /// The rate of each topic, or `None` if all are equal.
    #[inline(always)]
    pub(crate) fn weights(&self) -> Option<&[u64]> {
        self.0.as_deref()
    }
}
