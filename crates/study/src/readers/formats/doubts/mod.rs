//! Signs that a table is not what it was taken for. Each says what was seen, and what helps.

mod graph;
mod layouts;
mod rows;

pub use graph::{about_counts_above_lists, about_graph, about_id_spaces};
pub use layouts::{about_any_rows, is_list};
pub use rows::about_rows;

use vitis_tables::names::values_of;
use vitis_tables::text::Row;

/// Ends a message about columns. With that flag, no doubt about them is raised.
const PICK: &str = "pick the follower and the followed with --columns, such as --columns";

pub enum Doubt {
    Refusal(String),
    /// The file may well be right.
    Warning(String),
}

impl Doubt {
    fn new(is_certain: bool, text: String) -> Self {
        if is_certain { Self::Refusal(text) } else { Self::Warning(text) }
    }
}

/// The share of the values in `column` that also stand in `other`.
fn overlap(rows: &[Row], column: usize, other: usize) -> f64 {
    let values = values_of(rows, column);
    values.intersection(&values_of(rows, other)).count() as f64 / values.len().max(1) as f64
}
