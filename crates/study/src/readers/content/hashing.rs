//! The order-preserving hash, from the values of one attribute onto the ring.

use super::columns::Attribute;
use super::sheet::{Cell, Sheet};
use rayon::prelude::*;
use vitis_tables::error::{InputError, excerpt};
use vitis_tables::text::is_missing_value;

/// An attribute's distinct values, ascending, and the id of each. No two share an id, so hashed
/// values match exactly where the values themselves do.
pub struct Scale<'a> {
    values: Values<'a>,
    pub ids: Vec<u32>,
}

enum Values<'a> {
    Numbers(Vec<f64>),
    Texts(Vec<&'a str>),
}

impl<'a> Scale<'a> {
    pub fn is_of_texts(&self) -> bool {
        matches!(self.values, Values::Texts(_))
    }

    /// Numbers are spread in proportion, from the least to the greatest, and texts evenly in the
    /// order of their bytes.
    pub fn of(
        attribute: &Attribute,
        subscriptions: Option<&'a Sheet<'a>>,
        events: Option<&'a Sheet<'a>>,
    ) -> Result<Self, InputError> {
        let columns = attribute.bounds.map(|column| subscriptions.zip(column));
        let columns = columns.into_iter().chain([events.zip(attribute.in_events)]).flatten();
        let cells = columns.flat_map(|(sheet, column)| {
            (0..sheet.row_count()).map(move |row| (sheet, row, sheet.cell(row, column)))
        });
        let (mut numbers, mut texts) = (Vec::new(), Vec::new());
        for (_, _, cell) in cells.clone() {
            match cell {
                Cell::Number(number) => numbers.push(*number),
                Cell::Text(text) if !is_blank_mark(text) => texts.push(text.as_str()),
                _ => {}
            }
        }
        let is_text = texts.len() > numbers.len();
        let has_ranges = attribute.bounds[1..].iter().any(Option::is_some);
        for (sheet, row, cell) in cells {
            if let Some((value, fault)) = fault_of(cell, is_text, has_ranges) {
                let name = excerpt(attribute.name.as_bytes());
                return Err(sheet.error_in(row, format!("the value {value} of {name} {fault}")));
            }
        }
        Ok(if is_text { Self::of_texts(texts) } else { Self::of_numbers(numbers) })
    }

    fn of_texts(mut texts: Vec<&'a str>) -> Self {
        texts.par_sort_unstable();
        texts.dedup();
        let shares = (0..texts.len()).map(|rank| (rank as f64 + 0.5) / texts.len() as f64);
        Self { ids: distinct_ids(shares), values: Values::Texts(texts) }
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
    pub fn hash(&self, cell: &Cell) -> Option<u32> {
        let rank = match (&self.values, cell) {
            (Values::Numbers(all), Cell::Number(number)) => all.partition_point(|it| it < number),
            (Values::Texts(all), Cell::Text(text)) => all.partition_point(|it| *it < text.as_str()),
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
    text == "*" || is_missing_value(text.as_bytes()) && !text.starts_with('#')
}

/// The quoted value and what is wrong with it, if reading it could silently mislead.
fn fault_of(cell: &Cell, is_text: bool, has_ranges: bool) -> Option<(String, &'static str)> {
    let text = match cell {
        Cell::Text(text) => text,
        Cell::Number(number) if is_text => {
            let fault = "is a number among texts; write all its values in one way";
            return Some((format!("`{number}`"), fault));
        }
        _ => return None,
    };
    let fault = if !is_text {
        (!is_blank_mark(text)).then_some("is not a number; correct it, or leave the cell empty")
    } else if text.as_str() == "*" || is_missing_value(text.as_bytes()) {
        Some("may be a text or stand for none; rename it, or leave the cell empty")
    } else {
        (has_ranges && !sorts_as_it_reads(text)).then_some(
            "would be sorted as text; write a plain number, a date as 2024-01-31 or a time as 06:00",
        )
    };
    fault.map(|fault| (excerpt(text.as_bytes()), fault))
}

/// Words do, and dates and times in ISO form. Amounts with units and other dates do not.
fn sorts_as_it_reads(text: &str) -> bool {
    let shape: String =
        text.chars().take(10).map(|it| if it.is_ascii_digit() { '0' } else { it }).collect();
    let is_time = ["00:00", "00:00:00"].contains(&shape.as_str()) || shape.starts_with("00:00:00.");
    // A zone's offset would change the order.
    let is_date =
        shape == "0000-00-00" && text[10..].chars().all(|it| "T:.0123456789".contains(it));
    !text.contains(|it: char| it.is_ascii_digit()) || is_date || is_time
}
