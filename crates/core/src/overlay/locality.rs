//! Equation 1 of the locality paper: the utility of Vitis, divided by a power of the round trip.

use crate::engine::random::Purpose;
use crate::engine::{Node, set_bits};
use crate::kernels::{BELOW_FLOOR, Candidates, Cpu, NodeSet, Scorer};
use crate::workload::{Channel, Latency, Meter, Now, SHORT_BYTES};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Round trips fall into *classes*, 16 for each doubling: their bits as an `f32`, shifted by this.
const CLASS_SHIFT: u32 = 19;

/// Weighs utilities by distance for one cycle, and counts the *probes* that measure round trips.
pub(crate) struct Locality<'a> {
    cpu: Cpu,
    latency: &'a Latency,
    probes: Channel<'a>,
    meter: Option<&'a Meter>,
    /// Every probe is answered.
    is_perfect: bool,
    exponent: f64,
    /// For each class of round trips, an upper bound on the weight. It spares most calls of `pow`.
    weights_max: Vec<f64>,
    messages: AtomicU64,
}

impl<'a> Locality<'a> {
    /// `None` if distance plays no part.
    pub(crate) fn new(now: Now<'a>, exponent: f64) -> Option<Self> {
        let latency = now.wire.latency().filter(|_| exponent > 0.0)?;
        let (probes, messages) = (now.wire.channel(Purpose::Probes, 0), AtomicU64::new(0));
        let (cpu, is_perfect) = (now.cpu, now.wire.is_perfect());
        let mut locality = Self {
            cpu,
            is_perfect,
            latency,
            probes,
            meter: now.wire.meter(),
            exponent,
            weights_max: Vec::new(),
            messages,
        };
        let shortest_of = |class: usize| f32::from_bits((class as u32) << CLASS_SHIFT) as u32;
        let weight_max = |class| locality.weight(shortest_of(class).max(latency.floor_us()));
        // The margin covers the rounding of a round trip to its class.
        locality.weights_max =
            (0..=class_of(u32::MAX)).map(|class| weight_max(class) * 1.001).collect();
        Some(locality)
    }

    /// Makes every probe get an answer, for measurements that look on from outside the protocol.
    pub(crate) fn without_loss(self) -> Self {
        Self { is_perfect: true, ..self }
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
        Box::new(NearScorer {
            locality: self,
            by_interest,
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

/// A node knows the round trips to its table's entries from heartbeats. It probes any other
/// candidate that would be chosen if it were near enough, and passes over one that does not answer.
struct NearScorer<'a> {
    locality: &'a Locality<'a>,
    by_interest: Box<dyn Scorer + 'a>,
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
        self.by_interest.focus(me);
        self.seen.restart([me]);
        (self.me, self.is_at_table) = (me, true);
    }

    fn score(&mut self, candidates: Candidates<'_>, floor: f64, utilities: &mut [f64]) {
        // A weight is at most 1, so what interest leaves below the floor stays there.
        self.by_interest.score(candidates, floor, utilities);
        self.locality.cpu.run(
            #[inline(always)]
            |_| {
                self.list_promising(candidates.nodes(), floor, utilities);
                if !std::mem::take(&mut self.is_at_table) {
                    self.probe();
                }
                self.weigh(floor, utilities);
            },
        );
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
    fn probe(&mut self) {
        let Self {
            locality: Locality { probes, meter, is_perfect, .. },
            me,
            promising,
            messages,
            ..
        } = self;
        if let Some(meter) = meter {
            for ends in promising.iter().map(|&(node, ..)| [*me, node]) {
                meter.call(ends, |_| SHORT_BYTES, probes.fates(probes.nth(1), ends));
            }
        }
        if *is_perfect {
            *messages += 2 * promising.len() as u64;
            return;
        }
        promising.retain(|&(node, ..)| {
            let is_heard = probes.arrives(*me, node);
            *messages += 1 + u64::from(is_heard);
            is_heard && probes.nth(1).arrives(node, *me)
        });
    }

    #[inline(always)]
    fn weigh(&mut self, floor: f64, utilities: &mut [f64]) {
        let Self { locality, me, promising, round_trips_us, .. } = self;
        round_trips_us.clear();
        locality.latency.round_trips_us(*me, promising.iter().map(|it| it.0), round_trips_us);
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
