//! A simulation: it owns its world, steps, is measured, and can be saved and restored.

mod checkpoint;
mod course;
mod degrees;
mod endings;
mod library;
mod load;
mod means;
mod memory;
mod outcome;
mod records;
#[cfg(test)]
pub mod tests;
mod track;

pub use checkpoint::Label;
pub use course::{Course, Pause, Request};
pub use library::{Simulation, SimulationBuilder};
pub use load::{Load, NodeVolumes};
pub use means::DeliveryMeans;
pub use memory::estimate_memory_bytes;
pub use outcome::{LinkRecord, NodeRecord, Outcome, SubscriptionRecord};
