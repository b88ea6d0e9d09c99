//! Users' files as rows and columns: unpacking, decoding and splitting them, within a limit on memory.

pub mod account;
pub mod budget;
pub mod error;
pub mod machine;
pub mod mapping;
pub mod names;
pub mod parquet;
pub mod source;
pub mod text;

use text::printable::{is_unprintable, printable};
