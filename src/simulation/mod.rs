//! A validated scenario, the cycle loop and the memory estimate.

mod course;
mod degrees;
mod endings;
mod library;
mod means;
mod memory;
mod outcome;
mod records;
mod request;
mod run;
mod scenario;
mod start;
mod systems;
#[cfg(test)]
mod tests;
pub mod trials;
mod world;

pub use course::simulate;
pub use means::DeliveryMeans;
pub use memory::estimate_memory_bytes;
pub use outcome::*;
pub use request::*;
pub use scenario::*;
pub use start::SharedFriends;
pub use systems::{content::content_of, overlay_settings};
pub use world::{Conditions, Tuning, World, rates, source};
