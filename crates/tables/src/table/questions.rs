//! Questions about a table, with the flags that answer them.

use super::{Roles, Table};
use crate::error::{Problem, excerpt};
use crate::numbers::whole;

const COLUMNS_SHOWN_MAX: usize = 20;
const ANSWERS_MAX: usize = 6;

impl Table<'_> {
    /// A doubt, above the columns with a value of each.
    pub fn question(&self, doubt: &str) -> Problem {
        Problem::new(format!("{doubt}{}", self.columns_shown()))
    }

    /// A line for each column, with one of its values. Each starts with a line break.
    pub fn columns_shown(&self) -> String {
        let mut places = Vec::from_iter(0..self.width());
        places.sort_by_key(|&place| self.number(place));
        let line = |&place: &usize| {
            let value = self
                .cells(place)
                .next()
                .map_or("is empty".into(), |it| format!("holds {}", excerpt(it)));
            format!("\n  {} {value}", self.shown(place))
        };
        places.iter().take(COLUMNS_SHOWN_MAX).map(line).collect()
    }

    /// The same, with the flags that give each of the `readings`.
    pub fn ask<const N: usize>(
        &self,
        doubt: &str,
        roles: &Roles<'_, N>,
        readings: &[[usize; N]],
    ) -> Problem {
        readings.iter().take(ANSWERS_MAX).fold(self.question(doubt), |question, reading| {
            let each =
                (0..N).map(|at| format!("{} is {}", roles.roles[at].noun, self.shown(reading[at])));
            let (flags, meaning) =
                (self.flag_for(roles.flag, reading), Vec::from_iter(each).join(", "));
            // Picking columns ends all questions about them, so this one must come now.
            let keeping = self.likely_ways_to_keep(roles.keep_flag, reading).into_iter();
            let add = |question: Problem, (keep, rows): (String, String)| {
                question.or_pass(format!("{flags} {keep}"), &format!("{meaning}, and {rows}"))
            };
            keeping.fold(question, add).or_pass(&flags, &meaning)
        })
    }

    /// Such as `--columns from,to`. Names serve where a shell and the flag take them as they are.
    pub fn flag_for(&self, flag: &str, places: &[usize]) -> String {
        let word = |&place: &usize| {
            let names = self.header.as_deref().unwrap_or_default();
            let is_plain = |name: &&String| {
                is_shell_word(name)
                    && whole(name).is_none()
                    && names.iter().filter(|it| it == name).count() == 1
            };
            let is_aligned = self.head.iter().all(|row| row.len() <= names.len());
            let name = names.get(place).filter(is_plain).filter(|_| is_aligned);
            name.cloned().unwrap_or_else(|| self.number(place).to_string())
        };
        format!("{flag} {}", Vec::from_iter(places.iter().map(word)).join(","))
    }
}

/// A word as a shell must get it. `None` for one that no flag could take.
pub fn for_shell(word: &str) -> Option<String> {
    let is_awkward = |it: char| ['\'', ','].contains(&it) || crate::is_unprintable(it);
    match word {
        _ if is_shell_word(word) => Some(word.into()),
        _ if word.len() > 60 || word.contains(is_awkward) => None,
        _ => Some(format!("'{word}'")),
    }
}

fn is_shell_word(text: &str) -> bool {
    !text.is_empty()
        && !text.starts_with('-')
        && text.chars().all(|c| c.is_alphanumeric() || "_.-+".contains(c))
}
