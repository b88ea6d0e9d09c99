//! A user's utility function in place of Equation 1.

use crate::engine::Node;
use crate::kernels::{Candidates, Rates, Scorer, Subscriptions, TopicRows};
use crate::scenario::users_code;

pub(super) type OwnUtility = dyn Fn(&Pair<'_>) -> f64 + Send + Sync;

/// The subscriptions of a node and of a candidate for its table.
pub struct Pair<'a> {
    mine: &'a [u32],
    theirs: &'a [u32],
    rates: &'a Rates,
}

impl Pair<'_> {
    /// The topics of the node that chooses, ascending.
    pub fn mine(&self) -> &[u32] {
        self.mine
    }

    /// The topics of the candidate, ascending.
    pub fn theirs(&self) -> &[u32] {
        self.theirs
    }

    /// The topics of both, ascending.
    pub fn shared(&self) -> impl Iterator<Item = u32> {
        self.mine.iter().copied().filter(|topic| self.theirs.binary_search(topic).is_ok())
    }

    /// The publication rate of `topic`. Only the ratios between rates mean anything.
    pub fn rate(&self, topic: u32) -> f64 {
        self.rates.of(topic) as f64
    }
}

pub(super) struct OwnScorer<'a> {
    pub score: &'a OwnUtility,
    pub rows: &'a Subscriptions,
    pub mine: Vec<u32>,
    pub theirs: Vec<u32>,
}

impl Scorer for OwnScorer<'_> {
    fn focus(&mut self, me: Node) {
        self.rows.topics_of(me, &mut self.mine);
    }

    fn score(&mut self, candidates: Candidates<'_>, _: f64, utilities: &mut [f64]) {
        for (&candidate, utility) in candidates.nodes().iter().zip(utilities) {
            self.rows.topics_of(candidate, &mut self.theirs);
            let pair = Pair { mine: &self.mine, theirs: &self.theirs, rates: self.rows.rates() };
            let score = users_code(|| (self.score)(&pair));
            *utility = if score > 0.0 { score.min(f64::MAX) } else { 0.0 };
        }
    }
}
