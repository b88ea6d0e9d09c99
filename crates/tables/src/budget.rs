//! Keeps the reading of files within a limit on memory.

use super::error::Problem;
use super::machine::MemoryLimit;
use super::mapping::Mapping;
use super::parquet::TablesInMemory;
use std::fs::File;
use std::path::{Path, PathBuf};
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
    /// Where the rows of a graph may go that do not fit in memory.
    pub spill_folder: Option<PathBuf>,
}

impl Default for Budget {
    fn default() -> Self {
        Self::new(MemoryLimit::of_this_process())
    }
}

impl Budget {
    pub fn new(limit: MemoryLimit) -> Self {
        Self {
            limit,
            taken: AtomicU64::new(0),
            tables: TablesInMemory::default(),
            spill_folder: None,
        }
    }

    /// What is set aside for text on its way through the parser.
    pub fn buffer_bytes(&self) -> u64 {
        self.limit.bytes / 8
    }

    /// The least limit under which the same files can be read.
    pub fn needed_bytes(&self) -> u64 {
        (self.taken.load(Relaxed) + BASE_BYTES) / 7 * 8
    }

    pub fn counts_mappings(&self) -> bool {
        self.limit.counts_mappings
    }

    /// Maps a whole file.
    pub fn map(&self, file: &File, path: &Path) -> Result<Mapping, Problem> {
        if self.counts_mappings() {
            self.take(file.metadata()?.len())?;
        }
        Ok(Mapping::new(file, path)?)
    }

    pub fn take(&self, bytes: u64) -> Result<(), Problem> {
        self.check(bytes)?;
        self.taken.fetch_add(bytes, Relaxed);
        Ok(())
    }

    pub fn give_back(&self, bytes: u64) {
        self.taken.fetch_sub(bytes, Relaxed);
    }

    /// What can be taken in all, without swapping.
    pub fn usable_bytes(&self) -> u64 {
        (self.limit.bytes - self.buffer_bytes()).saturating_sub(BASE_BYTES).max(LEAST_BYTES)
    }

    /// The part of that which has not been taken.
    pub fn free_bytes(&self) -> u64 {
        self.usable_bytes().saturating_sub(self.taken.load(Relaxed))
    }

    /// Refuses what could not be taken, such as the rows that a file declares.
    pub fn check(&self, bytes: u64) -> Result<(), Problem> {
        let wanted = self.taken.load(Relaxed).saturating_add(bytes);
        if wanted <= self.usable_bytes().saturating_add(self.limit.swap_bytes) {
            return Ok(());
        }
        let hint = match self.spill_folder {
            None => ". A graph needs least once `vitis-sim dataset convert` has converted it",
            Some(_) => "",
        };
        Err(Problem::too_large(format!(
            "reading it needs more memory than there is: {}; raise that, or keep a part of the \
             file{hint}",
            self.limit
        )))
    }
}
