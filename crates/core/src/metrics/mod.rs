//! Metrics: how one is declared, those that all protocols share, and the record of a cycle.

mod cycle;
mod figures;
mod metric;
mod shared;

pub use cycle::{CycleRecord, Phase, timed};
pub use figures::Figures;
pub use metric::{CycleSpan, Metric, Summing, Unit};
pub use shared::*;
