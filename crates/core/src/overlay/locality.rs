//! Equation 1 of the locality paper: the utility of Vitis, divided by a power of the round trip. A
//! formula with a round trip learns that in the same way.

use super::Probes;
use crate::engine::{Node, set_bits};
use crate::kernels::{BELOW_FLOOR, Candidates, Cpu, FormulaScorer, NodeSet, Scorer};
use crate::workload::{Latency, Now};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Round trips fall into *classes*, 16 for each doubling: their bits as an `f32`, shifted by this.
const CLASS_SHIFT: u32 = 19;

/// Weighs utilities by distance for one cycle, and counts the *probes* that measure round trips.
pub(crate) struct Locality<'a> {
    cpu: Cpu,
    latency: &'a Latency,
    probes: Probes<'a>,
    exponent: f64,
    /// For each class of round trips, an upper bound on the weight. It spares most calls of `pow`.
    weights_max: Vec<f64>,
    messages: AtomicU64,
}

impl<'a> Locality<'a> {
    /// `None` if links have no latency.
    pub(crate) fn new(now: Now<'a>, exponent: f64) -> Option<Self> {
        let (cpu, latency, probes) = (now.cpu, now.wire.latency()?, Probes::new(now));
        let (weights_max, messages) = Default::default();
        let mut locality = Self { cpu, latency, probes, exponent, weights_max, messages };
        let shortest_of = |class: usize| f32::from_bits((class as u32) << CLASS_SHIFT) as u32;
        let weight_max = |class| locality.weight(shortest_of(class).max(latency.floor_us()));
        // The margin covers the rounding of a round trip to its class.
        locality.weights_max =
            (0..=class_of(u32::MAX)).map(|class| weight_max(class) * 1.001).collect();
        Some(locality)
    }

    /// Makes every probe get an answer, for measurements that look on from outside the protocol.
    pub(crate) fn without_loss(mut self) -> Self {
        self.probes.is_perfect = true;
        self
    }

    /// The factor on a utility. It is relative to the shortest possible round trip, and so at most
    /// 1. The scale changes no ranking.
    #[inline(always)]
    fn weight(&self, round_trip_us: u32) -> f64 {
        let nearness = f64::from(self.latency.floor_us()) / f64::from(round_trip_us);
        if self.exponent == 1.0 { nearness } else { libm::pow(nearness, self.exponent) }
    }

    /// A scorer that weighs the utilities of `by_interest` by distance.
    pub(crate) fn scorer(&'a self, by_interest: Box<dyn Scorer + 'a>) -> Box<dyn Scorer + 'a> {
        self.probing(NearUtility::Weighed(by_interest))
    }

    /// A scorer that gives `formula` the round trips that it needs.
    pub(crate) fn formula_scorer(&'a self, formula: FormulaScorer<'a>) -> Box<dyn Scorer + 'a> {
        self.probing(NearUtility::Formula(Box::new(formula)))
    }

    fn probing(&'a self, utility: NearUtility<'a>) -> Box<dyn Scorer + 'a> {
        Box::new(NearScorer {
            locality: self,
            utility,
            me: Node::NONE,
            is_at_table: true,
            seen: NodeSet::default(),
            promising: Vec::new(),
            round_trips_us: Vec::new(),
            messages: 0,
        })
    }

    /// The probes and replies of all scorers that have been dropped.
    pub(crate) fn messages(&self) -> u64 {
        self.messages.load(Relaxed)
    }
}

#[inline(always)]
fn class_of(round_trip_us: u32) -> usize {
    ((round_trip_us as f32).to_bits() >> CLASS_SHIFT) as usize
}

