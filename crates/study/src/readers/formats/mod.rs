//! One reader for each form of graph.

mod adjacency;
mod columns;
pub(super) mod converted;
mod declaration;
mod edge_list;
mod layouts;
mod second_look;
mod timed;

use crate::readers::edges::{Edges, Ids};
use crate::readers::graph::Graph;
use crate::readers::report::{ReadReport, Shape};
use std::path::Path;
use vitis_core::scenario::GraphOptions;
use vitis_tables::budget::Budget;
use vitis_tables::error::{InputError, Problem};
use vitis_tables::machine::{MemoryLimit, return_freed_memory};
use vitis_tables::source::{self, Content};

pub(super) use declaration::{BIPARTITE_KEY, SYNTHETIC_KEY};

/// Reads a graph in any supported form. The path `-` is standard input.
pub fn read_graph(path: &Path, options: &GraphOptions) -> Result<(Graph, ReadReport), InputError> {
    read_graph_within(path, options, &Budget::default())
}

/// The same within `max_memory_bytes`, or else the machine's memory. Follows that do not fit are
/// sorted in temporary files in `folder`, which take 12 bytes for each, and stay in one of them.
pub fn read_large_graph(
    path: &Path,
    options: &GraphOptions,
    max_memory_bytes: Option<u64>,
    folder: &Path,
) -> Result<(Graph, ReadReport), InputError> {
    let mut budget =
        Budget::new(MemoryLimit::detect(max_memory_bytes, rayon::current_num_threads()));
    budget.spill_folder = Some(folder.to_owned());
    read_graph_within(path, options, &budget)
}

pub(crate) fn read_graph_within(
    path: &Path,
    options: &GraphOptions,
    budget: &Budget,
) -> Result<(Graph, ReadReport), InputError> {
    source::open(path, budget, |content, layers| {
        let (graph, mut report) = match content {
            Content::Converted(mapping) => converted::read(mapping, options, budget),
            table => edge_list::read(table, options, budget),
        }?;
        if options.follow_times.is_some() && graph.follow_times.is_none() {
            return Err(Problem::new(
                "a graph in this form has no times; give --follow-times a table with a row for each follow",
            ));
        }
        return_freed_memory();
        report.layers = layers;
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
