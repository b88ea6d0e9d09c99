//! One reader for each form of graph.

mod adjacency;
mod columns;
pub(super) mod converted;
mod declaration;
mod doubts;
mod edge_list;
pub(super) mod parquet;
mod unmarked;

use super::budget::Budget;
use super::edges::{Edges, Ids};
use super::error::InputError;
use super::graph::Graph;
use super::machine::return_freed_memory;
use super::options::GraphOptions;
use super::report::{ReadReport, Shape, counted};
use super::source::{self, Content};
use std::path::Path;

/// Reads a graph in any supported form. The path `-` is standard input.
pub fn read_graph(path: &Path, options: &GraphOptions) -> Result<(Graph, ReadReport), InputError> {
    read_graph_within(path, options, &Budget::default())
}

pub fn read_graph_within(
    path: &Path,
    options: &GraphOptions,
    budget: &Budget,
) -> Result<(Graph, ReadReport), InputError> {
    source::open(path, budget, |content, layers| {
        let (graph, mut report) = match content {
            Content::Text(text) => edge_list::read(text, options),
            Content::Parquet(table) => parquet::read(&table, options, budget),
            Content::Converted(mapping) => converted::read(mapping, options, budget),
        }?;
        return_freed_memory();
        report.layers = layers;
        if report.warnings.is_empty() && report.columns.is_some() {
            report.warnings.extend(stray_names(&graph));
        }
        Ok((graph.marked_synthetic(report.is_synthetic), report))
    })
}

impl Graph {
    /// From pairs of ids in any order, as a file's rows would be read: the first of a pair follows
    /// the second, unless `options` says otherwise.
    pub fn from_edges(
        pairs: impl IntoIterator<Item = (u64, u64)>,
        options: &GraphOptions,
    ) -> Result<Self, InputError> {
        let build = || {
            let shape = Shape::default().with(options)?;
            let budget = &Budget::default();
            let (ids, mut edges) = (Ids::new(shape, budget), Edges::new(shape, budget));
            let mut batch = ids.batch();
            pairs.into_iter().for_each(|pair| batch.push_numbers(pair.into()));
            edges.add(batch.finish()?, 0)?;
            edges.into_graph(ids)
        };
        build().map(|(graph, _)| graph).map_err(|problem| problem.in_file(Path::new("the edges")))
    }
}

/// A few names among numbers are often a footer or a typing error.
fn stray_names(graph: &Graph) -> Option<String> {
    [graph.node_labels(), graph.topic_labels()].into_iter().find_map(|labels| {
        let (numbers, names) = (labels.numbers.len(), labels.name_ends.len());
        (0 < names && names < numbers).then(|| {
            let example = super::error::excerpt(labels.get(labels.len() - 1).text().as_bytes());
            format!(
                "the ids are numbers, except for {} such as {example}; remove any row that is no follow",
                counted(names as u64, "name")
            )
        })
    })
}
