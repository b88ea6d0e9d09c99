//! The tables of a run, as Arrow or Parquet, and the folder that holds them and the checkpoints.

mod builds;
mod checkpoints;
mod checksum;
mod columns;
mod detail_sheets;
mod folder;
mod footer;
mod kernels;
mod own_columns;
mod parquet_file;
mod reading;
mod record;
mod run_sheets;
mod searches;
mod staging;
mod tables;
mod upgrade;

pub(crate) use builds::code_digest;
pub(crate) use checkpoints::{CheckpointPolicy, Checkpoints, Remark};
pub(crate) use checksum::{ChecksumVerdict, checksum_verdict};
pub use columns::ColumnDefinition;
pub(crate) use columns::ColumnType;
pub use folder::upgrade_folder;
pub(crate) use folder::{OTHER_BUILDS, ResultsFolder, is_digest};
pub use kernels::KernelTimings;
pub(crate) use own_columns::{BUILT_IN, OwnColumn, OwnColumns};
pub use reading::read_results_files;
pub use reading::{StoredRows, scan};
pub(crate) use reading::{check_version, read_whole};
pub(crate) use record::{Provenance, RunRecord};
pub(crate) use searches::SearchCheckpoint;
pub(crate) use tables::SCHEMA_VERSION;
pub use tables::Table;
