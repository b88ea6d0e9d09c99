//! A row for each pair of hosts, or for each ping.

use super::measured::{self, MISSING, RoundTrips};
use super::{Found, LatencyUnit, median};
use crate::readers::labels::Label;
use crate::readers::report::counted;
use crate::readers::strays;
use vitis_core::engine::FastMap;
use vitis_tables::error::Problem;
use vitis_tables::names::{self, Name, Pair, Role, cells_of, is_unique, split_unit, values_of};
use vitis_tables::text::{
    Cells, Row, TITLE_ROWS_MAX, Table, is_missing_value, is_numeric, without_empty_end,
};

/// Words in the name of the column of round trips. Earlier ones win.
const VALUE_WORDS: &str = "median p50 avg average mean rtt latency ping delay ms value min time";
const OTHER_WORDS: &str = "id max mdev std stddev jitter loss count timestamp date";

pub struct Columns {
    rows_above: usize,
    names: Option<Row>,
    hosts: [usize; 2],
    value: usize,
}

fn is_value(cell: &[u8]) -> bool {
    is_numeric(split_unit(cell).0)
}

/// In a matrix, regions such as `us-east` name the rows as well as the columns.
fn names_rows(header: &Row, rows: &[Row]) -> bool {
    rows.iter().take(3).all(|row| row.first().is_some_and(|it| header.contains(it)))
}

impl Columns {
    /// `None` if the table is no list of pairs.
    pub fn of(table: &mut Table<'_>) -> Result<Option<Self>, Problem> {
        let commented = table.commented_header()?;
        let head = &table.head;
        let rows_above =
            head.iter().position(|row| row.len() > 1 && row.iter().any(|it| is_value(it)));
        let rows_above = rows_above.filter(|&above| above <= TITLE_ROWS_MAX + 1);
        let Some((above, rows)) = rows_above.map(|above| head.split_at(above)) else {
            return Ok(None);
        };
        // Pings that failed may stand first.
        let is_failed =
            |row: &&Row| row.len() == 2 || row.iter().skip(2).any(|it| is_missing_value(it));
        let named =
            above.iter().enumerate().rev().find_map(|(at, names)| Self::named(at + 1, names, rows));
        let named = named
            .or_else(|| Self::named(0, commented.as_ref().filter(|_| above.is_empty())?, rows));
        let rows_above = above.len() - above.iter().rev().take_while(is_failed).count();
        let names = above[..rows_above].last().filter(|names| names.len() == 3).cloned();
        let has_host_names =
            |names: &Row| Name::all(names).iter().map(Name::is_of_ids).eq([true, true, false]);
        let are_named =
            names.as_ref().is_some_and(|it| has_host_names(it) && !names_rows(it, rows));
        let plain = Self { rows_above, names, hosts: [0, 1], value: 2 };
        Ok(named.or_else(|| (are_named || plain.fits(rows)).then_some(plain)))
    }

    fn named(rows_above: usize, header: &Row, rows: &[Row]) -> Option<Self> {
        let names = Name::all(header);
        let may_be_value = |at: usize| {
            let name = &names[at];
            let is_time_of_day = name.has_only("time") && at < 2;
            cells_of(rows, at).any(is_value) && !name.has(OTHER_WORDS) && !is_time_of_day
        };
        let value =
            names::find(&names, VALUE_WORDS, may_be_value).filter(|_| !names_rows(header, rows))?;
        let is_measure = |at: usize| {
            at == value || !names[at].is_of_ids() && may_be_value(at) && names[at].has(VALUE_WORDS)
        };
        let without_measures = (0..names.len())
            .map(|at| if is_measure(at) { Name::new(b"value") } else { names[at].clone() });
        let without_measures: Vec<Name> = without_measures.collect();
        let Pair { columns: hosts, is_named } = Pair::of(&without_measures, rows);
        let are_ids = hosts
            .iter()
            .all(|&at| without_measures.get(at).is_some_and(|it| it.role() != Role::Attribute));
        let found = Self { rows_above, names: Some(header.clone()), hosts, value };
        let share_hosts =
            values_of(rows, hosts[0]).intersection(&values_of(rows, hosts[1])).count() > 0;
        (are_ids
            && (is_named || found.hold_ids(rows) && (share_hosts || !is_unique(rows, hosts[0]))))
        .then_some(found)
    }

    fn hold_ids(&self, rows: &[Row]) -> bool {
        let is_id = |cell: &[u8]| !is_value(cell) || cell.iter().all(u8::is_ascii_digit);
        self.hosts.iter().all(|&column| {
            cells_of(rows, column).count() * 2 > rows.len() && cells_of(rows, column).all(is_id)
        })
    }

