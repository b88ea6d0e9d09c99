//! Scores candidates by a formula.

use super::batch::{Amounts, Stack};
use super::index::{SharedTally, SubscriberIndex};
use super::traits::Trend;
use super::{Formula, VARIABLES};
use crate::engine::Node;
use crate::kernels::{BELOW_FLOOR, Candidates, Cpu, NodeSet, Scorer, Sharing, Subscriptions};

/// An upper bound is raised by this factor, since `pow` and `exp` may round either way.
const BOUND_MARGIN: f64 = 1.0 + 1e-12;

/// What a run unwinds with when its formula fails for a pair. It holds the message for the user.
pub(crate) struct NotFinite(pub String);

/// A formula with the subscriptions that it reads. All threads make their scorers from one.
pub(crate) struct FormulaRows<'a> {
    formula: &'a Formula,
    /// The subscriptions with their rates, each with the unit of those. Where rates differ and the
    /// formula counts topics, a copy with equal rates follows.
    sides: Vec<(&'a Subscriptions, f64)>,
    least_round_trip_us: u32,
    index: Option<SubscriberIndex>,
}

impl<'a> FormulaRows<'a> {
    pub(crate) fn new(
        formula: &'a Formula,
        rows: &'a Subscriptions,
        least_round_trip_us: u32,
    ) -> Self {
        let top_rate = rows.rates().weights().and_then(|rates| rates.iter().max());
        let mut sides = vec![(rows, top_rate.map_or(1.0, |&top| 1.0 / top as f64))];
        if top_rate.is_some() && formula.uses_counts() {
            sides.push((rows.with_equal_rates(), 1.0));
        }
        Self { formula, sides, least_round_trip_us, index: None }
    }

    /// Lets its scorers list the `members` that can have a utility above 0, if the formula allows.
    pub(crate) fn indexed(self, members: &[Node]) -> Self {
        let index = || SubscriberIndex::new(self.sides[0].0, members);
        Self { index: self.formula.ignores_strangers().then(index), ..self }
    }

    pub(crate) fn scorer(&self, cpu: Cpu) -> FormulaScorer<'_> {
        let mut sides = Vec::new();
        for &(rows, unit) in &self.sides {
            let kernel: Box<dyn Sharing> = match &self.index {
                Some(index) => Box::new(SharedTally::new(index, rows)),
                None => rows.kernel(cpu),
            };
            sides.push(Side { rows, kernel, amounts: Amounts { unit, ..Amounts::default() } });
        }
        let Self { formula, least_round_trip_us, .. } = *self;
        let traits = formula.traits;
        let is_best_when_near = matches!(traits.by_round_trip, Trend::Level | Trend::NeverRises);
        FormulaScorer {
            uses_bounds: sides[0].kernel.has_bounds()
                && matches!(traits.by_shared, Trend::Level | Trend::NeverFalls)
                && formula.is_never_negative()
                && is_best_when_near,
            is_best_when_near,
            uses_round_trip: formula.uses_round_trip(),
            least_round_trip_us,
            me: Node::NONE,
            batch: PairBatch { formula, sides, places: vec![], times_us: vec![] },
            stack: Stack::default(),
            contenders: Vec::new(),
            queue: Vec::new(),
            seen: NodeSet::default(),
        }
    }
}

/// The rates, or the counts, and where they come from.
struct Side<'a> {
    rows: &'a Subscriptions,
    kernel: Box<dyn Sharing + 'a>,
    amounts: Amounts,
}

/// The variables of some candidates.
struct PairBatch<'a> {
    formula: &'a Formula,
    sides: Vec<Side<'a>>,
    /// Where each stands among the candidates that were loaded.
    places: Vec<usize>,
    times_us: Vec<u32>,
}

impl PairBatch<'_> {
    /// Takes those of the candidates whose utility may differ from 0. With `as_bounds` it has the
    /// most that each may share, and reads no row.
    fn load(&mut self, candidates: Candidates<'_>, as_bounds: bool) {
        let (nodes, Self { formula, sides, places, .. }) = (candidates.nodes(), self);
        for Side { kernel, amounts: Amounts { shared, .. }, .. } in &mut *sides {
            shared.resize(nodes.len(), 0);
            if as_bounds {
                kernel.bound(candidates, shared)
            } else {
                kernel.find(candidates, shared)
            }
        }
        // A topic of rate 0 shows only in the counts, which are the last side.
        let (mut len, keeps_all) = (0, !formula.ignores_strangers());
        places.resize(nodes.len(), 0);
        for (place, &shared) in sides[sides.len() - 1].amounts.shared.iter().enumerate() {
            places[len] = place;
            len += usize::from(keeps_all | (shared > 0));
        }
        places.truncate(len);
        for Side { rows, amounts: Amounts { shared, mine, theirs, .. }, .. } in sides {
            theirs.clear();
            theirs.extend(places.iter().map(|&place| rows.total_rate(nodes[place])));
            for (at, (&place, &theirs)) in places.iter().zip(&*theirs).enumerate() {
                shared[at] = shared[place].min(theirs).min(*mine);
            }
            shared.truncate(len);
        }
    }

    fn amounts(&self) -> [&Amounts; 2] {
        [&self.sides[0].amounts, &self.sides[self.sides.len() - 1].amounts]
    }

    fn values<'s>(&self, stack: &'s mut Stack) -> &'s [f64] {
        stack.evaluate(&self.formula.terms, self.amounts(), &self.times_us)
    }

    /// The utility of the pair at `at`. A `value` that is not finite ends the run.
    #[inline(always)]
    fn utility(&self, at: usize, value: f64) -> f64 {
        if value.is_finite() { self.formula.utility(value) } else { self.refuse(at, value) }
    }

    /// No utility is higher if no value is higher than this one.
    #[inline(always)]
    fn utility_at_most(&self, value: f64) -> f64 {
        if value.is_finite() { self.formula.utility(value) * BOUND_MARGIN } else { f64::MAX }
    }

    #[cold]
    fn refuse(&self, at: usize, value: f64) -> ! {
        let amounts = self.amounts().into_iter().flat_map(|it| {
            [it.shared[at], it.mine, it.theirs[at]].map(|amount| amount as f64 * it.unit)
        });
        let all = amounts.chain(self.times_us.get(at).map(|&time| f64::from(time) / 1e3));
        let shown = VARIABLES.iter().zip(all);
        let shown = shown.filter(|it| self.formula.uses_counts() || !it.0.ends_with("_count"));
        let pair = Vec::from_iter(shown.map(|(name, value)| format!("{name} = {value}")));
        std::panic::resume_unwind(Box::new(NotFinite(format!(
            "--utility \"{}\" is {value} for a pair with {}; make it finite there, as ln(1 + x) \
             is for x = 0",
            self.formula,
            pair.join(", ")
        ))))
    }
}

