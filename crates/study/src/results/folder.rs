//! The output folder. A run exists once its `runs` file does, and by then all its tables are whole.

use super::checksum::is_whole;
use super::columns::first_row_as_json;
use super::parquet_file::{io_cause, write_parquet};
use super::staging::Staging;
use super::tables::LazyBatches;
use super::upgrade::upgrade;
use super::{BUILT_IN, OwnColumns, RunRecord, SCHEMA_VERSION, Table, run_sheets, tables};
use crate::Error;
use anyhow::{Context, ensure};
use arrow_array::RecordBatch;
use parquet::file::metadata::ParquetMetaDataReader;
use parquet::file::statistics::Statistics;
use std::collections::BTreeMap;
use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;
use vitis_core::catalog::RunId;
use vitis_core::scenario::{Detail, Scenario};

/// In the metadata of every file.
pub(super) const VERSION_KEY: &str = "vitis_sim.schema_version";

/// Holds a results folder for each earlier build of a user's own code.
pub(crate) const OTHER_BUILDS: &str = "other-builds";

/// A file or folder that could not be written.
#[derive(Debug, thiserror::Error)]
#[error("cannot write to {}: {cause}; {}", path.display(), self.remedy())]
pub(crate) struct WriteError {
    path: PathBuf,
    cause: io::Error,
}

impl WriteError {
    fn at(path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| Self { path: path.to_owned(), cause }
    }

    fn remedy(&self) -> &'static str {
        use io::ErrorKind::*;
        match self.cause.kind() {
            StorageFull | QuotaExceeded | FileTooLarge => "free some space or choose another --out",
            AlreadyExists | NotADirectory | IsADirectory => {
                "something else has that name: move it or choose another --out"
            }
            _ => "choose an --out that you may write to",
        }
    }
}

/// An output folder that has proved writable.
pub(crate) struct ResultsFolder {
    root: PathBuf,
    pub(super) staging: Staging,
    /// Those of its files, and of the extensions that will write to it.
    own: OwnColumns,
    files_upgraded: usize,
}

impl ResultsFolder {
    /// Tries out writing wherever a run will, and leaves nothing behind.
    pub(crate) fn check(root: &Path, detail: Detail) -> Result<(), WriteError> {
        Table::written_with(detail).try_for_each(|table| Self::check_table(root, table.name()))
    }

    /// The same, for one table.
    pub(super) fn check_table(root: &Path, name: &str) -> Result<(), WriteError> {
        // An empty table would break readers' globs, so its folder waits for its first file.
        let folder = root.join(name);
        let existing = folder.ancestors().find(|path| path.symlink_metadata().is_ok());
        let existing = existing.unwrap_or(Path::new("."));
        let named = if existing == folder { &folder } else { root };
        let probe = tempfile::tempfile_in(existing).and_then(|mut file| file.write_all(b"?"));
        probe.map_err(WriteError::at(named))
    }

    /// Makes the folder ready for new runs: its older files get today's columns.
    pub(crate) fn open(root: &Path, mut own: OwnColumns) -> anyhow::Result<Self> {
        let folder = Self::open_as_it_is(root)?;
        Ok(Self { files_upgraded: upgrade(root, &folder.staging, &mut own)?, own, ..folder })
    }

    /// Creates the folder, and clears what killed runs left in it.
    pub(crate) fn open_as_it_is(root: &Path) -> Result<Self, WriteError> {
        let staging = Staging::open(root).map_err(WriteError::at(root))?;
        staging.create().map_err(WriteError::at(root))?;
        Ok(Self { root: root.to_owned(), staging, own: OwnColumns::default(), files_upgraded: 0 })
    }

    /// Whether the folder at `root` holds this run, with every table that `detail` asks for, undamaged.
    /// A trace that is there may be of another topic, so it never counts.
    pub(crate) fn holds(root: &Path, id: impl Display, detail: Detail) -> bool {
        detail.trace_topic.is_none()
            && Table::written_with(detail).all(|table| is_whole(&table.file(root, &id)))
            && (!detail.load || has_load(&Table::Runs.file(root, &id)) == Some(true))
    }

    /// As `holds`, and made by this build of any code of the user's own.
    pub(crate) fn holds_run_of(
        root: &Path,
        id: RunId,
        scenario: &Scenario,
        detail: Detail,
    ) -> bool {
        Self::holds(root, id, scenario.tables_among(detail))
            && Self::other_build_of(root, id, scenario).is_none()
    }