    /// Whether rows without telling names are pairs. Three of them may also be a matrix.
    fn fits(&self, rows: &[Row]) -> bool {
        let [firsts, seconds] = self.hosts.map(|column| values_of(rows, column));
        let has_words = seconds
            .iter()
            .any(|it| !is_value(it) && !is_missing_value(it) && !it.eq_ignore_ascii_case(b"inf"));
        let is_triangle = firsts.union(&seconds).count() == 3
            && rows.iter().all(|row| {
                row.len() == 3
                    && row[0] != row[1]
                    && !firsts.contains(&row[2][..])
                    && !seconds.contains(&row[2][..])
            });
        let may_be_pairs = match rows.len() {
            0..=2 => has_words && seconds.iter().all(|it| !is_value(it)),
            3 => is_triangle,
            // A data frame names its columns by numbers.
            4 if rows[0] == [b"0", b"1", b"2"]
                || rows[0] == [b"1", b"2", b"3"] && rows[1][0] == b"0" =>
            {
                false
            }
            _ => {
                firsts.len() < rows.len()
                    || firsts.intersection(&seconds).count() * 2 > seconds.len()
            }
        };
        rows.iter().filter(|row| row.len() == 3).count() * 2 > rows.len()
            && self.hold_ids(rows)
            && may_be_pairs
    }
}

pub fn read(mut table: Table<'_>, columns: &Columns, unit: LatencyUnit) -> Result<Found, Problem> {
    let Columns { rows_above, ref names, hosts, value } = *columns;
    let [from, to, shown] = [hosts[0], hosts[1], value].map(|it| names::shown(names.as_ref(), it));
    let name = Name::new(names.as_ref().map_or(&[], |names| &names[value]));
    // `min` is the least of the pings here, and no unit.
    let unit_us = match name.unit_us().filter(|&it| it <= 1e6) {
        Some(named) if unit != LatencyUnit::default() && named != unit.microseconds() => {
            return Err(Problem::new(format!(
                "{shown} names another unit than --latency-unit; leave the flag out"
            )));
        }
        named => named.unwrap_or(unit.microseconds()),
    };
    let ways = if name.has("owd oneway") || name.has("one") && name.has("way") { 2 } else { 1 };
    let round_trips = RoundTrips { numbers: table.numbers(&|place| place == value)?, unit_us };
    let layout = table.describe(rows_above, rows_above > 0 && names.is_some());
    let parse = |cells: &Cells<'_>| {
        let filled = without_empty_end(cells);
        if names.as_ref().is_some_and(|names| filled == &names[..]) {
            return Ok(None);
        } else if filled.len() > names.as_ref().map_or(3, Vec::len) {
            return Err(
                "the row has more values than the table has columns; write decimals with a point"
                    .into(),
            );
        }
        // As a host, `NA` is North America.
        let cell = |place: usize| {
            cells.get(place).filter(|it| {
                place == value
                    || !it.is_empty() && !is_missing_value(it)
                    || it.eq_ignore_ascii_case(b"na")
            })
        };
        let (Some(a), Some(b), Some(time)) = (cell(hosts[0]), cell(hosts[1]), cell(value)) else {
            return Err(format!(
                "the row needs hosts in {from} and {to}, and a round trip in {shown}; complete or remove it"
            ));
        };
        let [a, b] = [a, b].map(|id| Label::checked(id).map(|label| label.text().into_owned()));
        Ok(Some(([a?, b?], round_trips.microseconds(time)? * ways)))
    };
    let (budget, mut places, mut pings) = (table.budget(), FastMap::default(), Vec::new());
    table.read(rows_above, parse, |(pair, time_us), _| {
        let pair = pair.map(|id| {
            let next = places.len() as u32;
            *places.entry(id).or_insert(next)
        });
        pings.push((pair, time_us));
        measured::check_size(places.len())?;
        // The ping, and its time once more for the median.
        budget.take(16)
    })?;

    let count = places.len();
    budget.take(measured::bytes_for(count * count))?;
    let (cells, repeated) = matrix_of(pings, &places);
    let mut found = measured::complete(count, cells)?;
    found.format =
        format!("a row for each pair, {layout}; hosts in {from} and {to}, round trips in {shown}");
    found.warning = strays::warning_about(places.keys().map(String::as_str)).or(found.warning);
    if repeated > 0 {
        found.remarks +=
            &format!("; took the median of the pings for {}", counted(repeated, "pair"));
    }
    if ways == 2 {
        found.remarks += "; doubled the delays, which are one way";
    }
    Ok(found)
}

/// Hosts stand in the order of their ids, so that of the rows changes nothing. Also counts the
/// pairs with several pings in one direction.
fn matrix_of(mut pings: Vec<([u32; 2], u32)>, places: &FastMap<String, u32>) -> (Vec<u32>, u64) {
    let mut hosts: Vec<_> = places.iter().map(|(id, &place)| (Label::new(id), place)).collect();
    hosts.sort_unstable();
    let (count, mut rank_of) = (hosts.len(), vec![0; hosts.len()]);
    hosts.iter().enumerate().for_each(|(rank, &(_, place))| rank_of[place as usize] = rank);
    pings.retain(|&([a, b], time_us)| a != b && time_us != MISSING);
    pings.sort_unstable();
    let (mut cells, mut repeated) = (vec![MISSING; count * count], 0);
    for same in pings.chunk_by(|a, b| a.0 == b.0) {
        let [a, b] = same[0].0.map(|place| rank_of[place as usize]);
        cells[a * count + b] = median(same.iter().map(|ping| ping.1).collect()).unwrap_or(MISSING);
        repeated += u64::from(same.len() > 1);
    }
    (cells, repeated)
}
