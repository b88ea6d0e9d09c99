//! The degree statistics of the Vitis paper's Figures 8 and 9.

use crate::readers::graph::Graph;
use serde::Serialize;
use std::collections::BTreeMap;

/// Below this degree, treating whole numbers as continuous biases a fit.
const FIT_DEGREE_MIN: u32 = 6;
/// A tail with fewer members than this is not fitted.
const TAIL_MEMBERS_MIN: u64 = 50;

/// The in-degrees or the out-degrees of a graph.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct DegreeStatistics {
    /// The mean degree.
    pub mean: f64,
    /// Of the whole population.
    pub variance: f64,
    /// The root of the variance.
    pub std_deviation: f64,
    /// The median degree.
    pub median: u32,
    /// The greatest degree.
    pub max: u32,
    /// Of the likeliest power law from the median degree on.
    pub exponent: Option<f64>,
    /// The power law that fits best from some degree on.
    pub tail: Option<Tail>,
    /// Each degree that occurs, ascending, with how many have it.
    pub distribution: Vec<(u32, u64)>,
}

/// A power law that holds from some degree on.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Tail {
    /// Its exponent.
    pub exponent: f64,
    /// The least degree that it covers.
    pub from_degree: u32,
}

impl DegreeStatistics {
    /// Subscribers of each topic.
    pub fn incoming(graph: &Graph) -> Self {
        let mut degrees = vec![0; graph.topic_count()];
        for nodes in graph.follows.row_runs(1 << 22) {
            for node in nodes.clone() {
                graph.topics_of(node).iter().for_each(|&topic| degrees[topic as usize] += 1);
            }
            graph.follows.release_rows(nodes);
        }
        Self::of(degrees)
    }

    /// Subscriptions of each node.
    pub fn outgoing(graph: &Graph) -> Self {
        Self::of((0..graph.node_count()).map(|node| graph.topics_of(node).len() as u32))
    }

    fn of(degrees: impl IntoIterator<Item = u32>) -> Self {
        let mut counts = BTreeMap::<u32, u64>::new();
        degrees.into_iter().for_each(|degree| *counts.entry(degree).or_default() += 1);
        let distribution = Vec::from_iter(counts);
        let moment = |power| {
            distribution
                .iter()
                .map(|&(degree, count)| u128::from(degree).pow(power) * u128::from(count))
                .sum::<u128>()
        };
        let members = moment(0).max(1);
        let variance = (members * moment(2) - moment(1).pow(2)) as f64 / members.pow(2) as f64;
        let mut passed = 0;
        let middle = distribution.iter().find(|(_, count)| {
            passed += u128::from(*count);
            passed * 2 >= members
        });
        let median = middle.map_or(0, |&(degree, _)| degree);
        Self {
            mean: moment(1) as f64 / members as f64,
            variance,
            std_deviation: variance.sqrt(),
            median,
            max: distribution.last().map_or(0, |&(degree, _)| degree),
            exponent: fit_exponent(&distribution, median.max(FIT_DEGREE_MIN)),
            tail: fit_tail(&distribution),
            distribution,
        }
    }
}

/// A whole degree stands for the half unit on either side of it.
fn log_ratio(degree: f64, from_degree: u32) -> f64 {
    libm::log(degree / (f64::from(from_degree) - 0.5))
}

/// The maximum-likelihood exponent from a degree on, if at least three degrees occur there.
fn fit_exponent(distribution: &[(u32, u64)], from_degree: u32) -> Option<f64> {
    let tail = &distribution[distribution.partition_point(|&(degree, _)| degree < from_degree)..];
    let members: u64 = tail.iter().map(|(_, count)| count).sum();
    let logs =
        tail.iter().map(|&(degree, count)| count as f64 * log_ratio(degree.into(), from_degree));
    (tail.len() >= 3).then(|| 1.0 + members as f64 / logs.sum::<f64>())
}

/// Clauset, Shalizi and Newman's method: the likeliest exponent from each starting degree, and of
/// those the one with the least Kolmogorov-Smirnov distance.
fn fit_tail(distribution: &[(u32, u64)]) -> Option<Tail> {
    let mut fits = Vec::new();
    let mut start = distribution.partition_point(|&(degree, _)| degree < FIT_DEGREE_MIN);
    while let Some(tail @ &[(from_degree, _), ..]) = distribution.get(start..)
        && let members @ TAIL_MEMBERS_MIN.. = tail.iter().map(|(_, count)| count).sum::<u64>()
        && let Some(exponent) = fit_exponent(tail, from_degree)
    {
        let gap = |above: u64, degree: f64| {
            let expected = libm::exp((1.0 - exponent) * log_ratio(degree, from_degree));
            (above as f64 / members as f64 - expected).abs()
        };
        let (mut above, mut distance) = (members, 0f64);
        for &(degree, count) in tail {
            distance = distance.max(gap(above, f64::from(degree) - 0.5));
            above -= count;
            distance = distance.max(gap(above, f64::from(degree) + 0.5));
        }
        fits.push((distance, Tail { exponent, from_degree }));
        start += 1 + start / 32;
    }
    fits.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, tail)| tail)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_graph_has_the_statistics_worked_by_hand() {
        let graph = Graph::from_rows(&[vec![1, 2, 3], vec![2], vec![], vec![2]], 4, false);
        let incoming = DegreeStatistics::incoming(&graph);
        assert_eq!(
            (incoming.mean, incoming.variance, incoming.median, incoming.max),
            (1.25, 1.1875, 1, 3)
        );
        assert_eq!(incoming.distribution, [(0, 1), (1, 2), (3, 1)]);
        assert!(incoming.exponent.is_none() && incoming.tail.is_none());
    }

    #[test]
    fn both_fits_recover_a_known_exponent() {
        let degree = |rank| 10.0 * ((f64::from(rank) + 0.5) / 2e5).powf(-1.0 / 1.5);
        let statistics = DegreeStatistics::of((0..200_000).map(|rank| degree(rank).round() as u32));
        for exponent in [statistics.exponent.unwrap(), statistics.tail.unwrap().exponent] {
            assert!((exponent - 2.5).abs() < 0.02, "{exponent}");
        }
    }
}
