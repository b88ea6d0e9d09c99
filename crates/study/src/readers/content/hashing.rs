//! The order-preserving hash, from the values of one attribute onto the ring.

use super::columns::Attribute;
use super::sheet::{Sheet, SheetValue};
use crate::readers::strays::twins;
use rayon::prelude::*;
use vitis_tables::cell::{is_gap, is_missing};
use vitis_tables::error::{InputError, excerpt};

/// An attribute's distinct values, ascending, and the id of each. No two share an id, so hashed
/// values match exactly where the values themselves do.
pub(super) struct Scale<'a> {
    values: Values<'a>,
    pub ids: Vec<u32>,
}

enum Values<'a> {
    Numbers(Vec<f64>),
    Texts(Vec<&'a str>),
}

impl<'a> Scale<'a> {
    pub(super) fn is_of_texts(&self) -> bool {
        matches!(self.values, Values::Texts(_))
    }

    /// Numbers and times are spread in proportion, from the least to the greatest, and texts evenly in the
    /// order of their bytes.
    pub(super) fn of(
        attribute: &Attribute,
        subscriptions: Option<&'a Sheet<'a>>,
        events: Option<&'a Sheet<'a>>,
    ) -> Result<Self, InputError> {
        let columns = attribute.bounds.map(|column| subscriptions.zip(column));
        let columns = columns.into_iter().chain([events.zip(attribute.in_events)]).flatten();
        let cells = columns.flat_map(|(sheet, column)| {
            (0..sheet.row_count()).map(move |row| (sheet, row, sheet.cell(row, column)))
        });
        let (mut numbers, mut texts, mut kind) = (Vec::new(), Vec::new(), None);
        for (_, _, cell) in cells.clone() {
            match (cell.position(), cell) {
                (Some((number, own_kind)), _) => {
                    numbers.push(number);
                    kind.get_or_insert(own_kind);
                }
                (_, SheetValue::Text(text)) if !is_blank_mark(text) => texts.push(text.as_str()),
                _ => {}
            }
        }
        let kind = kind.filter(|_| texts.len() <= numbers.len());
        let has_ranges = attribute.bounds[1..].iter().any(Option::is_some);
        for (sheet, row, cell) in cells {
            if let Some(fault) = fault_of(cell, kind, has_ranges) {
                let name = excerpt(&attribute.name);
                return Err(sheet.error_in(row, format!("in {name}, {fault}")));
            }
        }
        if kind.is_some() || texts.is_empty() {
            return Ok(Self::of_numbers(numbers));
        }
        texts.par_sort_unstable();
        texts.dedup();
        if let Some((twins, sheet)) = twins(texts.iter().copied()).zip(subscriptions.or(events)) {
            let name = excerpt(&attribute.name);
            return Err(sheet.error(format!("in {name}, the values {twins}, and else rename one")));
        }
        let shares = (0..texts.len()).map(|rank| (rank as f64 + 0.5) / texts.len() as f64);
        Ok(Self { ids: distinct_ids(shares), values: Values::Texts(texts) })
    }

    fn of_numbers(mut numbers: Vec<f64>) -> Self {
        numbers.par_sort_unstable_by(f64::total_cmp);
        numbers.dedup();
        // Halves, so that no difference overflows.
        let mut finite = numbers.iter().filter(|number| number.is_finite()).map(|it| it / 2.0);
        let least = finite.next().unwrap_or(0.0);
        let width = (finite.next_back().unwrap_or(least) - least).max(f64::MIN_POSITIVE);
        let shares = numbers.iter().map(|number| (number / 2.0 - least) / width);
        Self { ids: distinct_ids(shares), values: Values::Numbers(numbers) }
    }

    /// `None` for an empty cell.
    pub(super) fn hash(&self, cell: &SheetValue) -> Option<u32> {
        let rank = match (&self.values, cell) {
            (Values::Numbers(all), _) => {
                let number = cell.position()?.0;
                all.partition_point(|&it| it < number)
            }
            (Values::Texts(all), SheetValue::Text(text)) => {
                all.partition_point(|it| *it < text.as_str())
            }
            _ => return None,
        };
        Some(self.ids[rank])
    }
}

/// The id at each share of the ring, moved by the least that keeps them apart.
fn distinct_ids(shares: impl ExactSizeIterator<Item = f64>) -> Vec<u32> {
    let (spare, mut least) = (u32::MAX - shares.len().saturating_sub(1) as u32, 0);
    let id = |(share, rank): (f64, u32)| {
        let id = ((share * f64::from(u32::MAX)) as u32).clamp(least, spare + rank);
        least = id.saturating_add(1);
        id
    };
    shares.zip(0..).map(id).collect()
}

/// What stands for "no value", but for a spreadsheet's marks of a failed cell.
fn is_blank_mark(text: &str) -> bool {
    text == "*" || is_missing(text)
}

/// What is wrong with a value, if reading it could silently mislead. `kind` is `None` among texts.
fn fault_of(cell: &SheetValue, kind: Option<&str>, has_ranges: bool) -> Option<String> {
    if let SheetValue::Unreadable(cause) = cell {
        return Some(cause.to_string());
    }
    let SheetValue::Text(text) = cell else {
        let own = cell.position()?.1;
        let other = kind.unwrap_or("a text");
        return (own != other).then(|| {
            format!("this row has {own} where others have {other}; write all in one way")
        });
    };
    let fault = match kind {
        Some(_) if is_blank_mark(text) => return None,
        Some(kind) => &format!("is not {kind}; correct it, or leave the cell empty"),
        None if text.as_str() == "*" || is_gap(text) => {
            "may be a text or stand for none; rename it, or leave the cell empty"
        }
        // Amounts with units and dates of other spellings do not sort as they read.
        None if has_ranges && text.contains(|it: char| it.is_ascii_digit()) => {
            "would be sorted as text; write a plain number, a date as 2024-01-31 or a time as 06:00"
        }
        None => return None,
    };
    Some(format!("the value {} {fault}", excerpt(text.as_str())))
}
