//! PeerSim's King format: any preamble, a `node` line for each host, then `i,j latency` lines.

use super::HostsRead;
use super::measured::{self, MISSING, RoundTrips};
use vitis_core::scenario::Files;
use vitis_tables::cell::{Cell, Notation};
use vitis_tables::error::{Problem, excerpt};
use vitis_tables::name::Name;
use vitis_tables::numbers::DecimalMark;
use vitis_tables::table::Table;
use vitis_tables::text::{Line, Text};

/// What parts the numbers of a line, and what a spreadsheet puts around it.
const GAPS: [char; 5] = [' ', '\t', ',', ';', '"'];

/// If the text is in this format, passes on to its pairs and returns the count of hosts.
pub(super) fn pass_hosts(text: &mut Text<'_>) -> Result<Option<usize>, Problem> {
    let is_host = |line: &Line| line.text.trim_start_matches(GAPS).starts_with("node");
    let mut rows =
        text.first_lines()?.filter(Line::is_row).skip_while(|it| !is_host(it)).peekable();
    let last_host = std::iter::from_fn(|| rows.next_if(is_host)).zip(1..).last();
    // The rows of a matrix may be named `node1` too, and a header may start with `node`.
    let has_pairs = rows.next().is_some_and(|row| split_pair(&row.text).is_some());
    drop(rows);
    let Some((line, count)) = last_host.filter(|&(_, count)| count >= 2 && has_pairs) else {
        return Ok(None);
    };
    text.skip_through(&line);
    Ok(Some(count))
}

pub(super) fn read(mut text: Text<'_>, count: usize, files: &Files) -> Result<HostsRead, Problem> {
    measured::check_size(count)?;
    text.budget.take(measured::bytes_for(count * count))?;
    let head = Vec::from_iter(text.first_lines()?.take(200));
    let decimal_mark =
        DecimalMark::judged_by(head.iter().filter_map(|it| Some(split_pair(&it.text)?.1)));
    let notation = Notation { decimal_mark: decimal_mark.unwrap_or_default(), day_order: None };
    let round_trips = RoundTrips::named(&Name::default(), notation, files)?;
    let parse = |cells: &[Cell<'_>]| {
        let line = Vec::from_iter(cells.iter().map(Cell::text)).join(" ");
        let Some(([a, b], value)) = split_pair(&line) else {
            return Err(format!("{} is not `i,j latency`; mend or remove it", excerpt(line)));
        };
        if let Some(host) = [a, b].into_iter().find(|host| !(1..=count).contains(host)) {
            return Err(format!(
                "there is no host {host}: the `node` lines list {count}, numbered from 1; correct the pair, or add a `node` line"
            ));
        }
        Ok(((a - 1) * count + b - 1, round_trips.microseconds(&Cell::Text(value.into()))?))
    };
    let mut cells = vec![MISSING; count * count];
    Table::of_spaced_rows(text)?.read_rows(parse, |(place, round_trip_us), _| {
        let cell: &mut u32 = &mut cells[place];
        if *cell != MISSING && *cell != round_trip_us {
            return Err(Problem::new("an earlier line gives this pair another latency; keep one"));
        }
        *cell = round_trip_us;
        Ok(())
    })?;
    round_trips.complete(count, cells, "PeerSim's King format".into())
}

/// Two hosts, and the rest of the line.
fn split_pair(line: &str) -> Option<([usize; 2], &str)> {
    let (first, rest) = line.trim().trim_matches(GAPS).split_once(GAPS)?;
    let (second, value) = rest.trim_start_matches(GAPS).split_once(GAPS)?;
    Some(([first.parse().ok()?, second.parse().ok()?], value.trim_start_matches(GAPS)))
}
