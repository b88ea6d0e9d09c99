//! The page of a report.

use super::escape::escape;
use super::figures::Section;
use super::html::{document, paragraphs, table};
use super::number::counted;
use super::output::PLOTS_FOLDER;
use super::tables;
use std::collections::BTreeSet;
use vitis_core::metrics::{HIT_RATIO, OVERHEAD_PER_NODE};
use vitis_study::grouping::{Caution, Coordinate, GroupedRuns, Setting};

pub(super) fn render(study: &GroupedRuns, sections: &[Section]) -> String {
    // Only the last part of the path, since the page gets passed on.
    let folder = study.folder.canonicalize().unwrap_or_default();
    let title = folder.file_name().unwrap_or("Results".as_ref()).to_string_lossy();
    let mut parts: Vec<(&str, String)> = Vec::new();
    let mut figures_before = 0;
    for section in sections {
        parts.push((&section.heading, figures(section, figures_before)));
        figures_before += section.figures.len();
    }
    // A short table is a quick summary, and a long one is for looking things up.
    let answers = sections.iter().filter(|section| section.is_answer).count();
    let place = if study.settings.len() <= 8 { answers } else { parts.len() };
    parts.insert(place, ("Results", results_table(study)));
    parts.push(("Settings", settings_table(study)));

    let (mut links, mut body) = (String::new(), String::new());
    for (index, (heading, content)) in parts.iter().enumerate() {
        let heading = escape(heading);
        links += &format!("<a href=\"#section-{index}\">{heading}</a>\n");
        body +=
            &format!("<section id=\"section-{index}\">\n<h2>{heading}</h2>\n{content}</section>\n");
    }
    let header = format!("{}<nav>\n{links}</nav>\n", paragraphs(&summary(study)));
    document(&title, "report", &header, &body)
}

/// What the folder holds, and what a reader must know before trusting the plots.
fn summary(study: &GroupedRuns) -> Vec<String> {
    let (runs, settings) = (study.runs().count(), study.settings.len());
    let seeds = match runs == settings {
        true => {
            "Each setting has one seed. Its intervals, if any, are the 95% intervals of that run's \
             sample of events and cycles."
        }
        false => {
            "Values are means over seeds, and intervals are 95% Student-t intervals of the mean."
        }
    };
    let mut notes =
        vec![format!("{} of {}. {seeds}", counted(runs, "run"), counted(settings, "setting"))];
    notes.extend(study.filters.iter().map(|filter| format!("Narrowed to {filter}.")));
    notes.extend(study.bounds.iter().map(|bound| format!("Narrowed to settings with {bound}.")));
    if !study.variant_values.is_empty() {
        let (name, values) =
            (Coordinate::variant().protocol_name(), study.variant_values.join(", "));
        notes.push(format!("{name} is not the paper's protocol, but the variant with {values}."));
    }
    // `words` gets the settings that are meant, unless they are all.
    let mut note_where =
        |applies: &dyn Fn(&Setting) -> bool, words: &dyn Fn(&str) -> String| match study
            .settings
            .iter()
            .filter(|setting| applies(setting))
            .count()
        {
            0 => {}
            count if count == settings => notes.push(words("")),
            count => notes.push(words(&format!(" in {}", counted(count, "setting")))),
        };
    let has = |setting: &Setting, metric| setting.estimate(metric).is_some();
    note_where(&|it| !has(it, &HIT_RATIO), &|scope| format!("No delivery was measured{scope}."));
    note_where(&|it| has(it, &HIT_RATIO) && !has(it, &OVERHEAD_PER_NODE), &|scope| {
        format!(
            "Events were sampled{scope}, which leaves the overhead per node undefined. The total \
             overhead is not affected."
        )
    });
    note_where(&Setting::is_one_instant, &|scope| {
        format!(
            "An earlier release gave the figures of the last cycle alone{scope}, which under churn \
             or loss are an accident. The same command now gives means over time."
        )
    });
    for caution in Caution::ALL {
        note_where(&|setting| caution.applies_to(setting), &|scope| caution.words(scope));
    }
    notes
}

fn figures(section: &Section, figures_before: usize) -> String {
    let figures = section.figures.iter().zip(figures_before + 1..).map(|(figure, number)| {
        let link = |extension, word| format!(" <a href=\"{PLOTS_FOLDER}/{}.{extension}\">{word}</a>", figure.name);
        let graph = if figure.has_graph() { link("graphml", "GraphML") } else { String::new() };
        format!(
            "<figure>\n{}<figcaption><b>Figure {number}.</b> {}.{}{graph}</figcaption>\n</figure>\n",
            figure.svg,
            escape(&figure.title),
            link("svg", "SVG"),
        )
    });
    let figures = match figures.collect::<String>() {
        none if none.is_empty() => none,
        figures => format!("<div class=\"figures\">\n{figures}</div>\n"),
    };
    format!(
        "{}{figures}{}{}",
        paragraphs(&section.notes),
        section.small_charts.markup(),
        section.tables,
    )
}

fn results_table(study: &GroupedRuns) -> String {
    let (all, metrics) = (study.all(), Vec::from_iter(&study.metrics));
    tables::of_settings("results", &all.settings, &[], &all.swept(), &metrics)
}

fn settings_table(study: &GroupedRuns) -> String {
    let all = study.all();
    let list = |values: Vec<&Coordinate>| {
        values.iter().map(ToString::to_string).collect::<Vec<_>>().join(" · ")
    };
    let mut rows = Vec::new();
    for dimension in study.dimensions.iter().copied() {
        let mut values = all.values(dimension);
        // A named dimension says what the runs without a file have in its place.
        values.retain(|value| **value != Coordinate::Unset || !dimension.is_covered());
        let is_telling = |value: &&Coordinate| {
            **value != Coordinate::Unset
                && !(dimension.naming.is_some() && dimension.is_default(value))
        };
        if values.iter().any(is_telling) {
            rows.push(vec![dimension.column.into(), list(values), dimension.meaning().into()]);
        }
    }
    let seeds: BTreeSet<_> = study.runs().map(|run| &run.seed).collect();
    rows.push(vec!["seed".into(), seed_ranges(&seeds), "Fixes every random choice".into()]);
    let versions: BTreeSet<_> = study.runs().map(|run| run.program_version.as_str()).collect();
    rows.push(vec![
        "program_version".into(),
        Vec::from_iter(versions).join(" · "),
        "The release that ran it".into(),
    ]);
    for (name, digest) in study.inputs() {
        rows.push(vec!["input".into(), name, format!("Digest of its content: {digest}")]);
    }
    table("settings", &["Column", "Values", "Meaning"].map(String::from), rows.into_iter())
}

/// Such as "1..5 · 9", as ranges are written on the command line.
fn seed_ranges(seeds: &BTreeSet<&Coordinate>) -> String {
    let numbers = seeds
        .iter()
        .filter_map(|seed| if let Coordinate::Whole(seed) = seed { Some(*seed) } else { None });
    let numbers: Vec<i64> = numbers.collect();
    let ranges = numbers.chunk_by(|left, right| left + 1 == *right).map(|range| match range {
        [first, .., last] => format!("{first}..{last}"),
        _ => range[0].to_string(),
    });
    ranges.collect::<Vec<_>>().join(" · ")
}