/// Where the formula has a round trip, `score` gives only the most that a candidate can reach at
/// any distance, and `score_at` the utility.
pub(crate) struct FormulaScorer<'a> {
    me: Node,
    batch: PairBatch<'a>,
    stack: Stack,
    uses_round_trip: bool,
    is_best_when_near: bool,
    least_round_trip_us: u32,
    /// Rows are long, and a candidate that falls short with the most that it may share is out.
    uses_bounds: bool,
    /// The candidates that the bounds have left, each with its place.
    contenders: Vec<(Node, usize)>,
    queue: Vec<Node>,
    seen: NodeSet,
}

impl FormulaScorer<'_> {
    /// Loads candidates as if each were as near as any can be.
    fn load_as_nearest(&mut self, candidates: Candidates<'_>, as_bounds: bool) {
        self.batch.load(candidates, as_bounds);
        if self.uses_round_trip {
            self.batch.times_us.clear();
            self.batch.times_us.resize(self.batch.places.len(), self.least_round_trip_us);
        }
    }

    /// Loads only the candidates that may reach `floor`, and were not loaded so before.
    fn load_contenders(&mut self, candidates: Candidates<'_>, floor: f64) {
        self.load_as_nearest(candidates, true);
        let Self { batch, stack, contenders, .. } = self;
        let bounds = batch.places.iter().zip(batch.values(stack));
        let reaching = bounds.filter(|(_, value)| batch.utility_at_most(**value) >= floor);
        contenders.clear();
        contenders.extend(reaching.map(|(&place, _)| (candidates.nodes()[place], place)));
        self.seen.retain_new(contenders, |&(node, _)| node);
        let mut queue = std::mem::take(&mut self.queue);
        queue.clear();
        queue.extend(contenders.iter().map(|&(node, _)| node));
        self.load_as_nearest(Candidates::new(&queue, queue.len()), false);
        self.batch.places.iter_mut().for_each(|place| *place = self.contenders[*place].1);
        self.queue = queue;
    }

    /// Hands `take` the place and the utility of each of `peers`, whose round trips are known.
    pub(crate) fn score_at(
        &mut self,
        peers: &mut dyn Iterator<Item = Node>,
        round_trips_us: &[u32],
        take: &mut dyn FnMut(usize, f64),
    ) {
        let Self { batch, stack, queue, .. } = self;
        queue.clear();
        queue.extend(peers);
        batch.load(Candidates::new(queue, queue.len()), false);
        batch.times_us.clear();
        batch.times_us.extend(batch.places.iter().map(|&place| round_trips_us[place]));
        for (at, (&place, &value)) in batch.places.iter().zip(batch.values(stack)).enumerate() {
            take(place, batch.utility(at, value));
        }
    }
}

impl Scorer for FormulaScorer<'_> {
    fn focus(&mut self, me: Node) {
        for Side { rows, kernel, amounts } in &mut self.batch.sides {
            kernel.focus_on(me);
            amounts.mine = rows.total_rate(me);
        }
        self.me = me;
        self.seen.restart([]);
    }

    fn score(&mut self, candidates: Candidates<'_>, floor: f64, utilities: &mut [f64]) {
        utilities.fill(if floor > 0.0 { BELOW_FLOOR } else { 0.0 });
        if self.uses_bounds && floor > 0.0 {
            self.load_contenders(candidates, floor);
        } else {
            self.load_as_nearest(candidates, false);
        }
        let Self { me, batch, stack, uses_round_trip, is_best_when_near, .. } = self;
        for (at, (&place, &value)) in batch.places.iter().zip(batch.values(stack)).enumerate() {
            utilities[place] = match (*uses_round_trip, *is_best_when_near) {
                // A node is among its own candidates, and is barred only after they are scored.
                (false, _) if !value.is_finite() && candidates.nodes()[place] == *me => 0.0,
                (false, _) => batch.utility(at, value),
                (true, true) => batch.utility_at_most(value),
                (true, false) => f64::MAX,
            };
        }
    }

    fn all_above_zero(&self) -> Option<&[Node]> {
        self.batch.sides.last()?.kernel.all_sharers()
    }
}
