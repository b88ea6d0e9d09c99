//! A record of what one cycle asked of the utility kernel.

use super::BATCHES;
use crate::engine::Node;
use crate::kernels::{Candidates, Scorer};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// Neighbours on the ring share candidates, so a sample of the nodes takes them in runs of so many.
pub(super) const RUN: usize = 64;

/// The candidates of all nodes, or in a large network of about `BATCHES`, in the order of the ring.
#[derive(Default)]
pub(super) struct Heard {
    pub queue: Vec<Node>,
    /// For each call of the scorer, its part of `queue` and its floor.
    pub calls: Vec<(Range<usize>, f64)>,
    /// Each node, with its part of `calls`.
    pub turns: Vec<(Node, Range<usize>)>,
}

/// The candidates and the floor of each call.
type Calls = Vec<(Vec<Node>, f64)>;

/// Notes the calls that scorers get, on any thread.
pub(super) struct Listener {
    /// One in so many runs of nodes is noted.
    stride: usize,
    calls: Mutex<BTreeMap<Node, Calls>>,
}

impl Listener {
    pub(super) fn new(nodes: usize) -> Self {
        Self { stride: nodes.div_ceil(BATCHES), calls: Mutex::default() }
    }

    pub(super) fn on<'a>(&'a self, scorer: Box<dyn Scorer + 'a>) -> Box<dyn Scorer + 'a> {
        Box::new(Overheard { listener: self, scorer, me: Node::NONE })
    }

    pub(super) fn into_heard(self) -> Heard {
        let mut heard = Heard::default();
        for (me, calls) in self.calls.into_inner().unwrap_or_else(PoisonError::into_inner) {
            heard.turns.push((me, heard.calls.len()..heard.calls.len() + calls.len()));
            for (nodes, floor) in calls {
                heard.calls.push((heard.queue.len()..heard.queue.len() + nodes.len(), floor));
                heard.queue.extend(nodes);
            }
        }
        heard
    }
}

struct Overheard<'a> {
    listener: &'a Listener,
    scorer: Box<dyn Scorer + 'a>,
    me: Node,
}

impl Scorer for Overheard<'_> {
    fn focus(&mut self, me: Node) {
        self.me = me;
        self.scorer.focus(me);
    }

    fn score(&mut self, candidates: Candidates<'_>, floor: f64, utilities: &mut [f64]) {
        let (Listener { stride, calls }, nodes) = (self.listener, candidates.nodes());
        if (self.me.index() / RUN).is_multiple_of(*stride) && !nodes.is_empty() {
            let mut calls = calls.lock().unwrap_or_else(PoisonError::into_inner);
            calls.entry(self.me).or_default().push((nodes.to_vec(), floor));
        }
        self.scorer.score(candidates, floor, utilities);
    }
}
