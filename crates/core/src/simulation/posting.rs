//! Handing posts to a measurement, and reading from it how each fared.

use super::post_rows::{Fate, PostStatus};
use crate::delivery::{Post, PostRecord};
use crate::engine::Topic;
use crate::scenario::{Conditions, InputData};
use crate::workload::{LoggedPost, Publisher, ticks_of};

/// The posts of one measurement.
pub(super) struct Posting<'a> {
    /// The number of the first in its run.
    pub first: usize,
    logged: &'a [LoggedPost],
    /// Those of them whose topic can carry an event.
    pub posts: Vec<Post>,
}

impl<'a> Posting<'a> {
    /// What the log has for `cycle`. `None` without a log.
    pub(super) fn of_cycle(
        inputs: &'a InputData,
        conditions: &Conditions,
        cycle: u32,
    ) -> Option<Self> {
        let (log, clock) = (inputs.posts.as_ref()?, inputs.post_clock(&conditions.scenario));
        let places = log.in_cycle(clock, cycle);
        Some(Self::new(places.start, &log.posts()[places], conditions, &|it| clock.offset_us(it)))
    }

    /// `offset_us` says how far into the cycle a time lies.
    pub(super) fn new(
        first: usize,
        logged: &'a [LoggedPost],
        conditions: &Conditions,
        offset_us: &dyn Fn(u64) -> u64,
    ) -> Self {
        let post = |(number, it): (u32, &LoggedPost)| {
            conditions.is_scheduled(it.topic).then(|| Post {
                number,
                ticks: ticks_of(offset_us(it.time_us) as f64 / 1e3),
                topic: Topic(it.topic),
                bytes: it.bytes.map(u64::from),
                publisher: it.publisher.and_then(|number| conditions.node_numbered(number)),
            })
        };
        Self { first, logged, posts: (first as u32..).zip(logged).filter_map(post).collect() }
    }

    /// One for each logged post. `records` are those that the measurement gave.
    pub(super) fn fates(&self, conditions: &Conditions, records: &[PostRecord]) -> Vec<Fate> {
        let mut records = records.iter().peekable();
        let fate = |(number, post): (u32, &LoggedPost)| {
            fate_of(post, records.next_if(|it| it.number == number), conditions)
        };
        (self.first as u32..).zip(self.logged).map(fate).collect()
    }
}

fn fate_of(post: &LoggedPost, record: Option<&PostRecord>, conditions: &Conditions) -> Fate {
    let Some(record) = record else {
        let is_known = (post.topic as usize) < conditions.world.topics().ids.len();
        let status = if is_known { PostStatus::NoSubscribers } else { PostStatus::UnknownTopic };
        return Fate::unpublished(status);
    };
    let named = post.publisher.and_then(|number| conditions.node_numbered(number));
    if let Some(publisher) = record.publisher {
        let stands_in = post.publisher.is_some() && named.is_none();
        let status = if stands_in { PostStatus::StandIn } else { PostStatus::Published };
        return Fate::published(status, publisher, record);
    }
    let owner = conditions
        .node_numbered(post.topic)
        .filter(|_| conditions.scenario.publisher == Publisher::Owner);
    Fate::unpublished(match named.or(owner) {
        Some(node) if conditions.presence.is_up(node) => PostStatus::PublisherNotDue,
        Some(_) => PostStatus::PublisherDown,
        None => PostStatus::NoSubscribers,
    })
}
