//! Which topics carry events.

use super::Events;
use crate::engine::random::{Purpose, Streams};
use crate::engine::{Column, Topic, par_collect, par_runs, par_sum, starts_of};
use crate::kernels::{Audience, Rates, TopicRows};
use std::ops::Range;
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
    /// The number of events, and the sum over those events of their topics' subscribers.
    pub events: u64,
    pub subscribers: u64,
    /// The sum of `relay_draws` over `topics`.
    pub relay_draws: u64,
    /// Runs of `topics` whose subscribers can be listed together in little memory.
    pub portions: Vec<Range<usize>>,
}

/// The part of the events that one cycle publishes. A *round* of turns publishes each event once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Turn {
    /// Counts the turns since the start of the run, across rounds.
    pub number: u32,
    /// The turns in a round.
    pub of: u32,
}

impl Turn {
    pub const ALL: Self = Self { number: 0, of: 1 };
}

/// The events of one topic that are published in one turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TopicTurn {
    pub scheduled: Scheduled,
    /// Each event comes once in so many turns.
    pub period: u32,
    /// The number of the first event that comes now. Each `period`th after it comes too.
    pub first: u32,
}

impl TopicTurn {
    /// For a measurement of all events.
    pub fn whole(scheduled: Scheduled) -> Self {
        Self { scheduled, period: 1, first: 0 }
    }

    pub fn event_count(self) -> u32 {
        self.scheduled.events.saturating_sub(self.first).div_ceil(self.period)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scheduled {
    pub topic: Topic,
    pub events: u32,
    /// How often the topic was drawn in a second, uniform sample, from which the relay links of all
    /// topics are estimated. The sample by rate would miss the many cold topics.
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
        let sum = |count: &(dyn Fn(Scheduled) -> u64 + Sync)| {
            par_sum(topics.len(), |place| count(topics[place]))
        };
        Self {
            events: sum(&|it| it.events.into()),
            // A topic that is drawn only for its relay links takes about as long as an event.
            subscribers: sum(&|it| {
                u64::from(it.events.max(1)) * u64::from(subscribers[it.topic.index()])
            }),
            relay_draws: sum(&|it| it.relay_draws.into()),
            portions: portions(&topics, &subscribers, Self::portion_len(rows.shape().nodes)),
            topics,
            is_sampled: events != Events::All,
            subscribed,
            rate_total: par_sum(all, |topic| rates.of(topic as u32)),
        }
    }

    /// The subscriptions in each of `portions`. Listing one takes a pass over all nodes, so it is
    /// large.
    pub fn portion_len(nodes: usize) -> usize {
        if cfg!(test) { 2 * nodes } else { (2 * nodes).max(1 << 25) }
    }

    /// The topics that a turn publishes. One whose rate is above the mean comes more than once in a
    /// round, or the cycles without it would count for next to nothing.
    pub fn turn(&self, rates: &Rates, Turn { number, of: turns }: Turn) -> Vec<TopicTurn> {
        let mean_rate = self.rate_total.div_ceil(self.topics.len().max(1) as u64);
        let (mut in_turn, mut events_before) = (Vec::new(), u64::from(number));
        for &scheduled in &self.topics {
            let rate = if self.is_sampled { 0 } else { rates.of(scheduled.topic.0) };
            let period = match rate > mean_rate {
                true => u64::from(turns).div_ceil(rate / mean_rate),
                false => turns.into(),
            };
            let first = (period - events_before % period) % period;
            // A topic without an event still has a turn, for its relay links.
            let events = u64::from(scheduled.events.max(1));
            if first < events {
                in_turn.push(TopicTurn { scheduled, period: period as u32, first: first as u32 });
            }
            events_before += events;
        }
        in_turn
    }
}

/// A portion ends with the topic that brings it to `len` subscriptions.
fn portions(topics: &[Scheduled], subscribers: &[u32], len: usize) -> Vec<Range<usize>> {
    let starts = starts_of(topics.len(), |place| subscribers[topics[place].topic.index()] as usize);
    let (mut portions, mut first) = (Vec::new(), 0);
    while first < topics.len() {
        let end = starts.partition_point(|&it| it < starts[first] + len).min(topics.len());
        portions.push(std::mem::replace(&mut first, end)..end);
    }
    portions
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
    fn a_round_of_turns_has_each_event_once_and_a_hot_topic_in_every_cycle() {
        let rows = vec![Vec::from_iter(0..40); 2];
        let rates =
            Rates::scaled(&Vec::from_iter((0..40).map(|it| if it == 7 { 1e3 } else { 1.0 })));
        for events in [Events::All, Events::Sampled(90)] {
            let (schedule, mut counts) = (Schedule::new(events, &rows, &rates, 1), [0; 40]);
            for turn in (11..16).flat_map(|number| schedule.turn(&rates, Turn { number, of: 5 })) {
                counts[turn.scheduled.topic.index()] += turn.event_count();
            }
            for Scheduled { topic, events: count, .. } in schedule.topics {
                let is_hot = events == Events::All && topic.0 == 7;
                assert_eq!(counts[topic.index()], if is_hot { 5 } else { count });
            }
        }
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
