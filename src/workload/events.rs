//! Which topics carry events.

use super::Events;
use crate::engine::random::{Purpose, Streams};
use crate::engine::{Column, Topic, par_collect, par_runs, par_sum, starts_of};
use crate::kernels::{Audience, Rates, TopicRows};
use std::sync::atomic::Ordering::Relaxed;

/// The events of every measurement of a run.
#[derive(Debug, Default)]
pub struct Schedule {
    /// The topics to measure, ascending.
    pub topics: Vec<Scheduled>,
    pub is_sampled: bool,
    /// The topics that have a subscriber. Each pays for relay paths, even if it carries no event.
    pub subscribed: u64,
    /// The rate of all topics.
    pub rate_total: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scheduled {
    pub topic: Topic,
    pub events: u32,
    /// How often it is in the uniform sample of subscribed topics from which the relay links of all
    /// are estimated. A sample by rate would miss the many cold topics.
    pub relay_draws: u32,
}

impl Schedule {
    /// A topic can carry an event if it has a rate, and two subscribers or more. Sampled events
    /// are independent draws by rate, so a topic may carry several.
    pub fn new(events: Events, rows: &dyn TopicRows, rates: &Rates, seed: u64) -> Self {
        if events == Events::Sampled(0) {
            return Self::default();
        }
        let subscribers = Audience::count_subscribers(rows);
        let all = subscribers.len();
        let rate_of =
            |topic: u32| if subscribers[topic as usize] >= 2 { rates.of(topic) } else { 0 };
        let is_subscribed = |topic: u32| subscribers[topic as usize] > 0;
        let topics = match events {
            Events::All => {
                let once = |topic| Scheduled {
                    topic: Topic(topic),
                    events: u32::from(rate_of(topic) > 0),
                    relay_draws: 1,
                };
                par_collect(all, |topic| is_subscribed(topic as u32).then(|| once(topic as u32)))
            }
            Events::Sampled(count) => {
                // One stream serves both samples, so with equal rates they coincide and cost no more.
                let streams = Streams::new(seed, Purpose::Events, 0);
                let by_rate = draw(streams, count, subscribers.len(), rate_of);
                let uniform =
                    draw(streams, count, subscribers.len(), |topic| is_subscribed(topic).into());
                par_collect(all, |topic| {
                    let (events, relay_draws) = (by_rate[topic], uniform[topic]);
                    let scheduled = Scheduled { topic: Topic(topic as u32), events, relay_draws };
                    (events + relay_draws > 0).then_some(scheduled)
                })
            }
        };
        let subscribed = par_sum(all, |topic| is_subscribed(topic as u32).into());
        Self {
            topics,
            is_sampled: events != Events::All,
            subscribed,
            rate_total: par_sum(all, |topic| rates.of(topic as u32)),
        }
    }
}

/// How often each topic comes up in `count` independent draws by weight. Only counts are kept, so
/// memory does not grow with the draws.
fn draw(
    streams: Streams,
    count: u32,
    topics: usize,
    weight_of: impl Fn(u32) -> u64 + Sync,
) -> Column<u32> {
    let starts = starts_of(topics, |topic| weight_of(topic as u32) as usize);
    let mut counts = Column::zeroed(topics);
    let cells = counts.atomic_u32();
    par_runs(if starts[topics] > 0 { count as usize } else { 0 }, 1 << 16, |draws| {
        for draw in draws {
            let point = streams.index(draw as u64, starts[topics]);
            cells[starts[1..].partition_point(|&end| end <= point)].fetch_add(1, Relaxed);
        }
    });
    counts
}

#[cfg(test)]
mod tests {
    use super::*;

    fn schedule(events: Events) -> Vec<Scheduled> {
        let rows = vec![vec![0, 1, 2, 4], vec![0, 2, 4]];
        Schedule::new(events, &rows, &Rates::scaled(&[3.0, 9.0, 0.0, 9.0, 1.0]), 1).topics
    }

    #[test]
    fn only_topics_with_a_rate_and_two_subscribers_carry_events() {
        let all: Vec<_> = schedule(Events::All).iter().map(|it| (it.topic.0, it.events)).collect();
        assert_eq!(all, [(0, 1), (1, 0), (2, 0), (4, 1)]);
    }

    #[test]
    fn sampled_events_follow_the_rates() {
        let sampled = schedule(Events::Sampled(10_000));
        assert_eq!(
            (sampled[0].events + sampled[3].events, sampled[1].events, sampled[2].events),
            (10_000, 0, 0)
        );
        assert!((7_300..7_700).contains(&sampled[0].events));
        assert!(sampled.iter().all(|it| (2_300..2_700).contains(&it.relay_draws)));
    }
}
