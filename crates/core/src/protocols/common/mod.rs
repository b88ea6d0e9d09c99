//! What several protocols are built from, above the level of `overlay/`.

pub mod content;
pub mod degree;
pub mod readings;
pub mod ring;
