//! A topic-based workload, and the ids and rates of its topics.

use super::{Schedule, TopicIds};
use crate::engine::random::{Purpose, Streams};
use crate::engine::{RingId, par_collect};
use crate::kernels::{Audience, Grouping, Rates, Storage, Subscriptions};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;

/// What a topic-based run keeps fixed.
pub struct TopicWorkload {
    /// Every subscription that a node may hold during the run, with the nodes in ring order.
    pub subscriptions: Arc<Subscriptions>,
    pub storage: Storage,
    pub ids: Arc<[RingId]>,
    pub schedule: Schedule,
    /// The subscribers of the topics that carry events or hold elections. A run of one cycle has
    /// none if they are many, and lists them a portion at a time as it measures.
    pub audience: Option<Arc<Audience>>,
}

impl TopicWorkload {
    /// Panics in a large run of one cycle, which lists subscribers only a portion at a time.
    pub fn audience(&self) -> &Arc<Audience> {
        self.audience.as_ref().expect("the world lists the subscribers of a longer run")
    }

    /// The subscribers of the topics at these `places` of the schedule.
    pub fn audience_of(&self, places: Range<usize>) -> Audience {
        let topics = &self.schedule.topics[places];
        let topics = par_collect(topics.len(), |at| Some(topics[at].topic.0));
        Audience::new(&*self.subscriptions, &topics, Grouping::Topics)
    }
}

/// Hashed ids are independent of those of nodes, also where a user is both.
pub fn topic_ids(topics: usize, placing: TopicIds, seed: u64) -> Vec<RingId> {
    let streams = Streams::new(seed, Purpose::TopicIds, 0);
    let id_of = |topic: u32| match placing {
        TopicIds::Hashed => RingId(streams.key(topic.into()) as u32),
        TopicIds::Sequential => RingId(topic),
    };
    par_collect(topics, |topic| Some(id_of(topic as u32)))
}

/// The topic of rank r has a rate of r^-alpha. Ranks are shuffled, or the hot topics would all
/// share the first bucket.
pub fn power_law_rates(topics: usize, alpha: f64, seed: u64) -> Rates {
    if alpha == 0.0 {
        return Rates::uniform();
    }
    let streams = Streams::new(seed, Purpose::RateRanks, 0);
    let mut by_rank: Vec<(u64, usize)> =
        par_collect(topics, |topic| Some((streams.key(topic as u64), topic)));
    by_rank.par_sort_unstable();
    let mut ranks = vec![0u32; topics];
    (1..).zip(by_rank).for_each(|(rank, (_, topic))| ranks[topic] = rank);
    Rates::scaled(&par_collect(topics, |topic| Some(libm::pow(ranks[topic].into(), -alpha))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rates_follow_the_power_law_in_shuffled_order() {
        let rates = power_law_rates(1_000, 2.0, 1);
        let mut sorted: Vec<u64> = (0..1_000).map(|topic| rates.of(topic)).collect();
        assert!(!sorted.is_sorted_by(|a, b| a >= b));
        sorted.sort_by(|a, b| b.cmp(a));
        assert_eq!(
            [sorted[0] / sorted[1], sorted[0] / sorted[3], sorted[0] / sorted[31]],
            [4, 16, 1_024]
        );
        assert!((1 << 61..1 << 62).contains(&sorted.iter().sum::<u64>()));
    }
}
