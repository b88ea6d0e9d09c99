//! One measurement: the scheduled events, or one turn of them, over the overlay as it stands.

use super::flight::{Logbook, Rules};
use super::routing::Event;
use super::tally::{Counters, Receipts, Tally};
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
struct Bench<Desk> {
    roster: Roster,
    subscribers: Vec<Node>,
    due: Vec<Node>,
    desk: Desk,
}

struct Observer<'a, R> {
    observation: &'a Observation<'a>,
    routing: &'a R,
    counters: Option<Counters<'a>>,
    instruments: &'a Instruments<'a>,
    /// Where volumes are kept: by place in the schedule, the topics that each one stands for.
    stands_for: &'a [u64],
    /// For `Publisher::Any`, unless all are due.
    due_nodes: Option<Vec<Node>>,
    logbooks: Pool<Logbook>,
    done: &'a AtomicU64,
}

/// What some topics add to the measurement of one variant.
#[derive(Clone, Default)]
struct Harvest {
    tally: Tally,
    records: Vec<TopicRecord>,
}

/// `None` if the observation's `watch` asked to stop.
pub fn measure<R: Routing>(observation: &Observation<'_>, routing: &R) -> Option<Measurement> {
    measure_together(&[(observation, routing)])?.pop()
}

/// The same for variants of one system in one cycle. Each topic is measured for all of them at one
/// desk, while its subscribers and their links are at hand.
pub fn measure_together<R: Routing>(
    variants: &[(&Observation<'_>, &R)],
) -> Option<Vec<Measurement>> {
    let first @ Observation { presence, keep_receipts, .. } = variants[0].0;
    let (schedule, rates) = (&first.topics().schedule, first.now.interests().all().rates());
    let has_all_topics = !schedule.is_sampled && first.turn_count() == 1;
    let new_receipts =
        |_| (*keep_receipts || has_all_topics).then(|| Receipts::new(presence.node_count()));
    let mut receipts = Vec::from_iter(variants.iter().map(new_receipts));
    let instruments =
        Vec::from_iter(variants.iter().map(|(observation, _)| Instruments::new(observation)));
    let stands_for = if first.keep_volumes { share_out(schedule) } else { Vec::new() };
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
    let harvests = measure_topics(&Vec::from_iter(observers))?;

    let of_all_topics = |drawn: u64| {
        let scaled = u128::from(drawn) * u128::from(schedule.subscribed);
        (scaled / u128::from(schedule.relay_draws.max(1))) as u64
    };
    let all = variants.iter().zip(harvests).zip(receipts).zip(instruments);
    let finished =
        all.map(|((((observation, _), Harvest { tally, records }), receipts), instruments)| {
            let relay_messages = of_all_topics(tally.relay_messages);
            let relay_bytes = relay_messages * SHORT_BYTES
                + of_all_topics(tally.relay_bytes - tally.relay_messages * SHORT_BYTES);
            let of_all_events = receipts.as_ref().filter(|_| has_all_topics);
            let metrics =
                tally.metrics(observation, of_all_events, (relay_messages, !has_all_topics));
            Measurement {
                receipts: receipts.filter(|_| *keep_receipts),
                topics: records,
                ..instruments.finish(metrics, relay_bytes)
            }
        });
    Some(finished.collect())
}

/// The harvest of each observer, from all topics that are due.
fn measure_topics<R: Routing>(observers: &[Observer<'_, R>]) -> Option<Vec<Harvest>> {
    let Observer { observation, done, .. } = observers[0];
    let (topics, rates) = (observation.topics(), observation.now.interests().all().rates());
    let turn =
        observation.turn.filter(|it| it.of > 1).map(|turn| topics.schedule.turn(rates, turn));
    let topic_count = turn.as_ref().map_or(topics.schedule.topics.len(), Vec::len);
    let topic_at = |place: usize| match &turn {
        Some(turn) => turn[place],
        None => TopicTurn::whole(topics.schedule.topics[place]),
    };
    let (benches, mut sums) = (Pool::default(), vec![Harvest::default(); observers.len()]);
    let new_bench = || Bench {
        roster: Roster::new(observation.presence.node_count()),
        subscribers: Vec::new(),
        due: Vec::new(),
        desk: R::Desk::default(),
    };
    let mut measure_portion = |portion: Range<usize>, audience: &Audience| {
        let measure_run = |run: Range<usize>| {
            let mut harvests = vec![Harvest::default(); observers.len()];
            (observation.watch)(done.load(Relaxed)).then_some(())?;
            benches.lend(new_bench, |bench| {
                for topic in run.clone().map(|at| topic_at(portion.start + at)) {
                    for (observer, Harvest { tally, records }) in
                        observers.iter().zip(&mut harvests)
                    {
                        *tally =
                            *tally + observer.measure_topic((topic, audience), bench, records)?;
                    }
                }
                Some(())
            })?;
            done.fetch_add(run.len() as u64, Relaxed);
            Some(harvests)
        };
        // Short runs, so that a few huge topics cannot end up on one thread.
        for harvests in par_runs(portion.len(), (portion.len() / 4096).clamp(1, 64), measure_run) {
            for (sum, harvest) in sums.iter_mut().zip(harvests?) {
                sum.tally = sum.tally + harvest.tally;
                sum.records.extend(harvest.records);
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

/// Deals the subscribed topics out to the scheduled ones, in proportion to their `relay_draws`.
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
        (turn, audience): (TopicTurn, &Audience),
        Bench { roster, subscribers, due, desk }: &mut Bench<R::Desk>,
        records: &mut Vec<TopicRecord>,
    ) -> Option<Tally> {
        let (observation, routing) = (self.observation, self.routing);
        let TopicTurn { scheduled: Scheduled { topic: id, relay_draws, .. }, period, first } = turn;
        let Observation { now, presence, .. } = *observation;
        routing.list_subscribers(observation, (id, audience), desk, subscribers);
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
            let structure = routing.prepare(topic, desk);
            self.meter_upkeep(id, desk);
            let weight = self.weight_of(turn);
            let publish = |nth: usize| {
                (nth == 0 || (observation.watch)(self.done.load(Relaxed))).then_some(())?;
                let event = first + nth as u32 * period;
                let tally = self.publish(topic, event, weight, due, desk).unwrap_or_default();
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
            // A topic's relay links are counted once in `period` turns, and so count that many times.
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
            if observation.keep_topics {
                let Metrics { hit_ratio, delay_hops, delay_ms, payload_ms, .. } =
                    tally.metrics(observation, None, (0, false));
                let list_peers = |node, peers: &mut _| routing.list_peers(topic, desk, node, peers);
                records.push(TopicRecord {
                    topic: id.0,
                    rate_share: now.interests().all().rates().of(id.0) as f64
                        / observation.topics().schedule.rate_total as f64,
                    events: tally.events as u32,
                    subscribers: subscribers.iter().filter(|&&node| presence.is_up(node)).count()
                        as u32,
                    clusters: topic.count_clusters(|node| presence.is_up(node), list_peers),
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

    /// A topic that comes more often than others weighs less each time.
    fn weight_of(&self, turn: TopicTurn) -> u64 {
        if self.observation.topics().schedule.is_sampled {
            return 1;
        }
        let rate = self.observation.now.interests().all().rates().of(turn.scheduled.topic.0);
        let turns = self.observation.turn_count();
        (u128::from(rate) * u128::from(turn.period) / u128::from(turns)) as u64
    }

    fn meter_upkeep(&self, topic: Topic, desk: &R::Desk) {
        let Some(meter) = &self.instruments.paths else { return };
        let scheduled = &self.observation.topics().schedule.topics;
        let count = self.stands_for[scheduled.partition_point(|it| it.topic < topic)];
        self.routing.visit_upkeep(desk, &mut |ends, messages, bytes| {
            let arrive = self.observation.presence.was_up(ends.1);
            meter.count(ends, count * messages, count * bytes, arrive);
        });
    }

    /// `None` if the topic's owner is not due.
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
        desk: &R::Desk,
    ) -> Option<Tally> {
        let Self { observation, counters, instruments, .. } = *self;
        let (now, key) = (observation.now, topic.id.key_with(event));
        let publisher = self.pick_publisher(topic.id, key, due)?;
        let is_steady = observation.is_steady();
        let is_plain = now.wire.is_perfect() && now.wire.latency().is_none();
        let is_traced = event == 0 && observation.traced == Some(topic.id);
        if is_steady && is_plain && !observation.keep_volumes && !is_traced {
            let event = Event { publisher, weight, counters, instruments };
            if let Some(tally) = self.routing.tally_directly(topic, desk, event) {
                return Some(tally);
            }
        }
        self.logbooks.lend(Logbook::default, |log| {
            let mut rules =
                Rules { subscribers: topic.nodes, has_pulls: R::PULLS, ..instruments.rules() };
            rules.transport.is_timed |= R::IN_TIME;
            let mut flight = Flight::new(rules, log, publisher, (Purpose::Flights, key));
            self.routing.carry(topic, desk, &mut flight);
            let is_due = |node| is_steady || observation.is_due_on(node, topic.id);
            let is_publisher_due = topic.has(publisher) && is_due(publisher);
            let due = due.len() as u64 - u64::from(is_publisher_due);
            let standing = |node| topic.has(node).then(|| is_due(node));
            let tally =
                Tally::of_flight(&mut flight, due, standing, weight, (counters, instruments));
            if is_traced {
                let records = || trace::records(observation, (self.routing, desk), topic, &flight);
                instruments.trace.get_or_init(records);
            }
            Some(tally)
        })
    }
}
