//! What a run gathers from its posts, cycle by cycle, so that its figures are over all of them.

use super::post_rows::Fate;
use crate::delivery::{BusyPipe, DelayRecord, Measurement, Metrics};
use crate::engine::{Archive, Node, par_update};
use crate::metrics::{self, CycleRecord, CycleSpan, Figures};
use crate::workload::PostLog;
use std::collections::BTreeMap;

/// The metrics that have histograms.
const DELAYS: [&str; 3] = ["delay_hops", "delay_ms", "payload_ms"];
const PERCENTILES: [(&str, u64); 4] = [("p50", 50), ("p95", 95), ("p99", 99), ("max", 100)];

#[derive(Default)]
pub(super) struct PostBook {
    /// For each post of the log whose cycle has been measured.
    pub fates: Vec<Fate>,
    /// For each post that a program has published.
    pub by_hand: Vec<Fate>,
    /// For each node, the log's posts that it received on its own topics, and on others.
    pub receipts: Vec<[u32; 2]>,
    /// The links that were busy at the start of the last cycle that was entered, and at its end.
    busy_pipes: [Vec<BusyPipe>; 2],
    /// For each of `DELAYS`, the subscribers reached by the bits of their value, which sort as the
    /// values do.
    delays: [BTreeMap<u64, u64>; 3],
}

impl PostBook {
    /// Adds a cycle's posts. Their measurement must have receipts and histograms.
    pub(super) fn enter(&mut self, fates: Vec<Fate>, measurement: &Measurement, nodes: usize) {
        self.fates.extend(fates);
        self.busy_pipes.swap(0, 1);
        self.busy_pipes[1].clone_from(&measurement.busy_pipes);
        self.receipts.resize(nodes, [0; 2]);
        if let Some(receipts) = &measurement.receipts {
            par_update(&mut self.receipts, |at, sums| {
                let (subscribed, relayed) = receipts.counts(Node::at(at));
                *sums = [sums[0].saturating_add(subscribed), sums[1].saturating_add(relayed)];
            });
        }
        for (metric, counts) in DELAYS.iter().zip(&mut self.delays) {
            for bin in measurement.delays.iter().filter(|bin| bin.metric == *metric) {
                let reached = (bin.share * measurement.metrics.deliveries as f64).round();
                *counts.entry(bin.value.to_bits()).or_default() += reached as u64;
            }
        }
    }

    /// For the cycle whose first post has the number `first`, also if that is measured again.
    pub(super) fn busy_pipes_before(&self, first: usize) -> &[BusyPipe] {
        &self.busy_pipes[usize::from(self.fates.len() == first)]
    }

    /// Each bin of a histogram: its value, its count, and the count up to it.
    fn bins(counts: &BTreeMap<u64, u64>) -> impl Iterator<Item = (f64, u64, u64)> {
        counts.iter().scan(0, |sum, (&bits, &count)| {
            *sum += count;
            Some((f64::from_bits(bits), count, *sum))
        })
    }

    pub(super) fn delay_records(&self) -> Vec<DelayRecord> {
        let mut records = Vec::new();
        for (metric, counts) in DELAYS.into_iter().zip(&self.delays) {
            let total = counts.values().sum::<u64>() as f64;
            records.extend(Self::bins(counts).map(|(value, count, sum)| DelayRecord {
                metric,
                value,
                share: count as f64 / total,
                share_at_most: sum as f64 / total,
            }));
        }
        records
    }

    /// Sets the figures that no mean over `cycles` gives: counts and percentiles over all posts.
    pub(super) fn set_figures(&self, figures: &mut Figures, log: &PostLog, cycles: &[CycleRecord]) {
        let played = log.posts().iter().zip(&self.fates);
        let published = played.filter(|(_, fate)| fate.status().is_published());
        let mut topics = Vec::from_iter(published.map(|(post, _)| post.topic));
        figures.set(&metrics::POSTS_TOTAL, log.posts().len() as f64);
        figures.set(&metrics::POSTS_UNPUBLISHED, (log.posts().len() - topics.len()) as f64);
        topics.sort_unstable();
        topics.dedup();

        // The last cycle, as if it had carried the posts of all.
        let mut whole = cycles[cycles.len() - 1].clone();
        let sum = |count: fn(&Metrics) -> u64| {
            cycles.iter().filter_map(|record| record.delivery.as_ref()).map(count).sum()
        };
        whole.delivery = whole.delivery.map(|last| Metrics {
            events_published: sum(|it| it.events_published),
            topics_published: topics.len() as u64,
            deliveries: sum(|it| it.deliveries),
            notifications: sum(|it| it.notifications),
            pulls: sum(|it| it.pulls),
            messages_control: sum(|it| it.messages_control),
            is_turn: false,
            ..last
        });
        let counts = metrics::SHARED.iter().filter(|it| matches!(it.span, CycleSpan::Last));
        for metric in counts.chain([&metrics::MESSAGES_PER_NOTIFICATION]) {
            figures.set(metric, whole.figure(metric));
        }
        let queues = cycles.iter().filter_map(|record| record.figure(&metrics::QUEUE_MS_MAX));
        figures.set(&metrics::QUEUE_MS_MAX, queues.reduce(f64::max));
        // As with sampled events, nodes that happen to get no post would bias it.
        figures.set(&metrics::OVERHEAD_PER_NODE, None);

        for (metric, counts) in DELAYS.into_iter().zip(&self.delays) {
            let total: u64 = counts.values().sum();
            for (name, percent) in PERCENTILES {
                let bin = Self::bins(counts).find(|&(_, _, sum)| 100 * sum >= percent * total);
                figures.set_column(format!("{metric}_{name}").into(), false, bin.map(|it| it.0));
            }
        }
    }

    /// For the run's digest. `None` without a post.
    pub(super) fn hash(&self) -> Option<u64> {
        let mut hasher = blake3::Hasher::new();
        for fates in [&self.fates, &self.by_hand] {
            hasher.update(bytemuck::cast_slice(fates));
        }
        let word = u64::from_le_bytes(*hasher.finalize().as_bytes().first_chunk()?);
        (hasher.count() > 0).then_some(word)
    }

    pub(super) fn state(&mut self, archive: &mut Archive) {
        archive.lists("fates", &mut [&mut self.fates, &mut self.by_hand]);
        archive.lists("receipts", &mut [&mut self.receipts]);
        archive.lists("busy_pipes", &mut self.busy_pipes.each_mut());
        archive.value("delays", &mut self.delays);
    }
}