/// A utility that depends on the round trip.
enum NearUtility<'a> {
    Weighed(Box<dyn Scorer + 'a>),
    Formula(Box<FormulaScorer<'a>>),
}

impl<'a> NearUtility<'a> {
    /// Scores the most that a candidate can reach at any distance.
    fn by_interest(&mut self) -> &mut (dyn Scorer + 'a) {
        match self {
            Self::Weighed(scorer) => scorer.as_mut(),
            Self::Formula(scorer) => scorer.as_mut(),
        }
    }
}

/// A node knows the round trips to its table's entries from heartbeats. It probes any other
/// candidate that would be chosen if it were near enough, and passes over one that does not answer.
struct NearScorer<'a> {
    locality: &'a Locality<'a>,
    utility: NearUtility<'a>,
    me: Node,
    /// Whether the next call of `score` gets the present table, as the first after `focus` does.
    is_at_table: bool,
    seen: NodeSet,
    /// Candidates whose round trip matters, each with its place and its utility by interest.
    promising: Vec<(Node, u32, f64)>,
    round_trips_us: Vec<u32>,
    messages: u64,
}

impl Scorer for NearScorer<'_> {
    fn focus(&mut self, me: Node) {
        self.utility.by_interest().focus(me);
        self.seen.restart([me]);
        (self.me, self.is_at_table) = (me, true);
    }

    fn score(&mut self, candidates: Candidates<'_>, floor: f64, utilities: &mut [f64]) {
        // What interest leaves below the floor stays there at any distance.
        self.utility.by_interest().score(candidates, floor, utilities);
        self.locality.cpu.run(
            #[inline(always)]
            |_| {
                self.list_promising(candidates.nodes(), floor, utilities);
                if !std::mem::take(&mut self.is_at_table) {
                    let Self { locality, me, promising, messages, .. } = self;
                    *messages += locality.probes.keep_answering(*me, promising, |it| it.0);
                }
                self.weigh(floor, utilities);
            },
        );
    }

    fn all_above_zero(&self) -> Option<&[Node]> {
        match &self.utility {
            NearUtility::Weighed(scorer) => scorer.all_above_zero(),
            NearUtility::Formula(scorer) => scorer.all_above_zero(),
        }
    }
}

impl NearScorer<'_> {
    /// Lists the candidates whose utility by interest reaches the floor. It then marks every
    /// utility but 0 as below the floor, until `weigh` writes the weighed ones.
    #[inline(always)]
    fn list_promising(&mut self, nodes: &[Node], floor: f64, utilities: &mut [f64]) {
        let (needed, latency) = (floor.max(f64::MIN_POSITIVE), self.locality.latency);
        self.promising.clear();
        for (chunk, (nodes, utilities)) in
            nodes.chunks(64).zip(utilities.chunks_mut(64)).enumerate()
        {
            let mut passed = 0;
            for (at, &utility) in utilities.iter().enumerate() {
                passed |= u64::from(utility >= needed) << at;
            }
            for at in set_bits(passed) {
                latency.prefetch(nodes[at]);
                self.promising.push((nodes[at], (64 * chunk + at) as u32, utilities[at]));
            }
            for utility in utilities {
                *utility = if *utility == 0.0 { 0.0 } else { BELOW_FLOOR };
            }
        }
        self.seen.retain_new(&mut self.promising, |&(node, ..)| node);
    }

    #[inline(always)]
    fn weigh(&mut self, floor: f64, utilities: &mut [f64]) {
        let Self { locality, utility, me, promising, round_trips_us, .. } = self;
        round_trips_us.clear();
        locality.latency.round_trips_us(*me, promising.iter().map(|it| it.0), round_trips_us);
        if let NearUtility::Formula(formula) = utility {
            let take = &mut |at: usize, utility| utilities[promising[at].1 as usize] = utility;
            return formula.score_at(&mut promising.iter().map(|it| it.0), round_trips_us, take);
        }
        for (&(_, at, by_interest), &round_trip_us) in promising.iter().zip(&*round_trips_us) {
            // A mere division costs less than a branch on the bound.
            if locality.exponent == 1.0
                || by_interest * locality.weights_max[class_of(round_trip_us)] >= floor
            {
                utilities[at as usize] = by_interest * locality.weight(round_trip_us);
            }
        }
    }
}

impl Drop for NearScorer<'_> {
    fn drop(&mut self) {
        self.locality.messages.fetch_add(self.messages, Relaxed);
    }
}
