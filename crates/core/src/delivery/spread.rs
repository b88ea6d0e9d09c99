//! The fast way to flood one event where nothing fails or is timed: a breadth-first search of the
//! topic's subscribers and relay nodes (its *participants*). Each forwards to all but its sender.

use super::topic_graph::TopicGraph;
use rayon::prelude::*;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// A hop with more senders than this is shared among threads.
const GRAIN: usize = if cfg!(test) { 16 } else { 1 << 14 };
const UNREACHED: u64 = u64::MAX;
/// Stands for a sender that is not a participant.
const OUTSIDE: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Spread {
    /// For each participant, the hops of its first copy in the high half, and its sender in the
    /// low. So the least value wins, whichever thread brings it.
    arrivals: Vec<AtomicU64>,
    /// The first `reached` entries are the participants reached, in the order of their hops.
    queue: Vec<u32>,
    reached: usize,
    /// How many subscribers were reached at each count of hops. Only the publisher has 0.
    pub subscribers_by_hops: Vec<u32>,
}

impl Spread {
    /// Spreads from `entries`: participants that get the event from outside, each with its hops,
    /// which ascend. Returns the notifications that participants send.
    pub(super) fn run(&mut self, graph: &TopicGraph, mut entries: &[(u32, u32)]) -> u64 {
        let participants = graph.paths.participants.len();
        self.arrivals.clear();
        self.arrivals.par_extend(
            (0..participants)
                .into_par_iter()
                .with_min_len(4 * GRAIN)
                .map(|_| AtomicU64::new(UNREACHED)),
        );
        self.queue.resize(participants + 1, 0);
        self.reached = 0;
        self.subscribers_by_hops.clear();
        let (mut done, mut hops, mut notifications) = (0, 0, 0);
        while done < self.reached || !entries.is_empty() {
            let entering;
            (entering, entries) =
                entries.split_at(entries.partition_point(|entry| entry.1 == hops));
            for &(entry, _) in entering {
                if self.arrivals[entry as usize].fetch_min(arrival(hops, OUTSIDE), Relaxed)
                    == UNREACHED
                {
                    self.queue[self.reached] = entry;
                    self.reached += 1;
                }
            }
            hops += 1;
            let senders = done..self.reached;
            done = self.reached;
            let subscribers = self.queue[senders.clone()].iter().map(|&it| it < graph.subscribers);
            self.subscribers_by_hops.push(subscribers.map(u32::from).sum());
            notifications += if senders.len() > GRAIN {
                self.par_hop(graph, senders, hops)
            } else {
                self.hop(graph, senders, hops)
            };
        }
        notifications
    }

    fn hop(&mut self, graph: &TopicGraph, senders: std::ops::Range<usize>, hops: u32) -> u64 {
        let (arrivals, queue, mut reached) =
            (&self.arrivals[..], &mut self.queue[..], self.reached);
        let mut notifications = 0;
        for at in senders {
            let sender = queue[at];
            notifications += notify(graph, arrivals, sender, |recipient, cell| {
                let before = cell.load(Relaxed);
                cell.store(before.min(arrival(hops, sender)), Relaxed);
                queue[reached] = recipient;
                reached += usize::from(before == UNREACHED);
            });
        }
        self.reached = reached;
        notifications
    }

    fn par_hop(&mut self, graph: &TopicGraph, senders: std::ops::Range<usize>, hops: u32) -> u64 {
        let send_all = |senders: &[u32]| {
            let (mut reached, mut notifications) = (Vec::new(), 0);
            for &sender in senders {
                notifications += notify(graph, &self.arrivals, sender, |recipient, cell| {
                    let copy = arrival(hops, sender);
                    if cell.load(Relaxed) > copy && cell.fetch_min(copy, Relaxed) == UNREACHED {
                        reached.push(recipient);
                    }
                });
            }
            (reached, notifications)
        };
        let parts: Vec<(Vec<u32>, u64)> =
            self.queue[senders].par_chunks(GRAIN / 4).map(send_all).collect();
        for (reached, _) in &parts {
            self.queue[self.reached..][..reached.len()].copy_from_slice(reached);
            self.reached += reached.len();
        }
        parts.iter().map(|(_, notifications)| notifications).sum()
    }

    /// How many participants have the event, the publisher included if it is one.
    pub(super) fn reached(&self) -> usize {
        self.reached
    }

    /// Those of `participants` that received the event. The publisher is left out.
    pub(super) fn receipts(
        &self,
        participants: std::ops::Range<usize>,
    ) -> impl Iterator<Item = usize> {
        let hops = self.arrivals[participants.clone()]
            .iter()
            .map(|arrival| (arrival.load(Relaxed) >> 32) as u32);
        let is_reached = |hops: u32| hops != 0 && hops != (UNREACHED >> 32) as u32;
        participants.zip(hops).filter(move |it| is_reached(it.1)).map(|it| it.0)
    }
}

fn arrival(hops: u32, sender: u32) -> u64 {
    u64::from(hops) << 32 | u64::from(sender)
}

/// Hands each recipient of `sender` to `deliver`, and returns the notifications that it sends.
#[inline(always)]
fn notify(
    graph: &TopicGraph,
    arrivals: &[AtomicU64],
    sender: u32,
    mut deliver: impl FnMut(u32, &AtomicU64),
) -> u64 {
    let mut sent = 0;
    for recipients in graph.recipients(sender) {
        sent += recipients.len() as u64;
        recipients.iter().for_each(|&recipient| deliver(recipient, &arrivals[recipient as usize]));
    }
    let source = arrivals[sender as usize].load(Relaxed) as u32;
    sent - u64::from(source != OUTSIDE && graph.would_answer(sender, source))
}
