//! The tables of a run, as Arrow or Parquet, and the folder that holds them and the checkpoints.

mod builds;
mod checkpoints;
mod checksum;
mod columns;
mod detail_sheets;
mod folder;
mod footer;
mod own_columns;
mod parquet_file;
mod reading;
mod record;
mod run_sheets;
mod searches;
mod staging;
mod tables;
mod upgrade;

pub use builds::code_digest;
pub use checkpoints::{CheckpointPolicy, Checkpoints, Remark};
pub use checksum::{ChecksumVerdict, checksum_verdict};
pub use columns::{ColumnDefinition, ColumnType};
pub use folder::{OTHER_BUILDS, ResultsFolder, is_digest, upgrade_folder};
pub use own_columns::{BUILT_IN, OwnColumn, OwnColumns};
pub use reading::{StoredRows, check_version, read_results_files, read_whole, scan};
pub use record::{Provenance, RunRecord};
pub use searches::SearchCheckpoint;
pub use tables::{SCHEMA_VERSION, Table};
