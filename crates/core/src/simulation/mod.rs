//! A simulation: it owns its world, steps, is measured, and can be saved and restored.

mod checkpoint;
mod course;
mod degrees;
mod dip;
mod drift;
mod endings;
mod figures;
mod load;
mod measuring;
mod memory;
mod outcome;
mod post_book;
mod post_rows;
mod post_topics;
mod posting;
mod records;
mod single;
mod steering;
mod stretch;
#[cfg(test)]
pub mod tests;
mod timetable;
mod topic_sizes;
mod variant;

pub use checkpoint::CheckpointLabel;
pub use course::{Course, Pause, Request};
pub use load::NodeVolumes;
pub use memory::{WRITERS_MAX, estimate_memory_bytes};
pub use outcome::{LinkRecord, NodeRecord, Outcome, SubscriptionRecord};
pub use post_rows::{PostRow, PostRows, PostStatus};
pub use stretch::standard_errors_in_margin;
