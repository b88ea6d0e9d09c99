//! All around the simulator: reading its inputs, sweeps, and storing and grouping their results.
//!
//! Programs depend on `vitis-sim`, and not on this crate.

mod error;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
pub mod grouping;
pub mod inputs;
pub mod number;
pub mod readers;
pub mod results;
mod run_results;
mod simulation;
mod spelling;
mod steering;
pub mod sweep;

pub use error::{Error, ErrorKind};
pub use inputs::Inputs;
pub use results::{ColumnDefinition, Table, read_results_files, upgrade_folder};
pub use run_results::RunResults;
pub use simulation::{Simulation, SimulationBuilder};
