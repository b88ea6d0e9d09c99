//! What the form of a formula proves about its values. Each shortcut rests on one of these, and a
//! formula of which nothing is known is merely slower.

use super::Term;
use super::batch::apply;
use vitis_formulas::Operation;

/// How a value goes as one variable grows and the others stay.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Trend {
    Level,
    NeverFalls,
    NeverRises,
    Unknown,
}

impl Trend {
    fn reversed(self) -> Self {
        match self {
            Self::NeverFalls => Self::NeverRises,
            Self::NeverRises => Self::NeverFalls,
            other => other,
        }
    }

    /// The trend of something that grows with two values of these trends.
    fn with(self, other: Self) -> Self {
        match (self, other) {
            (Self::Level, only) | (only, Self::Level) => only,
            _ if self == other => self,
            _ => Self::Unknown,
        }
    }
}

/// What holds for a formula, or a part of one, for all pairs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Traits {
    /// No value is lower.
    pub least: f64,
    /// Its value for two nodes that share no topic, if that is the same for all such.
    pub for_strangers: Option<f64>,
    pub by_shared: Trend,
    pub by_round_trip: Trend,
}

impl Traits {
    pub(super) fn of(terms: &[Term]) -> Self {
        let mut stack: Vec<Self> = Vec::new();
        for &term in terms {
            let traits = match term {
                Term::Number(number) => Self::of_number(number),
                Term::Sum { factors, .. } => Self::of_sum(factors),
                Term::RoundTrip => Self {
                    for_strangers: None,
                    by_round_trip: Trend::NeverFalls,
                    ..Self::of_number(0.0)
                },
                Term::Apply(operation) => {
                    let arguments = stack.split_off(stack.len() - operation.arity());
                    let second = arguments.get(1).copied().unwrap_or(Self::of_number(0.0));
                    Self::of_operation(operation, arguments[0], second)
                }
            };
            stack.push(traits);
        }
        stack[0]
    }

    fn of_number(number: f64) -> Self {
        let (by_shared, by_round_trip) = (Trend::Level, Trend::Level);
        Self { least: number, for_strangers: Some(number), by_shared, by_round_trip }
    }

    fn of_sum([shared, mine, theirs]: [i64; 3]) -> Self {
        // Two nodes share no more than either has.
        let is_never_negative = mine >= 0 && theirs >= 0 && shared + mine + theirs >= 0;
        Self {
            least: if is_never_negative { 0.0 } else { f64::NEG_INFINITY },
            for_strangers: (mine == 0 && theirs == 0).then_some(0.0),
            by_shared: match shared {
                0 => Trend::Level,
                1.. => Trend::NeverFalls,
                _ => Trend::NeverRises,
            },
            by_round_trip: Trend::Level,
        }
    }

    fn constant(self) -> Option<f64> {
        self.for_strangers.filter(|_| self.by_shared == Trend::Level)
    }

    fn of_operation(operation: Operation, a: Self, b: Self) -> Self {
        use Operation::*;
        if let (Some(a), Some(b)) = (a.constant(), b.constant()) {
            return Self::of_number(apply(operation, a, b));
        }
        let (are_never_negative, constant) = (a.least >= 0.0 && b.least >= 0.0, b.constant());
        let trend = |of_a: Trend, of_b: Trend| match operation {
            _ if of_a == Trend::Level && of_b == Trend::Level => Trend::Level,
            Add | Min | Max | Exp | Floor | Ceil => of_a.with(of_b),
            Subtract | Greater => of_a.with(of_b.reversed()),
            Less | Negate => of_a.reversed().with(of_b),
            Multiply | Abs | Sqrt | Ln if are_never_negative => of_a.with(of_b),
            Divide if are_never_negative => of_a.with(of_b.reversed()),
            Power if a.least >= 0.0 && constant.is_some_and(|it| it > 0.0) => of_a,
            Power if a.least >= 0.0 && constant.is_some_and(|it| it < 0.0) => of_a.reversed(),
            _ => Trend::Unknown,
        };
        let least = match operation {
            Less | Greater | Abs | Sqrt => 0.0,
            Add | Min | Max | Exp | Floor | Ceil => apply(operation, a.least, b.least),
            Multiply | Ln if are_never_negative => apply(operation, a.least, b.least),
            Divide if are_never_negative => 0.0,
            Power if a.least >= 0.0 => 0.0,
            Subtract => constant.map_or(f64::NEG_INFINITY, |it| a.least - it),
            _ => f64::NEG_INFINITY,
        };
        let for_strangers = match (operation, a.for_strangers, b.for_strangers) {
            (_, Some(a), Some(b)) => Some(apply(operation, a, b)),
            (Multiply | Divide, Some(0.0), _) | (Multiply, _, Some(0.0)) => Some(0.0),
            _ => None,
        };
        Self {
            least,
            for_strangers,
            by_shared: trend(a.by_shared, b.by_shared),
            by_round_trip: trend(a.by_round_trip, b.by_round_trip),
        }
    }
}
