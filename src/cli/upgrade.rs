//! `vitis-sim upgrade`, and the same step before a command adds runs.

use super::console::{Console, print_line};
use super::failure::Failure;
use crate::report::number::counted;
use crate::results::{ResultsFolder, SCHEMA_VERSION, Table};
use anyhow::anyhow;
use std::path::{Path, PathBuf};

#[derive(Debug, clap::Args)]
pub struct UpgradeArguments {
    /// The folder that `run` or `sweep` wrote
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub fn upgrade(UpgradeArguments { folder }: UpgradeArguments) -> Result<(), Failure> {
    if !folder.join(Table::Cycles.name()).is_dir() && !folder.join(Table::Runs.name()).is_dir() {
        return Err(Failure::input(anyhow!(
            "{} holds no results; name the folder that was given to --out of vitis-sim run or sweep",
            folder.display()
        )));
    }
    let opened = ResultsFolder::open(&folder).map_err(Failure::input)?;
    print_line(&summary_of(&opened))
}

/// Opens a folder that is about to take runs, and says so if that changed its older files.
pub fn open_for_runs(out: &Path, console: Console) -> Result<ResultsFolder, Failure> {
    let folder = ResultsFolder::open(out).map_err(Failure::input)?;
    if folder.files_upgraded() > 0 {
        console.note(&summary_of(&folder));
    }
    Ok(folder)
}

fn summary_of(folder: &ResultsFolder) -> String {
    format!(
        "Added the columns of schema version {SCHEMA_VERSION} to {} in {}",
        counted(folder.files_upgraded(), "older file"),
        folder.root().display()
    )
}
