//! Events that come in an order of their own, and not topic by topic: streams, bursts and posts.

use super::event::Counted;
use super::{Observer, Stage, TopicSpace, TopicState};
use crate::delivery::network::Launched;
use crate::delivery::{
    Cast, Flight, Logbook, Moment, Post, PostRecord, Routing, Subscribers, Tally, play_stream,
};
use crate::engine::random::Purpose;
use crate::engine::{FastMap, Node, Pool, Topic, par_map};
use crate::kernels::{Audience, Roster};
use crate::workload::Stream;
use std::sync::{Arc, Mutex, PoisonError, Weak};

/// The scripts of so many events are written at once, unless they could reach very many nodes.
const BATCH_LEN_MAX: usize = if cfg!(test) { 7 } else { 256 };
const BATCH_NODES_MAX: usize = 1 << 21;

/// What became of all events of a measurement.
#[derive(Default)]
pub(super) struct Published {
    pub by_topic: FastMap<Topic, Tally>,
    pub posts: Vec<PostRecord>,
}

/// The events of a measurement, while they are published.
struct Lineup<'a, R: Routing> {
    observer: &'a Observer<'a, R>,
    audience: &'a Audience,
    spaces: Pool<TopicSpace<R::TopicPlan>>,
    /// While a topic has an event under way, the next shares what was worked out for that.
    live: Mutex<FastMap<Topic, Weak<TopicState<R::TopicPlan>>>>,
    published: Mutex<Published>,
}

/// An event in a stream.
struct Streamed<'a, R: Routing> {
    lineup: &'a Lineup<'a, R>,
    state: Arc<TopicState<R::TopicPlan>>,
    event: Post,
}

impl<R: Routing> Observer<'_, R> {
    pub(super) fn publishes_in_order(&self) -> bool {
        self.observation.posts.is_some() || self.observation.transport.stream.is_some()
    }

    /// `None` if the observation's `watch` asked to stop.
    pub(super) fn publish_in_order(&self) -> Option<Published> {
        let (observation, topics) = (self.observation, self.observation.topics());
        let list_all = || Arc::new(topics.audience_of(0..topics.schedule.topics.len()));
        let audience = &*topics.audience.clone().unwrap_or_else(list_all);
        let (spaces, live, published) = Default::default();
        let lineup = Lineup { observer: self, audience, spaces, live, published };
        let stream = observation.transport.stream.filter(|_| observation.posts.is_none());
        let streamed = stream.map(|stream| self.events_of(stream));
        let events = observation.posts.or(streamed.as_deref()).unwrap_or_default();
        if observation.transport.has_uplinks() {
            let batch_len =
                (BATCH_NODES_MAX / observation.presence.node_count()).clamp(1, BATCH_LEN_MAX);
            play_stream(
                self.instruments,
                &mut events.chunks(batch_len).map(|it| lineup.launch(it)),
            )?;
        } else {
            by_topic(events, &|events| lineup.publish_alone(events))
                .into_iter()
                .collect::<Option<()>>()?;
        }
        let Published { by_topic, posts } = std::mem::take(&mut *lineup.published());
        let records = FastMap::from_iter(posts.into_iter().map(|record| (record.number, record)));
        let record_of = |&Post { number, .. }: &Post| {
            records.get(&number).copied().unwrap_or(PostRecord { number, ..PostRecord::default() })
        };
        let posts = observation.posts.into_iter().flatten().map(record_of).collect();
        Some(Published { by_topic, posts })
    }

    /// The events of the schedule in a random order, each with its time.
    fn events_of(&self, stream: Stream) -> Vec<Post> {
        let (now, mut events) = (self.observation.now, Vec::new());
        for scheduled in &self.observation.topics().schedule.topics {
            let (topic, numbers) = (scheduled.topic, 0..scheduled.events);
            events.extend(numbers.map(|number| Post {
                number,
                ticks: 0,
                topic,
                bytes: None,
                publisher: None,
            }));
        }
        let order = now.streams(Purpose::StreamOrder);
        events.sort_by_cached_key(|event| order.key(event.topic.key_with(event.number)));
        let starts = stream.start_ticks(now.streams(Purpose::StreamGaps));
        events.iter_mut().zip(starts).for_each(|(event, ticks)| event.ticks = ticks);
        events
    }
}