    /// If another build of the scenario's extension made the stored run: its digest, or "unknown".
    pub(crate) fn other_build_of(root: &Path, id: RunId, scenario: &Scenario) -> Option<String> {
        other_build(root, id, &super::code_digest(scenario)?)
    }

    /// The first of a run's files that is there, and is not whole.
    pub(crate) fn damaged_file(root: &Path, id: impl Display, detail: Detail) -> Option<PathBuf> {
        let mut paths = Table::written_with(detail).map(|table| table.file(root, &id));
        paths.find(|path| path.is_file() && !is_whole(path))
    }

    pub(crate) fn root(&self) -> &Path {
        &self.root
    }

    pub(crate) fn own_columns(&self) -> &OwnColumns {
        &self.own
    }

    pub(crate) fn files_upgraded(&self) -> usize {
        self.files_upgraded
    }

    /// Says what opening it did to its older files.
    pub(crate) fn upgrade_summary(&self) -> String {
        let files = vitis_tables::account::counted(self.files_upgraded as u64, "older file");
        let own = self.own.in_table(Table::Runs).next().map_or("", |_| " and of extensions");
        format!(
            "Added the columns of schema version {SCHEMA_VERSION}{own} to {files} in {}",
            self.root.display()
        )
    }

    /// Writes the run, in place of any earlier copy, and returns its row of `runs`.
    pub(crate) fn commit(&self, run: &RunRecord) -> Result<serde_json::Value, WriteError> {
        self.write_tables(run, &|_| true)
    }

    /// As `commit`, but a stored copy keeps its files, and only gains the tables that it lacks.
    pub(crate) fn complete(&self, run: &RunRecord) -> Result<serde_json::Value, WriteError> {
        // The load has columns in `runs` and `nodes`, so those must be written anew for it.
        let mut needed = Detail::default();
        needed.load = run.outcome.node_volumes.is_some();
        let is_stored = Self::holds_run_of(&self.root, run.id, &run.settings.scenario, needed);
        self.write_tables(run, &|table| {
            !is_stored || table == Table::Trace || !is_whole(&table.file(&self.root, run.id))
        })
    }

