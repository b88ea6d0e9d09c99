//! Many events on one network. Only those that are under way take memory.

use super::{Events, Launched, Network};
use crate::delivery::{BusyPipe, Flight, Instruments, Logbook, PostPeriod};
use crate::engine::{Pool, par_map};
use crate::workload::TICKS_PER_MS;

/// Finding the events that are over takes a pass over all slots. So it waits for this many
/// messages, and a few more for each slot.
const MESSAGES_PER_TALLY: usize = if cfg!(test) { 64 } else { 1 << 14 };

/// How the queues of a stream fared.
pub(crate) struct Queues {
    /// The longest that any link would have needed to clear what it held.
    pub longest_ms: f64,
    pub does_any_grow: bool,
    pub busy_pipes: Vec<BusyPipe>,
}

/// Plays the events of `batches`, which come in the order of their times, and has each tallied.
/// `None` if the observation's `watch` asked to stop.
pub fn play_stream<'a>(
    instruments: &Instruments<'_>,
    batches: &mut dyn Iterator<Item = Vec<Launched<'a>>>,
) -> Option<()> {
    let (observation, logbooks) = (instruments.observation, Pool::default());
    let (mut network, mut events, mut free_slots) = <(Network, Events, Vec<_>)>::default();
    let (mut last_start, mut messages) = (0, 0);
    network.reset(observation.now, true);
    observation.post_period.inspect(|period| network.take_over(period));
    for batch in batches.map(Some).chain([None]) {
        let is_last = batch.is_none();
        for event in batch.into_iter().flatten() {
            last_start = event.start_ticks;
            let slot = free_slots.pop().unwrap_or(events.0.len() as u32);
            network.publish(&mut events, slot, event);
        }
        // No later batch has an earlier event, so all that happens until then is known.
        while let Some(more) =
            network.play_window(&events, if is_last { u64::MAX } else { last_start })
        {
            messages += more;
            if messages >= MESSAGES_PER_TALLY + 4 * events.0.len() {
                messages = 0;
                free_slots.extend(network.tally_finished(&mut events, &logbooks));
                (observation.watch)(0).then_some(())?;
            }
        }
    }
    network.tally_finished(&mut events, &logbooks);
    let pipes = network.shards.iter().flat_map(|shard| shard.pipes.values());
    let backlogs = pipes.flat_map(|pipes| &pipes.backlogs);
    let longest_ms = backlogs.clone().map(|it| it.peak).fold(0.0, f64::max) / TICKS_PER_MS;
    let does_any_grow = backlogs.clone().any(|it| it.grows(last_start));
    let busy_pipes = observation.post_period.map(|it| network.busy_after(it.end_ticks));
    let busy_pipes = busy_pipes.unwrap_or_default();
    instruments.queues.set(Queues { longest_ms, does_any_grow, busy_pipes }).ok()
}

impl Network {
    /// Starts with the work that earlier cycles have left.
    fn take_over(&mut self, &PostPeriod { start_ticks, end_ticks, busy }: &PostPeriod<'_>) {
        self.window.cycle_end = (end_ticks - start_ticks) as f64;
        for &BusyPipe { until_ticks, node, pipe } in busy {
            let pipes = self.shards[node.index() >> self.window.shard_bits].pipes.entry(node);
            let ticks = until_ticks.saturating_sub(start_ticks) as f64;
            pipes.or_default().backlogs[pipe as usize].add(0.0, 0.0, ticks, self.window.cycle_end);
        }
    }

    fn busy_after(&self, end_ticks: u64) -> Vec<BusyPipe> {
        let mut busy = Vec::new();
        for (&node, pipes) in self.shards.iter().flat_map(|shard| &shard.pipes) {
            let late = (0..).zip(pipes.backlogs.map(|it| it.late as u64)).filter(|it| it.1 > 0);
            busy.extend(late.map(|(pipe, late)| BusyPipe {
                until_ticks: end_ticks + late,
                node,
                pipe,
            }));
        }
        busy.sort_unstable_by_key(|it| (it.node, it.pipe));
        busy
    }

    /// Has the events tallied that are over, and returns their slots.
    fn tally_finished(&mut self, events: &mut Events<'_>, logbooks: &Pool<Logbook>) -> Vec<u32> {
        let slots =
            (0..).zip(&mut events.0).filter(|(slot, it)| it.is_some() && self.is_over(*slot));
        let over = Vec::from_iter(slots.filter_map(|(slot, event)| Some((slot, event.take()?))));
        if over.is_empty() {
            return Vec::new();
        }
        let mut by_shard = par_map(&mut self.shards, |shard| {
            Vec::from_iter(over.iter().map(|(slot, event)| shard.land(*slot, event))).into_iter()
        });
        let by_event = over.into_iter().map(|(slot, event)| {
            (slot, event, Vec::from_iter(by_shard.iter_mut().filter_map(Iterator::next)))
        });
        par_map(by_event, |(slot, event, landings)| {
            logbooks.lend(Logbook::default, |log| {
                event.cast.tally(&mut Flight::landed(&event, landings, log));
            });
            slot
        })
    }
}
