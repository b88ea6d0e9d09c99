//! Publishes the events of a topic-based protocol over its overlay as it stands, topic by topic.

mod event;
mod in_order;

use super::tally::{ReceiptCounters, Receipts, Tally};
use super::{
    Instruments, Logbook, Measurement, Metrics, Observation, PathSummary, Post, PostRecord,
    Routing, Subscribers, TopicRecord,
};
use crate::engine::{Node, Pool, Topic, par_runs};
use crate::kernels::{Audience, Roster};
use crate::workload::{Publisher, SHORT_BYTES, Schedule, Scheduled, TopicTurn};
use in_order::Published;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// What is worked out once for all events of a topic.
#[derive(Default)]
struct TopicState<TopicPlan> {
    subscribers: Vec<Node>,
    /// Empty where all subscribers are always due.
    due: Vec<Node>,
    plan: TopicPlan,
}

/// The working space for one topic.
type TopicSpace<TopicPlan> = (Roster, TopicState<TopicPlan>);

/// A topic that is ready for its events.
struct Stage<'a, TopicPlan> {
    topic: Subscribers<'a>,
    due: &'a [Node],
    plan: &'a TopicPlan,
}

/// Measures one variant of the system.
struct Observer<'a, R> {
    observation: &'a Observation<'a>,
    routing: &'a R,
    counters: Option<ReceiptCounters<'a>>,
    instruments: &'a Instruments<'a>,
    /// For counting bytes by node: how many topics each scheduled topic's relay paths stand for.
    stands_for: &'a [u64],
    /// The nodes that may publish under `Publisher::Any`. `None` if all may.
    due_nodes: Option<Vec<Node>>,
    logbooks: Pool<Logbook>,
    /// Set where all events were published before the topics are gone through.
    published: Option<Published>,
    done: &'a AtomicU64,
}

/// What some topics add to the measurement of one variant.
#[derive(Clone, Default)]
struct TopicSums {
    tally: Tally,
    records: Vec<TopicRecord>,
    posts: Vec<PostRecord>,
}

/// `None` if the observation's `watch` asked to stop.
pub fn measure<R: Routing>(observation: &Observation<'_>, routing: &R) -> Option<Measurement> {
    measure_together(&[(observation, routing)])?.pop()
}

