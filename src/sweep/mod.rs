//! From lists of values to committed runs. A single run is a sweep of one.

mod axes;
mod execute;
mod file;
mod grid;
mod group;
mod inputs;
mod machine;
mod plan;
mod schedule;
mod shard;
mod tables;

pub use axes::{Axes, Lists};
pub use execute::{Executor, RunError};
pub use file::{SettingsFile, read_text};
pub use grid::Grid;
pub use group::{Group, Run};
pub use inputs::InputCache;
pub use machine::{Machine, show_bytes};
pub use plan::Plan;
pub use schedule::{Event, run_groups};
pub use shard::Shard;
pub use tables::{parse_tables, show_tables};
