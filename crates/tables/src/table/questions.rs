//! Questions about a table, and the further columns that change what a row means.

use super::pass::has_value;
use super::roles::COLUMNS_MAX;
use super::{Roles, Table};
use crate::cell::is_truth;
use crate::error::{Problem, excerpt};
use crate::name::is_among;
use crate::numbers::whole;

const COLUMNS_SHOWN_MAX: usize = 20;
const ANSWERS_MAX: usize = 6;

/// In a column of such a name, any value voids its row.
const VOIDING_NAMES: &str =
    "deleted removed revoked cancelled canceled expired error errors err failed failure";
/// In a column of such a name, the value says what kind of row it is.
const KIND_NAMES: &str = "action op operation event status state sign";
/// A value that starts so undoes what another row says, or says that it did not happen.
const VOIDING_VALUES: [&str; 11] = [
    "unfollow", "unsub", "unfriend", "delete", "remove", "block", "reject", "pending", "fail",
    "error", "timeout",
];

impl Table<'_> {
    /// A doubt, above the columns with a value of each.
    pub fn question(&self, doubt: &str) -> Problem {
        let mut places = Vec::from_iter(0..self.width());
        places.sort_by_key(|&place| self.number(place));
        let line = |&place: &usize| {
            let value = self
                .cells(place)
                .next()
                .map_or("is empty".into(), |it| format!("holds {}", excerpt(it)));
            format!("\n  {} {value}", self.shown(place))
        };
        Problem::new(doubt)
            .showing(&String::from_iter(places.iter().take(COLUMNS_SHOWN_MAX).map(line)))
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
            let voiding = roles.keep_flag.zip(self.voiding_column(reading, &|_| false));
            let keeping = voiding.iter().flat_map(|&(flag, place)| self.ways_to_keep(flag, place));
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

    /// Leaves out the rows that lack a value in a column, as `flag` says. `keep` is that column and that value.
    pub fn keep(&mut self, flag: &str, keep: Option<&[String; 2]>) -> Result<(), Problem> {
        let Some([column, value]) = keep else { return Ok(()) };
        let place = self.place(flag, column, 0)?;
        let is_kept =
            |row: &Vec<String>| has_value(row.get(place).map_or("", String::as_str), value);
        if self.is_all_in_head() && !self.head.iter().any(is_kept) {
            let cause = format!(
                "no row has {} in {}; give {flag} one of its values",
                excerpt(value),
                self.shown(place)
            );
            return Err(self.question(&cause));
        }
        self.form += &format!(", only the rows with {} in {}", excerpt(value), self.shown(place));
        self.kept = Some((place, value.clone()));
        Ok(())
    }

    /// Asks if a column beside the `taken` ones may void rows, unless the reader `understands` it.
    pub fn check_further_columns<const N: usize>(
        &self,
        roles: &Roles<'_, N>,
        taken: [usize; N],
        understands: &dyn Fn(usize) -> bool,
    ) -> Result<(), Problem> {
        let Some((flag, place)) = roles.keep_flag.zip(self.voiding_column(&taken, understands))
        else {
            return Ok(());
        };
        let question =
            self.question(&format!("{} may say that some rows do not count", self.shown(place)));
        let add = |question: Problem, (keep, rows): (String, String)| question.or_pass(keep, &rows);
        let question = self.ways_to_keep(flag, place).into_iter().fold(question, add);
        Err(question.or_pass(self.flag_for(roles.flag, &taken), "all rows count"))
    }

    fn voiding_column(
        &self,
        taken: &[usize],
        understands: &dyn Fn(usize) -> bool,
    ) -> Option<usize> {
        let is_bit = |cell: &str| {
            is_truth(cell)
                || is_among(cell, "t f")
                || matches!(cell.parse(), Ok(-1.0 | 0.0 | 1.0f64))
        };
        let is_voiding =
            |cell: &str| VOIDING_VALUES.iter().any(|it| cell.to_lowercase().starts_with(it));
        let voids = |&place: &usize| {
            let (name, values) = (self.name(place), self.distinct(place));
            // Rows below the first may have what these lack.
            let may_vary = values.len() > 1 || !self.is_all_in_head();
            let are_bits = !values.is_empty() && values.iter().all(|it| is_bit(it));
            let has_no = || values.iter().any(|it| is_no(it));
            let is_index = self.header.is_some() && place == 0 && name.is_of_row_numbers();
            name.has(VOIDING_NAMES) && (may_vary || !values.iter().all(|it| is_no(it)))
                || are_bits && has_no() && may_vary && !is_index && !name.has("id")
                || name.has_only(KIND_NAMES) && (2..=8).contains(&values.len())
                || values.len() <= 8
                    && values.iter().any(|it| is_voiding(it))
                    && !name.has("reason")
        };
        let is_further = |place: &usize| !taken.contains(place) && !understands(*place);
        (0..self.width().min(COLUMNS_MAX))
            .filter(is_further)
            .find(voids)
            .filter(|_| self.kept.is_none())
    }

    /// Each is a flag, and which rows count with it.
    fn ways_to_keep(&self, flag: &str, place: usize) -> Vec<(String, String)> {
        let mut values = Vec::from_iter(self.distinct(place));
        if self.name(place).has(VOIDING_NAMES) {
            values = vec![values.into_iter().find(|it| is_no(it)).unwrap_or("empty")];
        } else if values.iter().any(|it| is_no(it)) {
            values.sort_by_key(|it| is_no(it));
            values.extend((values == ["0"]).then_some("1"));
        }
        let way = |value: &&str| {
            let rows = format!("only rows with {} in {} count", excerpt(value), self.shown(place));
            (
                format!("{},{value}", self.flag_for(flag, &[place])),
                rows.replace("`empty`", "nothing"),
            )
        };
        values.iter().filter(|it| is_shell_word(it)).take(4).map(way).collect()
    }
}

fn is_no(cell: &str) -> bool {
    is_among(cell, "false f no") || cell.parse().is_ok_and(|number: f64| number <= 0.0)
}

fn is_shell_word(text: &str) -> bool {
    !text.is_empty()
        && !text.starts_with('-')
        && text.chars().all(|c| c.is_alphanumeric() || "_.-+".contains(c))
}
