//! Further columns that may say that a row does not count, such as `deleted_at` or a 0 among ones.
//!
//! A sorted export shows such rows only at its end, so these columns are watched in all rows.

use super::pass::has_value;
use super::questions::for_shell;
use super::roles::COLUMNS_MAX;
use super::{Roles, Table};
use crate::cell::{Cell, is_gap, is_truth, is_word};
use crate::error::{Problem, excerpt};
use crate::name::{Name, is_among};
use crate::rows::{IntegerPairs, RowBlock, RowVisitor};
use std::collections::BTreeSet;
use std::sync::Mutex;

/// In a column of such a name, any value voids its row.
const VOIDING_NAMES: &str = "deleted removed revoked cancelled canceled expired unfollowed \
    unsubscribed unfriended error errors err failed failure";
/// In a column of such a name, the value says what kind of row it is.
const KIND_NAMES: &str = "action op operation event status state sign";
/// A value that starts so undoes what another row says, or says that it did not happen.
const VOIDING_VALUES: [&str; 11] = [
    "unfollow", "unsub", "unfriend", "delete", "remove", "block", "reject", "pending", "fail",
    "error", "timeout",
];
/// A column with more distinct values tells no kinds of row apart.
const KINDS_MAX: usize = 8;
/// Enough to show that a column has more than that, beside its marks of a gap.
const VALUES_NOTED_MAX: usize = 3 * KINDS_MAX;

/// The further columns whose first rows leave open whether they void others.
pub(super) struct Watch {
    pub(super) places: Vec<usize>,
    /// Some distinct values of each, from the rows that have been read.
    values: Mutex<Vec<BTreeSet<String>>>,
    keep_flag: &'static str,
    /// The flag that says that all rows count.
    picking: String,
}

/// The rows of a block, whose values a watch notes.
pub(super) struct WatchedRows<'a> {
    pub(super) all: &'a mut dyn RowBlock,
    pub(super) watch: &'a Watch,
}

impl RowBlock for WatchedRows<'_> {
    fn visit(
        &mut self,
        mut integers: Option<&mut IntegerPairs>,
        visit: &mut RowVisitor<'_>,
    ) -> Result<(), Problem> {
        let places = &self.watch.places;
        if let Some(pairs) = &mut integers {
            pairs.last_watched = places.last().copied();
        }
        let mut noted = vec![Vec::<Cell<'static>>::new(); places.len()];
        let outcome = self.all.visit(integers, &mut |cells, line| {
            for (&place, noted) in places.iter().zip(&mut noted) {
                if let Some(cell) = cells.get(place)
                    && noted.len() < VALUES_NOTED_MAX
                    && !noted.iter().any(|it| it == cell)
                {
                    noted.push(cell.to_static());
                }
            }
            visit(cells, line)
        });
        let mut all_values = self.watch.values.lock().expect("noting does not panic");
        for (values, noted) in all_values.iter_mut().zip(noted) {
            if values.len() < VALUES_NOTED_MAX {
                let texts = noted.iter().map(|cell| cell.text().into_owned());
                values.extend(texts.filter(|text| !text.is_empty() && !is_gap(text)));
            }
        }
        outcome
    }
}

