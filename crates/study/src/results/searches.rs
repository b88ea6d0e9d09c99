//! The checkpoint of a search for the best friends, which comes before a run's first cycle.
//!
//! Its name says whose friends it has, so all runs on one workload find it. Nothing that happens
//! here can end a run.

use super::ResultsFolder;
use super::checkpoints::{FOLDER, Remark, set_aside, write};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};
use vitis_core::catalog::RunId;
use vitis_core::engine::Archive;
use vitis_core::scenario::{InputDigests, Reach, Settings};
use vitis_core::{Occasion, Shelf};

const ENDING: &str = "search";

pub(crate) struct SearchCheckpoint<'a> {
    folder: &'a ResultsFolder,
    path: PathBuf,
    /// `None` writes none, not even at an interruption.
    every: Option<Duration>,
    tell: &'a (dyn Fn(Remark) + Sync),
    /// When the last attempt at writing ended, and whether the file serves this search.
    last: Mutex<(Instant, bool)>,
}

impl<'a> SearchCheckpoint<'a> {
    /// The file of the search that serves the run, and tables of up to `table_size`.
    pub(crate) fn path(
        root: &Path,
        run: &Settings,
        digests: &InputDigests,
        table_size: u32,
    ) -> PathBuf {
        let code = super::code_digest(&run.scenario).map(|it| format!("-{it}")).unwrap_or_default();
        let friends = RunId::up_to(Reach::Friends, run, digests);
        root.join(FOLDER).join(format!("{friends}{code}-{table_size}.{ENDING}"))
    }

    pub(crate) fn new(
        folder: &'a ResultsFolder,
        path: PathBuf,
        every: Option<Duration>,
        tell: &'a (dyn Fn(Remark) + Sync),
    ) -> Self {
        Self { folder, path, every, tell, last: Mutex::new((Instant::now(), false)) }
    }

    /// Whether the same command would go on from it.
    pub(crate) fn exists(&self) -> bool {
        self.last.lock().unwrap_or_else(PoisonError::into_inner).1
    }

    /// Call it once all runs that the search serves are in the tables.
    pub(crate) fn remove(path: &Path) {
        // One that cannot be removed costs only space, and the folder goes only if it is empty.
        let _ = fs::remove_file(path);
        let _ = path.parent().map(fs::remove_dir);
    }
}

impl Shelf for SearchCheckpoint<'_> {
    fn restore(&self, state: &mut dyn FnMut(&mut Archive)) -> bool {
        let Ok(file) = File::open(&self.path) else { return false };
        let restored = Archive::open(file).and_then(|mut archive| {
            state(&mut archive);
            archive.finish()
        });
        *self.last.lock().unwrap_or_else(PoisonError::into_inner) =
            (Instant::now(), restored.is_ok());
        (self.tell)(match &restored {
            Ok(()) => Remark::Note(format!(
                "Going on with the search for friends in {}",
                self.path.display()
            )),
            Err(error) => set_aside(&self.path, &error.to_string()),
        });
        restored.is_ok()
    }

    fn save(&self, occasion: Occasion, state: &mut dyn FnMut(&mut Archive)) {
        let (since, exists) = &mut *self.last.lock().unwrap_or_else(PoisonError::into_inner);
        if self.every.is_none_or(|every| occasion != Occasion::Stopped && since.elapsed() < every) {
            return;
        }
        let save = |file| {
            let mut archive = Archive::create(file);
            state(&mut archive);
            archive.finish()
        };
        match write(self.folder, &self.path, save) {
            Ok(()) => *exists = true,
            Err(warning) => (self.tell)(warning),
        }
        *since = Instant::now();
    }
}
