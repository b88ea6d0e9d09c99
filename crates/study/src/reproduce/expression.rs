//! Arithmetic on columns, such as `1 - delay_ms / base.delay_ms`. NaN stands for null.

use super::formulas::FUNCTIONS;
use anyhow::{Context, Result, anyhow, bail, ensure};
use serde::Deserialize;

/// Bounds the depth of the parser's recursion.
const LENGTH_MAX: usize = 500;

type Apply = fn(&[f64]) -> f64;

/// The operators that group from the left, the loosest first.
const LEVELS: [[(char, Apply); 2]; 3] = [
    [('<', |x| f64::from(x[0] < x[1])), ('>', |x| f64::from(x[0] > x[1]))],
    [('+', |x| x[0] + x[1]), ('-', |x| x[0] - x[1])],
    [('*', |x| x[0] * x[1]), ('/', |x| x[0] / x[1])],
];

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub enum Expression {
    Number(f64),
    Variable(String),
    Call(Apply, Vec<Expression>),
}

impl TryFrom<String> for Expression {
    type Error = anyhow::Error;

    fn try_from(text: String) -> Result<Self> {
        ensure!(text.len() <= LENGTH_MAX, "an expression has at most {LENGTH_MAX} characters");
        let mut parser = Parser { rest: &text };
        let expression = parser.operations(0)?;
        ensure!(parser.rest.trim().is_empty(), "expected an operator at {:?}", parser.rest);
        Ok(expression)
    }
}

impl Expression {
    /// From left to right.
    pub fn variables(&self) -> Vec<&str> {
        match self {
            Self::Number(_) => Vec::new(),
            Self::Variable(name) => vec![name],
            Self::Call(_, arguments) => arguments.iter().flat_map(Self::variables).collect(),
        }
    }

    /// One value for each row. A column of a single value stands for every row.
    pub fn evaluate(&self, column: &mut dyn FnMut(&str) -> Result<Vec<f64>>) -> Result<Vec<f64>> {
        let (apply, arguments) = match self {
            Self::Number(number) => return Ok(vec![*number]),
            Self::Variable(name) => return column(name),
            Self::Call(apply, arguments) => (apply, arguments),
        };
        let arguments = arguments.iter().map(|argument| argument.evaluate(column));
        let mut columns = arguments.collect::<Result<Vec<_>>>()?;
        let mut cells = vec![0.0; columns.len()];
        let rows = (0..align(&mut columns)?).map(|row| {
            cells.iter_mut().zip(&columns).for_each(|(cell, column)| *cell = column[row]);
            let value = cells.iter().all(|cell| cell.is_finite()).then(|| apply(&cells));
            value.filter(|value| value.is_finite()).unwrap_or(f64::NAN)
        });
        Ok(rows.collect())
    }
}

/// Repeats single values to the length of the other columns, and returns that length.
pub fn align(columns: &mut [Vec<f64>]) -> Result<usize> {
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

struct Parser<'a> {
    rest: &'a str,
}

impl<'a> Parser<'a> {
    fn operations(&mut self, level: usize) -> Result<Expression> {
        let Some(operators) = LEVELS.get(level) else { return self.power() };
        let mut left = self.operations(level + 1)?;
        while let Some((_, apply)) = operators.iter().find(|(sign, _)| self.takes(*sign)) {
            left = Expression::Call(*apply, vec![left, self.operations(level + 1)?]);
        }
        Ok(left)
    }

    fn power(&mut self) -> Result<Expression> {
        if self.takes('-') {
            return Ok(Expression::Call(|x| -x[0], vec![self.power()?]));
        }
        let base = self.operand()?;
        if !self.takes('^') {
            return Ok(base);
        }
        Ok(Expression::Call(|x| libm::pow(x[0], x[1]), vec![base, self.power()?]))
    }

    fn operand(&mut self) -> Result<Expression> {
        if self.takes('(') {
            let inner = self.operations(0)?;
            return self.close().map(|()| inner);
        }
        let word = self.word();
        match word.chars().next() {
            None => bail!("expected a number or a column at {:?}", self.rest),
            Some('0'..='9' | '.') => {
                word.parse().map(Expression::Number).map_err(|_| anyhow!("{word} is no number"))
            }
            Some(_) if self.takes('(') => self.call(word),
            Some(_) => Ok(Expression::Variable(word.to_owned())),
        }
    }

    fn call(&mut self, name: &str) -> Result<Expression> {
        let function = FUNCTIONS.iter().find(|known| known.name == name).with_context(|| {
            let known: Vec<_> = FUNCTIONS.iter().map(|known| known.name).collect();
            format!("{name} is not one of the functions {}", known.join(", "))
        })?;
        let mut arguments = vec![self.operations(0)?];
        while self.takes(',') {
            arguments.push(self.operations(0)?);
        }
        self.close()?;
        let (needed, given) = (function.arguments, arguments.len());
        ensure!(given == needed, "{name} takes {needed} arguments, not {given}");
        Ok(Expression::Call(function.apply, arguments))
    }

    fn close(&mut self) -> Result<()> {
        ensure!(self.takes(')'), "expected a closing bracket at {:?}", self.rest);
        Ok(())
    }

    fn word(&mut self) -> &'a str {
        let text = self.rest.trim_start();
        let is_inside = |c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | '.');
        self.rest = text.trim_start_matches(is_inside);
        let is_number = text.starts_with(|c: char| c.is_ascii_digit() || c == '.');
        if is_number
            && text[..text.len() - self.rest.len()].ends_with(['e', 'E'])
            && let Some(exponent) = self.rest.strip_prefix(['-', '+'])
        {
            self.rest = exponent.trim_start_matches(is_inside);
        }
        &text[..text.len() - self.rest.len()]
    }

    fn takes(&mut self, sign: char) -> bool {
        self.rest.trim_start().strip_prefix(sign).map(|rest| self.rest = rest).is_some()
    }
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
    fn what_is_not_an_expression_is_refused() {
        let deep = "(".repeat(100_000);
        for text in ["", "1 +", "(1", "1 2", "1.2.3", "sin(1)", "min(1)", "rows + pair", "é", &deep]
        {
            assert!(evaluate(text).is_err(), "{text}");
        }
    }
}
