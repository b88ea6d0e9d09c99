//! The pairs of a file while it is read: in memory or, once they outgrow that, in a temporary file.

use super::codes::Code;
use bytemuck::{Pod, cast_slice, cast_slice_mut};
use rayon::prelude::*;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use vitis_tables::budget::Budget;
use vitis_tables::error::Problem;
use vitis_tables::machine::return_freed_memory;

pub(crate) type Pair = [Code; 2];

/// A pair, and later its topic in the graph.
pub(crate) const BYTES_PER_PAIR: u64 = 12;

/// A file without a name, which goes when it is closed.
pub(crate) struct SpillFile {
    file: Mutex<File>,
    folder: PathBuf,
}

impl SpillFile {
    pub(crate) fn create(folder: &Path) -> Result<Self, Problem> {
        let file = tempfile::tempfile_in(folder).map_err(|error| cannot_spill(folder, &error))?;
        Ok(Self { file: Mutex::new(file), folder: folder.to_owned() })
    }

    fn at<T>(
        &self,
        item: usize,
        work: impl FnOnce(&mut File) -> io::Result<()>,
    ) -> Result<(), Problem> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        let done = file
            .seek(SeekFrom::Start(item as u64 * size_of::<T>() as u64))
            .and_then(|_| work(&mut file));
        done.map_err(|error| cannot_spill(&self.folder, &error))
    }

    /// `first` counts items of their size.
    pub(crate) fn write<T: Pod>(&self, first: usize, items: &[T]) -> Result<(), Problem> {
        self.at::<T>(first, |file| file.write_all(cast_slice(items)))
    }

    pub(crate) fn read(&self, first: usize, len: usize) -> Result<Vec<Pair>, Problem> {
        let mut pairs = vec![[0; 2]; len];
        self.at::<Pair>(first, |file| file.read_exact(cast_slice_mut(&mut pairs))).map(|()| pairs)
    }

    pub(crate) fn into_file(self) -> File {
        self.file.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

fn cannot_spill(folder: &Path, error: &io::Error) -> Problem {
    Problem::new(format!(
        "it does not fit in memory, and a temporary file in {} failed: {error}; free some space \
         there, choose another --out, or raise --max-memory",
        folder.display()
    ))
}

/// Runs of pairs, each of which one thread takes at a time.
pub(crate) struct Pairs<'a> {
    budget: &'a Budget,
    /// 2 where each row stands for two pairs once it is sorted, and else 1.
    growth: usize,
    pub held: Vec<Vec<Pair>>,
    pub spilled: Option<Spilled>,
    len: usize,
}

/// All runs but the last have `run_len` pairs. Each lies in a slot of the file with room to grow.
pub(crate) struct Spilled {
    pub file: SpillFile,
    run_len: usize,
    pub slot_len: usize,
    /// What is taken from the budget for the runs that threads have in hand.
    pub working_bytes: u64,
}

impl<'a> Pairs<'a> {
    pub(crate) fn new(budget: &'a Budget, is_undirected: bool) -> Self {
        Self {
            budget,
            growth: 1 + usize::from(is_undirected),
            held: Vec::new(),
            spilled: None,
            len: 0,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    fn bytes_for(&self, rows: u64) -> u64 {
        rows.saturating_mul(BYTES_PER_PAIR * self.growth as u64)
    }

    /// Refuses more rows than there is room to sort.
    pub(crate) fn check_room(&self, rows: u64) -> Result<(), Problem> {
        if self.budget.spill_folder.is_some() {
            Ok(())
        } else {
            self.budget.check(self.bytes_for(rows))
        }
    }

    pub(crate) fn add(&mut self, pairs: Vec<Pair>) -> Result<(), Problem> {
        let bytes = self.bytes_for(pairs.len() as u64);
        // The other half of the memory is left to the ids. Spilling takes a quarter itself.
        if let (None, Some(folder)) = (&self.spilled, &self.budget.spill_folder)
            && bytes + self.budget.usable_bytes() / 2 > self.budget.free_bytes()
            && bytes + self.bytes_for(self.len as u64) > self.budget.usable_bytes() / 4
        {
            self.start_spilling(folder)?;
        }
        let Some(Spilled { file, run_len, slot_len, .. }) = &self.spilled else {
            self.len += pairs.len();
            self.held.push(pairs);
            return self.budget.take(bytes);
        };
        let mut rest = &pairs[..];
        while !rest.is_empty() {
            let (run, filled) = (self.len / run_len, self.len % run_len);
            let part = rest.split_off(..rest.len().min(run_len - filled)).unwrap_or_default();
            file.write(run * slot_len + filled, part)?;
            self.len += part.len();
        }
        Ok(())
    }

    fn start_spilling(&mut self, folder: &Path) -> Result<(), Problem> {
        // Each thread holds a run twice over, and all of them a quarter of the memory.
        let working_bytes = self.budget.usable_bytes() / 4;
        let slot_len =
            working_bytes as usize / (2 * size_of::<Pair>() * rayon::current_num_threads());
        let run_len = (slot_len / self.growth).clamp(1, 1 << 24);
        self.spilled = Some(Spilled {
            file: SpillFile::create(folder)?,
            run_len,
            slot_len: run_len * self.growth,
            working_bytes,
        });
        let held = std::mem::take(&mut self.len);
        self.budget.give_back(self.bytes_for(held as u64));
        std::mem::take(&mut self.held).into_iter().try_for_each(|pairs| self.add(pairs))?;
        return_freed_memory();
        self.budget.take(working_bytes)
    }

    /// Shows `visit` each run, in parallel. If `changes_runs`, it may replace their pairs: by as
    /// many, or on the last visit by as many as a run has room for.
    pub(crate) fn map_runs<R: Send>(
        &mut self,
        changes_runs: bool,
        visit: impl Fn(&mut Vec<Pair>) -> Result<R, Problem> + Sync + Send,
    ) -> Result<Vec<R>, Problem> {
        let Some(Spilled { file, run_len, slot_len, .. }) = &self.spilled else {
            return self.held.par_iter_mut().map(visit).collect();
        };
        let visit_run = |run: usize| {
            let mut pairs = file.read(run * slot_len, (self.len - run * run_len).min(*run_len))?;
            let result = visit(&mut pairs)?;
            if changes_runs {
                file.write(run * slot_len, &pairs)?;
            }
            Ok(result)
        };
        (0..self.len.div_ceil(*run_len)).into_par_iter().map(visit_run).collect()
    }
}
