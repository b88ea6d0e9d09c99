//! From pairs of ids in any order to a graph: 8 bytes a row while reading, 12 while sorting.
//! Where the budget allows it, rows that do not fit go through temporary files instead.

mod codes;
mod numbering;
mod pairs;
mod rows;

use crate::readers::graph::Graph;
use crate::readers::report::{Dropped, Shape};
use codes::{Code, Dictionary};
use numbering::Numbering;
use pairs::Pairs;
use vitis_tables::budget::Budget;
use vitis_tables::error::Problem;

pub(super) use codes::BatchBuilder;

/// Some rows of a file, in the file's order of columns.
pub(super) struct Batch {
    pairs: Vec<[Code; 2]>,
    /// The first id like `NA`, and its line.
    missing_value: Option<(u64, String)>,
    mirrored: u64,
}

/// The ids seen so far. Shared by all threads.
pub(super) struct Ids<'a> {
    shape: Shape,
    /// One for each column of a bipartite graph; otherwise one for both.
    dictionaries: Vec<Dictionary<'a>>,
}

impl<'a> Ids<'a> {
    pub(super) fn new(shape: Shape, budget: &'a Budget) -> Self {
        let count = if shape.bipartite { 2 } else { 1 };
        Self { shape, dictionaries: (0..count).map(|_| Dictionary::new(budget)).collect() }
    }

    pub(super) fn batch(&self) -> BatchBuilder<'_> {
        BatchBuilder::new(&self.dictionaries)
    }
}

/// The batches of a file.
pub(super) struct Edges<'a> {
    pairs: Pairs<'a>,
    row_count: u64,
    /// The rows that say of themselves that they hold both ways. Each is two pairs.
    pub mirrored: u64,
    budget: &'a Budget,
    missing_value: Option<(u64, String)>,
}

impl<'a> Edges<'a> {
    pub(super) fn new(shape: Shape, budget: &'a Budget) -> Self {
        let pairs = Pairs::new(budget, shape.undirected);
        Self { pairs, row_count: 0, mirrored: 0, budget, missing_value: None }
    }

    pub(super) fn row_count(&self) -> u64 {
        self.row_count
    }

    /// Refuses more rows than there is memory to sort.
    pub(super) fn check_room(&self, rows: u64) -> Result<(), Problem> {
        self.pairs.check_room(rows)
    }

    pub(super) fn add(&mut self, batch: Batch, lines_before: u64) -> Result<(), Problem> {
        self.row_count += batch.pairs.len() as u64 - batch.mirrored;
        self.mirrored += batch.mirrored;
        self.pairs.add(batch.pairs)?;
        let missing_value = batch.missing_value.map(|(line, id)| (lines_before + line, id));
        self.missing_value = self.missing_value.take().or(missing_value);
        Ok(())
    }

    /// The first id like `NA`, as an error.
    pub(super) fn first_gap(&self) -> Option<Problem> {
        self.missing_value.as_ref().map(gap)
    }

    pub(super) fn into_graph(mut self, ids: Ids<'_>) -> Result<(Graph, Dropped), Problem> {
        let Ids { shape, dictionaries } = ids;
        if self.row_count == 0 {
            return Err(Problem::new("it holds no rows of data; expected two ids in each row"));
        }
        let mut numberings = Vec::new();
        for (side, dictionary) in dictionaries.into_iter().enumerate() {
            let sides = if shape.bipartite { side..side + 1 } else { 0..2 };
            numberings.push(Numbering::new(&mut self.pairs, sides, dictionary)?);
        }
        // Among names, `NA` may be somebody's name. Among numbers it is a gap in the data.
        if let Some(gap) = self.first_gap()
            && numberings.iter().any(Numbering::has_only_missing_values_as_names)
        {
            return Err(gap);
        }
        if shape.follower_is_second {
            numberings.reverse();
        }
        let sides = [&numberings[0], &numberings[numberings.len() - 1]];
        let (starts, topics, self_loops) = rows::build(self.pairs, sides, shape, self.budget)?;
        let distinct = topics.len() as u64 / if shape.undirected { 2 } else { 1 };
        let dropped =
            Dropped { repeats: self.row_count + self.mirrored - self_loops - distinct, self_loops };
        let mut labels = numberings.into_iter().map(Numbering::into_labels);
        let nodes = labels.next().unwrap_or_default();
        Ok((Graph::new(starts.into(), topics, nodes, labels.next()), dropped))
    }
}

fn gap((line, id): &(u64, String)) -> Problem {
    Problem::at(*line, format!("{id} marks a missing value, not an id; complete or remove the row"))
}
