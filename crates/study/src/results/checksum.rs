//! The checksum that each file of results holds of itself.
//!
//! It stands in the footer's name of the writer. A program that writes the table again puts its own
//! name there, so its file is not taken for a damaged one of ours.

use super::footer::footer_of;
use memchr::memmem::rfind;
use parquet::file::properties::DEFAULT_CREATED_BY;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

/// The checksum's digits stand between these two marks. Either is enough to find them, so damage to
/// one mark cannot hide the checksum.
pub(super) const WRITER_MARK: &str = "(build vitis-sim-blake3-";
const AFTER: &str = "-end-of-checksum)";
const DIGITS: usize = 32;
/// After the writer's name, a footer has only three bytes for each column.
const TAIL_BYTES: u64 = 1 << 16;

/// What the checksum says of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ChecksumVerdict {
    Sound,
    Damaged,
    /// An older release or another program wrote it.
    Unsealed,
}

/// The writer's name, with zeros where [`seal`] will put the checksum.
pub(super) fn blank_writer_name() -> String {
    format!("{DEFAULT_CREATED_BY} {WRITER_MARK}{}{AFTER}", "0".repeat(DIGITS))
}

pub(super) fn seal(mut file: &File) -> io::Result<()> {
    let place = place_in(file)?.ok_or(io::ErrorKind::InvalidData)?;
    let digits = checksum(file, place)?;
    file.seek(SeekFrom::Start(place))?;
    file.write_all(digits.as_bytes())
}

pub(crate) fn checksum_verdict(path: &Path) -> io::Result<ChecksumVerdict> {
    let mut file = &File::open(path)?;
    let Some(place) = place_in(file)? else { return Ok(ChecksumVerdict::Unsealed) };
    let mut stored = Vec::new();
    file.seek(SeekFrom::Start(place))?;
    file.take(DIGITS as u64).read_to_end(&mut stored)?;
    Ok(if stored == checksum(file, place)?.as_bytes() {
        ChecksumVerdict::Sound
    } else {
        ChecksumVerdict::Damaged
    })
}

/// Of a file without a checksum, only the footer can be checked.
pub(super) fn is_whole(path: &Path) -> bool {
    match checksum_verdict(path) {
        Ok(ChecksumVerdict::Unsealed) => footer_of(path).is_some(),
        condition => matches!(condition, Ok(ChecksumVerdict::Sound)),
    }
}

fn place_in(mut file: &File) -> io::Result<Option<u64>> {
    let start = file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(TAIL_BYTES)))?;
    let mut tail = Vec::new();
    file.read_to_end(&mut tail)?;
    let after_start = rfind(&tail, WRITER_MARK.as_bytes()).map(|at| at + WRITER_MARK.len());
    let before_end = rfind(&tail, AFTER.as_bytes()).and_then(|at| at.checked_sub(DIGITS));
    Ok(after_start.max(before_end).map(|at| start + at as u64))
}

/// Of all bytes but the digits at `place`.
fn checksum(mut file: &File, place: u64) -> io::Result<String> {
    let mut hasher = blake3::Hasher::new();
    file.rewind()?;
    hasher.update_reader(file.take(place))?;
    file.seek(SeekFrom::Start(place + DIGITS as u64))?;
    Ok(vitis_core::engine::short_digest(hasher.update_reader(file)?))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::parquet_file::write_parquet;
    use crate::results::tables::LazyBatches;
    use arrow_array::{ArrayRef, Int64Array, RecordBatch};
    use std::sync::Arc;

    #[test]
    fn any_flipped_bit_and_any_cut_shows() {
        let column: ArrayRef = Arc::new(Int64Array::from_iter_values(0..20));
        let file = tempfile::NamedTempFile::new().unwrap();
        write_parquet(
            file.as_file(),
            &LazyBatches::just(RecordBatch::try_from_iter([("a", column)]).unwrap()),
            None,
        )
        .unwrap();
        assert_eq!(checksum_verdict(file.path()).unwrap(), ChecksumVerdict::Sound);
        let bytes = std::fs::read(file.path()).unwrap();
        for at in 0..bytes.len() {
            let mut flipped = bytes.clone();
            flipped[at] ^= 1 << (at % 8);
            std::fs::write(file.path(), flipped).unwrap();
            assert_eq!(
                checksum_verdict(file.path()).unwrap(),
                ChecksumVerdict::Damaged,
                "byte {at}"
            );
            std::fs::write(file.path(), &bytes[..at]).unwrap();
            assert!(!is_whole(file.path()), "{at} bytes");
        }
    }
}
