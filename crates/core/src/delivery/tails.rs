//! Histograms of hops and times. They count in integers, so that threads cannot move a percentile.

use super::{DelayRecord, Metrics, Percentiles};

/// Values below this have a bin each. Larger ones are rounded up to four significant digits.
const EXACT: u64 = 10_000;
const BINS_PER_DECADE: u64 = EXACT - EXACT / 10;

/// The weight of the subscribers in each bin.
#[derive(Default)]
struct Histogram(Vec<u128>);

#[inline(always)]
fn bin_of(value: u64) -> usize {
    // Most times lie in the first decades, where the divisor is a constant and so is cheap.
    let (digits, decades) = match u32::try_from(value) {
        Ok(value @ ..10_000) => return value as usize,
        Ok(value @ ..100_000) => (value.div_ceil(10).into(), 1),
        Ok(value @ ..1_000_000) => (value.div_ceil(100).into(), 2),
        Ok(value @ ..10_000_000) => (value.div_ceil(1_000).into(), 3),
        _ => {
            let decades = value.ilog10() - 3;
            (value.div_ceil(10u64.pow(decades)), u64::from(decades))
        }
    };
    (digits + decades * BINS_PER_DECADE) as usize
}

fn value_of(bin: usize) -> u64 {
    let decades = (bin as u64).saturating_sub(EXACT / 10) / BINS_PER_DECADE;
    (bin as u64 - decades * BINS_PER_DECADE) * 10u64.pow(decades as u32)
}

impl Histogram {
    #[inline(always)]
    fn add(&mut self, bin: usize, weight: u128) {
        if self.0.len() <= bin {
            self.0.resize(bin + 1, 0);
        }
        self.0[bin] += weight;
    }

    /// Each bin that is not empty: its value in `unit`s, its weight, and the weight up to it.
    fn bins(&self, unit: f64) -> impl Iterator<Item = (f64, u128, u128)> {
        let filled = self.0.iter().enumerate().filter(|(_, weight)| **weight > 0);
        filled.scan(0, move |sum, (bin, &weight)| {
            *sum += weight;
            Some((value_of(bin) as f64 / unit, weight, *sum))
        })
    }

    fn percentiles(&self, unit: f64) -> Percentiles {
        let total: u128 = self.0.iter().sum();
        let least_with = |percent: u128| {
            self.bins(unit).find(|&(_, _, sum)| 100 * sum >= percent * total).map(|bin| bin.0)
        };
        let [p50, p95, p99, max] = [50, 95, 99, 100].map(least_with);
        Percentiles { p50, p95, p99, max }
    }
}

/// Hops, and microseconds until the first notification and until the payload.
#[derive(Default)]
pub(super) struct Tails([Histogram; 3]);

impl Tails {
    /// For each histogram: its metric, and how many of its values make one unit of that metric.
    const METRICS: [(&str, f64); 3] = [("delay_hops", 1.0), ("delay_ms", 1e3), ("payload_ms", 1e3)];

    #[inline(always)]
    pub(super) fn add_hops(&mut self, hops: u32, weight: u128) {
        self.0[0].add(bin_of(hops.into()), weight);
    }

    #[inline(always)]
    pub(super) fn add_times(&mut self, delay_ticks: u64, payload_ticks: u64, weight: u128) {
        self.0[1].add(bin_of(delay_ticks.div_ceil(2)), weight);
        self.0[2].add(bin_of(payload_ticks.div_ceil(2)), weight);
    }

    pub(super) fn merged_with(mut self, other: Self) -> Self {
        for (sums, Histogram(weights)) in self.0.iter_mut().zip(other.0) {
            weights.into_iter().enumerate().rev().for_each(|(bin, weight)| sums.add(bin, weight));
        }
        self
    }

    pub(super) fn describe(&self, metrics: Metrics) -> Metrics {
        let [delay_hops_tail, delay_ms_tail, payload_ms_tail] = [0, 1, 2].map(|at| {
            let tail = self.0[at].percentiles(Self::METRICS[at].1);
            // The maximum over a part of the events says little about the maximum over all.
            Percentiles { max: tail.max.filter(|_| !metrics.is_turn), ..tail }
        });
        Metrics { delay_hops_tail, delay_ms_tail, payload_ms_tail, ..metrics }
    }

    pub(super) fn records(&self) -> Vec<DelayRecord> {
        let mut records = Vec::new();
        for (histogram, (metric, unit)) in self.0.iter().zip(Self::METRICS) {
            let total = histogram.0.iter().sum::<u128>() as f64;
            records.extend(histogram.bins(unit).map(|(value, weight, sum)| DelayRecord {
                metric,
                value,
                share: weight as f64 / total,
                share_at_most: sum as f64 / total,
            }));
        }
        records
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_is_rounded_up_to_four_digits() {
        let values = [0, 999, 9_999, 10_000, 10_001, 99_990, 99_991, 150_000, 1_234_001];
        let rounded = [0, 999, 9_999, 10_000, 10_010, 99_990, 100_000, 150_000, 1_235_000];
        assert_eq!(values.map(|value| value_of(bin_of(value))), rounded);
        assert!((0..60_000).all(|bin| bin_of(value_of(bin)) == bin));
    }
}
