//! One measurement of a content-based system: a cycle's events, over the overlay as it stands.

use super::declarations::EventSource;
use super::ledger::{Ledger, TripSums};
use super::trip::{DeliveryTree, Trip};
use super::{Delivery, Installation, Paths};
use crate::delivery::{
    Cast, Flight, Instruments, Logbook, Measurement, Observation, Receipts, play_stream,
};
use crate::engine::random::Purpose;
use crate::engine::{Column, Node, Pool, par_map};
use crate::kernels::{Ranges, Roster};
use crate::scenario::Scenario;
use crate::workload::RangeWorkload;
use rayon::prelude::*;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

/// With `--capacity`, each thread plans this many events before they are sent one by one.
pub(super) const TRIPS_PER_THREAD: usize = 4;

/// In a stream, so many events are planned at once.
const STREAM_BATCH_LEN: usize = 64;

/// An event in a stream.
struct StreamedTrip<'a> {
    event: usize,
    trip: Trip,
    enter: &'a (dyn Fn(usize, &Trip, &mut Flight<'_>) + Sync),
}

impl Cast for StreamedTrip<'_> {
    fn subscribers(&self) -> &[Node] {
        &self.trip.matching
    }

    fn tally(&self, flight: &mut Flight<'_>) {
        (self.enter)(self.event, &self.trip, flight);
    }
}

/// The subscriptions, and the paths along which the last cycle installed them.
pub struct ContentNetwork<'a> {
    pub ranges: &'a Ranges,
    pub installation: Installation<'a>,
    pub paths: &'a dyn Paths,
}

/// How events are published and passed on. Runs that differ only in this can share an overlay.
#[derive(Clone, Copy)]
pub(super) struct EventRules {
    source: EventSource,
    delivery: Delivery,
    /// A node handles so many messages with events in a cycle, and drops the rest.
    capacity: Option<u32>,
}

impl EventRules {
    pub(super) fn of(scenario: &Scenario, delivery: Delivery) -> Self {
        Self {
            source: super::ContentParameters::of(scenario).event_source,
            delivery,
            capacity: scenario.capacity,
        }
    }
}

