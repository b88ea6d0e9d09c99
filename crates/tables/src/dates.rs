//! Dates and times of day, in the spellings of databases and spreadsheets.

use crate::error::excerpt;
use jiff::Timestamp;
use jiff::civil::{Date, Time};
use jiff::fmt::strtime::{self, BrokenDownTime};
use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;

/// Which comes first in a date such as `01/02/2024`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DayOrder {
    DayFirst,
    MonthFirst,
}

/// Spellings that can be read in one way only.
const PLAIN_DATES: [&str; 7] =
    ["%Y/%m/%d", "%d.%m.%Y", "%d %B %Y", "%d %b %Y", "%d-%b-%Y", "%B %d, %Y", "%b %d, %Y"];
const CLOCKS: [&str; 4] = ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S %p", "%I:%M %p"];

impl DayOrder {
    /// The order that a date such as `25/03/2024` shows.
    pub fn shown_by(text: &str) -> Option<Self> {
        match [Self::DayFirst, Self::MonthFirst].map(|order| order.parse(text)) {
            [Some(_), None] => Some(Self::DayFirst),
            [None, Some(_)] => Some(Self::MonthFirst),
            _ => None,
        }
    }

    fn parse(self, text: &str) -> Option<i64> {
        let formats = match self {
            Self::DayFirst => ["%d/%m/%Y", "%d-%m-%Y"],
            Self::MonthFirst => ["%m/%d/%Y", "%m-%d-%Y"],
        };
        may_be_date(text).then(|| formats.iter().find_map(|format| parse_as(format, text)))?
    }
}

/// Spares most cells the trial of every spelling.
fn may_be_date(text: &str) -> bool {
    (8..48).contains(&text.len())
        && text.bytes().filter(u8::is_ascii_digit).count() >= 5
        && text.bytes().filter(|byte| b"-/. ".contains(byte)).count() >= 2
}

pub fn is_date(text: &str) -> bool {
    parse(text, None) != Ok(None)
}

/// Microseconds since 1970. A date without a zone is in UTC.
pub fn parse(text: &str, order: Option<DayOrder>) -> Result<Option<i64>, String> {
    if !may_be_date(text) {
        return Ok(None);
    }
    let text = text.trim_end_matches("UTC").trim_end_matches("GMT").trim_end();
    let plain = || PLAIN_DATES.iter().find_map(|format| parse_as(format, text));
    if let Some(time_us) = parse_iso(text).or_else(plain) {
        return Ok(Some(time_us));
    }
    match (order, DayOrder::DayFirst.parse(text), DayOrder::MonthFirst.parse(text)) {
        (Some(order), ..) => Ok(order.parse(text)),
        (None, Some(one), Some(other)) if one != other => Err(format!(
            "{} may start with the day or with the month; write dates as 2024-01-31",
            excerpt(text)
        )),
        (None, one, other) => Ok(one.or(other)),
    }
}

fn parse_iso(text: &str) -> Option<i64> {
    // Git and Ruby put a space before the offset.
    let text = text.replace(" +", "+").replace(" -", "-");
    let pieces = Pieces::parse(&text).ok()?;
    let offset = pieces.to_numeric_offset().unwrap_or(Offset::UTC);
    microseconds(pieces.date(), pieces.time().unwrap_or(Time::midnight()), offset)
}

fn parse_as(format: &str, text: &str) -> Option<i64> {
    let (parts, len) = BrokenDownTime::parse_prefix(format, text).ok()?;
    // A year of two digits leaves open which of the three numbers it is.
    let date = parts.to_date().ok().filter(|date| date.year() >= 1000)?;
    let time = match text.get(len..)?.trim_start_matches([' ', ',', 'T']) {
        "" => Time::midnight(),
        rest => clock(rest)?,
    };
    microseconds(date, time, Offset::UTC)
}

fn microseconds(date: Date, time: Time, offset: Offset) -> Option<i64> {
    Some(offset.to_timestamp(date.to_datetime(time)).ok()?.as_microsecond())
}

fn clock(text: &str) -> Option<Time> {
    let parse = |format: &&str| strtime::parse(format, text).ok()?.to_time().ok();
    text.contains(':').then(|| CLOCKS.iter().find_map(parse))?
}

/// A time of day such as `06:00`, in microseconds since midnight.
pub fn clock_us(text: &str) -> Option<i64> {
    microseconds(jiff::civil::date(1970, 1, 1), clock(text)?, Offset::UTC)
}

/// In the form of ISO 8601.
pub fn spelt(time_us: i64) -> String {
    Timestamp::from_microsecond(time_us).map_or_else(|_| "\u{fffd}".into(), |it| it.to_string())
}
