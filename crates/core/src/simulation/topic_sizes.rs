//! About how many subscribers the largest topics have, known before any are counted.

use crate::kernels::SubscriptionShape;
use crate::scenario::{InputData, Scenario};
use crate::workload::Pattern;

pub(super) enum TopicSizes<'a> {
    Even(f64),
    /// Rank r, from 1, is drawn by a node `scale` × r^-`exponent` times, if repeats count.
    Zipf {
        nodes: f64,
        scale: f64,
        exponent: f64,
    },
    /// The largest of a graph, descending, as topics with their sizes.
    Sampled(&'a [(u32, u64)]),
}

impl<'a> TopicSizes<'a> {
    pub(super) fn of(scenario: &Scenario, inputs: &'a InputData, shape: SubscriptionShape) -> Self {
        let (nodes, topics) = (shape.nodes as f64, shape.topics as f64);
        let subscriptions = shape.subscriptions as f64;
        match &inputs.graph {
            Some(graph) => Self::Sampled(graph.largest_topics()),
            None if scenario.pattern == Pattern::Zipf => {
                let exponent = scenario.zipf_exponent;
                Self::Zipf {
                    nodes,
                    scale: zipf_scale(subscriptions / nodes, topics, exponent),
                    exponent,
                }
            }
            None => Self::Even(subscriptions / topics),
        }
    }

    /// The subscribers of the topic at `rank`, where the largest has rank 0.
    pub(super) fn at_rank(&self, rank: usize) -> f64 {
        match *self {
            Self::Even(size) => size,
            Self::Zipf { nodes, scale, exponent } => {
                nodes * share_at((rank + 1) as f64, scale, exponent)
            }
            Self::Sampled(largest) => {
                largest.get(rank).or(largest.last()).map_or(0.0, |it| it.1 as f64)
            }
        }
    }

    pub(super) fn of_topic(&self, topic: u32) -> f64 {
        self.at_rank(match self {
            Self::Sampled(largest) => largest.iter().take_while(|it| it.0 != topic).count(),
            _ => topic as usize,
        })
    }
}

fn share_at(rank: f64, scale: f64, exponent: f64) -> f64 {
    -(-scale * rank.powf(-exponent)).exp_m1()
}

/// The scale at which the shares of all topics add up to the topics of a node.
fn zipf_scale(subscriptions_mean: f64, topics: f64, exponent: f64) -> f64 {
    // Ranks go in stretches that grow by a quarter.
    let shares_at = |scale: f64| {
        let (mut sum, mut first) = (0.0, 1.0_f64);
        while first <= topics {
            let next = (1.25 * first).ceil().min(topics + 1.0);
            sum += (next - first) * share_at(first.midpoint(next - 1.0), scale, exponent);
            first = next;
        }
        sum
    };
    let halve = |(low, high): (f64, f64), _| match low.midpoint(high) {
        middle if shares_at(middle.exp2()) < subscriptions_mean => (middle, high),
        middle => (low, middle),
    };
    (0..20).fold((-64.0, 320.0), halve).1.exp2()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Node;
    use crate::scenario::source;
    use crate::simulation::tests::{follow_graph, small, with};

    #[test]
    fn the_sizes_are_near_the_counts() {
        let zipf =
            |exponent| (format!("pattern=zipf zipf_exponent={exponent}"), InputData::default());
        let others =
            [("pattern=random".into(), InputData::default()), (String::new(), follow_graph())];
        for (flags, inputs) in [0.0, 0.7, 1.0, 3.0].map(zipf).into_iter().chain(others) {
            let scenario = with(Scenario { nodes: 20_000, ..small() }, &flags);
            let (rows, mut row) = (source(&scenario, &inputs), Vec::new());
            let sizes = TopicSizes::of(&scenario, &inputs, rows.shape());
            for topic in [0, 7, 30] {
                let holds = |&node: &usize| {
                    rows.topics_of(Node::at(node), &mut row);
                    row.contains(&topic)
                };
                let ratio =
                    sizes.of_topic(topic) / (0..rows.shape().nodes).filter(holds).count() as f64;
                assert!(
                    (0.8..1.25).contains(&ratio)
                        || inputs.graph.is_some() && topic != 7 && ratio > 1.0,
                    "{ratio} for {topic} with {flags}"
                );
            }
        }
    }
}
