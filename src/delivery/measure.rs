//! One measurement: every scheduled event, over the overlay as it stands.

use super::flight::{Logbook, Rules};
use super::routing::Event;
use super::tally::{Counters, Receipts, Tally};
use super::{
    Flight, Instruments, Measurement, Metrics, Observation, Routing, Subscribers, TopicRecord,
    trace,
};
use crate::engine::random::{Purpose, Streams};
use crate::engine::{Node, Pool, Topic, par_map, par_runs};
use crate::kernels::Roster;
use crate::workload::{Publisher, SHORT_BYTES, Schedule, Scheduled};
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
    stands_for: Vec<u64>,
    /// For `Publisher::Any`, unless all are due.
    due_nodes: Option<Vec<Node>>,
    logbooks: Pool<Logbook>,
    done: AtomicU64,
}

/// `None` if the observation's `watch` asked to stop.
pub fn measure<R: Routing>(observation: &Observation<'_>, routing: &R) -> Option<Measurement> {
    let Observation { presence, keep_receipts, watch, .. } = *observation;
    let (nodes, schedule) = (presence.node_count(), &observation.topics().schedule);
    let mut receipts = (keep_receipts || !schedule.is_sampled).then(|| Receipts::new(nodes));
    let is_weighted =
        !schedule.is_sampled && observation.now.interests().all().rates().weights().is_some();
    let due_nodes = (observation.publisher == Publisher::Any && !observation.are_all_due())
        .then(|| observation.due_nodes());
    let instruments = Instruments::new(observation);
    let observer = Observer {
        observation,
        routing,
        counters: receipts.as_mut().map(|receipts| receipts.counters(is_weighted)),
        instruments: &instruments,
        stands_for: if observation.keep_volumes { share_out(schedule) } else { Vec::new() },
        due_nodes,
        logbooks: Pool::default(),
        done: AtomicU64::new(0),
    };
    let benches = Pool::default();
    let new_bench = || Bench {
        roster: Roster::new(nodes),
        subscribers: Vec::new(),
        due: Vec::new(),
        desk: R::Desk::default(),
    };
    // Short runs, so that a few huge topics cannot end up on one thread.
    let run = (schedule.topics.len() / 4096).clamp(1, 64);
    let measure_run = |topics: &[Scheduled]| {
        let (mut tally, mut records) = (Tally::default(), Vec::new());
        watch(observer.done.load(Relaxed)).then_some(())?;
        benches.lend(new_bench, |bench| {
            topics.iter().try_for_each(|&scheduled| {
                tally = tally + observer.measure_topic(scheduled, bench, &mut records)?;
                Some(())
            })
        })?;
        observer.done.fetch_add(topics.len() as u64, Relaxed);
        Some((tally, records))
    };
    let (tallies, records): (Vec<Tally>, Vec<Vec<TopicRecord>>) =
        par_map(schedule.topics.chunks(run), measure_run).into_iter().collect::<Option<_>>()?;
    let tally = tallies.into_iter().fold(Tally::default(), |sum, tally| sum + tally);
    let of_all_topics = |drawn: u64| {
        let scaled = u128::from(drawn) * u128::from(schedule.subscribed);
        (scaled / u128::from(tally.relay_draws.max(1))) as u64
    };
    let relay_messages = of_all_topics(tally.relay_messages);
    let relay_bytes = relay_messages * SHORT_BYTES
        + of_all_topics(tally.relay_bytes - tally.relay_messages * SHORT_BYTES);
    let of_all_events = receipts.as_ref().filter(|_| !schedule.is_sampled);
    let metrics = tally.metrics(observation, of_all_events, (relay_messages, schedule.is_sampled));
    Some(Measurement {
        receipts: receipts.filter(|_| keep_receipts),
        topics: records.concat(),
        ..instruments.finish(metrics, relay_bytes)
    })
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
        Scheduled { topic: id, events, relay_draws }: Scheduled,
        Bench { roster, subscribers, due, desk }: &mut Bench<R::Desk>,
        records: &mut Vec<TopicRecord>,
    ) -> Option<Tally> {
        let (observation, routing) = (self.observation, self.routing);
        let Observation { now, presence, .. } = *observation;
        routing.list_subscribers(observation, id, desk, subscribers);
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
            let publish = |event: usize| {
                let goes_on = event == 0 || (observation.watch)(self.done.load(Relaxed));
                goes_on.then(|| self.publish(topic, event as u32, due, desk).unwrap_or_default())
            };
            let events = if due.len() >= 2 { events as usize } else { 0 };
            let add = |sum: Tally, tally: Option<Tally>| Some(sum + tally?);
            let publish_run = |run: Range<usize>| run.map(publish).try_fold(Tally::default(), add);
            let tallies = par_runs(events, 1 + events / 256, publish_run);
            let mut tally = tallies.into_iter().try_fold(Tally::default(), add)?;
            tally.relay_draws = relay_draws.into();
            tally.relay_messages = structure.upkeep_messages * tally.relay_draws;
            tally.relay_bytes = structure.upkeep_bytes * tally.relay_draws;
            if tally.events == 0 {
                return Some(tally);
            }
            tally.topics = 1;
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
        let Observation { now, ring, publisher, .. } = *self.observation;
        let draw = |len| Streams::new(now.seed, Purpose::Publishers, 0).index(key, len);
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
        due: &[Node],
        desk: &R::Desk,
    ) -> Option<Tally> {
        let Self { observation, counters, instruments, .. } = *self;
        let (now, schedule) = (observation.now, &observation.topics().schedule);
        let key = topic.id.key_with(event);
        let publisher = self.pick_publisher(topic.id, key, due)?;
        let weight =
            if schedule.is_sampled { 1 } else { now.interests().all().rates().of(topic.id.0) };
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
