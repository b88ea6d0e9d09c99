//! What the footer of a results file says about its columns.

use super::checksum::{ChecksumVerdict, WRITER_MARK, checksum_verdict};
use super::folder::VERSION_KEY;
use memchr::memmem::rfind;
use parquet::file::metadata::{FileMetaData, ParquetMetaDataReader};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::panic::catch_unwind;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

/// The notes of the widest table fit into so many bytes. Longer ones only make reading slower.
const NOTES_BYTES: u64 = 24 << 10;

/// The footers of sound files, by their notes. A folder has thousands of files, and few layouts.
static LAYOUTS: Mutex<BTreeMap<Vec<u8>, Arc<FileMetaData>>> = Mutex::new(BTreeMap::new());

/// `None` for a file that is damaged.
pub(super) fn footer_of(path: &Path) -> Option<FileMetaData> {
    let read = || ParquetMetaDataReader::new().parse_and_finish(&File::open(path).ok()?).ok();
    Some(catch_unwind(read).ok()??.file_metadata().clone())
}

/// The footer of this file, or of an earlier one with the same columns and notes, which saves parsing.
pub(super) fn layout_of(path: &Path) -> Option<Arc<FileMetaData>> {
    let Some(notes) = notes_of(path) else { return footer_of(path).map(Arc::new) };
    let layouts = || LAYOUTS.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(known) = layouts().get(&notes) {
        return Some(known.clone());
    }
    let footer = Arc::new(footer_of(path)?);
    if matches!(checksum_verdict(path), Ok(ChecksumVerdict::Sound)) {
        layouts().insert(notes, footer.clone());
    }
    Some(footer)
}

/// The bytes of a footer's notes, found without parsing it. In a file of ours they stand before the writer's name,
/// and end with Arrow's copy of the schema.
fn notes_of(path: &Path) -> Option<Vec<u8>> {
    let (mut file, mut tail) = (File::open(path).ok()?, Vec::with_capacity(NOTES_BYTES as usize));
    file.seek(SeekFrom::Start(file.metadata().ok()?.len().saturating_sub(NOTES_BYTES))).ok()?;
    file.read_to_end(&mut tail).ok()?;
    tail.truncate(rfind(&tail, WRITER_MARK.as_bytes())?);
    Some(tail.split_off(rfind(&tail, VERSION_KEY.as_bytes())?))
}

pub(super) fn note_in<'a>(footer: &'a FileMetaData, key: &str) -> Option<&'a str> {
    footer.key_value_metadata()?.iter().find(|note| note.key == key)?.value.as_deref()
}

/// `None` for a file that another program wrote.
pub(super) fn version_in(footer: &FileMetaData) -> Option<u64> {
    note_in(footer, VERSION_KEY)?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::parquet_file::write_parquet;
    use crate::results::tables::LazyBatches;
    use arrow_array::{ArrayRef, Int64Array, RecordBatch};

    #[test]
    fn files_share_a_layout_if_they_have_the_same_columns() {
        let layout = |name: &str, rows| {
            let column: ArrayRef = Arc::new(Int64Array::from_iter_values(0..rows));
            let batch = RecordBatch::try_from_iter([(name, column)]).unwrap();
            let file = tempfile::NamedTempFile::new().unwrap();
            write_parquet(file.as_file(), &LazyBatches::just(batch), None).unwrap();
            layout_of(file.path()).unwrap()
        };
        let (first, longer, other) = (layout("this", 1), layout("this", 9), layout("that", 1));
        assert!(Arc::ptr_eq(&first, &longer));
        assert_eq!(other.schema_descr().column(0).name(), "that");
    }
}
