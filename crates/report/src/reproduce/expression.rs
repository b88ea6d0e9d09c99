//! Arithmetic on columns, such as `1 - delay_ms / base.delay_ms`. NaN stands for null.

use super::formulas::FUNCTIONS;
use anyhow::{Result, ensure};
use serde::Deserialize;
use vitis_formulas::{Arithmetic, Step, Vocabulary};

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub(super) struct Expression(Arithmetic);

impl TryFrom<String> for Expression {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let functions = &FUNCTIONS.map(|(name, arity, _)| (name, arity));
        Arithmetic::parse(&text, Vocabulary { names: None, functions }).map(Self)
    }
}

impl Expression {
    /// The columns that it names, from left to right.
    pub(super) fn variables(&self) -> Vec<&str> {
        self.0.names.iter().map(String::as_str).collect()
    }

    /// One value for each row. A column of a single value stands for every row.
    pub(super) fn evaluate(
        &self,
        column: &mut dyn FnMut(&str) -> Result<Vec<f64>>,
    ) -> Result<Vec<f64>> {
        let mut stack = Vec::new();
        for &step in &self.0.steps {
            let values = match step {
                Step::Number(number) => vec![number],
                Step::Name(at) => column(&self.0.names[at])?,
                Step::Apply(it) => {
                    apply(&mut stack, it.arity(), &|row| it.apply(row[0], row[row.len() - 1]))?
                }
                Step::Call(at) => apply(&mut stack, FUNCTIONS[at].1, &FUNCTIONS[at].2)?,
            };
            stack.push(values);
        }
        Ok(stack.remove(0))
    }
}

/// Takes `arity` columns from the stack, and calls `function` for each row. The result is NaN where
/// it or an argument is not finite.
fn apply(
    stack: &mut Vec<Vec<f64>>,
    arity: usize,
    function: &dyn Fn(&[f64]) -> f64,
) -> Result<Vec<f64>> {
    let mut columns = stack.split_off(stack.len() - arity);
    let values = (0..align(&mut columns)?).map(|row| {
        let cells = Vec::from_iter(columns.iter().map(|column| column[row]));
        let value = cells.iter().all(|cell| cell.is_finite()).then(|| function(&cells));
        value.filter(|value| value.is_finite()).unwrap_or(f64::NAN)
    });
    Ok(values.collect())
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

#[cfg(test)]
mod tests {
    use super::*;

    fn evaluate(text: &str) -> Result<Vec<f64>> {
        Expression::try_from(text.to_owned()).map_err(anyhow::Error::msg)?.evaluate(&mut |name| {
            match name {
                "rows" => Ok(vec![1.0, 2.0, f64::NAN]),
                "pair" => Ok(vec![1.0, 2.0]),
                _ => Ok(vec![10.0]),
            }
        })
    }

    #[test]
    fn operators_bind_as_in_print() {
        for (text, value) in [
            ("1 + 2 * 3 ^ 2", 19.0),
            ("8 - 2 - 1", 5.0),
            ("8 / 2 / 2", 2.0),
            ("2 ^ 3 ^ 2", 512.0),
            ("-2 ^ 2 + 2 ^ -1", -3.5),
            ("(1 + base.ten) * min(2, 1e3)", 22.0),
            ("1 + 1 < 3", 1.0),
            ("5e-1-base.value", -9.5),
            ("2 ^ -1 / 4 * -max_degree", -1.25),
            ("min(max(1, 2), max(3, -(1 - 5) ^ 2)) - floor(2.5) ^ 2", -2.0),
            ("merge_chance(3, 1, 2)", 1.0),
            ("-(8 - 2 - 1) * abs(-sqrt(2 ** 4))", -20.0),
        ] {
            assert_eq!(evaluate(text).unwrap(), [value], "{text}");
        }
    }

    #[test]
    fn null_spreads_and_single_values_serve_every_row() {
        let shown = |text| format!("{:?}", evaluate(text).unwrap());
        assert_eq!(shown("max(rows, 0) * ten"), "[10.0, 20.0, NaN]");
        assert_eq!(shown("when(rows > 1, ten)"), "[NaN, 10.0, NaN]");
        assert_eq!(shown("1 / 0"), "[NaN]");
    }

    #[test]
    fn an_error_points_at_the_mistake() {
        for (text, words) in [
            ("1 + * 2", "at character 5, \"* 2\": expected a number"),
            ("ten ten", "5, \"ten\": expected an operator"),
            ("1) + 2", "\") + 2\": no bracket opens"),
            ("sin(1)", "sin is not one of the functions abs, ceil"),
            ("ln(1, 2)", "ln takes 1 argument, not 2"),
            ("1, 2", "outside a function"),
        ] {
            let error = Expression::try_from(text.to_owned()).unwrap_err();
            assert!(error.contains(words), "{text}: {error}");
        }
    }

    #[test]
    fn what_is_not_an_expression_is_refused() {
        let deep = "(".repeat(100_000);
        for text in ["", "1 +", "(1", "1 2", "1.2.3", "sin(1)", "min(1)", "rows + pair", "é", &deep]
        {
            assert!(evaluate(text).is_err(), "{text}");
        }
    }
}
