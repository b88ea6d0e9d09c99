//! The papers' figures: files that describe sweeps and panels, and drawing them from the results.
//!
//! Find a [`Figure`], [`plan`](Figure::plan) it, have the runner carry out the plan, and
//! [`draw`](PlannedFigure::draw) it.

mod catalogue;
mod design;
mod experiment;
mod expression;
mod figure;
mod formulas;
mod output;
mod plot;
mod probes;

pub use figure::{Figure, PlannedFigure};

use experiment::Experiment;

/// Each item once, in the order of first appearance.
fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for item in items {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}
