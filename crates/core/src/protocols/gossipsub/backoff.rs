//! Whom each subscriber must not graft yet.

use crate::engine::{Archive, Node, Topic};
use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// For a subscriber and a peer, the last cycle of their back-off.
pub(super) type Deadlines = BTreeMap<(Node, Node), u32>;

/// The back-offs of each topic; empty without `--backoff-cycles`. One thread at a time works on a
/// topic, so no lock is contended.
pub(super) struct Backoffs(Vec<Mutex<Deadlines>>);

impl Backoffs {
    pub(super) fn new(topics: usize) -> Self {
        Self((0..topics).map(|_| Mutex::default()).collect())
    }

    pub(super) fn of(&self, topic: Topic) -> Option<MutexGuard<'_, Deadlines>> {
        Some(self.0.get(topic.index())?.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub(super) fn state(&mut self, archive: &mut Archive) {
        if self.0.is_empty() {
            return;
        }
        let mut all: Vec<[u32; 4]> = Vec::new();
        for topic in (0..self.0.len()).map(Topic::at) {
            let deadlines = self.of(topic).expect("each topic has a map");
            all.extend(deadlines.iter().map(|(&(me, peer), &last)| [topic.0, me.0, peer.0, last]));
        }
        archive.lists("backoffs", &mut [&mut all]);
        for &[topic, me, peer, last] in all.iter().filter(|_| archive.is_restoring()) {
            self.of(Topic(topic)).and_then(|mut it| it.insert((Node(me), Node(peer)), last));
        }
    }
}
