//! A run's row of `runs`, for people.

use super::{counted, number};
use serde_json::Value;
use vitis_core::metrics::{
    DELAY_HOPS, HIT_RATIO, HIT_RATIO_MIN, Metric, OVERHEAD_TOTAL, RECOVERY_CYCLES,
};
use vitis_study::grouping::{Caution, RunCells};
use vitis_study::sweep::show_bytes;

/// After a blow, these say more than any mean.
const OF_A_BLOW: [&Metric; 2] = [&HIT_RATIO_MIN, &RECOVERY_CYCLES];

/// What was run, and its main figures with the names of their columns. `metrics` are those
/// of the [`Catalog`](vitis_study::sweep::Catalog).
pub fn summary_of(row: &Value, metrics: &[Metric]) -> String {
    let text = |column: &str| row[column].as_str().unwrap_or_default();
    let count = |column: &str| row[column].as_u64().unwrap_or_default() as usize;
    let shown = |column: &str| number::whole(count(column) as i64);
    let workload = match row["graph"].as_str() {
        Some(graph) if row["graph_synthetic"] == true => format!("the synthetic graph {graph}"),
        Some(graph) => graph.to_owned(),
        None if row["subscription_file"].is_string() => text("subscription_file").to_owned(),
        None => format!("the {} pattern", text("pattern")),
    };
    let interests = match (row["topics"].as_u64(), row["attributes"].as_u64()) {
        (Some(_), _) => {
            format!(" {} topics, {} subscriptions,", shown("topics"), shown("subscriptions_total"))
        }
        (_, Some(attributes)) => format!(" {},", counted(attributes as usize, "attribute")),
        _ => String::new(),
    };
    let cycles = counted(count("cycles"), "cycle");
    let start = if text("start") == "settled" { " from a settled start" } else { "" };
    let mut lines = vec![format!(
        "{} on {workload}: {} nodes,{interests} {cycles}{start}, seed {}",
        row["extension"]
            .as_str()
            .map_or(text("protocol").into(), |name| format!("{} ({name})", text("protocol"))),
        shown("nodes"),
        row["seed"],
    )];
    let mut metrics = Vec::from_iter(metrics.iter().filter(|it| !it.meaning.is_empty()));
    let leads =
        |metric: &Metric| row.has_blow() && OF_A_BLOW.iter().any(|it| it.column == metric.column);
    metrics.sort_by_key(|metric| !leads(metric));
    let figures = metrics.into_iter().filter_map(|metric| Some((metric, figure_of(row, metric)?)));
    let figures = Vec::from_iter(figures);
    let width = figures.iter().map(|(_, figure)| figure.chars().count()).fold(8, usize::max);
    for (Metric { column, meaning, .. }, figure) in figures {
        lines.push(format!("  {column:<25} {figure:>width$}  {meaning}"));
    }
    if row["hit_ratio"].is_null() {
        lines.push(match text("events") {
            "0" => "  Delivery was not measured (--events 0).".to_owned(),
            _ => "  No event was due to any subscriber, so delivery has no figures.".to_owned(),
        });
    }
    lines.extend(scope_of(row).into_iter().map(|sentence| format!("  {sentence}")));
    // A sentence a line keeps them readable in a narrow terminal.
    lines.extend(cautions_of(row).map(|caution| caution.replace(". ", ".\n")));
    let seconds = row["seconds_total"].as_f64().unwrap_or_default();
    let peak = row["peak_rss_bytes"].as_u64().map(|bytes| format!(", {}", show_bytes(bytes)));
    let threads = counted(count("threads"), "thread");
    lines.push(format!("Took {seconds:.1} s on {threads}{}", peak.unwrap_or_default()));
    lines.join("\n")
}

/// Such as "7.3 ± 0.7". A figure keeps only the digits that its margin supports.
fn figure_of(row: &Value, metric: &Metric) -> Option<String> {
    let figure = row[metric.column].as_f64()?;
    let margin = metric.margin.and_then(|(column, _)| row[column].as_f64());
    let Some(margin) = margin.filter(|&margin| margin > 0.0) else {
        return Some(format!("{figure:.*}", metric.decimals));
    };
    let place = (-margin.log10().floor() as i32).min(metric.decimals as i32);
    let (step, decimals) = (10f64.powi(-place), place.max(0) as usize);
    let [figure, margin] = [(figure / step).round(), (margin / step).ceil()].map(|it| it * step);
    Some(format!("{figure:.decimals$} ± {margin:.decimals$}"))
}

/// What the figures stand for: which cycles, and what happened in them.
fn scope_of(row: &Value) -> Vec<String> {
    let whole = |column| Some(number::fixed(row.number(column)?, 0));
    let means = || {
        let over = if row["measure_from"].is_null() { "" } else { "the measurements in " };
        let (first, last) = (whole("means_from")?, whole("cycles")?);
        Some(format!("The figures are means over {over}cycles {first} to {last}."))
    };
    let turnover = || {
        let (up, joins, failures) =
            (whole("live_nodes_mean")?, whole("joins_total")?, whole("failures_total")?);
        Some(format!(
            "On average {up} nodes were up. In all, {joins} joined and {failures} failed."
        ))
    };
    let span = || {
        let (from, to) = (whole("churn_from_seconds")?, whole("churn_to_seconds")?);
        let percent = number::rough(100.0 * row.number("churn_share")?);
        Some(format!("They span the trace from {from} s to {to} s, which is {percent}% of it."))
    };
    let is_still_down =
        row.has_blow() && row["hit_ratio_min"].is_number() && row["recovery_cycles"].is_null();
    let still_down = is_still_down
        .then(|| "By the last cycle, the hit ratio was not back from the blow.".into());
    let has_margins = row["hit_ratio_ci95"].is_number();
    let margins = has_margins.then(|| "After ± stands half the width of a 95% interval.".into());
    [still_down, means(), span(), turnover(), margins].into_iter().flatten().collect()
}

/// What a reader must know before trusting the figures.
pub fn cautions_of(row: &Value) -> impl Iterator<Item = String> {
    Caution::ALL.into_iter().filter(|it| it.applies_to(row)).map(|it| it.words(""))
}

/// The figures that a sweep is about.
pub fn brief_of(row: &Value) -> String {
    let of_blow = OF_A_BLOW.into_iter().filter(|_| row.has_blow());
    let figures = of_blow.chain([&HIT_RATIO, &OVERHEAD_TOTAL, &DELAY_HOPS]).map(|metric| {
        format!("{} {}", metric.column, figure_of(row, metric).unwrap_or("-".into()))
    });
    let drifts = Caution::StillDrifting.applies_to(row).then(|| "still drifting".to_owned());
    figures.chain(drifts).collect::<Vec<_>>().join("  ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_figure_has_the_digits_that_its_margin_supports() {
        let shown = |hops: f64, margin: Option<f64>| {
            figure_of(
                &serde_json::json!({"delay_hops": hops, "delay_hops_ci95": margin}),
                &DELAY_HOPS,
            )
        };
        let cases =
            [(7.345, None), (7.345, Some(0.62)), (7.346, Some(0.0004)), (957.2, Some(120.0))];
        let expected = ["7.34", "7.3 ± 0.7", "7.35 ± 0.01", "1000 ± 200"];
        assert_eq!(cases.map(|(hops, margin)| shown(hops, margin).unwrap()), expected);
    }
}