    fn write_tables(
        &self,
        run: &RunRecord,
        is_wanted: &dyn Fn(Table) -> bool,
    ) -> Result<serde_json::Value, WriteError> {
        let stage = |table, batches: LazyBatches<'_>| {
            let note = run.own.note(table);
            self.stage(table, run.id, |file| write_parquet(file, &batches, note).map_err(io_cause))
        };
        let mut staged = Vec::new();
        for &table in Table::ALL.iter().filter(|&&table| table != Table::Runs && is_wanted(table)) {
            staged.extend(tables::batches(run, table).map(|it| stage(table, it)).transpose()?);
        }
        // Made after the others, so that its peak memory covers their writing.
        let row = run_sheets::runs(run).batch;
        if is_wanted(Table::Runs) {
            staged.push(stage(Table::Runs, LazyBatches::just(row.clone()))?);
        }
        self.publish_run(run.id, super::code_digest(&run.settings.scenario), staged)?;
        Ok(first_row_as_json(&row))
    }

    /// As `commit`, for the files that another process wrote, by the name of their table.
    pub(crate) fn commit_files(
        &self,
        id: &str,
        files: &BTreeMap<String, Vec<u8>>,
    ) -> anyhow::Result<()> {
        ensure!(is_digest(id), "{id:?} is not the id of a run");
        let (mut staged, mut build) = (Vec::new(), None);
        for (name, content) in files {
            let refusal =
                || format!("a worker sent no whole Parquet table {name:?} for the run {id}");
            let table = Table::named(name).with_context(refusal)?;
            let file = self.stage(table, id, |mut file| file.write_all(content))?;
            ensure!(is_whole(file.1.path()), refusal());
            if table == Table::Runs {
                build = build_of(file.1.path());
            }
            staged.push(file);
        }
        Ok(self.publish_run(id, build, staged)?)
    }

    /// Writes a file that belongs to no run.
    pub(super) fn add_file(&self, path: &Path, rows: &RecordBatch) -> Result<(), WriteError> {
        let batches = LazyBatches::just(rows.clone());
        let staged =
            self.staging.write(|file| write_parquet(file, &batches, None).map_err(io_cause));
        staged.and_then(|(file, ())| self.publish(file, path)).map_err(WriteError::at(path))
    }

    /// Returns the synced file that `write` filled.
    fn stage(
        &self,
        table: Table,
        id: impl Display,
        write: impl FnOnce(&File) -> io::Result<()>,
    ) -> Result<(Table, NamedTempFile), WriteError> {
        let (file, ()) =
            self.staging.write(write).map_err(WriteError::at(&table.file(&self.root, id)))?;
        Ok((table, file))
    }

    /// Nothing is renamed until all is written, so a full disk leaves the tables as they were.
    /// `build` is the digest of any code of the user's own that made the run.
    fn publish_run(
        &self,
        id: impl Display,
        build: Option<String>,
        mut staged: Vec<(Table, NamedTempFile)>,
    ) -> Result<(), WriteError> {
        if let Some(other) = build.and_then(|ours| other_build(&self.root, &id, &ours)) {
            self.set_aside(&id, &other)?;
        }
        staged.sort_by_key(|(table, _)| *table == Table::Runs);
        staged.into_iter().try_for_each(|(table, file)| {
            let path = table.file(&self.root, &id);
            self.publish(file, &path).map_err(WriteError::at(&path))
        })
    }

    /// The user may no longer have the code that made the stored run, so it is moved, not replaced.
    fn set_aside(&self, id: impl Display, build: &str) -> Result<(), WriteError> {
        let aside = self.root.join(OTHER_BUILDS).join(build);
        // `runs` goes first, so that no run is ever listed without its tables.
        for table in Table::ALL {
            let (from, to) = (table.file(&self.root, &id), table.file(&aside, &id));
            if from.is_file() {
                let moved = fs::create_dir_all(aside.join(table.name()));
                moved.and_then(|()| fs::rename(from, &to)).map_err(WriteError::at(&to))?;
            }
        }
        Ok(())
    }

    /// Syncs each rename before the next, so that their order also holds after a power cut.
    pub(super) fn publish(&self, file: NamedTempFile, path: &Path) -> io::Result<()> {
        let folder = path.parent().expect("a table's file lies in the table's folder");
        let is_first = !folder.is_dir();
        fs::create_dir_all(folder)?;
        file.persist(path)?;
        sync_folder(folder);
        if is_first {
            sync_folder(&self.root);
        }
        Ok(())
    }
}

/// Gives the results of an older release the columns of this one, and says how many files that took.
pub fn upgrade_folder(folder: impl AsRef<Path>) -> Result<String, Error> {
    let folder = folder.as_ref();
    if [Table::Cycles, Table::Runs].iter().all(|table| !folder.join(table.name()).is_dir()) {
        return Err(Error::input(anyhow::anyhow!(
            "{} holds no results; name the folder that was given to --out of vitis-sim run or sweep",
            folder.display()
        )));
    }
    Ok(ResultsFolder::open(folder, OwnColumns::default()).map_err(Error::input)?.upgrade_summary())
}

fn other_build(root: &Path, id: impl Display, ours: &str) -> Option<String> {
    let path = Table::Runs.file(root, id);
    is_whole(&path).then(|| build_of(&path).unwrap_or("unknown".into())).filter(|it| it != ours)
}

/// The digest of the user's own code that made the run in this file of `runs`.
fn build_of(path: &Path) -> Option<String> {
    let digest = statistics_of(path, "extension_digest")?.min_bytes_opt()?.to_vec();
    String::from_utf8(digest).ok().filter(|it| is_digest(it))
}

/// Only such text may name a file or a folder, since it cannot lead elsewhere.
pub(crate) fn is_digest(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// Whether the run in this file of `runs` counted the load of its nodes.
fn has_load(path: &Path) -> Option<bool> {
    Some(statistics_of(path, "bytes_sent_max")?.null_count_opt()? == 0)
}

/// Those of a built-in column in a file of `runs`. The file has one row, so they show its cell.
fn statistics_of(path: &Path, column: &str) -> Option<Statistics> {
    let footer = ParquetMetaDataReader::new().parse_and_finish(&File::open(path).ok()?).ok()?;
    let mut columns = footer.row_groups().first()?.columns().iter();
    let found = columns.find(|it| it.column_descr().name().trim_start_matches(BUILT_IN) == column);
    found?.statistics().cloned()
}

/// Not every system can sync a folder. Renames are atomic without it.
pub(super) fn sync_folder(folder: &Path) {
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
}
