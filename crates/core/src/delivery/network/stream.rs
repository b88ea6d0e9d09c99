//! Many events on one network. Only those that are under way take memory.

use super::port::Backlog;
use super::{Events, Launched, Network};
use crate::delivery::{Flight, Instruments, Logbook};
use crate::engine::{Pool, par_map};
use crate::workload::TICKS_PER_MS;

/// The watcher is asked whether to go on once in so many windows.
const WINDOWS_PER_WATCH: u64 = 16;

/// How the queues of a stream fared.
#[derive(Clone, Copy)]
pub(crate) struct Queues {
    /// The longest that any link would have needed to clear what it held.
    pub longest_ms: f64,
    pub does_any_grow: bool,
}

/// Plays the events of `batches`, which come in the order of their times, and has each tallied.
/// `None` if the observation's `watch` asked to stop.
pub fn play_stream<'a>(
    instruments: &Instruments<'_>,
    batches: &mut dyn Iterator<Item = Vec<Launched<'a>>>,
) -> Option<()> {
    let (observation, logbooks) = (instruments.observation, Pool::default());
    let (mut network, mut events, mut free_slots) =
        (Network::default(), Events::default(), Vec::new());
    let (mut known_until, mut windows) = (0, 0u64);
    network.reset(observation.now, true);
    for batch in batches.map(Some).chain([None]) {
        // A later batch has no event that is earlier than this one's last.
        let last_start = batch.as_ref().map(|it| it.last().map(|event| event.start_ticks));
        known_until = last_start.map_or(u64::MAX, |ticks| ticks.unwrap_or(known_until));
        for event in batch.into_iter().flatten() {
            let slot = free_slots.pop().unwrap_or(events.0.len() as u32);
            network.publish(&mut events, slot, event);
        }
        while network.play_window(&events, known_until) {
            windows += 1;
            (!windows.is_multiple_of(WINDOWS_PER_WATCH) || (observation.watch)(0)).then_some(())?;
        }
        let slots = (0..).zip(&mut events.0).filter(|&(slot, _)| network.is_over(slot));
        let over = Vec::from_iter(slots.filter_map(|(slot, event)| Some((slot, event.take()?))));
        free_slots.extend(over.iter().map(|it| it.0));
        network.tally(over, &logbooks);
    }
    let pipes = network.shards.iter().flat_map(|shard| shard.pipes.values());
    let backlogs = pipes.flat_map(|pipes| &pipes.backlogs);
    let longest_ms = backlogs.clone().map(|it| it.peak).fold(0.0, f64::max) / TICKS_PER_MS;
    let does_any_grow = backlogs.clone().any(Backlog::grows);
    instruments.queues.set(Queues { longest_ms, does_any_grow }).ok()
}

impl Network {
    fn tally(&mut self, over: Vec<(u32, Launched<'_>)>, logbooks: &Pool<Logbook>) {
        let mut by_shard = par_map(&mut self.shards, |shard| {
            Vec::from_iter(over.iter().map(|(slot, event)| shard.land(*slot, event))).into_iter()
        });
        let by_event = over.into_iter().map(|(_, event)| {
            (event, Vec::from_iter(by_shard.iter_mut().filter_map(Iterator::next)))
        });
        par_map(by_event, |(event, landings)| {
            logbooks.lend(Logbook::default, |log| {
                event.cast.tally(&mut Flight::landed(&event, landings, log));
            });
        });
    }
}
