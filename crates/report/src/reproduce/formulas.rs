//! The operators and functions of an expression. A paper's formula that needs more than arithmetic
//! goes here, with a line in `Operators::make`.

use crate::report::counted;
use anyhow::{Result, ensure};
use exmex::{BinOp, MakeOperators, Operator};
use std::num::ParseFloatError;
use std::str::FromStr;

/// What exmex computes with: one column, a column for each argument of a function, or an error.
#[derive(Clone, Debug, Default)]
pub(super) struct Operand {
    pub columns: Vec<Vec<f64>>,
    pub error: Option<String>,
}

#[derive(Clone, Debug)]
pub(super) struct Operators;

impl MakeOperators<Operand> for Operators {
    fn make<'a>() -> Vec<Operator<'a, Operand>> {
        // A higher priority binds more tightly.
        let rule = |prio, apply| BinOp::<Operand> { apply, prio, is_commutative: false };
        let (infix, function) = (Operator::make_bin, Operator::<Operand>::make_unary);
        vec![
            // exmex allows no more than two arguments, so ours are one list, joined by `;`.
            infix(";", rule(0, Operand::join)),
            infix("<", rule(1, |a, b| a.join(b).apply(|[a, b]| f64::from(a < b)))),
            infix(">", rule(1, |a, b| a.join(b).apply(|[a, b]| f64::from(a > b)))),
            infix("+", rule(2, |a, b| a.join(b).apply(|[a, b]| a + b))),
            Operator::make_bin_unary("-", rule(2, |a, b| a.join(b).apply(|[a, b]| a - b)), |it| {
                it.apply(|[x]| -x)
            }),
            infix("*", rule(3, |a, b| a.join(b).apply(|[a, b]| a * b))),
            infix("/", rule(3, |a, b| a.join(b).apply(|[a, b]| a / b))),
            infix("^", rule(4, |a, b| a.join(b).apply(|[a, b]| libm::pow(a, b)))),
            function("ceil", |it| it.apply(|[x]| x.ceil())),
            function("exp", |it| it.apply(|[x]| libm::exp(x))),
            function("floor", |it| it.apply(|[x]| x.floor())),
            function("ln", |it| it.apply(|[x]| libm::log(x))),
            function("max", |it| it.apply(|[a, b]| a.max(b))),
            function("merge_chance", |it| it.apply(merge_chance)),
            function("min", |it| it.apply(|[a, b]| a.min(b))),
            function("when", |it| it.apply(|[test, x]| if test == 0.0 { f64::NAN } else { x })),
        ]
    }
}

impl Operand {
    pub(super) fn column(values: Vec<f64>) -> Self {
        Self { columns: vec![values], error: None }
    }

    fn join(mut self, other: Self) -> Self {
        self.columns.extend(other.columns);
        Self { columns: self.columns, error: self.error.or(other.error) }
    }

    /// Calls `function` for each row. The result is NaN where it or an argument is not finite.
    fn apply<const N: usize>(mut self, function: fn([f64; N]) -> f64) -> Self {
        let given = self.columns.len();
        let error = match (self.error, align(&mut self.columns)) {
            (Some(earlier), _) => earlier,
            (_, Err(error)) => error.to_string(),
            _ if given != N => format!("expected {}, not {given}", counted(N, "argument")),
            (_, Ok(rows)) => {
                let values = (0..rows).map(|row| {
                    let cells = std::array::from_fn(|place| self.columns[place][row]);
                    let value = cells.iter().all(|cell| cell.is_finite()).then(|| function(cells));
                    value.filter(|value| value.is_finite()).unwrap_or(f64::NAN)
                });
                return Self::column(values.collect());
            }
        };
        Self { columns: Vec::new(), error: Some(error) }
    }
}

impl FromStr for Operand {
    type Err = ParseFloatError;

    fn from_str(number: &str) -> Result<Self, Self::Err> {
        Ok(Self::column(vec![number.parse()?]))
    }
}

/// Repeats single values to the length of the other columns, and returns that length.
pub(super) fn align(columns: &mut [Vec<f64>]) -> Result<usize> {
    let rows = columns.iter().map(Vec::len).find(|&rows| rows != 1).unwrap_or(1);
    for column in columns {
        if let [value] = column[..] {
            column.resize(rows, value);
        }
        ensure!(
            column.len() == rows,
            "cannot combine {rows} rows with {}; use the columns of one table",
            column.len()
        );
    }
    Ok(rows)
}

/// Section 4.2.3 of TERA: the chance that, in one cycle, a lone node and one of `group` others meet,
/// if each node advertises to `peers` random ones.
fn merge_chance([nodes, peers, group]: [f64; 3]) -> f64 {
    let none_calls = libm::pow(1.0 - peers / (nodes - 1.0), group);
    let misses = (1..=peers.min(1e4) as u32).map(|drawn| 1.0 - group / (nodes - f64::from(drawn)));
    1.0 - none_calls * misses.product::<f64>()
}
