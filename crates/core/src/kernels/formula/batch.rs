//! Works out a formula for many pairs at once.

use super::Term;
use vitis_formulas::Operation;

/// The rates, or the counts of topics, of one node and a batch of its candidates.
#[derive(Default)]
pub(super) struct Amounts {
    pub shared: Vec<u64>,
    pub mine: u64,
    pub theirs: Vec<u64>,
    /// What 1 of these is to a formula. It is a power of two, so it rounds nothing.
    pub unit: f64,
}

/// Each entry has a value for every pair.
#[derive(Default)]
pub(super) struct Stack(Vec<Vec<f64>>);

impl Stack {
    /// The formula's value for each pair, from the rates and the counts. `round_trips_us` may be
    /// empty if it has no use for them.
    pub(super) fn evaluate(
        &mut self,
        terms: &[Term],
        amounts: [&Amounts; 2],
        round_trips_us: &[u32],
    ) -> &[f64] {
        self.0.resize_with(terms.len(), Vec::new);
        let (len, mut depth) = (amounts[0].shared.len(), 0);
        for &term in terms {
            let (below, above) = self.0.split_at_mut(depth);
            let pushed = &mut above[0];
            pushed.clear();
            match term {
                Term::Number(number) => pushed.resize(len, number),
                Term::Sum { of_counts, factors: [of_shared, of_mine, of_theirs] } => {
                    let Amounts { shared, mine, theirs, unit } = amounts[usize::from(of_counts)];
                    let own = of_mine * *mine as i64;
                    pushed.extend(shared.iter().zip(theirs).map(|(&shared, &theirs)| {
                        (own + of_shared * shared as i64 + of_theirs * theirs as i64) as f64 * unit
                    }));
                }
                Term::RoundTrip => {
                    pushed.extend(round_trips_us.iter().map(|&time| f64::from(time) / 1e3));
                }
                Term::Apply(operation) => {
                    depth -= operation.arity();
                    apply_to_all(operation, &mut below[depth..]);
                }
            }
            depth += 1;
        }
        &self.0[0]
    }
}

/// As in the paper, 0 ÷ 0 is 0. So is 0 times anything, which lets a comparison guard a term.
#[inline(always)]
pub(super) fn apply(operation: Operation, a: f64, b: f64) -> f64 {
    let is_zero = match operation {
        Operation::Divide => a == 0.0,
        Operation::Multiply => (a == 0.0) | (b == 0.0),
        _ => false,
    };
    if is_zero { 0.0 } else { operation.apply(a, b) }
}

/// Overwrites the first of the `arguments` with the results.
fn apply_to_all(operation: Operation, arguments: &mut [Vec<f64>]) {
    #[inline(always)]
    fn each(operation: Operation, arguments: &mut [Vec<f64>]) {
        match arguments {
            [a, b] => a.iter_mut().zip(b).for_each(|(a, b)| *a = apply(operation, *a, *b)),
            _ => arguments[0].iter_mut().for_each(|a| *a = apply(operation, *a, 0.0)),
        }
    }
    // The usual operations get loops of their own, which the compiler turns into vector code.
    match operation {
        Operation::Add => each(Operation::Add, arguments),
        Operation::Multiply => each(Operation::Multiply, arguments),
        Operation::Divide => each(Operation::Divide, arguments),
        Operation::Min => each(Operation::Min, arguments),
        Operation::Sqrt => each(Operation::Sqrt, arguments),
        _ => each(operation, arguments),
    }
}
