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
    /// The graph says when its follows begin and end.
    pub(crate) are_timed: bool,
    /// A program has changed a subscription by hand.
    pub(crate) are_steered: bool,
}

impl Default for SubscriptionChanges {
    fn default() -> Self {
        Self {
            subscribed_share: 1.0,
            subscribe_rate: 0.0,
            unsubscribe_rate: 0.0,
            are_timed: false,
            are_steered: false,
        }
    }
}

impl SubscriptionChanges {
    /// Whether any subscription of the workload is ever not held.
    pub(crate) fn are_active(self) -> bool {
        self.are_random() || self.are_timed || self.are_steered
    }

    pub(crate) fn are_random(self) -> bool {
        self.subscribed_share < 1.0 || self.unsubscribe_rate > 0.0
    }

    /// Whether chance changes subscriptions during the run.
    pub(crate) fn go_on(self) -> bool {
        self.are_random() && self.subscribe_rate + self.unsubscribe_rate > 0.0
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

/// A node takes up or drops a topic.
#[derive(Clone, Copy)]
pub struct InterestChange {
    pub node: Node,
    pub topic: Topic,
    pub is_held: bool,
}

/// What a run's inputs say of its subscriptions, beyond listing them.
#[derive(Default)]
pub struct InterestPlan {
    /// With timed follows: each change after the cycle at whose start it comes, ascending. Those of
    /// cycle 0 give all that is held at first.
    pub timed: Vec<(u32, InterestChange)>,
    /// Subscriptions that a program has added to the workload. Only it takes them up.
    pub added: Vec<(Node, Topic)>,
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
    timed: Vec<(u32, InterestChange)>,
    /// The places of the plan's added subscriptions, ascending.
    added: Vec<usize>,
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
        InterestPlan { timed, added }: InterestPlan,
        storage: Storage,
        seed: u64,
    ) -> Self {
        let changing = changes.are_active().then(|| {
            let (draws, share) =
                (Streams::new(seed, Purpose::Interests, 0), chance(changes.subscribed_share));
            let rows = PlainRows::new(&*all);
            let places = added.iter().filter_map(|&(node, topic)| place_in(&rows, node, topic));
            let mut added = Vec::from_iter(places);
            added.sort_unstable();
            let since = Column::from_fn(all.shape().subscriptions as usize, |at| {
                let is_drawn = key_of(at, &added).is_some_and(|key| draws.key(key) < share);
                if is_drawn && !changes.are_timed { 0 } else { NOT_HELD }
            });
            let mut held = HeldSubscriptions { all: rows, since, count: 0 };
            held.apply_timed(&timed, 0);
            let current = held.gather(&all, storage);
            ChangingInterests { held, current, changes, timed, added, storage, seed, version: 0 }
        });
        Self { all, changing }
    }

    /// The memory that changes add to that of the subscriptions.
    pub fn bytes_for(shape: SubscriptionShape, storage: Storage) -> u64 {
        2 * storage.bytes(shape) + 8 * shape.subscriptions + 24 * shape.nodes as u64
    }

    /// Applies the changes at the start of `cycle`, and returns how many there are.
    pub fn advance(&mut self, cycle: u32) -> u64 {
        let Some(ChangingInterests {
            held,
            current,
            changes,
            timed,
            added,
            storage,
            seed,
            version,
        }) = &mut self.changing
        else {
            return 0;
        };
        let draws = Streams::new(*seed, Purpose::Interests, cycle);
        let (take, drop) = (chance(changes.subscribe_rate), chance(changes.unsubscribe_rate));
        let change = |(at, since): (usize, &mut u32)| {
            let (odds, next) = if *since == NOT_HELD { (take, cycle) } else { (drop, NOT_HELD) };
            let changes = key_of(at, added).is_some_and(|key| draws.key(key) < odds);
            *since = if changes { next } else { *since };
            u64::from(changes)
        };
        let mut changed = held.apply_timed(timed, cycle);
        if changes.go_on() {
            changed +=
                held.since.par_iter_mut().enumerate().with_min_len(4096).map(change).sum::<u64>();
        }
        if changed > 0 {
            *current = held.gather(&self.all, *storage);
            *version += 1;
        }
        changed
    }

    /// Makes changes between two cycles, and returns how many had an effect. They have no grace, so
    /// that a program can watch them take hold.
    pub fn change_now(&mut self, changes: &[InterestChange]) -> u64 {
        let Some(ChangingInterests { held, current, storage, version, .. }) = &mut self.changing
        else {
            return 0;
        };
        let changed = changes.iter().map(|&change| held.apply(change, 0)).sum();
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
        Some(held.since[place_in(&held.all, node, topic)?]).filter(|&since| since != NOT_HELD)
    }
}

#[inline(always)]
fn place_in(rows: &PlainRows, node: Node, topic: Topic) -> Option<usize> {
    Some(rows.span(node).start + rows.of(node).binary_search(&topic.0).ok()?)
}

/// What keys the draws of the subscription at `place`. Added ones have none, and move no other's.
fn key_of(place: usize, added: &[usize]) -> Option<u64> {
    added.binary_search(&place).err().map(|before| (place - before) as u64)
}

impl HeldSubscriptions {
    /// Returns 1 if the change had an effect, and else 0.
    fn apply(
        &mut self,
        InterestChange { node, topic, is_held }: InterestChange,
        cycle: u32,
    ) -> u64 {
        let place = place_in(&self.all, node, topic);
        let Some(place) = place.filter(|&at| (self.since[at] != NOT_HELD) != is_held) else {
            return 0;
        };
        self.since[place] = if is_held { cycle } else { NOT_HELD };
        1
    }

    fn apply_timed(&mut self, timed: &[(u32, InterestChange)], cycle: u32) -> u64 {
        let from_now = timed[timed.partition_point(|it| it.0 < cycle)..].iter();
        from_now.take_while(|it| it.0 == cycle).map(|it| self.apply(it.1, cycle)).sum()
    }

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
