//! The protocols side by side, each in one setting.

use super::parameters::add_chart;
use super::small_charts::SmallCharts;
use super::{Section, time_of};
use crate::report::tables;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use vitis_core::metrics::{
    BYTES_PER_DELIVERY, CONNECTIONS, DELAY_HOPS, EVENTS_PER_SECOND_MAX, HIT_RATIO, OVERHEAD_TOTAL,
    UPKEEP_BYTES,
};
use vitis_study::grouping::{Coordinate, Dimension, GroupedRuns, Setting};

fn protocol_of(setting: &Setting) -> &Coordinate {
    setting.value(Dimension::protocol())
}

fn protocols_in<'a>(settings: impl IntoIterator<Item = &'a Setting>) -> BTreeSet<&'a Coordinate> {
    settings.into_iter().map(protocol_of).collect()
}

pub(super) fn section(study: &GroupedRuns) -> Option<Section> {
    let mut selection = study.all();
    let (named, mut others): (Vec<_>, Vec<_>) =
        selection.swept().into_iter().partition(|it| it.naming.is_some());
    others.retain(|&dimension| dimension != Dimension::protocol());
    others.sort_by_key(|dimension| !dimension.describes_task());
    let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
    study.settings.iter().for_each(|it| groups.entry(it.values(&named)).or_default().push(it));
    for group in groups.values_mut() {
        others.iter().for_each(|&dimension| keep_one_value(group, dimension));
    }
    let compares = |group: &Vec<&Setting>| protocols_in(group.iter().copied()).len() > 1;
    selection.settings = groups.into_values().filter(compares).flatten().collect();
    selection.settings.first()?;

    let mut section = Section::new("The protocols compared");
    if !others.is_empty() {
        let note = "Where a parameter was varied, this takes the value that most protocols ran with, \
            and among those the default, or the long run. The later sections have the other values.";
        section.notes.push(note.into());
    }
    let left_out =
        &protocols_in(&study.settings) - &protocols_in(selection.settings.iter().copied());
    section.notes.extend(left_out.iter().map(|it| {
        format!("{} is left out, as its runs differ in more than the protocol.", it.protocol_name())
    }));
    section.note_drifting(&selection);
    let metrics = [
        &HIT_RATIO,
        &OVERHEAD_TOTAL,
        &DELAY_HOPS,
        time_of(study),
        &EVENTS_PER_SECOND_MAX,
        &BYTES_PER_DELIVERY,
        &UPKEEP_BYTES,
        &CONNECTIONS,
    ];
    let mut stated = selection.swept();
    stated.extend(others.iter().filter(|it| !stated.contains(it)).collect::<Vec<_>>());
    section.tables = tables::of_settings("protocols", &selection.settings, &[], &stated, &metrics);
    selection.unstated = selection.choices();
    for metric in metrics {
        add_chart(&mut section, selection.clone(), metric, Dimension::protocol());
    }
    // The table above has their figures already.
    section.small_charts = SmallCharts::default();
    Some(section)
}

/// Keeps the settings at the value that most protocols ran with. If the dimension tunes a protocol,
/// one that never ran with that value keeps the next best that it did run with.
fn keep_one_value(group: &mut Vec<&Setting>, dimension: Dimension) {
    let mut users: BTreeMap<&Coordinate, BTreeSet<&Coordinate>> = BTreeMap::new();
    for &setting in group.iter().filter(|it| *it.value(dimension) != Coordinate::Unused) {
        users.entry(setting.value(dimension)).or_default().insert(protocol_of(setting));
    }
    let mut ranked = Vec::from_iter(users);
    // Settled figures are final, and those of a given length from a random start are not.
    let has_long_runs = ranked.iter().any(|(value, _)| **value == Coordinate::long_run());
    let is_preferred = |value: &Coordinate| match dimension.column {
        "cycles" if has_long_runs => *value == Coordinate::long_run(),
        "start" => !dimension.is_default(value),
        _ => dimension.is_default(value),
    };
    ranked.sort_by_key(|(value, users)| (Reverse(users.len()), !is_preferred(value)));
    group.retain(|setting| {
        // Pruning is the second half of our variant, and no part of the paper's Vitis.
        if dimension.column == "relay_pruning" && *setting.value(dimension) != Coordinate::Unused {
            let own = ranked.iter().filter(|(_, users)| users.contains(protocol_of(setting)));
            let is_variant = *protocol_of(setting) == Coordinate::variant();
            let best = own.min_by_key(|(value, _)| dimension.is_default(value) == is_variant);
            return best.is_some_and(|(value, _)| *value == setting.value(dimension));
        }
        let is_open = |users: &BTreeSet<_>| {
            dimension.describes_task() || users.contains(protocol_of(setting))
        };
        let best = ranked.iter().find(|(_, users)| is_open(users)).map(|(value, _)| *value);
        *setting.value(dimension) == Coordinate::Unused || best == Some(setting.value(dimension))
    });
}
