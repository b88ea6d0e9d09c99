//! Bringing the files of an older schema up to today's columns.
//!
//! Readers take a table's columns from one of its files, so all must have the same. An upgrade only
//! adds columns: every stored value stays. Which are added follows from the tables' own code.

use super::checksum::{ChecksumVerdict, checksum_verdict, seal};
use super::folder::sync_folder;
use super::footer::{layout_of, version_in};
use super::own_columns::BUILT_IN;
use super::parquet_file::{io_cause, parquet_writer};
use super::staging::Staging;
use super::{ColumnType, OwnColumns, SCHEMA_VERSION, StoredRows, Table, scan, tables};
use arrow_array::{ArrayRef, RecordBatch, new_null_array};
use arrow_schema::{ArrowError, Field, Schema, SchemaRef};
use rayon::prelude::*;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use vitis_core::catalog::PARAMETERS;
use vitis_core::scenario::{Parameter, Settings};

/// Why a folder cannot take runs of today's schema.
#[derive(Debug, thiserror::Error)]
pub(super) enum UpgradeError {
    #[error(
        "{} has schema version {version}, and this vitis-sim writes {SCHEMA_VERSION}; upgrade \
         vitis-sim, or choose another folder",
        path.display()
    )]
    Newer { path: PathBuf, version: u64 },
    #[error(
        "cannot add the columns of schema version {SCHEMA_VERSION} to {}: {cause}; the file is as \
         it was: mend the cause and repeat the command, or choose another folder",
        path.display()
    )]
    Failed { path: PathBuf, cause: io::Error },
}

/// Returns how many files were rewritten. Each is replaced whole, so a kill loses nothing.
/// `own` gains the columns that other programs have given the folder.
pub(super) fn upgrade(
    root: &Path,
    staging: &Staging,
    own: &mut OwnColumns,
) -> anyhow::Result<usize> {
    own.merge(OwnColumns::found_in(root)?)?;
    // Nothing is written until every table has proved not to be newer.
    let mut outdated = Vec::new();
    for (table, today) in tables::schemas(own) {
        let mut paths = Vec::new();
        let files = table.files(root).unwrap_or_default();
        let found: Vec<_> = files.par_iter().map(|path| is_outdated(path, &today)).collect();
        for (path, found) in files.into_iter().zip(found) {
            paths.extend(found?.then_some(path));
        }
        if !paths.is_empty() {
            outdated.push((table, today, paths));
        }
    }
    if outdated.is_empty() {
        return Ok(0);
    }
    // Else a slow upgrader could put an old file over a run that another process has done again.
    let _turn = staging.wait_for_turn();
    let mut rewritten = 0;
    for (table, today, paths) in outdated {
        let upgrade_file = |path: &PathBuf| {
            if !is_outdated(path, &today)? {
                return Ok(0);
            }
            let failed = |cause| UpgradeError::Failed { path: path.clone(), cause };
            rewrite(path, table, &today, own, staging).map(usize::from).map_err(failed)
        };
        // DuckDB and pandas go by the first file, and overlook more columns in the others. With
        // that one last, they can read the table at every moment.
        let (first, others) = paths.split_at(1);
        for part in [others, first] {
            rewritten += part.par_iter().map(upgrade_file).sum::<Result<usize, _>>()?;
            sync_folder(&root.join(table.name()));
        }
    }
    Ok(rewritten)
}

/// False for a file that is damaged or that another program wrote: those are left alone.
fn is_outdated(path: &Path, today: &Schema) -> Result<bool, UpgradeError> {
    let Some(footer) = layout_of(path) else { return Ok(false) };
    let Some(version) = version_in(&footer) else { return Ok(false) };
    // A flipped bit may have raised the version.
    if version > SCHEMA_VERSION.into()
        && !matches!(checksum_verdict(path), Ok(ChecksumVerdict::Damaged))
    {
        return Err(UpgradeError::Newer { path: path.to_owned(), version });
    }
    let stored = footer.schema().get_fields().iter().map(|field| field.name());
    let leads =
        stored.take(today.fields().len()).eq(today.fields().iter().map(|field| field.name()));
    Ok(!leads)
}

