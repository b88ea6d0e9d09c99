//! Publishes the events of a topic-based protocol over its overlay as it stands, topic by topic.

use super::flight::{FlightRules, Logbook};
use super::routing::DirectEvent;
use super::tally::{ReceiptCounters, Receipts, Tally};
use super::{
    Flight, Instruments, Measurement, Metrics, Observation, Routing, Subscribers, TopicRecord,
    trace,
};
use crate::engine::random::{Purpose, Streams};
use crate::engine::{Node, Pool, Topic, par_runs};
use crate::kernels::{Audience, Roster};
use crate::workload::{Publisher, SHORT_BYTES, Schedule, Scheduled, TopicTurn};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The working space for one topic.
struct TopicSpace<TopicPlan> {
    roster: Roster,
    subscribers: Vec<Node>,
    due: Vec<Node>,
    plan: TopicPlan,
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
    done: &'a AtomicU64,
}

/// What some topics add to the measurement of one variant.
#[derive(Clone, Default)]
struct TopicSums {
    tally: Tally,
    records: Vec<TopicRecord>,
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
    let new_receipts =
        |_| (detail.nodes || has_all_topics).then(|| Receipts::new(presence.node_count()));
    let mut receipts = Vec::from_iter(variants.iter().map(new_receipts));
    let instruments =
        Vec::from_iter(variants.iter().map(|(observation, _)| Instruments::new(observation)));
    let stands_for = if first.detail.load { share_out(schedule) } else { Vec::new() };
    let (is_weighted, done) =
        (!schedule.is_sampled && rates.weights().is_some(), AtomicU64::new(0));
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
        done: &done,
    });
    let by_variant = measure_topics(&Vec::from_iter(observers))?;

    let of_all_topics = |drawn: u64| {
        let scaled = u128::from(drawn) * u128::from(schedule.subscribed);
        (scaled / u128::from(schedule.relay_draws.max(1))) as u64
    };
    let all = variants.iter().zip(by_variant).zip(receipts).zip(instruments);
    let finished =
        all.map(|((((observation, _), TopicSums { tally, records }), receipts), instruments)| {
            let relay_messages = of_all_topics(tally.relay_messages);
            let relay_bytes = relay_messages * SHORT_BYTES
                + of_all_topics(tally.relay_bytes - tally.relay_messages * SHORT_BYTES);
            let of_all_events = receipts.as_ref().filter(|_| has_all_topics);
            let metrics =
                tally.metrics(observation, of_all_events, relay_messages, !has_all_topics);
            Measurement {
                receipts: receipts.filter(|_| detail.nodes),
                topics: records,
                ..instruments.finish(metrics, relay_bytes)
            }
        });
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
    let new_space = || TopicSpace {
        roster: Roster::new(observation.presence.node_count()),
        subscribers: Vec::new(),
        due: Vec::new(),
        plan: R::TopicPlan::default(),
    };
    let mut measure_portion = |portion: Range<usize>, audience: &Audience| {
        let measure_run = |run: Range<usize>| {
            let mut by_variant = vec![TopicSums::default(); observers.len()];
            (observation.watch)(done.load(Relaxed)).then_some(())?;
            spaces.lend(new_space, |space| {
                for topic in run.clone().map(|at| topic_at(portion.start + at)) {
                    for (observer, TopicSums { tally, records }) in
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
    fn measure_topic(
        &self,
        turn: TopicTurn,
        audience: &Audience,
        TopicSpace { roster, subscribers, due, plan }: &mut TopicSpace<R::TopicPlan>,
        records: &mut Vec<TopicRecord>,
    ) -> Option<Tally> {
        let (observation, routing) = (self.observation, self.routing);
        let TopicTurn { scheduled: Scheduled { topic: id, relay_draws, .. }, period, first } = turn;
        let Observation { now, presence, .. } = *observation;
        routing.list_subscribers(observation, id, audience, plan, subscribers);
        let due: &[Node] = if observation.is_steady() {
            subscribers
        } else {
            subscribers.retain(|&node| now.interests().holds(node, id));
            due.clear();
            due.extend(subscribers.iter().filter(|&&node| observation.is_due_on(node, id)));
            due
        };
        roster.with(subscribers, |roster| {
            let topic = Subscribers { id, nodes: subscribers, roster };
            let structure = routing.prepare(topic, plan);
            self.meter_upkeep(id, plan);
            let weight = self.weight_of(turn);
            let publish = |nth: usize| {
                (nth == 0 || (observation.watch)(self.done.load(Relaxed))).then_some(())?;
                let event = first + nth as u32 * period;
                let tally = self.publish(topic, event, weight, due, plan).unwrap_or_default();
                if observation.topics().schedule.is_sampled {
                    self.instruments.note_sampled(id.key_with(event), tally);
                }
                Some(tally)
            };
            let events = if due.len() >= 2 { turn.event_count() as usize } else { 0 };
            let add = |sum: Tally, tally: Option<Tally>| Some(sum + tally?);
            let publish_run = |run: Range<usize>| run.map(publish).try_fold(Tally::default(), add);
            let tallies = par_runs(events, 1 + events / 256, publish_run);
            let mut tally = tallies.into_iter().try_fold(Tally::default(), add)?;
            // A topic's relay links are seen once in `period` cycles, so they count that many
            // times.
            let draws = u64::from(relay_draws) * u64::from(if first == 0 { period } else { 0 });
            tally.relay_messages = structure.upkeep_messages * draws;
            tally.relay_bytes = structure.upkeep_bytes * draws;
            if tally.events == 0 {
                return Some(tally);
            }
            tally.topics = 1;
            tally.whole_elections = structure.is_election_at_rest.is_some().into();
            tally.restless_elections = (structure.is_election_at_rest == Some(false)).into();
            tally.topics_with_gateways = structure.gateways.is_some().into();
            tally.gateways = structure.gateways.unwrap_or(0).into();
            if observation.detail.topics {
                let Metrics { hit_ratio, delay_hops, delay_ms, payload_ms, .. } =
                    tally.metrics(observation, None, 0, false);
                let list_peers = |node, peers: &mut _| routing.list_peers(topic, plan, node, peers);
                let leaders = topic.cluster_leaders(|node| presence.is_up(node), list_peers);
                records.push(TopicRecord {
                    topic: id.0,
                    rate_share: now.interests().all().rates().of(id.0) as f64
                        / observation.topics().schedule.rate_total as f64,
                    events: tally.events as u32,
                    subscribers: subscribers.iter().filter(|&&node| presence.is_up(node)).count()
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

    /// `None` if the topic's owner is to publish, and is down, has just joined or does not forward.
    fn pick_publisher(&self, topic: Topic, key: u64, due: &[Node]) -> Option<Node> {
        let Observation { now, ring, publisher, turn, .. } = *self.observation;
        let draws = Streams::new(now.seed, Purpose::Publishers, turn.map_or(0, |_| now.cycle));
        let draw = |len| draws.index(key, len);
        match (publisher, &self.due_nodes) {
            (Publisher::Subscriber, _) => Some(due[draw(due.len())]),
            (Publisher::Owner, _) => {
                Some(ring.node_numbered(topic.0)).filter(|&owner| self.observation.is_due(owner))
            }
            (Publisher::Any, None) => Some(Node::at(draw(now.wire.node_count()))),
            (Publisher::Any, Some(nodes)) => Some(nodes[draw(nodes.len())]),
        }
    }

    fn publish(
        &self,
        topic: Subscribers<'_>,
        event: u32,
        weight: u64,
        due: &[Node],
        plan: &R::TopicPlan,
    ) -> Option<Tally> {
        let Self { observation, counters, instruments, .. } = *self;
        let (now, key) = (observation.now, topic.id.key_with(event));
        let publisher = self.pick_publisher(topic.id, key, due)?;
        let is_steady = observation.is_steady();
        let is_plain = now.wire.is_perfect() && now.wire.latency().is_none();
        let is_traced = event == 0 && observation.detail.trace_topic == Some(topic.id.0);
        if is_steady && is_plain && !observation.detail.load && !is_traced {
            let event = DirectEvent { publisher, weight, counters, instruments };
            if let Some(tally) = self.routing.tally_directly(topic, plan, event) {
                return Some(tally);
            }
        }
        self.logbooks.lend(Logbook::default, |log| {
            let mut rules = FlightRules {
                subscribers: topic.nodes,
                has_pulls: R::PULLS,
                ..instruments.rules()
            };
            rules.transport.is_timed |= R::IN_TIME;
            let mut flight = Flight::new(rules, log, publisher, Purpose::Flights, key);
            self.routing.carry(topic, plan, &mut flight);
            let is_due = |node| is_steady || observation.is_due_on(node, topic.id);
            let is_publisher_due = topic.has(publisher) && is_due(publisher);
            let due = due.len() as u64 - u64::from(is_publisher_due);
            let standing = |node| topic.has(node).then(|| is_due(node));
            let tally = Tally::of_flight(&mut flight, due, standing, weight, counters, instruments);
            if is_traced {
                let records = || trace::records(observation, self.routing, plan, topic, &flight);
                instruments.trace.get_or_init(records);
            }
            Some(tally)
        })
    }
}
