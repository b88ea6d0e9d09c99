//! Subscriptions that come and go.
//!
//! The workload lists all that a node may ever hold, so the state of subscriptions fits flat
//! arrays.

use crate::engine::random::{Purpose, Streams, chance};
use crate::engine::{Archive, Column, Node, Topic};
use crate::kernels::{PlainRows, Storage, SubscriptionShape, Subscriptions, TopicRows};
use rayon::prelude::*;
use std::sync::Arc;

const NOT_HELD: u32 = u32::MAX;

/// How nodes take up and drop the subscriptions of the workload. By default they hold all.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SubscriptionChanges {
    /// The share that is held at the start.
    pub subscribed_share: f64,
    /// The chance, in each cycle, that a node takes up one that it does not hold.
    pub subscribe_rate: f64,
    /// The chance, in each cycle, that a node drops one that it holds.
    pub unsubscribe_rate: f64,
}

impl Default for SubscriptionChanges {
    fn default() -> Self {
        Self { subscribed_share: 1.0, subscribe_rate: 0.0, unsubscribe_rate: 0.0 }
    }
}

impl SubscriptionChanges {
    /// Whether any subscription of the workload is ever not held.
    pub(crate) fn are_active(self) -> bool {
        self.subscribed_share < 1.0 || self.unsubscribe_rate > 0.0
    }

    /// Whether subscriptions change during the run.
    pub(crate) fn go_on(self) -> bool {
        self.are_active() && self.subscribe_rate + self.unsubscribe_rate > 0.0
    }

    /// How far the share that is held still is from its long-run value after so many cycles, as a
    /// share of that value.
    pub(crate) fn gap_after(self, cycles: u32) -> f64 {
        if !self.go_on() {
            return 0.0;
        }
        let pace = self.subscribe_rate + self.unsubscribe_rate;
        let gap = (self.subscribed_share * pace / self.subscribe_rate - 1.0).abs();
        gap * libm::exp(-pace * f64::from(cycles))
    }
}

/// Who subscribes to what, now.
pub struct Interests {
    all: Arc<Subscriptions>,
    changing: Option<ChangingInterests>,
}

struct ChangingInterests {
    held: HeldSubscriptions,
    current: Subscriptions,
    changes: SubscriptionChanges,
    storage: Storage,
    seed: u64,
    version: u64,
}

struct HeldSubscriptions {
    all: PlainRows,
    /// For each subscription, the cycle at whose start it was taken up, or `NOT_HELD`.
    since: Column<u32>,
    count: u64,
}

impl Interests {
    pub fn new(
        all: Arc<Subscriptions>,
        changes: SubscriptionChanges,
        storage: Storage,
        seed: u64,
    ) -> Self {
        let changing = changes.are_active().then(|| {
            let (draws, share) =
                (Streams::new(seed, Purpose::Interests, 0), chance(changes.subscribed_share));
            let since = Column::from_fn(all.shape().subscriptions as usize, |at| {
                if draws.key(at as u64) < share { 0 } else { NOT_HELD }
            });
            let mut held = HeldSubscriptions { all: PlainRows::new(&*all), since, count: 0 };
            let current = held.gather(&all, storage);
            ChangingInterests { held, current, changes, storage, seed, version: 0 }
        });
        Self { all, changing }
    }

    /// The memory that changes add to that of the subscriptions.
    pub fn bytes_for(shape: SubscriptionShape, storage: Storage) -> u64 {
        2 * storage.bytes(shape) + 8 * shape.subscriptions + 24 * shape.nodes as u64
    }

    /// Applies the changes at the start of `cycle`, and returns how many there are.
    pub fn advance(&mut self, cycle: u32) -> u64 {
        let Some(ChangingInterests { held, current, changes, storage, seed, version }) =
            &mut self.changing
        else {
            return 0;
        };
        let draws = Streams::new(*seed, Purpose::Interests, cycle);
        let (take, drop) = (chance(changes.subscribe_rate), chance(changes.unsubscribe_rate));
        let change = |(at, since): (usize, &mut u32)| {
            let (odds, next) = if *since == NOT_HELD { (take, cycle) } else { (drop, NOT_HELD) };
            let changes = draws.key(at as u64) < odds;
            *since = if changes { next } else { *since };
            u64::from(changes)
        };
        let changed = held.since.par_iter_mut().enumerate().with_min_len(4096).map(change).sum();
        if changed > 0 {
            *current = held.gather(&self.all, *storage);
            *version += 1;
        }
        changed
    }

    pub fn state(&mut self, archive: &mut Archive) {
        let Some(ChangingInterests { held, current, storage, version, .. }) = &mut self.changing
        else {
            return;
        };
        archive.items("held_since", &mut held.since);
        if archive.is_restoring() {
            *current = held.gather(&self.all, *storage);
            *version += 1;
        }
    }

    /// Whether every subscription is held for the whole run.
    #[inline(always)]
    pub fn are_steady(&self) -> bool {
        self.changing.is_none()
    }

    /// Rises in each cycle in which `current` changes.
    pub fn version(&self) -> u64 {
        self.changing.as_ref().map_or(0, |changing| changing.version)
    }

    /// Every subscription that a node may hold during the run.
    pub fn all(&self) -> &Subscriptions {
        &self.all
    }

    /// The subscriptions that are held now.
    pub fn current(&self) -> &Subscriptions {
        self.changing.as_ref().map_or(&self.all, |changing| &changing.current)
    }

    /// Whether `node` holds `topic`, which must be one of its topics in `all`.
    #[inline(always)]
    pub fn holds(&self, node: Node, topic: Topic) -> bool {
        self.since(node, topic).is_some()
    }

    /// As `holds`, with the cycle in which the subscription was taken up; 0 if it always was held.
    #[inline(always)]
    pub fn since(&self, node: Node, topic: Topic) -> Option<u32> {
        let Some(ChangingInterests { held, .. }) = &self.changing else { return Some(0) };
        let place = held.all.of(node).binary_search(&topic.0).ok()?;
        Some(held.since[held.all.span(node).start + place]).filter(|&since| since != NOT_HELD)
    }
}

impl HeldSubscriptions {
    fn gather(&mut self, all: &Subscriptions, storage: Storage) -> Subscriptions {
        self.count = self.since.par_iter().filter(|&&since| since != NOT_HELD).count() as u64;
        Subscriptions::new(self, all.rates().clone(), storage)
    }

    fn of(&self, node: Node) -> impl Iterator<Item = u32> {
        let topics = self.all.of(node).iter().zip(&self.since[self.all.span(node)]);
        topics.filter(|&(_, &since)| since != NOT_HELD).map(|(&topic, _)| topic)
    }
}

impl TopicRows for HeldSubscriptions {
    fn shape(&self) -> SubscriptionShape {
        SubscriptionShape { subscriptions: self.count, ..self.all.shape() }
    }

    fn len_of(&self, node: Node) -> usize {
        self.of(node).count()
    }

    fn topics_of(&self, node: Node, topics: &mut Vec<u32>) {
        topics.clear();
        topics.extend(self.of(node));
    }
}