/// Calls `work` for the events of each topic, with topics in parallel.
fn by_topic<T: Send>(events: &[Post], work: &(dyn Fn(&[Post]) -> T + Sync)) -> Vec<T> {
    let mut events = events.to_vec();
    events.sort_by_key(|event| event.topic);
    par_map(events.chunk_by(|a, b| a.topic == b.topic), work)
}

impl<'a, R: Routing> Lineup<'a, R> {
    fn published(&self) -> std::sync::MutexGuard<'_, Published> {
        self.published.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn add(&self, topic: Topic, (tally, record): Counted) {
        if tally.events > 0 {
            let Published { by_topic, posts } = &mut *self.published();
            let sum = by_topic.entry(topic).or_default();
            *sum = *sum + tally;
            posts.extend(record);
        }
    }

    /// Publishes posts on one topic, where links have no limit.
    fn publish_alone(&self, events: &[Post]) -> Option<()> {
        let (observer, id) = (self.observer, events[0].topic);
        self.spaces.lend(
            || observer.new_space(),
            |space| {
                observer.prepare(id, self.audience, space, |stage, _| {
                    let publish_some = |events: &[Post]| {
                        (observer.observation.watch)(0).then_some(())?;
                        events
                            .iter()
                            .for_each(|it| self.add(id, observer.publish_alone(stage, it, 1)));
                        Some(())
                    };
                    par_map(events.chunks(16), publish_some).into_iter().collect()
                })
            },
        )
    }

    /// Writes the scripts of a batch, and returns them in the order of their times.
    fn launch(&'a self, events: &[Post]) -> Vec<Launched<'a>> {
        let mut launched =
            Vec::from_iter(by_topic(events, &|it| self.launch_on_topic(it)).into_iter().flatten());
        launched.sort_by_key(|event| event.start_ticks);
        launched
    }

    fn launch_on_topic(&'a self, events: &[Post]) -> Vec<Launched<'a>> {
        let (observer, id) = (self.observer, events[0].topic);
        let live = || self.live.lock().unwrap_or_else(PoisonError::into_inner);
        self.spaces.lend(
            || observer.new_space(),
            |space| {
                let known = live().get(&id).and_then(Weak::upgrade);
                let state = known.unwrap_or_else(|| {
                    observer.prepare(id, self.audience, space, |_, _| ());
                    Arc::new(std::mem::take(&mut space.1))
                });
                live().insert(id, Arc::downgrade(&state));
                let launched = space.0.with(&state.subscribers, |roster| {
                    let stage = self.stage_of(id, &state, Some(roster));
                    par_map(events, |&event| {
                        // As outside a stream, a topic of the schedule needs a second subscriber.
                        (observer.observation.posts.is_some() || stage.due.len() >= 2)
                            .then_some(())?;
                        let publisher = observer.pick_publisher(&event, stage.due)?;
                        let rules = observer.rules_for(&event, 1);
                        let cast = Box::new(Streamed { lineup: self, state: state.clone(), event });
                        observer.logbooks.lend(Logbook::default, |log| {
                            let mut flight =
                                observer.start_flight(&stage, &event, publisher, rules, log);
                            Some(flight.launch(rules, event.ticks, cast))
                        })
                    })
                });
                launched.into_iter().flatten().collect()
            },
        )
    }

    fn stage_of<'s>(
        &self,
        id: Topic,
        TopicState { subscribers, due, plan }: &'s TopicState<R::TopicPlan>,
        roster: Option<&'s Roster>,
    ) -> Stage<'s, R::TopicPlan> {
        let due = self.observer.due_among(subscribers, due);
        Stage { topic: Subscribers { id, nodes: subscribers, roster }, due, plan }
    }
}

impl<R: Routing> Cast for Streamed<'_, R> {
    fn subscribers(&self) -> &[Node] {
        &self.state.subscribers
    }

    fn react(&self, moment: &mut Moment<'_>) {
        let topic = Subscribers { id: self.event.topic, nodes: self.subscribers(), roster: None };
        self.lineup.observer.routing.react(topic, &self.state.plan, moment);
    }

    fn tally(&self, flight: &mut Flight<'_>) {
        let Self { lineup, state, event } = self;
        let stage = lineup.stage_of(event.topic, state, None);
        lineup.add(event.topic, lineup.observer.count(&stage, event, 1, flight));
    }
}
