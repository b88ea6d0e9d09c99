//! A utility that the user types as a formula.
//!
//! The utility kernel finds what a batch of candidates shares with a node. Each step of the formula
//! is then one loop over the batch, so reading the steps costs little for each candidate.

mod batch;
mod index;
mod scorer;
#[cfg(test)]
mod tests;
mod traits;

pub(crate) use scorer::{FormulaRows, FormulaScorer, NotFinite};

use batch::{Amounts, Stack};
use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Mutex, PoisonError};
use traits::Traits;
use vitis_formulas::{Arithmetic, Operation, Step, Vocabulary};

/// Three rates, the same three as counts of topics, and the round trip.
const VARIABLES: [&str; 7] =
    ["shared", "mine", "theirs", "shared_count", "mine_count", "theirs_count", "round_trip_ms"];

const NAMED: [(&str, &str); 2] =
    [("cosine", "shared / sqrt(mine * theirs)"), ("overlap", "shared / min(mine, theirs)")];

/// A utility as a formula. It shows as its name, or else with one spelling for all ways to type it.
#[derive(Debug, PartialEq)]
pub struct Formula {
    text: String,
    terms: Vec<Term>,
    traits: Traits,
}

/// A step of a formula, which pushes a value after it has taken its arguments from the stack.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Term {
    Number(f64),
    /// So many times each of `shared`, `mine` and `theirs`, or of their counts. Rates have more
    /// digits than a float, so they are added as integers. Equation 1 then has the kernel's ties.
    Sum {
        of_counts: bool,
        factors: [i64; 3],
    },
    RoundTrip,
    Apply(Operation),
}

impl Formula {
    /// Reads a formula, or the name of one. An error points at the mistake.
    pub(crate) fn parse(text: &str) -> Result<&'static Self, String> {
        // Formulas are few, and last as long as the program, so that parameters can be copied.
        static READ: Mutex<BTreeMap<String, &Formula>> = Mutex::new(BTreeMap::new());
        let mut read = READ.lock().unwrap_or_else(PoisonError::into_inner);
        if !read.contains_key(text) {
            read.insert(text.into(), Box::leak(Box::new(Self::new(text)?)));
        }
        Ok(read[text])
    }

    fn new(text: &str) -> Result<Self, String> {
        let named = NAMED.iter().find(|it| it.0.eq_ignore_ascii_case(text.trim()));
        let vocabulary = Vocabulary { names: Some(&VARIABLES), functions: &[] };
        let Arithmetic { steps, names, spelling } =
            Arithmetic::parse(named.map_or(text, |it| it.1), vocabulary)?;
        let mut terms = Vec::new();
        for step in steps {
            terms.push(match step {
                Step::Number(number) => Term::Number(number),
                Step::Name(at) => Term::of_variable(&names[at]),
                Step::Apply(operation) => Term::Apply(operation),
                Step::Call(_) => unreachable!("the vocabulary has no functions"),
            });
            if let Some(sum) = Term::sum_at_end(&terms) {
                terms.splice(terms.len() - 3.., [sum]);
            }
        }
        let name = NAMED.iter().find(|it| it.1 == spelling).map(|it| it.0.to_owned());
        Ok(Self { text: name.unwrap_or(spelling), traits: Traits::of(&terms), terms })
    }

    pub(crate) fn uses_round_trip(&self) -> bool {
        self.terms.contains(&Term::RoundTrip)
    }

    pub(crate) fn uses_counts(&self) -> bool {
        self.terms.iter().any(|it| matches!(it, Term::Sum { of_counts: true, .. }))
    }

    /// `false` also where its form leaves that open.
    pub(crate) fn is_never_negative(&self) -> bool {
        self.traits.least >= 0.0
    }

    /// Whether peers that share no topic get 0, and nobody gets less. They need no score then.
    pub(crate) fn ignores_strangers(&self) -> bool {
        self.is_never_negative() && self.traits.for_strangers == Some(0.0)
    }

    /// Whether it is higher for each further shared topic, where all nodes have `topics` topics of
    /// one rate. It then ranks peers as Equation 1 does, so the tuned search serves it.
    pub(crate) fn ranks_by_shared_among_equals(&self, topics: u64) -> bool {
        if self.uses_round_trip() {
            return false;
        }
        let (shared, theirs) = (Vec::from_iter(0..=topics), vec![topics; topics as usize + 1]);
        let (amounts, mut stack) =
            (Amounts { shared, mine: topics, theirs, unit: 1.0 }, Stack::default());
        let values = stack.evaluate(&self.terms, [&amounts; 2], &[]);
        values.iter().all(|it| it.is_finite())
            && values.is_sorted_by(|a, b| self.utility(*a) < self.utility(*b))
    }

    /// Scorers give no utility below 0. So a formula that may be negative has 0 moved up a little,
    /// and its negative values squeezed in below that, in their order.
    #[inline(always)]
    fn utility(&self, value: f64) -> f64 {
        const ZERO: f64 = 1e-150;
        match self.is_never_negative() {
            true => value + 0.0,
            false if value >= 0.0 => value + ZERO,
            false => (1e-225 / -value).min(ZERO / 2.0),
        }
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.text.fmt(f)
    }
}

impl Term {
    fn of_variable(name: &str) -> Self {
        match VARIABLES.iter().position(|it| *it == name) {
            Some(at @ 0..6) => {
                let factors = std::array::from_fn(|place| i64::from(place == at % 3));
                Self::Sum { of_counts: at >= 3, factors }
            }
            _ => Self::RoundTrip,
        }
    }

    /// One sum for the last three terms, if they add or subtract two sums and cannot overflow.
    fn sum_at_end(terms: &[Self]) -> Option<Self> {
        let &[
            Self::Sum { of_counts, factors: left },
            Self::Sum { of_counts: also_of_counts, factors: right },
            Self::Apply(operation @ (Operation::Add | Operation::Subtract)),
        ] = terms.last_chunk()?
        else {
            return None;
        };
        let sign = if operation == Operation::Add { 1 } else { -1 };
        let factors: [i64; 3] = std::array::from_fn(|at| left[at] + sign * right[at]);
        // Each rate is below 2^62, so two of one sign fit.
        let fits = |sign: i64| factors.iter().map(|it| (sign * it).max(0)).sum::<i64>() <= 2;
        (of_counts == also_of_counts && fits(1) && fits(-1))
            .then_some(Self::Sum { of_counts, factors })
    }
}
