//! Numbers with a decimal point or a decimal comma, and with or without marks between thousands.

use crate::error::excerpt;

/// How a file writes its numbers. It matters only for one such as `7.200` or `7,200`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DecimalMark {
    /// Nothing shows it, and nothing speaks against the usual point.
    #[default]
    LikelyPoint,
    Point,
    /// Between quotes in a file of commas, where `1,2` could also be a list.
    LikelyComma,
    Comma,
    /// It shows both marks, or neither beside semicolons, which a spreadsheet chooses where commas
    /// mark decimals.
    InDoubt,
}

impl DecimalMark {
    /// A number that can be read in only one way, such as `12,5` or `1.234.567`, settles it.
    pub fn judged_by<'a>(cells: impl Iterator<Item = &'a str>) -> Option<Self> {
        cells.map(Self::shown_by).fold(None, Self::agreed)
    }

    pub(crate) fn shown_by(cell: &str) -> Option<Self> {
        match cell.contains(['.', ',']).then(|| [b'.', b','].map(|mark| read(cell, mark)))? {
            [Some(_), None] => Some(Self::Point),
            [None, Some(_)] => Some(Self::Comma),
            _ => None,
        }
    }

    pub(crate) fn agreed(one: Option<Self>, other: Option<Self>) -> Option<Self> {
        one.into_iter().chain(other).reduce(|a, b| if a == b { a } else { Self::InDoubt })
    }

    /// `None` for what is no number, and an error for one that could be read in two ways.
    pub fn parse(self, cell: &str) -> Result<Option<f64>, String> {
        let with_point = read(cell, b'.');
        if !cell.contains(['.', ',']) {
            return Ok(with_point);
        }
        let with_comma = read(cell, b',');
        let has_point = cell.contains('.');
        match self {
            _ if with_point.is_none() || with_comma.is_none() => Ok(with_point.or(with_comma)),
            Self::Point => Ok(with_point),
            Self::LikelyPoint if has_point => Ok(with_point),
            Self::LikelyComma if !has_point => Ok(with_comma),
            Self::Comma => Ok(with_comma),
            _ => Err(format!(
                "the {} in {} may mark decimals or thousands; save the file with commas between \
                 the columns, a point for decimals, and no mark for thousands",
                if has_point { "point" } else { "comma" },
                excerpt(cell)
            )),
        }
    }
}

/// A count or an index in plain digits.
pub fn whole(cell: &str) -> Option<u64> {
    cell.parse().ok()
}

/// A number in any usual spelling, as opposed to a word.
pub fn is_numeric(cell: &str) -> bool {
    cell.contains(|c: char| c.is_ascii_digit())
        && read(cell, b'.').or_else(|| read(cell, b',')).is_some()
}

/// The number, if `decimal_mark` marks its decimals.
fn read(text: &str, decimal_mark: u8) -> Option<f64> {
    if let (b'.', Ok(plain)) = (decimal_mark, text.parse()) {
        return Some(plain);
    }
    let (whole, fraction) = text.split_once(char::from(decimal_mark)).unwrap_or((text, ""));
    let thousands_mark = if decimal_mark == b'.' { ',' } else { '.' };
    let marks = [thousands_mark, '\'', '\u{2019}', '\u{a0}', '\u{202f}'];
    let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let mut groups = whole.trim_start_matches(['-', '+']).split(marks);
    let first = groups.next().filter(|first| is_digits(first) && !text.is_empty())?;
    let further =
        groups.try_fold(0, |count, it| (it.len() == 3 && is_digits(it)).then_some(count + 1))?;
    // Four groups with points could be a network address.
    let is_address = further == 3 && whole.contains('.') && fraction.is_empty();
    if further > 0 && (is_address || !(1..=3).contains(&first.len()) || first.starts_with('0')) {
        return None;
    }
    format!("{}.{fraction}", whole.replace(marks, "")).parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn other_numbers_show_how_to_read_a_doubtful_one() {
        for (others, point, comma) in [
            ("0,5", Some(7200.0), Some(7.2)),
            ("1.234.567 10.100.200.100", Some(7200.0), Some(7.2)),
            ("1.234,5 01.03.2024", Some(7200.0), Some(7.2)),
            ("0.500", Some(7.2), Some(7200.0)),
            ("1,234.5", Some(7.2), Some(7200.0)),
            ("0.5 0,5", None, None),
            ("12 1.500 1,500", None, None),
        ] {
            let numbers = DecimalMark::judged_by(others.split(' ')).unwrap_or(DecimalMark::InDoubt);
            let read = ["7.200", "7,200"].map(|cell| numbers.parse(cell).ok().flatten());
            assert_eq!(read, [point, comma], "{others}");
        }
        for text in ["-1'234.5", "-1\u{a0}234,5", "-1.234,50", "-1,2345E3"] {
            assert_eq!(DecimalMark::InDoubt.parse(text), Ok(Some(-1234.5)), "{text}");
        }
    }
}
