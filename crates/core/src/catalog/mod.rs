//! All that needs the list of every protocol: all parameters and metrics, a scenario's defaults,
//! checking and resolving its values, and its run's id.

mod corrections;
mod identity;
mod metrics;
mod parameters;
mod scenario;
mod settings;
#[cfg(test)]
mod tests;
mod validate;

pub use identity::{MODEL_VERSION, RunId};
pub use metrics::{METRICS, shown_metrics};
pub use parameters::PARAMETERS;