/// False if the file's rows turn out to be damaged.
fn rewrite(
    path: &Path,
    table: Table,
    today: &Schema,
    own: &OwnColumns,
    staging: &Staging,
) -> io::Result<bool> {
    let (permissions, new) = (File::open(path)?.metadata()?.permissions(), staging.create()?);
    let mut writer = None;
    let mut copy = |old: RecordBatch| {
        let old = StoredRows(renamed(&old, today, own)?);
        let schema = widened(old.0.schema_ref(), today);
        let writer = match &mut writer {
            Some(writer) => writer,
            None => writer.insert(parquet_writer(new.as_file(), schema.clone(), own.note(table))?),
        };
        let columns = schema.fields().iter().map(|field| column(table, own, field, &old));
        writer.write(&RecordBatch::try_new(schema.clone(), columns.collect())?)
    };
    let mut written = Ok(());
    let read = scan(
        path,
        |_| true,
        |rows| {
            if written.is_ok() {
                written = copy(rows.0);
            }
            Ok(())
        },
    );
    written.map_err(io_cause)?;
    // A damaged file stays as it is, since a new checksum would vouch for the damage.
    let (Ok(()), Some(writer)) = (read, writer) else { return Ok(false) };
    writer.close().map_err(io_cause)?;
    seal(new.as_file())?;
    // Not every file system keeps permissions.
    let _ = new.as_file().set_permissions(permissions);
    new.as_file().sync_all()?;
    new.persist(path)?;
    Ok(true)
}

/// A built-in column gets its prefix where an extension that is new to the file has its name.
fn renamed(
    batch: &RecordBatch,
    today: &Schema,
    own: &OwnColumns,
) -> Result<RecordBatch, ArrowError> {
    let in_file = OwnColumns::in_batch(batch);
    let fields = batch.schema_ref().fields().iter().map(|field| {
        let name = own.column_for(field.name());
        let stays = in_file.has(field.name()) || today.index_of(&name).is_err();
        if stays { field.clone() } else { Field::clone(field).with_name(name).into() }
    });
    RecordBatch::try_new(Arc::new(Schema::new(Vec::from_iter(fields))), batch.columns().to_vec())
}

/// Today's columns in today's order, and then any that only the file has.
fn widened(stored: &Schema, today: &Schema) -> SchemaRef {
    let known =
        today.fields().iter().map(|field| stored.field_with_name(field.name()).unwrap_or(field));
    let others = stored.fields().iter().filter(|field| today.index_of(field.name()).is_err());
    Arc::new(Schema::new(known.chain(others.map(AsRef::as_ref)).cloned().collect::<Vec<_>>()))
}

/// A new metric is null. A new parameter is what a run with the old row's flags would write now.
fn column(table: Table, own: &OwnColumns, field: &Field, old: &StoredRows) -> ArrayRef {
    let batch = &old.0;
    if let Some(stored) = batch.column_by_name(field.name()) {
        return stored.clone();
    }
    let built_in = Parameter::named(field.name().trim_start_matches(BUILT_IN));
    let Some(parameter) = built_in.filter(|_| table == Table::Runs && !own.has(field.name()))
    else {
        return new_null_array(field.data_type(), batch.num_rows());
    };
    let mut values =
        (0..batch.num_rows()).map(|row| parameter.value_if_used(&settings_of(old, row)));
    ColumnType::from(parameter.kind).array_of(&mut values)
}

fn settings_of(old: &StoredRows, row: usize) -> Settings {
    let mut settings = Settings::frozen();
    for parameter in PARAMETERS.iter() {
        let stored = || parameter.kind.parse(old.texts(parameter.name).ok()??.iter().nth(row)??);
        if let Some(value) = stored() {
            parameter.set(&mut settings, &value);
        }
    }
    settings
}
