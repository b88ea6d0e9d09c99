//! The output folder. A run exists once its `runs` file does, and by then all its tables are whole.

use super::checksum::{blank_writer_name, is_whole, seal};
use super::columns::first_row_as_json;
use super::staging::Staging;
use super::upgrade::upgrade;
use super::{OwnColumns, RunRecord, SCHEMA_VERSION, Table, run_sheets, tables};
use crate::scenario::Detail;
use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;
use parquet::arrow::ArrowWriter;
use parquet::basic::{Compression, ZstdLevel};
use parquet::errors::ParquetError;
use parquet::file::metadata::{KeyValue, ParquetMetaDataReader};
use parquet::file::properties::WriterProperties;
use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// Bounds the memory that writing takes, however long the table.
const ROW_GROUP_ROWS: usize = 131_072;
/// In the metadata of every file.
pub(super) const VERSION_KEY: &str = "vitis_sim.schema_version";

/// A file or folder that could not be written.
#[derive(Debug, thiserror::Error)]
#[error("cannot write to {}: {cause}; {}", path.display(), self.remedy())]
pub struct WriteError {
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
pub struct ResultsFolder {
    root: PathBuf,
    pub(super) staging: Staging,
    /// Those of its files, and of the extensions that will write to it.
    own: OwnColumns,
    files_upgraded: usize,
}

impl ResultsFolder {
    /// Tries out writing wherever a run will, and leaves nothing behind.
    pub fn check(root: &Path, detail: Detail) -> Result<(), WriteError> {
        for table in Table::written_with(detail) {
            // An empty table would break readers' globs, so its folder waits for its first run.
            let folder = root.join(table.name());
            let existing = folder.ancestors().find(|path| path.symlink_metadata().is_ok());
            let existing = existing.unwrap_or(Path::new("."));
            let named = if existing == folder { &folder } else { root };
            let probe = tempfile::tempfile_in(existing).and_then(|mut file| file.write_all(b"?"));
            probe.map_err(WriteError::at(named))?;
        }
        Ok(())
    }

    /// Makes the folder ready for new runs: its older files get today's columns.
    pub fn open(root: &Path, mut own: OwnColumns) -> anyhow::Result<Self> {
        let folder = Self::open_as_it_is(root)?;
        Ok(Self { files_upgraded: upgrade(root, &folder.staging, &mut own)?, own, ..folder })
    }

    /// Creates the folder, and clears what killed runs left in it.
    pub fn open_as_it_is(root: &Path) -> Result<Self, WriteError> {
        let staging = Staging::open(root).map_err(WriteError::at(root))?;
        staging.create().map_err(WriteError::at(root))?;
        Ok(Self { root: root.to_owned(), staging, own: OwnColumns::default(), files_upgraded: 0 })
    }

    /// Whether the folder at `root` holds this run, with every table that `detail` asks for, undamaged.
    /// A trace that is there may be of another topic, so it never counts.
    pub fn holds(root: &Path, id: impl Display, detail: Detail) -> bool {
        detail.trace_topic.is_none()
            && Table::written_with(detail).all(|table| is_whole(&table.file(root, &id)))
            && (!detail.load || has_load(&Table::Runs.file(root, &id)) == Some(true))
    }

    /// The first of a run's files that is there, and is not whole.
    pub fn damaged_file(root: &Path, id: impl Display, detail: Detail) -> Option<PathBuf> {
        let mut paths = Table::written_with(detail).map(|table| table.file(root, &id));
        paths.find(|path| path.is_file() && !is_whole(path))
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn own_columns(&self) -> &OwnColumns {
        &self.own
    }

    pub fn files_upgraded(&self) -> usize {
        self.files_upgraded
    }

    /// Says what opening it did to its older files.
    pub fn upgrade_summary(&self) -> String {
        let files = crate::input::counted(self.files_upgraded as u64, "older file");
        let own = self.own.in_table(Table::Runs).next().map_or("", |_| " and of extensions");
        format!(
            "Added the columns of schema version {SCHEMA_VERSION}{own} to {files} in {}",
            self.root.display()
        )
    }

    /// Writes the run, in place of any earlier copy, and returns its row of `runs`.
    pub fn commit(&self, run: &RunRecord) -> Result<serde_json::Value, WriteError> {
        let mut staged = Vec::new();
        for &table in Table::ALL.iter().filter(|&&table| table != Table::Runs) {
            let batches = tables::batches(run, table);
            staged.extend(batches.map(|mut it| self.stage(table, run, &mut it)).transpose()?);
        }
        // Made after the others, so that its peak memory covers their writing.
        let row = run_sheets::runs(run).batch;
        staged.push(self.stage(Table::Runs, run, &mut [row.clone()].into_iter())?);
        // Nothing is renamed until all is written, so a full disk leaves the tables as they were.
        for (file, path) in staged {
            self.publish(file, &path).map_err(WriteError::at(&path))?;
        }
        Ok(first_row_as_json(&row))
    }

    /// Returns a synced file, and where it belongs.
    fn stage(
        &self,
        table: Table,
        run: &RunRecord,
        batches: &mut dyn Iterator<Item = RecordBatch>,
    ) -> Result<(NamedTempFile, PathBuf), WriteError> {
        let path = table.file(&self.root, run.id);
        let file = self.staging.create().map_err(WriteError::at(&path))?;
        write_parquet(file.as_file(), batches, run.own.note(table))
            .map_err(io_cause)
            .and_then(|()| file.as_file().sync_all())
            .map_err(WriteError::at(&path))?;
        Ok((file, path))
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

/// Whether the run in this file of `runs` counted the load of its nodes.
fn has_load(path: &Path) -> Option<bool> {
    let footer = ParquetMetaDataReader::new().parse_and_finish(&File::open(path).ok()?).ok()?;
    let mut columns = footer.row_groups().first()?.columns().iter();
    let column = columns.find(|column| column.column_descr().name() == "bytes_sent_max")?;
    Some(column.statistics()?.null_count_opt()? == 0)
}

pub(super) fn write_parquet(
    file: &File,
    batches: &mut dyn Iterator<Item = RecordBatch>,
    note: Option<KeyValue>,
) -> Result<(), ParquetError> {
    let first = batches.next().expect("even a table without rows has a batch");
    let mut writer = parquet_writer(file, first.schema(), note)?;
    [first].into_iter().chain(batches).try_for_each(|batch| writer.write(&batch))?;
    writer.close()?;
    Ok(seal(file)?)
}

/// Once it is closed, the file must be sealed.
pub(super) fn parquet_writer(
    file: &File,
    schema: SchemaRef,
    note: Option<KeyValue>,
) -> Result<ArrowWriter<&File>, ParquetError> {
    let version = KeyValue::new(VERSION_KEY.into(), SCHEMA_VERSION.to_string());
    let properties = WriterProperties::builder()
        .set_compression(Compression::ZSTD(ZstdLevel::default()))
        .set_created_by(blank_writer_name())
        .set_max_row_group_row_count(Some(ROW_GROUP_ROWS))
        .set_key_value_metadata(Some([version].into_iter().chain(note).collect()))
        .build();
    ArrowWriter::try_new(file, schema, Some(properties))
}

/// Recovers the operating system's error, which tells a full disk from other causes.
pub(super) fn io_cause(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(inner) => inner.downcast().map_or_else(io::Error::other, |io| *io),
        other => io::Error::other(other),
    }
}

/// Not every system can sync a folder. Renames are atomic without it.
pub(super) fn sync_folder(folder: &Path) {
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
}