/// Measures several variants of one system, such as several values of `d`. Each topic is measured
/// for all of them in a row, so that its subscribers and their links are listed only once.
pub fn measure_together<R: Routing>(
    variants: &[(&Observation<'_>, &R)],
) -> Option<Vec<Measurement>> {
    let first @ Observation { presence, detail, .. } = variants[0].0;
    let (schedule, rates) = (&first.topics().schedule, first.now.interests().all().rates());
    let has_all_topics = !schedule.is_sampled && first.turn_count() == 1;
    let has_all_events = has_all_topics && first.posts.is_none();
    let new_receipts =
        |_| (detail.nodes || has_all_events).then(|| Receipts::new(presence.node_count()));
    let mut receipts = Vec::from_iter(variants.iter().map(new_receipts));
    let instruments =
        Vec::from_iter(variants.iter().map(|(observation, _)| Instruments::new(observation)));
    let stands_for = if first.detail.load { share_out(schedule) } else { Vec::new() };
    let (is_weighted, done) = (
        !schedule.is_sampled && first.posts.is_none() && rates.weights().is_some(),
        AtomicU64::new(0),
    );
    let observers = variants.iter().zip(&mut receipts).zip(&instruments);
    let observers = observers.map(|((&(observation, routing), receipts), instruments)| Observer {
        observation,
        routing,
        counters: receipts.as_mut().map(|receipts| receipts.counters(is_weighted)),
        instruments,
        stands_for: &stands_for,
        due_nodes: (observation.publisher == Publisher::Any && !observation.are_all_due())
            .then(|| observation.due_nodes()),
        logbooks: Pool::default(),
        published: None,
        done: &done,
    });
    let mut observers = Vec::from_iter(observers);
    for observer in observers.iter_mut().filter(|it| it.publishes_in_order()) {
        observer.published = Some(observer.publish_in_order()?);
    }
    let mut by_variant = measure_topics(&observers)?;
    for (sums, Observer { published, .. }) in by_variant.iter_mut().zip(observers) {
        if let Some(Published { by_topic, posts }) = published {
            sums.tally = by_topic.values().fold(sums.tally, |sum, &tally| sum + tally);
            (sums.tally.topics, sums.posts) = (by_topic.len() as u64, posts);
        }
    }

    let of_all_topics = |drawn: u64| {
        let scaled = u128::from(drawn) * u128::from(schedule.subscribed);
        (scaled / u128::from(schedule.relay_draws.max(1))) as u64
    };
    let all = variants.iter().zip(by_variant).zip(receipts).zip(instruments);
    let finished = all.map(
        |((((observation, _), TopicSums { tally, records, posts }), receipts), instruments)| {
            let relay_messages = of_all_topics(tally.relay_messages);
            let relay_bytes = relay_messages * SHORT_BYTES
                + of_all_topics(tally.relay_bytes - tally.relay_messages * SHORT_BYTES);
            let of_all_events = receipts.as_ref().filter(|_| has_all_events);
            let metrics =
                tally.metrics(observation, of_all_events, relay_messages, !has_all_topics);
            Measurement {
                receipts: receipts.filter(|_| detail.nodes),
                topics: records,
                posts,
                ..instruments.finish(metrics, relay_bytes)
            }
        },
    );
    Some(finished.collect())
}

/// For each observer, the sums over all topics that are published in this cycle.
fn measure_topics<R: Routing>(observers: &[Observer<'_, R>]) -> Option<Vec<TopicSums>> {
    let Observer { observation, done, .. } = observers[0];
    let (topics, rates) = (observation.topics(), observation.now.interests().all().rates());
    let turn =
        observation.turn.filter(|it| it.of > 1).map(|turn| topics.schedule.turn(rates, turn));
    let topic_count = turn.as_ref().map_or(topics.schedule.topics.len(), Vec::len);
    let topic_at = |place: usize| match &turn {
        Some(turn) => turn[place],
        None => TopicTurn::whole(topics.schedule.topics[place]),
    };
    let (spaces, mut sums) = (Pool::default(), vec![TopicSums::default(); observers.len()]);
    let new_space = || observers[0].new_space();
    let mut measure_portion = |portion: Range<usize>, audience: &Audience| {
        let measure_run = |run: Range<usize>| {
            let mut by_variant = vec![TopicSums::default(); observers.len()];
            (observation.watch)(done.load(Relaxed)).then_some(())?;
            spaces.lend(new_space, |space| {
                for topic in run.clone().map(|at| topic_at(portion.start + at)) {
                    for (observer, TopicSums { tally, records, .. }) in
                        observers.iter().zip(&mut by_variant)
                    {
                        *tally =
                            *tally + observer.measure_topic(topic, audience, space, records)?;
                    }
                }
                Some(())
            })?;
            done.fetch_add(run.len() as u64, Relaxed);
            Some(by_variant)
        };
        // Short runs, so that a few huge topics cannot end up on one thread.
        for by_variant in par_runs(portion.len(), (portion.len() / 4096).clamp(1, 64), measure_run)
        {
            for (sum, part) in sums.iter_mut().zip(by_variant?) {
                sum.tally = sum.tally + part.tally;
                sum.records.extend(part.records);
            }
        }
        Some(())
    };
    match &topics.audience {
        Some(audience) => measure_portion(0..topic_count, audience)?,
        None => topics.schedule.portions.iter().try_for_each(|portion| {
            measure_portion(portion.clone(), &topics.audience_of(portion.clone()))
        })?,
    }
    Some(sums)
}

/// Splits the count of all subscribed topics among the sampled ones, by how often each was drawn.
fn share_out(Schedule { topics, subscribed, .. }: &Schedule) -> Vec<u64> {
    let all_draws = topics.iter().map(|it| u64::from(it.relay_draws)).sum::<u64>().max(1);
    let (mut draws, mut dealt) = (0, 0);
    let deal = |scheduled: &Scheduled| {
        draws += u64::from(scheduled.relay_draws);
        let before = std::mem::replace(&mut dealt, draws * subscribed / all_draws);
        dealt - before
    };
    topics.iter().map(deal).collect()
}

impl<R: Routing> Observer<'_, R> {
    fn new_space(&self) -> TopicSpace<R::TopicPlan> {
        (Roster::new(self.observation.presence.node_count()), TopicState::default())
    }

    /// Lists the subscribers of a topic, has the protocol prepare it, and then calls `work`.
    fn prepare<T>(
        &self,
        id: Topic,
        audience: &Audience,
        (roster, state): &mut TopicSpace<R::TopicPlan>,
        work: impl FnOnce(&Stage<'_, R::TopicPlan>, PathSummary) -> T,
    ) -> T {
        let (TopicState { subscribers, due, plan }, observation) = (state, self.observation);
        self.routing.list_subscribers(observation, id, audience, plan, subscribers);
        if !observation.is_steady() {
            subscribers.retain(|&node| observation.now.interests().holds(node, id));
            due.clear();
            due.extend(subscribers.iter().filter(|&&node| observation.is_due_on(node, id)));
        }
        let due = self.due_among(subscribers, due);
        roster.with(subscribers, |roster| {
            let topic = Subscribers { id, nodes: subscribers, roster: Some(roster) };
            let structure = self.routing.prepare(topic, plan);
            work(&Stage { topic, due, plan }, structure)
        })
    }

    /// In a steady network all subscribers are due, and none are listed.
    fn due_among<'s>(&self, subscribers: &'s [Node], listed: &'s [Node]) -> &'s [Node] {
        if self.observation.is_steady() { subscribers } else { listed }
    }

    /// Publishes the events that a topic has in this turn, each on its own.
    fn publish_turn(&self, turn: TopicTurn, stage: &Stage<'_, R::TopicPlan>) -> Option<Tally> {
        let (TopicTurn { period, first, .. }, weight) = (turn, self.weight_of(turn));
        let publish = |nth: usize| {
            (nth == 0 || (self.observation.watch)(self.done.load(Relaxed))).then_some(())?;
            let (number, topic) = (first + nth as u32 * period, stage.topic.id);
            let event = Post { number, ticks: 0, topic, bytes: None, publisher: None };
            Some(self.publish_alone(stage, &event, weight).0)
        };
        let events = if stage.due.len() >= 2 { turn.event_count() as usize } else { 0 };
        let add = |sum: Tally, tally: Option<Tally>| Some(sum + tally?);
        let publish_run = |run: Range<usize>| run.map(publish).try_fold(Tally::default(), add);
        par_runs(events, 1 + events / 256, publish_run).into_iter().try_fold(Tally::default(), add)
    }

    fn measure_topic(
        &self,
        turn: TopicTurn,
        audience: &Audience,
        space: &mut TopicSpace<R::TopicPlan>,
        records: &mut Vec<TopicRecord>,
    ) -> Option<Tally> {
        let (observation, routing) = (self.observation, self.routing);
        let TopicTurn { scheduled: Scheduled { topic: id, relay_draws, .. }, period, first } = turn;
        let Observation { now, presence, .. } = *observation;
        self.prepare(id, audience, space, |stage @ &Stage { topic, plan, .. }, structure| {
            self.meter_upkeep(id, plan);
            // The events that were published before are added to the sums elsewhere.
            let (mut tally, events) = match &self.published {
                Some(all) => (Tally::default(), all.by_topic.get(&id).copied().unwrap_or_default()),
                None => self.publish_turn(turn, stage).map(|tally| (tally, tally))?,
            };
            // A topic's relay links are seen once in `period` cycles, so they count that many
            // times.
            let draws = u64::from(relay_draws) * u64::from(if first == 0 { period } else { 0 });
            tally.relay_messages = structure.upkeep_messages * draws;
            tally.relay_bytes = structure.upkeep_bytes * draws;
            if events.events == 0 {
                return Some(tally);
            }
            tally.topics = 1;
            tally.whole_elections = structure.is_election_at_rest.is_some().into();
            tally.restless_elections = (structure.is_election_at_rest == Some(false)).into();
            tally.topics_with_gateways = structure.gateways.is_some().into();
            tally.gateways = structure.gateways.unwrap_or(0).into();
            if observation.detail.topics {
                let Metrics { hit_ratio, delay_hops, delay_ms, payload_ms, .. } =
                    events.metrics(observation, None, 0, false);
                let list_peers = |node, peers: &mut _| routing.list_peers(topic, plan, node, peers);
                let leaders = topic.cluster_leaders(|node| presence.is_up(node), list_peers);
                records.push(TopicRecord {
                    topic: id.0,
                    rate_share: now.interests().all().rates().of(id.0) as f64
                        / observation.topics().schedule.rate_total as f64,
                    events: events.events as u32,
                    subscribers: topic.nodes.iter().filter(|&&node| presence.is_up(node)).count()
                        as u32,
                    clusters: (0..).zip(leaders).filter(|&(rank, it)| it == Some(rank)).count()
                        as u32,
                    gateways: tally.gateways as u32 - structure.gateways_failed,
                    gateways_failed: structure.gateways.map(|_| structure.gateways_failed),
                    relays: structure.relays,
                    hit_ratio,
                    delay_hops,
                    delay_ms,
                    payload_ms,
                });
            }
            Some(tally)
        })
    }

    /// The weight of an event is its topic's rate, less if it is published in more cycles than
    /// others.
    fn weight_of(&self, turn: TopicTurn) -> u64 {
        if self.observation.topics().schedule.is_sampled {
            return 1;
        }
        let rate = self.observation.now.interests().all().rates().of(turn.scheduled.topic.0);
        let turns = self.observation.turn_count();
        (u128::from(rate) * u128::from(turn.period) / u128::from(turns)) as u64
    }

    fn meter_upkeep(&self, topic: Topic, plan: &R::TopicPlan) {
        let Some(meter) = &self.instruments.paths else { return };
        let scheduled = &self.observation.topics().schedule.topics;
        let count = self.stands_for[scheduled.partition_point(|it| it.topic < topic)];
        self.routing.visit_upkeep(plan, &mut |from, to, messages, bytes| {
            let arrive = self.observation.presence.was_up(to);
            meter.count(from, to, count * messages, count * bytes, arrive);
        });
    }
}
