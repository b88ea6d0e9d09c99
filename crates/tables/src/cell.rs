//! One value of a table, and the kinds of value that its text shows.

use crate::dates::{self, DayOrder};
use crate::error::excerpt;
use crate::name::{is_among, split_unit};
use crate::numbers::{DecimalMark, is_numeric};
use std::borrow::Cow;

/// The cells of a text file are all `Text`. Those of Parquet and of frames keep their type.
#[derive(Clone, Debug, PartialEq)]
pub enum Cell<'a> {
    /// Without its quotes and the white space around it.
    Text(Cow<'a, str>),
    Whole(u64),
    Real(f64),
    /// Microseconds since 1970, in UTC.
    Date(i64),
    /// Microseconds.
    Duration(f64),
}

impl Cell<'_> {
    pub const EMPTY: Self = Self::Text(Cow::Borrowed(""));

    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Text(text) if text.is_empty())
    }

    /// A copy that outlives its row.
    pub(crate) fn to_static(&self) -> Cell<'static> {
        match *self {
            Self::Text(ref text) => Cell::Text(text.to_string().into()),
            Self::Whole(number) => Cell::Whole(number),
            Self::Real(number) => Cell::Real(number),
            Self::Date(time_us) => Cell::Date(time_us),
            Self::Duration(time_us) => Cell::Duration(time_us),
        }
    }

    /// As a text file would hold it.
    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Text(text) => Cow::Borrowed(text),
            Self::Whole(number) => number.to_string().into(),
            Self::Real(number) => number.to_string().into(),
            Self::Date(time_us) => dates::spelt(*time_us).into(),
            Self::Duration(time_us) => format!("{}ms", time_us / 1e3).into(),
        }
    }

    /// For a message.
    pub fn quoted(&self) -> String {
        excerpt(&*self.text())
    }
}

/// How a table spells its numbers and dates. Each method gives `None` for a value of another kind,
/// and an error for one that could be read in two ways.
#[derive(Clone, Copy, Debug, Default)]
pub struct Notation {
    pub decimal_mark: DecimalMark,
    pub day_order: Option<DayOrder>,
}

impl Notation {
    pub fn number(self, cell: &Cell<'_>) -> Result<Option<f64>, String> {
        match cell {
            Cell::Text(text) => self.decimal_mark.parse(text),
            Cell::Whole(number) => Ok(Some(*number as f64)),
            Cell::Real(number) => Ok(Some(*number)),
            Cell::Date(_) | Cell::Duration(_) => Ok(None),
        }
    }

    /// A number, and the microseconds of its unit if it has one, as `80 ms` does.
    pub fn amount(self, cell: &Cell<'_>) -> Result<Option<(f64, Option<f64>)>, String> {
        match cell {
            Cell::Text(text) => {
                let (number, unit_us) = split_unit(text);
                Ok(self.decimal_mark.parse(number)?.map(|number| (number, unit_us)))
            }
            Cell::Duration(time_us) => Ok(Some((*time_us, Some(1.0)))),
            _ => Ok(self.number(cell)?.map(|number| (number, None))),
        }
    }

    /// Microseconds since 1970.
    pub fn date_us(self, cell: &Cell<'_>) -> Result<Option<i64>, String> {
        match cell {
            Cell::Text(text) => dates::parse(text, self.day_order),
            Cell::Date(time_us) => Ok(Some(*time_us)),
            _ => Ok(None),
        }
    }
}

/// Drops what nobody sees at either end: white space of any script, byte-order marks, zero-width
/// spaces, and the end-of-file mark of DOS.
pub fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| {
        c.is_whitespace() || ['\u{feff}', '\u{200b}', '\u{1a}'].contains(&c)
    })
}

pub fn is_truth(text: &str) -> bool {
    is_among(text, "true false yes no")
}

/// What spreadsheets, databases and data frames write for an empty cell.
pub fn is_missing(text: &str) -> bool {
    text.len() <= 4 && is_among(text, "na n/a nan nat null none <na> \\n - ?")
}

/// What a spreadsheet writes where a formula failed.
pub fn is_failed_formula(text: &str) -> bool {
    text.starts_with('#') && is_among(text, "#n/a #value! #ref! #name? #div/0! #num!")
}

/// A mark of either of those two kinds.
pub fn is_gap(text: &str) -> bool {
    is_missing(text) || is_failed_formula(text)
}

/// A number, perhaps with its unit of time.
pub fn is_amount(text: &str) -> bool {
    is_numeric(split_unit(text).0)
}

/// An amount, a date, a time of day or a truth value: what no column is called.
pub fn is_value(text: &str) -> bool {
    is_amount(text) || is_truth(text) || dates::is_date(text) || dates::clock_us(text).is_some()
}

/// Neither a value nor the lack of one.
pub fn is_word(text: &str) -> bool {
    !text.is_empty() && !is_gap(text) && !is_among(text, "inf -inf infinity") && !is_value(text)
}

/// What a spreadsheet calls the row or column that sums up the others.
pub fn is_total(text: &str) -> bool {
    ["total", "totals", "grand total"].iter().any(|word| text.eq_ignore_ascii_case(word))
}
