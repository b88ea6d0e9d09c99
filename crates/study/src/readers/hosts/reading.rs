//! Tells the formats of latencies apart, and asks for a unit that is in doubt.

use super::{Hosts, HostsRead, coordinates, king, matrix, pairs};
use crate::readers::report::{Account, counted};
use crate::readers::separator_of;
use std::path::Path;
use vitis_core::scenario::Files;
use vitis_tables::budget::Budget;
use vitis_tables::error::{InputError, Problem};
use vitis_tables::name::Name;
use vitis_tables::source::Content;
use vitis_tables::table::{Hints, Table, read_file};

/// A median above this shows a wrong unit.
const MEDIAN_US_MAX: u32 = 10_000_000;
/// Outside these, bare numbers may as well be in seconds or microseconds.
const USUAL_MEDIANS_US: std::ops::RangeInclusive<u32> = 1_000..=2_000_000;

/// The hosts, and how the file was read.
pub(crate) fn read_hosts(
    path: &Path,
    files: &Files,
    budget: &Budget,
) -> Result<(Hosts, Account), InputError> {
    read_file(path, budget, |content| {
        let HostsRead { hosts, format, remarks, warning, lacks_unit } =
            read_any(content, files, budget)?;
        let (median_us, median_ms) = (hosts.median_us(), f64::from(hosts.median_us()) / 1e3);
        if lacks_unit && !USUAL_MEDIANS_US.contains(&median_us) {
            let doubt =
                Problem::new(format!("it names no unit, and its median round trip is {median_ms}"));
            let mut question = match median_us < *USUAL_MEDIANS_US.start() {
                true => doubt.or_pass("--latency-unit s", "those are seconds"),
                false => doubt.or_pass("--latency-unit us", "those are microseconds"),
            };
            if median_us <= MEDIAN_US_MAX {
                question = question.or_pass("--latency-unit ms", "they are milliseconds");
            }
            return Err(question);
        } else if median_us > MEDIAN_US_MAX {
            return Err(Problem::new(format!(
                "the median round trip is {:.0} seconds, and the limit is {}; give the file's unit \
                 with --latency-unit",
                median_ms / 1e3,
                MEDIAN_US_MAX / 1_000_000
            )));
        }
        let count = counted(hosts.count() as u64, "host");
        let summary = format!("{format}: {count}, median round trip {median_ms:.1} ms{remarks}");
        Ok((hosts, Account { summary, warnings: Vec::from_iter(warning) }))
    })
}

fn read_any(
    mut content: Content<'_>,
    files: &Files,
    budget: &Budget,
) -> Result<HostsRead, Problem> {
    let king_hosts = match &mut content {
        Content::Text(text) if files.latency_columns.is_none() => king::pass_hosts(text)?,
        _ => None,
    };
    let hints = Hints {
        separator: separator_of(files.graph_options.separator),
        picked: files.latency_columns.as_ref().map_or(&[], |it| it),
        knows: &|name: &Name| pairs::ROLES.know(name) || name.has_only("x y z height"),
        ..Hints::default()
    };
    let mut table = match (content, king_hosts) {
        (Content::Text(text), Some(count)) => return king::read(text, count, files),
        (content, _) => Table::open(content, &hints, budget)?,
    };
    table.keep("--latency-keep", files.latency_keep.as_ref())?;
    let has = |words| (0..table.width()).any(|at| table.name(at).has_only(words));
    if files.latency_columns.is_some() {
        pairs::read(table, files)
    } else if let Some(places) = coordinates::columns_of(&table) {
        coordinates::read(table, places, files)
    } else if has("lat latitude") && has("lon lng long longitude") {
        Err(Problem::new(
            "it holds places on the globe, and no delays; give round trips between them",
        ))
    } else if matrix::may_be_matrix(&table) {
        matrix::read(table, files)
    } else {
        pairs::read(table, files)
    }
}
