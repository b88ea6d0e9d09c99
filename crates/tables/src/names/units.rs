//! Units of time, in a column's name or after a number.

use super::Name;

/// Each with its microseconds. Minutes come late, since `min_duration_s` is in seconds.
const UNITS: [(&str, f64); 7] = [
    ("ns nanos nanoseconds", 1e-3),
    ("us µs μs usec micros microseconds", 1.0),
    ("ms msec millis milliseconds", 1e3),
    ("s sec secs seconds", 1e6),
    ("min mins minute minutes", 60e6),
    ("h hour hours", 3_600e6),
    ("day days", 86_400e6),
];

impl Name {
    /// The microseconds of the unit that it names.
    pub fn unit_us(&self) -> Option<f64> {
        UNITS.iter().find(|(words, _)| self.has(words)).map(|(_, unit_us)| *unit_us)
    }
}

/// Parts `80 ms` into the number and the microseconds of its unit.
pub fn split_unit(cell: &[u8]) -> (&[u8], Option<f64>) {
    let digits = cell.iter().rposition(u8::is_ascii_digit).map_or(0, |last| last + 1);
    let (number, rest) = cell.split_at(digits);
    if number.is_empty() || rest.is_empty() {
        return (cell, None);
    }
    let word = String::from_utf8_lossy(rest).trim().to_lowercase();
    match UNITS.iter().find(|(words, _)| super::is_among(&word, words)) {
        Some(&(_, unit_us)) => (number, Some(unit_us)),
        None => (cell, None),
    }
}
