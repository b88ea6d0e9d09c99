//! What several protocols are built from, above the level of `overlay/`.

pub(crate) mod content;
pub(crate) mod degree;
pub(crate) mod readings;
pub(crate) mod ring;
