//! From lists of values to runs in a results folder. A single run is a sweep of one.
//!
//! Describe a [`Sweep`], let a [`Runner`] plan it, and have it carry out the [`Plan`]:
//!
//! ```
//! # mod vitis_sim { pub use {vitis_core::Scenario, vitis_study::*}; }
//! use vitis_sim::sweep::{Catalog, Options, Runner, Sweep};
//!
//! let mut sweep = Sweep::new(&Catalog::default());
//! sweep.set("nodes", "100")?.set("cycles", "5")?.set("protocol", "vitis,rvr")?.set("seed", "1..2")?;
//! # let folder = tempfile::tempdir().unwrap();
//! let mut runner = Runner::new(Options::new(folder.path()), &|note| eprintln!("{note}"))?;
//! let plan = runner.plan(&sweep)?;
//! let tally = runner.carry_out(plan, &|_event, _tally| ())?;
//! assert_eq!(tally.committed, 4);
//! # Ok::<(), vitis_sim::Error>(())
//! ```

mod arguments;
mod axes;
mod catalog;
mod collector;
mod description;
mod design;
mod events;
mod execute;
mod file;
mod grid;
mod group;
mod kernels;
mod machine;
mod plan;
mod runner;
mod schedule;
mod shard;
mod tables;

pub use crate::results::KernelTimings;
// The hidden items serve the figures of `vitis-report`.
#[doc(hidden)]
pub use axes::Axes;
pub(crate) use axes::Lists;
pub use catalog::Catalog;
pub use collector::Collector;
pub use description::Sweep;
pub use events::{Event, RunError, Tally};
#[doc(hidden)]
pub use file::{SettingsFile, read_text};
#[doc(hidden)]
pub use grid::Grid;
pub use group::{Group, Run};
pub use machine::{parse_size, show_bytes, start_threads};
pub use plan::Plan;
pub use runner::{Options, Runner};
pub use shard::Shard;
pub use tables::{parse_tables, show_tables};