/// Each event comes from a random node that is due. `None` if the observation's `watch` asked to stop.
pub(super) fn measure(
    observation: &Observation<'_>,
    network: &ContentNetwork<'_>,
    content: &RangeWorkload,
    EventRules { source, delivery, capacity }: EventRules,
) -> Option<Measurement> {
    let (now, nodes) = (observation.now, network.ranges.node_count());
    let (publishers, instruments) = (observation.due_nodes(), Instruments::new(observation));
    let all_events = if publishers.is_empty() { 0 } else { content.event_count() };
    let turns = observation.turn_count() as usize;
    let first_event = observation.turn.map_or(0, |turn| turn.number as usize % turns);
    let events = all_events.saturating_sub(first_event).div_ceil(turns);
    let (mut receipts, mut meetings) = (Receipts::new(nodes), Column::<u32>::zeroed(nodes));
    let ledger = Ledger {
        observation,
        instruments: &instruments,
        receipts: receipts.counters(false),
        meetings: meetings.atomic_u32(),
    };

    let (trees, rosters, done) = (Pool::default(), Pool::default(), AtomicU64::new(0));
    let plan = |event: usize, trip: &mut Trip| {
        let draw = |len| now.streams(Purpose::EventPublishers).index(event as u64, len);
        let publisher = |matching: &[Node]| {
            let matching = if source == EventSource::Matching { matching } else { &[] };
            let due = Vec::from_iter(matching.iter().copied().filter(|&it| observation.is_due(it)));
            let among = if due.is_empty() { &publishers } else { &due };
            among[draw(among.len())]
        };
        trees.lend(<(DeliveryTree, Vec<_>)>::default, |(tree, values)| {
            content.event(now.cycle, event, values);
            trip.plan(now.cpu, network, publisher, values, tree);
        });
    };

    let enter = |event: usize, trip: &Trip, flight: &mut Flight<'_>| {
        let sums = rosters.lend(|| Roster::new(nodes), |roster| ledger.enter(trip, flight, roster));
        if content.are_events_drawn() {
            instruments.note_sampled(event as u64, sums.tally);
        }
        (observation.watch)(done.fetch_add(1, Relaxed) + 1).then_some(sums)
    };
    let add = |one: TripSums, other: TripSums| Some(one + other);

    // What a node drops depends on all that came before, so events ask this one by one.
    let mut room = capacity.map(|capacity| vec![capacity; nodes]).unwrap_or_default();
    let mut has_room = |node: Node| {
        room.get_mut(node.index())
            .is_none_or(|left| std::mem::replace(left, left.saturating_sub(1)) > 0)
    };
    let mut sums = TripSums::default();
    if let Some(stream) = observation.transport.stream {
        let (total, mut log) = (Mutex::new(&mut sums), Logbook::default());
        let enter = &|event: usize, trip: &Trip, flight: &mut Flight<'_>| {
            let more = enter(event, trip, flight).unwrap_or_default();
            let mut total = total.lock().unwrap_or_else(PoisonError::into_inner);
            **total = **total + more;
        };
        let mut starts = stream.start_ticks(now.streams(Purpose::StreamGaps));
        let mut batches = (0..events).step_by(STREAM_BATCH_LEN).map(|first| {
            let planned = par_map(first..events.min(first + STREAM_BATCH_LEN), |event| {
                let mut streamed = StreamedTrip { event, trip: Trip::default(), enter };
                plan(event, &mut streamed.trip);
                streamed
            });
            let launched =
                planned.into_iter().zip(&mut starts).map(|(mut streamed, start_ticks)| {
                    let (rules, trip, key) = (
                        instruments.rules(streamed.event as u64, 1),
                        &mut streamed.trip,
                        streamed.event as u64,
                    );
                    let flight = &mut Flight::new(
                        rules,
                        &mut log,
                        trip.publisher(),
                        Purpose::ContentEvents,
                        key,
                    );
                    trip.deliver(network, delivery, flight, &mut has_room);
                    flight.launch(rules, start_ticks, Box::new(streamed))
                });
            launched.collect()
        });
        play_stream(&instruments, &mut batches)?;
        (observation.watch)(done.load(Relaxed)).then_some(())?;
    } else if capacity.is_some() {
        let mut batch: Vec<(Trip, Logbook)> = Vec::new();
        let batch_len = TRIPS_PER_THREAD * rayon::current_num_threads();
        for first in (0..events).step_by(batch_len) {
            batch.resize_with(batch_len.min(events - first), Default::default);
            let planned = batch.par_iter_mut().enumerate().map(|(at, (trip, log))| {
                plan(first + at, trip);
                (
                    Flight::new(
                        instruments.rules((first + at) as u64, 1),
                        log,
                        trip.publisher(),
                        Purpose::ContentEvents,
                        (first + at) as u64,
                    ),
                    trip,
                )
            });
            let mut flights: Vec<_> = planned.collect();
            for (flight, trip) in &mut flights {
                trip.deliver(network, delivery, flight, &mut has_room);
            }
            let flown = flights.par_iter_mut().enumerate();
            let entered = flown.map(|(at, (flight, trip))| enter(first + at, trip, flight));
            sums = sums + entered.try_reduce(TripSums::default, add)?;
        }
    } else {
        let trips = Pool::<(Trip, Logbook)>::default();
        let publish = |nth: usize| {
            let event = first_event + nth * turns;
            trips.lend(Default::default, |(trip, log)| {
                plan(event, trip);
                let flight = &mut Flight::new(
                    instruments.rules(event as u64, 1),
                    log,
                    trip.publisher(),
                    Purpose::ContentEvents,
                    event as u64,
                );
                trip.deliver(network, delivery, flight, |_| true);
                enter(event, trip, flight)
            })
        };
        sums = (0..events).into_par_iter().map(publish).try_reduce(TripSums::default, add)?;
    }

    let (request_count, path_bytes) = network.paths.requests();
    if let Some(meter) = &instruments.paths {
        let was_up = network.installation.was_up;
        network.paths.visit_requests(&|from, to, bytes| meter.send(from, to, bytes, was_up(to)));
    }
    // The figures of single nodes need all events.
    let of_all_events = (turns == 1).then_some(&receipts);
    let readings = sums.readings(observation, of_all_events, &meetings);
    let metrics = sums.tally.metrics(observation, of_all_events, request_count, false);
    let receipts = observation.detail.nodes.then_some(receipts);
    Some(Measurement { readings, receipts, ..instruments.finish(metrics, path_bytes) })
}
