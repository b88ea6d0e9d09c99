//! Lets exmex put the steps in order. It computes with lists of steps in place of numbers.

use crate::{Operation, Step};
use exmex::{BinOp, Express, FlatEx, MakeOperators, Operator};
use std::str::FromStr;

/// `text` has the infix operators, brackets, `{N}` for each of `leaves`, and `;` to join two lists.
pub(crate) fn order(text: &str, leaves: &[Step]) -> Result<Vec<Step>, String> {
    let parsed = FlatEx::<Steps, Infixes>::parse(text).map_err(|error| error.to_string())?;
    let leaf = |name: &String| Steps(vec![leaves[name.parse::<usize>().expect("we named it")]]);
    let ordered = parsed.eval(&Vec::from_iter(parsed.var_names().iter().map(leaf)));
    ordered.map(|steps| steps.0).map_err(|error| error.to_string())
}

#[derive(Clone, Debug, Default)]
struct Steps(Vec<Step>);

impl Steps {
    fn then(self, other: Self, operation: Operation) -> Self {
        Self([self.0, other.0, vec![Step::Apply(operation)]].concat())
    }
}

/// exmex asks for this, though our numbers are leaves like any other.
impl FromStr for Steps {
    type Err = std::num::ParseFloatError;

    fn from_str(number: &str) -> Result<Self, Self::Err> {
        Ok(Self(vec![Step::Number(number.parse()?)]))
    }
}

#[derive(Clone, Debug)]
struct Infixes;

impl MakeOperators<Steps> for Infixes {
    fn make<'a>() -> Vec<Operator<'a, Steps>> {
        // A higher priority binds more tightly.
        let infix = |sign, prio, apply| {
            Operator::make_bin(sign, BinOp::<Steps> { apply, prio, is_commutative: false })
        };
        vec![
            infix(";", 0, |a, b| Steps([a.0, b.0].concat())),
            infix("<", 1, |a, b| a.then(b, Operation::Less)),
            infix(">", 1, |a, b| a.then(b, Operation::Greater)),
            infix("+", 2, |a, b| a.then(b, Operation::Add)),
            infix("-", 2, |a, b| a.then(b, Operation::Subtract)),
            infix("*", 3, |a, b| a.then(b, Operation::Multiply)),
            infix("/", 3, |a, b| a.then(b, Operation::Divide)),
            infix("^", 4, |a, b| a.then(b, Operation::Power)),
        ]
    }
}
