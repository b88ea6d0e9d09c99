//! PeerSim's King format: any preamble, a `node` line for each host, then `i,j latency` lines.

use super::measured::{self, MISSING, RoundTrips};
use super::{Found, LatencyUnit};
use vitis_tables::error::{Problem, excerpt};
use vitis_tables::text::{Numbers, Separator, Text, read_rows, rows_of, trim, whole};

/// The pairs that show how decimals are written.
const HEAD_ROWS: usize = 200;

/// If the text is in this format, passes on to its pairs and returns the count of hosts.
pub fn pass_hosts(text: &mut Text<'_>) -> Result<Option<usize>, Problem> {
    let is_host = |record: &[u8]| strip(record).starts_with(b"node");
    let rows = rows_of(text.peek(Separator::Blanks)?, Separator::Blanks);
    let (mut count, mut passed) = (0, (0, 0));
    let mut is_king = false;
    for row in rows.skip_while(|row| !is_host(row.record)) {
        if !is_host(row.record) {
            // The rows of a matrix may be named `node1` too, and a header may start with `node`.
            is_king = count >= 2 && split_pair(row.record).is_some();
            break;
        }
        (count, passed) = (count + 1, (row.bytes_through, row.lines_through));
    }
    if is_king {
        text.skip(passed.0, passed.1);
    }
    Ok(is_king.then_some(count))
}

pub fn read(mut text: Text<'_>, count: usize, unit: LatencyUnit) -> Result<Found, Problem> {
    measured::check_size(count).map_err(Problem::new)?;
    text.budget.take(measured::bytes_for(count * count))?;
    let head = rows_of(text.peek(Separator::Blanks)?, Separator::Blanks).take(HEAD_ROWS);
    let numbers = Numbers::judged_by(head.filter_map(|row| Some(split_pair(row.record)?.1)))
        .unwrap_or_default();
    let round_trips = RoundTrips { numbers, unit_us: unit.microseconds() };
    let parse = |record: &[u8]| {
        let Some(([a, b], value)) = split_pair(record) else {
            return Err(format!("{} is not `i,j latency`; mend or remove it", excerpt(record)));
        };
        if let Some(host) = [a, b].into_iter().find(|host| !(1..=count).contains(host)) {
            return Err(format!(
                "there is no host {host}: the `node` lines list {count}, numbered from 1; correct the pair, or add a `node` line"
            ));
        }
        Ok(Some(((a - 1) * count + b - 1, round_trips.microseconds(value)?)))
    };
    let mut cells = vec![MISSING; count * count];
    read_rows(text, Separator::Blanks, parse, |(place, round_trip_us), _| {
        let cell: &mut u32 = &mut cells[place];
        if *cell != MISSING && *cell != round_trip_us {
            return Err(Problem::new("an earlier line gives this pair another latency; keep one"));
        }
        *cell = round_trip_us;
        Ok(())
    })?;
    Ok(Found { format: "PeerSim's King format".into(), ..measured::complete(count, cells)? })
}

fn is_gap(byte: &u8) -> bool {
    b" \t,;\"".contains(byte)
}

/// Drops the quotes and separators that a spreadsheet puts around a line.
fn strip(bytes: &[u8]) -> &[u8] {
    let bytes = trim(bytes);
    let end = bytes.iter().rposition(|byte| !is_gap(byte)).map_or(0, |last| last + 1);
    &bytes[bytes.iter().position(|byte| !is_gap(byte)).unwrap_or(0)..end]
}

/// Two hosts, and the rest of the line.
fn split_pair(record: &[u8]) -> Option<([usize; 2], &[u8])> {
    let mut rest = strip(record);
    let mut host = || {
        let (digits, after) = rest.split_at(rest.iter().position(is_gap)?);
        rest = strip(after);
        whole(digits)?.try_into().ok()
    };
    Some(([host()?, host()?], rest))
}
