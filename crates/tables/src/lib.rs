//! Users' files as rows and columns: unpacking, decoding and splitting them, within a limit on memory.
#![warn(unreachable_pub)]

pub mod account;
pub mod budget;
pub mod cell;
pub mod dates;
pub mod error;
pub mod machine;
pub mod mapping;
pub mod name;
pub mod numbers;
pub mod parquet;
pub mod rows;
mod side_files;
pub mod source;
pub mod table;
pub mod text;

use text::printable::{is_unprintable, printable};
