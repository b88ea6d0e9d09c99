//! Overhead against delay.

use super::arrange::{arrange, colourable, tunings};
use super::{Section, axis_in, subtitle_of_means, time_of};
use crate::report::chart::{Chart, Point, Shape, Trace};
use vitis_core::metrics::{DELAY_HOPS, Metric, OVERHEAD_TOTAL};
use vitis_study::grouping::{Coordinate, Dimension, GroupedRuns, Setting};

pub(super) fn section(study: &GroupedRuns) -> Option<Section> {
    let mut section = Section::new("Overhead against delay");
    section.notes.push("Each marker is one setting. Lower and further left is better.".into());
    for delay in [&DELAY_HOPS, time_of(study)] {
        add_charts(&mut section, study, delay);
    }
    Some(section).filter(|section| !section.figures.is_empty())
}

fn add_charts(section: &mut Section, study: &GroupedRuns, delay: &Metric) {
    let place = |setting: &Setting| setting.estimate(delay).zip(setting.estimate(&OVERHEAD_TOTAL));
    let selection = study.select(|setting| place(setting).is_some());
    if selection.choices().is_empty() && selection.values(Dimension::protocol()).len() < 2 {
        return;
    }
    let along = tunings(&selection).first().copied();
    let trace = |series, line: &[&Setting]| {
        let point = |setting: &&Setting| {
            let value = along
                .map(|along| setting.value(along))
                .filter(|value| **value != Coordinate::Unused);
            place(setting).map(|(x, y)| Point { x, y, label: value.map(Coordinate::to_string) })
        };
        let shape = if line.len() > 1 { Shape::Line } else { Shape::Dots };
        Trace { series, shape, points: line.iter().filter_map(point).collect() }
    };
    // Series of a parameter that matters little crowd together, so each other one gets a view too.
    let alternatives = colourable(&selection, along).into_iter().skip(1).map(Some);
    for coloured in [None].into_iter().chain(alternatives) {
        let mut name = format!("{}-against-{}", OVERHEAD_TOTAL.column, delay.column);
        let mut title = format!("Total overhead against {}", delay.title.to_lowercase());
        if let Some(coloured) = coloured {
            name += &format!("-for-{}", coloured.column);
            title += &format!(" for each {}", coloured.words());
        }
        if let Some(along) = along {
            title += &format!(", with {} beside each marker", along.words());
        }
        let (series, mut panels) = arrange(&selection, along, coloured, trace);
        // The table of results compares two settings better than a panel does.
        panels.retain(|panel| panel.traces.iter().flat_map(|it| &it.points).nth(2).is_some());
        let subtitle = subtitle_of_means(&selection);
        let (x, y) = (axis_in(delay, &selection), axis_in(&OVERHEAD_TOTAL, &selection));
        section.add(&name, Chart { title, subtitle, x, y, series, panels });
    }
}
