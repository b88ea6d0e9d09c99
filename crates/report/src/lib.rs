//! Pages and plots from stored runs, and the papers' figures. Nothing here is in a hurry, so release
//! builds do not optimise it.
//!
//! Programs depend on `vitis-sim`, and not on this crate.

pub mod report;
pub mod reproduce;
