//! Tables in text, as people save them: records, cells, and what stands above the data.

mod blocks;
mod foreign;
pub mod formulas;
pub(crate) mod header;
mod integers;
mod lines;
pub mod printable;
pub(crate) mod records;
pub(crate) mod rows;
pub(crate) mod separator;

pub use blocks::Text;
pub use lines::{Line, LineKind};
pub use records::Separator;
