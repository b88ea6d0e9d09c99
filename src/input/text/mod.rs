//! Tables in text, as people save them: records, fields, and what stands above the data.

mod blocks;
mod fields;
mod foreign;
mod header;
mod layout;
mod numbers;
mod preamble;
mod records;
mod table;

pub use blocks::{LINE_BYTES_MAX, Text};
pub use fields::{Fields, Separator, is_missing_value, trim};
pub use header::{Row, named_columns, names_follower_second};
pub use layout::Layout;
pub use numbers::{Numbers, is_numeric};
pub use preamble::{LineKind, Preamble};
pub use records::Records;
pub use table::{Cells, Table, numbers_in, read_rows, rows_of, without_empty_end, words_of};
