//! Checks a text word by word, and rewrites it as exmex needs it.
//!
//! exmex allows no more than two arguments, so `min(a, b)` becomes the list `(a; b; min)`. It also
//! reads `-a ^ b` as `(-a) ^ b` and `a ^ b ^ c` as `(a ^ b) ^ c`, so we put brackets about all that
//! follows a sign or a `^`, up to the next other operator.

use crate::{Operation, Step, Vocabulary};
use exmex::regex::Regex;
use std::sync::LazyLock;

const TOKENS_MAX: usize = 500;

/// A number, a name with the bracket of a call if it has one, Python's power, or any other character.
static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"[0-9.]+([eE][-+]?[0-9]+)?|[A-Za-z_][A-Za-z0-9_.]*([ \t\r\n]*\()?|\*\*|[^ \t\r\n]")
        .unwrap()
});

#[derive(Default)]
pub(crate) struct Translation {
    pub for_exmex: String,
    /// The step that each `{N}` in `for_exmex` stands for.
    pub leaves: Vec<Step>,
    pub names: Vec<String>,
    pub spelling: String,
    /// What closes the brackets that we have added within the user's innermost one.
    closing: String,
    /// Whether that bracket, or its argument in hand, has had a `<` or a `>`.
    has_compared: bool,
    brackets: Vec<OpenBracket>,
}

/// A bracket of the user's.
struct OpenBracket {
    /// The function that it belongs to: its name, its count of arguments and its step.
    function: Option<(String, usize, Step)>,
    arguments: usize,
    closing_outside: String,
    has_compared_outside: bool,
}

pub(crate) fn translate(text: &str, vocabulary: Vocabulary<'_>) -> Result<Translation, String> {
    let (mut translation, mut expects_operand) = (Translation::default(), true);
    for (count, found) in TOKEN.find_iter(text).enumerate() {
        if count == TOKENS_MAX {
            return Err(format!("it has more than {TOKENS_MAX} numbers, names and signs"));
        }
        let taken = match expects_operand {
            true => translation.take_operand(found.as_str(), vocabulary),
            false => translation.take_operator(found.as_str()),
        };
        expects_operand = taken.map_err(|mistake| {
            let (before, rest) = text.split_at(found.start());
            format!("at character {}, {rest:?}: {mistake}", before.chars().count() + 1)
        })?;
    }
    if expects_operand {
        return Err("at its end: expected a number or a name".into());
    } else if !translation.brackets.is_empty() {
        return Err("at its end: expected a closing bracket".into());
    }
    translation.close_added();
    Ok(translation)
}

impl Translation {
    fn leaf(&mut self, step: Step) -> String {
        self.leaves.push(step);
        format!("{{{}}}", self.leaves.len() - 1)
    }

    fn close_added(&mut self) {
        self.for_exmex += &std::mem::take(&mut self.closing);
    }

    fn write(&mut self, for_exmex: &str, spelling: &str) {
        self.for_exmex += for_exmex;
        self.spelling += spelling;
    }

    /// Returns whether an operand must follow.
    fn take_operand(&mut self, token: &str, vocabulary: Vocabulary<'_>) -> Result<bool, String> {
        if token == "-" {
            let negation = self.leaf(Step::Apply(Operation::Negate));
            self.closing.insert_str(0, &format!(";{negation})"));
            self.write("(", token);
            return Ok(true);
        } else if let Some(name) = token.strip_suffix('(').map(str::trim_end) {
            let function = (!name.is_empty()).then(|| function_named(name, vocabulary));
            let (function, closing_outside) =
                (function.transpose()?, std::mem::take(&mut self.closing));
            let has_compared_outside = std::mem::take(&mut self.has_compared);
            self.brackets.push(OpenBracket {
                function,
                arguments: 1,
                closing_outside,
                has_compared_outside,
            });
            self.write("(", &format!("{name}("));
            return Ok(true);
        }
        let (step, spelling) = if token.starts_with(|it: char| it.is_ascii_digit() || it == '.') {
            let number = token.parse::<f64>().ok().filter(|it| it.is_finite());
            let number = number.ok_or_else(|| format!("{token} is no number"))?;
            (Step::Number(number), format!("{number:?}").trim_end_matches(".0").to_owned())
        } else if token.starts_with(|it: char| it.is_ascii_alphabetic() || it == '_') {
            if let Some(known) = vocabulary.names.filter(|known| !known.contains(&token)) {
                return Err(format!("{token} is not one of the names {}", known.join(", ")));
            }
            self.names.push(token.to_owned());
            (Step::Name(self.names.len() - 1), token.to_owned())
        } else if token == "=" {
            return Err("the only comparisons are < and >".into());
        } else {
            return Err("expected a number or a name".into());
        };
        let leaf = self.leaf(step);
        self.write(&leaf, &spelling);
        Ok(false)
    }

    /// Returns whether an operand must follow.
    fn take_operator(&mut self, token: &str) -> Result<bool, String> {
        match token {
            "^" | "**" => {
                self.closing.insert(0, ')');
                self.write("^(", " ^ ");
            }
            "<" | ">" if std::mem::replace(&mut self.has_compared, true) => {
                return Err("comparisons do not chain; write (a < b) * (b < c)".into());
            }
            "+" | "-" | "*" | "/" | "<" | ">" => {
                self.close_added();
                self.write(token, &format!(" {token} "));
            }
            "," => {
                let call = self.brackets.last_mut().filter(|it| it.function.is_some());
                call.ok_or("a comma stands outside a function")?.arguments += 1;
                self.close_added();
                self.write(";", ", ");
                self.has_compared = false;
            }
            ")" => {
                let OpenBracket { function, arguments, closing_outside, has_compared_outside } =
                    self.brackets.pop().ok_or("no bracket opens for this one")?;
                self.close_added();
                if let Some((name, arity, step)) = function {
                    if arguments != arity {
                        let plural = if arity == 1 { "" } else { "s" };
                        return Err(format!(
                            "{name} takes {arity} argument{plural}, not {arguments}"
                        ));
                    }
                    let call = self.leaf(step);
                    self.write(&format!(";{call}"), "");
                }
                self.write(")", ")");
                (self.closing, self.has_compared) = (closing_outside, has_compared_outside);
            }
            _ => return Err("expected an operator".into()),
        }
        Ok(token != ")")
    }
}

fn function_named(name: &str, vocabulary: Vocabulary<'_>) -> Result<(String, usize, Step), String> {
    let built_in = Operation::FUNCTIONS.map(|(name, it)| (name, it.arity(), Step::Apply(it)));
    let own = vocabulary.functions.iter().enumerate().map(|(at, it)| (it.0, it.1, Step::Call(at)));
    let all = Vec::from_iter(built_in.into_iter().chain(own));
    let &(_, arity, step) = all.iter().find(|it| it.0 == name).ok_or_else(|| {
        let known = Vec::from_iter(all.iter().map(|it| it.0));
        format!("{name} is not one of the functions {}", known.join(", "))
    })?;
    Ok((name.to_owned(), arity, step))
}
