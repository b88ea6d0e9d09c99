//! A section for each run that followed one event.

use super::{ReportFigure, Section, Subject};
use crate::report::html::table;
use crate::report::number::counted;
use crate::report::trace::{Picture, TracedNode, cause_in_words};
use std::collections::BTreeMap;
use vitis_study::grouping::{Dimension, GroupedRuns, Setting};
use vitis_study::results::Table;

const TRACES_MAX: usize = 12;
const MISSES_MAX: usize = 40;
const WIDTH: f64 = 700.0;

pub(super) fn sections(study: &GroupedRuns) -> anyhow::Result<Vec<Section>> {
    let runs = study.settings.iter().flat_map(|it| it.runs.iter().map(move |run| (it, run)));
    let files =
        runs.map(|(setting, run)| (setting, run, Table::Trace.file(&study.folder, &run.id)));
    let (mut traced, mut sections) = (files.filter(|(.., path)| path.exists()), Vec::new());
    for (setting, run, path) in traced.by_ref().take(TRACES_MAX) {
        let Some(picture) = Picture::read(&path)? else { continue };
        let protocol = setting.value(Dimension::protocol()).protocol_name();
        let title = format!("One event on topic {} in {protocol}", picture.topic);
        let mut facts =
            study.select(|other: &Setting| std::ptr::eq(other, setting)).describe_fixed();
        facts.push(format!("seed {}", run.seed));
        let mut section = Section::new(&title);
        (section.notes, section.tables) = (notes_on(&picture.rows), misses_in(&picture.rows));
        let svg = picture.draw(&title, &facts.join(", "), WIDTH).to_svg();
        let name = format!("trace-{}", run.id);
        section.figures.push(ReportFigure { name, title, svg, subject: Subject::Trace(picture) });
        sections.push(section);
    }
    if let (Some(last), more @ 1..) = (sections.last_mut(), traced.count()) {
        last.notes.push(format!(
            "Not drawn: {}. Choose among them with --where.",
            counted(more, "more trace")
        ));
    }
    Ok(sections)
}

fn notes_on(rows: &[TracedNode]) -> Vec<String> {
    let count = |test: fn(&TracedNode) -> bool| rows.iter().filter(|row| test(row)).count();
    let relayed = match count(|row| !row.is_subscriber && row.hops > Some(0)) {
        0 => "It went to no node".into(),
        nodes => format!("It also went to {}", counted(nodes, "node")),
    };
    let mut notes = vec![format!(
        "It was due to {}, and reached {} of them. {relayed} without the subscription.",
        counted(count(|row| row.is_due), "subscriber"),
        count(|row| row.is_due && row.hops.is_some()),
    )];
    let mut causes: BTreeMap<&str, [usize; 2]> = BTreeMap::new();
    for (cause, row) in rows.iter().filter_map(|row| Some((row.missed_because.as_deref()?, row))) {
        causes.entry(cause).or_default()[usize::from(row.is_due)] += 1;
    }
    notes.extend(causes.into_iter().map(|(cause, [others, due])| {
        format!(
            "Missed by {} ({due} due): {}.",
            counted(others + due, "subscriber"),
            cause_in_words(cause)
        )
    }));
    notes
}

/// Those that were up.
fn misses_in(rows: &[TracedNode]) -> String {
    let missed: Vec<_> =
        rows.iter().filter(|row| row.is_up && row.missed_because.is_some()).collect();
    let label_of = |node| {
        rows.iter()
            .find(|row| row.node == node)
            .map_or(format!("node {node}"), |it| it.label.clone())
    };
    let cells = missed.iter().take(MISSES_MAX).map(|row| {
        let cause = cause_in_words(row.missed_because.as_deref().unwrap_or_default());
        let due = if row.is_due { "yes" } else { "no" };
        vec![
            row.label.clone(),
            due.into(),
            cause.into(),
            row.blocked_at.map_or("–".into(), label_of),
        ]
    });
    let first = match missed.len() {
        0 => return String::new(),
        1..=MISSES_MAX => "Subscriber".to_owned(),
        all => format!("Subscriber: the first {MISSES_MAX} of {all}"),
    };
    table("misses", &[first, "Due".into(), "Missed because".into(), "Blocked at".into()], cells)
}
