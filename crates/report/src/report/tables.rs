//! Tables of settings and their figures, split so that none is wider than the page.

use super::chart::text;
use super::html::table;
use vitis_core::metrics::{Metric, Unit};
use vitis_study::grouping::{Coordinate, Dimension, Estimate, Setting};

const PAGE_WIDTH: f64 = 930.0;
const FONT_SIZE: f64 = 13.2;
const PADDING: f64 = 16.0;

/// A heading, and then a cell for each row.
type TextColumn = Vec<String>;

/// A row for each setting, after its number if it has one. Each table repeats the columns that name them.
pub(super) fn of_settings(
    class: &str,
    settings: &[&Setting],
    numbers: &[String],
    dimensions: &[Dimension],
    metrics: &[&Metric],
) -> String {
    let column = |head: &str, cell: &dyn Fn(&Setting) -> String| -> TextColumn {
        [head.to_owned()].into_iter().chain(settings.iter().map(|setting| cell(setting))).collect()
    };
    let protocol = Dimension::protocol();
    let mut names =
        Vec::from_iter((!numbers.is_empty()).then(|| [&["Point".to_owned()], numbers].concat()));
    names.push(column("Protocol", &|setting| setting.value(protocol).protocol_name()));
    let is_used =
        |it: &&Dimension| settings.iter().any(|setting| *setting.value(**it) != Coordinate::Unused);
    for &dimension in dimensions.iter().filter(|it| **it != protocol).filter(is_used) {
        names.push(column(&dimension.words(), &|setting| setting.value(dimension).to_string()));
    }
    if settings.iter().any(|setting| setting.is_drifting()) {
        let words = |it: &Setting| if it.is_drifting() { "still drifting" } else { "" }.into();
        names.push(column("At its limit", &words));
    }
    names.push(column("Seeds", &|setting| setting.runs.len().to_string()));

    // Headings break at any space, and figures do not.
    let width_of = |column: &TextColumn| {
        let pieces = column[0].split(' ').chain(column[1..].iter().map(String::as_str));
        pieces.map(|piece| text::width(piece, FONT_SIZE)).fold(0.0, f64::max) * 1.05 + PADDING
    };
    let room = PAGE_WIDTH - names.iter().map(width_of).sum::<f64>();
    let measured =
        metrics.iter().filter(|it| settings.iter().any(|setting| setting.estimate(it).is_some()));
    let mut parts = vec![Vec::new()];
    for figures in
        measured.map(|metric| column(&heading_of(metric), &|setting| cell(setting, metric)))
    {
        let last = parts.len() - 1;
        match parts[last].iter().chain([&figures]).map(width_of).sum::<f64>() {
            width if width <= room || parts[last].len() < 2 => parts[last].push(figures),
            _ => parts.push(vec![figures]),
        }
    }
    let markup = parts.iter().map(|figures| {
        let row = |at: usize| Vec::from_iter(names.iter().chain(figures).map(|it| it[at].clone()));
        table(&format!("numbers {class}"), &row(0), (1..=settings.len()).map(row))
    });
    markup.collect()
}

pub(super) fn heading_of(metric: &Metric) -> String {
    let is_time = metric.definition.0 == "milliseconds" && !metric.title.contains("ms)");
    format!("{}{}", metric.title, if is_time { " (ms)" } else { "" })
}

fn cell(setting: &Setting, metric: &Metric) -> String {
    if metric.unit != Unit::Switch {
        return setting.estimate(metric).map_or("–".into(), |it| cell_of(it, metric));
    }
    let flags = setting.observations(metric.column);
    match (flags.iter().filter(|&&flag| flag > 0.0).count(), flags.len()) {
        (_, 0) => "–".into(),
        (0, _) => "no".into(),
        (set, all) if set == all => "yes".into(),
        (set, all) => format!("in {set} of {all}"),
    }
}

pub(super) fn cell_of(estimate: Estimate, metric: &Metric) -> String {
    // A miss of one subscriber in 100,000 should show.
    let decimals = match metric.unit {
        Unit::Share if estimate.mean > 0.99 => 5,
        Unit::Share => 3,
        _ => metric.decimals,
    };
    let shown = Estimate { margin: estimate.margin.filter(|&it| it > 0.0), ..estimate };
    format!("{shown:.decimals$}")
}
