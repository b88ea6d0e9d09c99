//! Keeps the reading of files within a limit on memory.

use super::error::Problem;
use super::machine::MemoryLimit;
use super::mapping::Mapping;
use super::parquet::TablesInMemory;
use std::fs::File;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The program itself, and the start of a file, on which guesses rest.
const BASE_BYTES: u64 = 24_000_000;
/// A small file is read under any limit, so that the run's own estimate can say what to lower.
const LEAST_BYTES: u64 = 1_000_000;

/// Each reader takes from it what it will hold at its peak, before it holds that much.
pub struct Budget {
    limit: MemoryLimit,
    taken: AtomicU64,
    /// These are held already, and are read in place of the files that have their names.
    pub tables: TablesInMemory,
}

impl Default for Budget {
    fn default() -> Self {
        Self::new(MemoryLimit::of_this_process())
    }
}

impl Budget {
    pub fn new(limit: MemoryLimit) -> Self {
        Self { limit, taken: AtomicU64::new(0), tables: TablesInMemory::default() }
    }

    /// What is set aside for text on its way through the parser.
    pub(super) fn buffer_bytes(&self) -> u64 {
        self.limit.bytes / 8
    }

    /// The least limit under which the same files can be read.
    pub fn needed_bytes(&self) -> u64 {
        (self.taken.load(Relaxed) + BASE_BYTES) / 7 * 8
    }

    pub(super) fn counts_mappings(&self) -> bool {
        self.limit.counts_mappings
    }

    /// Maps a whole file.
    pub(super) fn map(&self, file: &File, path: &Path) -> Result<Mapping, Problem> {
        if self.counts_mappings() {
            self.take(file.metadata()?.len())?;
        }
        Ok(Mapping::new(file, path)?)
    }

    pub(super) fn take(&self, bytes: u64) -> Result<(), Problem> {
        self.check(bytes)?;
        self.taken.fetch_add(bytes, Relaxed);
        Ok(())
    }

    /// Refuses what could not be taken, such as the rows that a file declares.
    pub(super) fn check(&self, bytes: u64) -> Result<(), Problem> {
        let (MemoryLimit { bytes: limit, swap_bytes, .. }, buffers) =
            (self.limit, self.buffer_bytes());
        let usable = (limit - buffers).saturating_add(swap_bytes).saturating_sub(BASE_BYTES);
        let wanted = self.taken.load(Relaxed).saturating_add(bytes);
        if wanted <= usable.max(LEAST_BYTES) {
            return Ok(());
        }
        Err(Problem::too_large(format!(
            "reading it needs more memory than there is: {}; raise that, or keep a part of the \
             file. A graph needs least once `vitis-sim dataset convert` has converted it",
            self.limit
        )))
    }
}
