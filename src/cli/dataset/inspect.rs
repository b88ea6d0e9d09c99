//! What `dataset inspect` prints.

use super::super::console::print_line;
use super::super::failure::Failure;
use indicatif::HumanCount;
use serde_json::json;
use vitis_sim::dataset::{DegreeStatistics, Graph, ReadReport};

pub(super) fn print(graph: &Graph, report: &ReadReport, as_json: bool) -> Result<(), Failure> {
    let (incoming, outgoing) =
        rayon::join(|| DegreeStatistics::incoming(graph), || DegreeStatistics::outgoing(graph));
    if as_json {
        let object = json!({
            "nodes": graph.node_count(),
            "topics": graph.topic_count(),
            "subscriptions": graph.subscription_count(),
            "bipartite": graph.is_bipartite(),
            "synthetic": graph.is_synthetic(),
            "digest": graph.digest(),
            "read_as": report.to_string(),
            // Scripts read this key. A graph whose reading is in doubt is refused.
            "warnings": [],
            "repeats": report.repeats(),
            "self_loops": report.self_loops(),
            "in_degree": incoming,
            "out_degree": outgoing,
        });
        return print_line(&object.to_string());
    }
    let mut lines = vec![
        format!("Read as        {report}"),
        format!("Nodes          {}", HumanCount(graph.node_count() as u64)),
        format!("Topics         {}", HumanCount(graph.topic_count() as u64)),
        format!("Subscriptions  {}", HumanCount(graph.subscription_count())),
        format!("Digest         {}", graph.digest()),
    ];
    lines.extend(summary([&incoming, &outgoing]));
    lines.extend(distributions([&incoming, &outgoing]));
    print_line(&lines.join("\n"))
}

fn row(title: &str, [incoming, outgoing]: [String; 2]) -> String {
    format!("{title:<22}{incoming:>24}{outgoing:>28}")
}

fn summary(sides: [&DegreeStatistics; 2]) -> Vec<String> {
    let of_both = |title, show: fn(&DegreeStatistics) -> String| row(title, sides.map(show));
    vec![
        String::new(),
        row("", ["In-degree (followers)", "Out-degree (subscriptions)"].map(String::from)),
        of_both("Mean", |side| format!("{:.4}", side.mean)),
        of_both("Variance", |side| format!("{:.4}", side.variance)),
        of_both("Std. deviation", |side| format!("{:.4}", side.std_deviation)),
        of_both("Median", |side| HumanCount(side.median.into()).to_string()),
        of_both("Max", |side| HumanCount(side.max.into()).to_string()),
        of_both("Power-law exponent", |side| {
            side.exponent.map_or("-".into(), |exponent| format!("{exponent:.2}"))
        }),
        of_both("Exponent of the tail", |side| {
            side.tail.as_ref().map_or("-".into(), |tail| {
                format!("{:.2} from degree {}", tail.exponent, tail.from_degree)
            })
        }),
    ]
}

/// In bins that double.
fn distributions(sides: [&DegreeStatistics; 2]) -> Vec<String> {
    let mut lines = vec![
        String::new(),
        row("Degree", ["Topics, by in-degree", "Nodes, by out-degree"].map(String::from)),
    ];
    let (mut low, mut high) = (0, 0);
    while low <= sides[0].max.max(sides[1].max) {
        let count = |side: &DegreeStatistics| {
            let bin = side.distribution.iter().filter(|(degree, _)| (low..=high).contains(degree));
            HumanCount(bin.map(|(_, count)| count).sum()).to_string()
        };
        let title = if low == high { low.to_string() } else { format!("{low} to {high}") };
        lines.push(row(&title, sides.map(count)));
        (low, high) = (high + 1, high * 2 + 1);
    }
    lines
}