impl Table<'_> {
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

    /// The column by which a flag chooses the rows.
    pub fn kept_column(&self) -> Option<usize> {
        self.kept.as_ref().map(|(place, _)| *place)
    }

    /// Asks if a column beside the `taken` ones may void rows, unless the reader `understands` it.
    /// The question comes now if the first rows raise it, and else once all rows are read.
    pub fn check_further_columns<const N: usize>(
        &mut self,
        roles: &Roles<'_, N>,
        taken: [usize; N],
        understands: &dyn Fn(&Self, usize) -> bool,
    ) -> Result<(), Problem> {
        let may_void = |&place: &usize| {
            let (name, values) = (self.name(place), self.distinct(place));
            has_voiding_name(name)
                || name.has_only(KIND_NAMES)
                || values.len() <= KINDS_MAX && values.iter().all(|it| is_bit(it) || is_word(it))
        };
        let further = self.further_columns(&taken).filter(|&place| !understands(self, place));
        let places = Vec::from_iter(further.filter(may_void));
        // Among the first rows are some that a flag leaves out.
        let first_values = |&place: &usize| {
            BTreeSet::from_iter(self.cells(place).filter(|_| self.kept.is_none()).map(String::from))
        };
        let values = Mutex::new(places.iter().map(first_values).collect());
        let (keep_flag, picking) = (roles.keep_flag, self.flag_for(roles.flag, &taken));
        self.watch = (!places.is_empty()).then_some(Watch { places, values, keep_flag, picking });
        self.check_watched_columns()
    }

    fn further_columns(&self, taken: &[usize]) -> impl Iterator<Item = usize> {
        (0..self.width().min(COLUMNS_MAX))
            .filter(move |&place| !taken.contains(&place) && Some(place) != self.kept_column())
    }

    /// Asks if the values that have been seen so far void any row.
    pub(super) fn check_watched_columns(&self) -> Result<(), Problem> {
        let Some(Watch { places, values, keep_flag, picking }) = &self.watch else { return Ok(()) };
        let values = values.lock().expect("noting does not panic");
        let values = values.iter().map(|it| Vec::from_iter(it.iter().map(String::as_str)));
        let mut columns = places.iter().copied().zip(values);
        let Some((place, values)) = columns.find(|(place, values)| self.voids(*place, values))
        else {
            return Ok(());
        };
        let doubt = format!("{} may say that some rows do not count", self.shown(place));
        if self.kept.is_some() {
            let doubt = format!("{doubt}, and {keep_flag} takes one column; remove such rows");
            return Err(self.question(&doubt).or_pass(picking, "all the kept rows count"));
        }
        let add = |question: Problem, (keep, rows): (String, String)| question.or_pass(keep, &rows);
        let ways = self.ways_to_keep(keep_flag, place, values);
        Err(ways.into_iter().fold(self.question(&doubt), add).or_pass(picking, "all rows count"))
    }

    /// Whether a column with these distinct `values` may void some of its rows.
    fn voids(&self, place: usize, values: &[&str]) -> bool {
        let name = self.name(place);
        let is_voiding =
            |cell: &&str| VOIDING_VALUES.iter().any(|it| cell.to_lowercase().starts_with(it));
        let has_yes_and_no = values.len() > 1
            && values.iter().all(|it| is_bit(it))
            && values.iter().any(|it| is_no(it));
        let is_index = self.header.is_some() && place == 0 && name.is_of_row_numbers();
        has_voiding_name(name) && !values.iter().all(|it| is_no(it))
            || has_yes_and_no && !is_index && !name.has("id key")
            || name.has_only(KIND_NAMES) && (2..=KINDS_MAX).contains(&values.len())
            || values.len() <= KINDS_MAX && values.iter().any(is_voiding) && !name.has("reason")
    }

    /// For a question that comes before the other rows are read, so that a likely column must do.
    pub(super) fn likely_ways_to_keep(&self, flag: &str, taken: &[usize]) -> Vec<(String, String)> {
        let values_of = |place| Vec::from_iter(self.distinct(place));
        let may_void_below = |&place: &usize| {
            has_voiding_name(self.name(place))
                || matches!(values_of(place)[..], [only] if is_bit(only))
        };
        let place = self.further_columns(taken).find(|&it| self.voids(it, &values_of(it)));
        let place = place.or_else(|| {
            self.further_columns(taken).find(may_void_below).filter(|_| !self.is_all_in_head())
        });
        let place = place.filter(|_| self.kept.is_none());
        place.map_or(Vec::new(), |place| self.ways_to_keep(flag, place, values_of(place)))
    }

    /// Each is a flag, and which rows count with it.
    fn ways_to_keep(
        &self,
        flag: &str,
        place: usize,
        mut values: Vec<&str>,
    ) -> Vec<(String, String)> {
        if has_voiding_name(self.name(place)) {
            values = vec![values.into_iter().find(|it| is_no(it)).unwrap_or("empty")];
        } else if values.iter().any(|it| is_no(it)) {
            values.sort_by_key(|it| is_no(it));
            values.extend((values == ["0"]).then_some("1"));
        }
        let way = |value: &&str| {
            let rows = format!("only rows with {} in {} count", excerpt(value), self.shown(place));
            let keep = format!("{},{}", self.flag_for(flag, &[place]), for_shell(value)?);
            Some((keep, rows.replace("`empty`", "nothing")))
        };
        values.iter().filter_map(way).take(KINDS_MAX).collect()
    }
}

/// Whether a column's name says that a row with a value in it does not count.
pub fn has_voiding_name(name: &Name) -> bool {
    name.has(VOIDING_NAMES)
}

fn is_bit(cell: &str) -> bool {
    is_truth(cell) || is_among(cell, "t f y n") || matches!(cell.parse(), Ok(-1.0 | 0.0 | 1.0f64))
}

/// Such as `false` or 0.
pub fn is_no(cell: &str) -> bool {
    is_among(cell, "false f no n") || cell.parse().is_ok_and(|number: f64| number <= 0.0)
}
