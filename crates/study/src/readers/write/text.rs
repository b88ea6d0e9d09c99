//! Edge lists and CSV that read back as the same graph.

use super::Table;
use crate::readers::graph::Graph;
use crate::readers::labels::Label;
use rayon::prelude::*;
use std::io::{self, Write};
use std::ops::Range;
use vitis_tables::text::formulas::{GUARDED_HEADERS, guarded, is_like_formula};

pub(super) fn write(graph: &Graph, separator: u8, out: &mut dyn Write) -> io::Result<()> {
    let table = Table::new(graph);
    let labels = [graph.node_labels(), graph.topic_labels()];
    let mut names = labels.into_iter().flat_map(|labels| labels.all_names());
    let guards = separator == b',' && names.any(|name| is_like_formula(name.as_bytes()));
    write_head(&table, separator, guards, out)?;
    for runs in graph.follows.row_runs(Table::RUN_ROWS).chunks(4 * rayon::current_num_threads()) {
        let texts: Vec<_> = runs
            .par_iter()
            .map(|nodes| format_rows(&table, nodes.clone(), separator, guards))
            .collect();
        runs.iter().for_each(|nodes| graph.follows.release_rows(nodes.clone()));
        texts.iter().try_for_each(|text| out.write_all(text))?;
    }
    Ok(())
}

/// Edge lists carry the comments of SNAP or KONECT. CSV has none, so that other tools open it,
/// unless it would otherwise be misread or pass for real data.
fn write_head(
    table: &Table<'_>,
    separator: u8,
    guards: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    let (graph, rows, is_csv) = (table.graph, table.row_count(), separator == b',');
    let mark = if graph.is_bipartite() { '%' } else { '#' };
    if graph.is_bipartite() {
        writeln!(out, "% bip unweighted\n% {rows} {} {}", graph.node_count(), graph.topic_count())?;
    }
    if graph.is_synthetic() {
        writeln!(out, "{mark} Synthetic follow graph: no user in it is real")?;
    }
    if !is_csv && !graph.is_bipartite() {
        writeln!(out, "# Nodes: {} Edges: {rows}", graph.node_count())?;
    }
    let has_names =
        !(graph.node_labels().names.is_empty() && graph.topic_labels().names.is_empty());
    // Only a header keeps a first row of names from being taken for one.
    if !is_csv && !has_names {
        write!(out, "{mark} ")?;
    }
    if guards {
        return writeln!(out, "{}", GUARDED_HEADERS[usize::from(graph.is_bipartite())]);
    }
    let [first, second] = table.column_names();
    writeln!(out, "{first}{}{second}", char::from(separator))
}

fn format_rows(table: &Table<'_>, nodes: Range<usize>, separator: u8, guards: bool) -> Vec<u8> {
    let (mut text, mut follower) = (Vec::new(), Vec::new());
    for node in nodes.clone() {
        follower.clear();
        push_label(&mut follower, table.graph.node_labels().get(node), guards);
        follower.push(separator);
        for followed in table.followed_by(node) {
            text.extend_from_slice(&follower);
            push_label(&mut text, followed, guards);
            text.push(b'\n');
        }
    }
    table.graph.follows.release_rows(nodes);
    text
}

#[inline]
fn push_label(text: &mut Vec<u8>, label: Label<'_>, guards: bool) {
    let name = match label {
        Label::Number(number) => {
            return text.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
        }
        Label::Name(name) if guards => guarded(name),
        Label::Name(name) => name.into(),
    };
    if name.contains([' ', ',', ';', '|', '"', '#', '%']) {
        text.push(b'"');
        text.extend_from_slice(name.replace('"', "\"\"").as_bytes());
        text.push(b'"');
    } else {
        text.extend_from_slice(name.as_bytes());
    }
}
