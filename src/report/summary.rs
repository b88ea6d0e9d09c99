//! A run's row of `runs`, for people.

use super::{Caution, counted};
use crate::schema::Metric;
use crate::sweep::show_bytes;
use indicatif::HumanCount;
use serde_json::Value;

/// What was run, and its main figures with the names of their columns. `metrics` are those
/// of the [`Catalog`](crate::sweep::Catalog).
pub fn summary_of(row: &Value, metrics: &[Metric]) -> String {
    let text = |column: &str| row[column].as_str().unwrap_or_default();
    let count = |column: &str| HumanCount(row[column].as_u64().unwrap_or_default());
    let workload = match row["graph"].as_str() {
        Some(graph) if row["graph_synthetic"] == true => format!("the synthetic graph {graph}"),
        Some(graph) => graph.to_owned(),
        None if row["subscription_file"].is_string() => text("subscription_file").to_owned(),
        None => format!("the {} pattern", text("pattern")),
    };
    let interests = match (row["topics"].as_u64(), row["attributes"].as_u64()) {
        (Some(_), _) => {
            format!(" {} topics, {} subscriptions,", count("topics"), count("subscriptions_total"))
        }
        (_, Some(attributes)) => format!(" {},", counted(attributes as usize, "attribute")),
        _ => String::new(),
    };
    let cycles = counted(count("cycles").0 as usize, "cycle");
    let start = if text("start") == "settled" { " from a settled start" } else { "" };
    let mut lines = vec![format!(
        "{} on {workload}: {} nodes,{interests} {cycles}{start}, seed {}",
        row["extension"]
            .as_str()
            .map_or(text("protocol").into(), |name| format!("{} ({name})", text("protocol"))),
        count("nodes"),
        row["seed"],
    )];
    for &Metric { column, decimals, meaning, .. } in
        metrics.iter().filter(|it| !it.meaning.is_empty())
    {
        if let Some(figure) = row[column].as_f64() {
            lines.push(format!("  {column:<25} {figure:>8.decimals$}  {meaning}"));
        }
    }
    if row["hit_ratio"].is_null() {
        lines.push(match text("events") {
            "0" => "  Delivery was not measured (--events 0).".to_owned(),
            _ => "  No event was due to any subscriber, so delivery has no figures.".to_owned(),
        });
    } else if let Some(first) = row["measure_from"].as_u64() {
        lines.push(format!(
            "  Delivery figures are means over the measurements from cycle {first} on."
        ));
    }
    // A sentence a line keeps them readable in a narrow terminal.
    lines.extend(cautions_of(row).map(|caution| caution.replace(". ", ".\n")));
    let seconds = row["seconds_total"].as_f64().unwrap_or_default();
    let peak = row["peak_rss_bytes"].as_u64().map(|bytes| format!(", {}", show_bytes(bytes)));
    let threads = counted(count("threads").0 as usize, "thread");
    lines.push(format!("Took {seconds:.1} s on {threads}{}", peak.unwrap_or_default()));
    lines.join("\n")
}

/// What a reader must know before trusting the figures.
pub fn cautions_of(row: &Value) -> impl Iterator<Item = String> {
    Caution::ALL.into_iter().filter(|it| it.applies_to(row)).map(|it| it.words(""))
}

/// The three figures that a sweep is about.
pub fn brief_of(row: &Value) -> String {
    let figures = [("hit_ratio", 4), ("overhead_total", 4), ("delay_hops", 2)];
    let shown = figures.map(|(column, decimals)| match row[column].as_f64() {
        Some(figure) => format!("{column} {figure:.decimals$}"),
        None => format!("{column} -"),
    });
    shown.join("  ")
}
