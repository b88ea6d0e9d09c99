//! Tables in text, as people save them: records, fields, and what stands above the data.

mod blocks;
mod fields;
mod foreign;
pub mod formulas;
mod header;
mod layout;
mod numbers;
mod preamble;
pub mod printable;
mod records;
mod table;

pub use blocks::{LINE_BYTES_MAX, Text};
pub use fields::{Fields, Separator, is_date, is_missing_value, is_truth, trim};
pub use header::{Row, TITLE_ROWS_MAX, rows_through_names};
pub use layout::{Layout, comment_or_row};
pub use numbers::{Numbers, is_numeric, whole};
pub use preamble::{LineKind, Preamble};
pub use records::{Records, records_of};
pub use table::{Cells, Table, numbers_in, read_rows, rows_of, without_empty_end};
