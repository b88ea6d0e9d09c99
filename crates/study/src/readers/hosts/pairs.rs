//! A row for each pair of hosts, or for each ping.

use super::measured::{self, MISSING, RoundTrips};
use super::{HostsRead, median};
use crate::readers::labels::Label;
use crate::readers::report::counted;
use crate::readers::strays;
use vitis_core::engine::FastMap;
use vitis_core::scenario::Files;
use vitis_tables::cell::{Cell, is_amount, is_gap, is_truth};
use vitis_tables::dates::is_date;
use vitis_tables::error::Problem;
use vitis_tables::name::Name;
use vitis_tables::numbers::is_numeric;
use vitis_tables::table::{Role, Roles, Table};

const FROM: Role = Role {
    noun: "one host",
    words: "from source src sender origin client",
    shared_words: "host node peer region city site server",
    fillers: "ip address addr",
    never: "time timestamp date count min max mdev std stddev jitter loss port bandwidth mbps kbps bytes distance km hops",
    admits: |cell| {
        !is_date(cell)
            && !is_truth(cell)
            && (!is_amount(cell) || cell.chars().all(|c| c.is_ascii_digit()))
    },
};

const TO: Role =
    Role { noun: "the other", words: "to target dst dest destination receiver", ..FROM };

const ROUND_TRIP: Role = Role {
    noun: "the round trip",
    words: "rtt latency ping delay owd trip",
    shared_words: "median avg average mean ms",
    fillers: "round time one way oneway p",
    never: "id mdev std stddev jitter loss count timestamp date bandwidth throughput mbps kbps bytes \
        distance km hops",
    admits: is_amount,
};

pub(super) const ROLES: Roles<'_, 3> = Roles {
    roles: [&FROM, &TO, &ROUND_TRIP],
    flag: "--latency-columns",
    keep_flag: "--latency-keep",
    come_first: false,
};

pub(super) fn read(mut table: Table<'_>, files: &Files) -> Result<HostsRead, Problem> {
    let picked = files.latency_columns.as_ref();
    let reading @ [from, to, value] = table.choose(&ROLES, picked)?;
    if picked.is_none() {
        if table.holds(from, is_amount) != table.holds(to, is_amount) {
            return Err(table.ask(
                "one column of its hosts holds numbers, and the other names",
                &ROLES,
                &[reading],
            ));
        }
        table.check_further_columns(&ROLES, reading, &|_, _| false)?;
    }
    let notation = table.notation(|place| place == value)?;
    let round_trips = RoundTrips::named(table.name(value), notation, files)?;
    let ([one, other, times], picking) =
        (reading.map(|at| table.shown(at)), table.flag_for(ROLES.flag, &reading));
    let format = format!(
        "a row for each pair, {}; hosts in {one} and {other}, round trips in {times}",
        table.form()
    );
    let host = |cell: &Cell<'_>| match &*cell.text() {
        // As a host, `NA` is North America.
        id if id.is_empty() || is_gap(id) && !id.eq_ignore_ascii_case("na") => {
            Err(format!("the row needs hosts in {one} and {other}; complete or remove it"))
        }
        _ => Ok(Label::of_cell(cell)?.text().into_owned()),
    };
    let is_of_units = |name: &Name| name.has("unit units") && name.has_only("unit units");
    let units = (0..table.width()).find(|at| !reading.contains(at) && is_of_units(table.name(*at)));
    let parse = |cells: &[Cell<'_>]| {
        // A unit in a column of its own counts as if it stood after the number.
        let time = match (cells[value].text(), units.and_then(|at| cells.get(at))) {
            (number, Some(unit)) if is_numeric(&number) => {
                &Cell::Text(format!("{number}{}", unit.text()).into())
            }
            _ => &cells[value],
        };
        Ok(([host(&cells[from])?, host(&cells[to])?], round_trips.microseconds(time)?))
    };
    let (budget, mut places, mut pings) = (table.budget, FastMap::default(), Vec::new());
    table.read_columns(
        &Vec::from_iter(reading.into_iter().chain(units)),
        parse,
        |(pair, time_us), _| {
            let pair = pair.map(|id| {
                let next = places.len() as u32;
                *places.entry(id).or_insert(next)
            });
            pings.push((pair, time_us));
            measured::check_size(places.len())?;
            // The ping, and its time once more for the median.
            budget.take(16)
        },
    )?;
    if picked.is_none() {
        strays::check_all(places.keys().map(String::as_str), &picking)?;
    }
    let count = places.len();
    budget.take(measured::bytes_for(count * count))?;
    let (cells, repeated) = matrix_of(pings, &places);
    let mut found = round_trips.complete(count, cells, format)?;
    if repeated > 0 {
        found.remarks +=
            &format!("; took the median of the pings for {}", counted(repeated, "pair"));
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
