//! Arithmetic on columns, such as `1 - delay_ms / base.delay_ms`. NaN stands for null.

use super::formulas::{Operand, Operators};
use anyhow::{Context, Result, anyhow, bail, ensure};
use exmex::{Express, FlatEx, MakeOperators, regex::Regex};
use serde::Deserialize;
use std::sync::LazyLock;

const LENGTH_MAX: usize = 500;

/// A number, a name with the bracket of a call if it has one, or any other character.
static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"[0-9.]+([eE][-+]?[0-9]+)?|[A-Za-z_][A-Za-z0-9_.]*( *\()?|[^ \t\r\n]").unwrap()
});

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub(super) struct Expression {
    parsed: FlatEx<Operand, Operators>,
    variables: Vec<String>,
}

impl TryFrom<String> for Expression {
    type Error = anyhow::Error;

    fn try_from(text: String) -> Result<Self> {
        ensure!(text.len() <= LENGTH_MAX, "an expression has at most {LENGTH_MAX} characters");
        let (translated, variables) = in_exmex_notation(&text)?;
        let expression = Self { parsed: FlatEx::parse(&translated)?, variables };
        // A trial finds a wrong number of arguments before any run starts.
        expression.evaluate(&mut |_| Ok(vec![1.0]))?;
        Ok(expression)
    }
}

impl Expression {
    /// The columns that it names, from left to right.
    pub(super) fn variables(&self) -> Vec<&str> {
        self.variables.iter().map(String::as_str).collect()
    }

    /// One value for each row. A column of a single value stands for every row.
    pub(super) fn evaluate(
        &self,
        column: &mut dyn FnMut(&str) -> Result<Vec<f64>>,
    ) -> Result<Vec<f64>> {
        let columns = self.parsed.var_names().iter().map(|name| column(name).map(Operand::column));
        match self.parsed.eval(&columns.collect::<Result<Vec<_>>>()?)? {
            Operand { error: Some(error), .. } => bail!(error),
            Operand { mut columns, .. } if columns.len() == 1 => Ok(columns.remove(0)),
            _ => bail!("a comma stands outside a function"),
        }
    }
}

/// Returns the text as exmex needs it, and the names of its columns. A name with dots needs braces.
/// exmex also reads `-a ^ b` as `(-a) ^ b` and `a ^ b ^ c` as `(a ^ b) ^ c`, so we put brackets
/// about all that follows a sign or a `^`, up to the next other operator.
fn in_exmex_notation(text: &str) -> Result<(String, Vec<String>)> {
    let (mut translated, mut variables) = (String::new(), Vec::new());
    // The brackets that we have added and must still close, here and outside each of the user's.
    let (mut added, mut added_outside) = (0, Vec::new());
    let mut expects_operand = true;
    for found in TOKEN.find_iter(text) {
        let (token, rest) = (found.as_str(), &text[found.start()..]);
        let is_word = token.starts_with(|it: char| it.is_ascii_alphanumeric() || "_.".contains(it));
        translated += &match (token, expects_operand) {
            ("-", true) | ("^", false) => {
                added += 1;
                format!("{token}(")
            }
            (_, true) if token.ends_with('(') => {
                check_function(token.trim_end_matches([' ', '(']))?;
                added_outside.push(std::mem::take(&mut added));
                token.into()
            }
            (_, true) if token.starts_with(|it: char| it.is_ascii_digit() || it == '.') => {
                let number = token.parse::<f64>().ok().filter(|it| it.is_finite());
                number.ok_or_else(|| anyhow!("{token} is no number"))?.to_string()
            }
            (_, true) if is_word => {
                variables.push(token.to_owned());
                format!("{{{token}}}")
            }
            (_, true) => bail!("expected a number or a column at {rest:?}"),
            (")", false) => {
                let outside = added_outside.pop();
                let outside = outside.with_context(|| format!("no bracket opens for {rest:?}"))?;
                ")".repeat(std::mem::replace(&mut added, outside) + 1)
            }
            ("+" | "-" | "*" | "/" | "<" | ">" | ",", false) => {
                ")".repeat(std::mem::take(&mut added)) + &token.replace(',', ";")
            }
            (_, false) => bail!("expected an operator at {rest:?}"),
        };
        expects_operand = token.ends_with('(') || !is_word && token != ")";
    }
    ensure!(!expects_operand, "expected a number or a column at the end of {text:?}");
    ensure!(added_outside.is_empty(), "expected a closing bracket at the end of {text:?}");
    Ok((translated + &")".repeat(added), variables))
}

/// `name` is what stands before an opening bracket, and may be empty.
fn check_function(name: &str) -> Result<()> {
    let operators = Operators::make();
    let known = Vec::from_iter(operators.iter().filter(|it| !it.has_bin()).map(|it| it.repr()));
    ensure!(
        name.is_empty() || known.contains(&name),
        "{name} is not one of the functions {}",
        known.join(", ")
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn evaluate(text: &str) -> Result<Vec<f64>> {
        Expression::try_from(text.to_owned())?.evaluate(&mut |name| match name {
            "rows" => Ok(vec![1.0, 2.0, f64::NAN]),
            "pair" => Ok(vec![1.0, 2.0]),
            _ => Ok(vec![10.0]),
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
            ("1 + * 2", "a column at \"* 2\""),
            ("ten ten", "an operator at \"ten\""),
            ("1) + 2", "opens for \") + 2\""),
            ("sin(1)", "sin is not one of the functions ceil, exp"),
            ("ln(1, 2)", "expected 1 argument, not 2"),
            ("1, 2", "outside a function"),
        ] {
            let error = Expression::try_from(text.to_owned()).unwrap_err().to_string();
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
