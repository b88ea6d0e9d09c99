//! The checkpoints in a results folder: when one is written, which a run goes on from, and when it goes.
//!
//! A file's name starts with the id of its overlay. So a run finds those of shorter runs, and of
//! sweeps that it was a part of. Nothing that happens here can end a run.

use super::ResultsFolder;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use vitis_core::scenario::Detail;
use vitis_core::simulation::{CheckpointLabel, Course, Pause, Request};

pub(super) const FOLDER: &str = "checkpoints";
const ENDING: &str = "checkpoint";

#[derive(Clone, Copy, Debug)]
pub(crate) struct CheckpointPolicy {
    /// `None` writes none, not even at an interruption.
    pub every: Option<Duration>,
    /// Whether the state after the last cycle is saved, and stays.
    pub keeps_state: bool,
}

/// Something to tell the user.
pub(crate) enum Remark {
    Note(String),
    Warning(String),
}

/// Takes a file that cannot be used out of the way, and says so.
pub(super) fn set_aside(path: &Path, cause: &str) -> Remark {
    let aside = path.with_extension("set-aside");
    let fate = match fs::rename(path, &aside) {
        Ok(()) => format!("it is set aside as {}, which you may delete", aside.display()),
        Err(_) => "you may delete it".to_owned(),
    };
    Remark::Warning(format!("cannot go on from {}: {cause}; {fate}", path.display()))
}

/// Writes a checkpoint whole or not at all. A failure becomes a warning.
pub(super) fn write<T>(
    folder: &ResultsFolder,
    path: &Path,
    save: impl FnOnce(File) -> io::Result<T>,
) -> Result<T, Remark> {
    let staged = folder.staging.write(|file| save(file.try_clone()?));
    staged.and_then(|(file, saved)| folder.publish(file, path).map(|()| saved)).map_err(|error| {
        let path = path.display();
        Remark::Warning(format!(
            "cannot write the checkpoint {path}: {error}; the run does without it"
        ))
    })
}

/// The checkpoints of the runs that share one overlay.
pub(crate) struct Checkpoints<'a> {
    folder: &'a ResultsFolder,
    request: &'a Request,
    policy: CheckpointPolicy,
    tell: &'a (dyn Fn(Remark) + Sync),
    last_attempt: Instant,
    /// The newest checkpoint that these runs wrote, or went on from.
    newest: Option<(PathBuf, CheckpointLabel)>,
    /// The file of `--keep-state` that these runs went on from. A newer kept state replaces it.
    kept_origin: Option<PathBuf>,
}

impl<'a> Checkpoints<'a> {
    pub(crate) fn new(
        folder: &'a ResultsFolder,
        request: &'a Request,
        policy: CheckpointPolicy,
        tell: &'a (dyn Fn(Remark) + Sync),
    ) -> Self {
        Self {
            folder,
            request,
            policy,
            tell,
            last_attempt: Instant::now(),
            newest: None,
            kept_origin: None,
        }
    }

    /// The cycle from which the same command would go on.
    pub(crate) fn saved_cycle(&self) -> Option<u32> {
        self.newest.as_ref().map(|(_, label)| label.cycle)
    }

    fn files(&self) -> Vec<(PathBuf, io::Result<CheckpointLabel>)> {
        let entries = fs::read_dir(self.folder.root().join(FOLDER)).into_iter().flatten().flatten();
        let is_ours = |name: &str| {
            name.starts_with(&self.request.overlay().to_string()) && name.ends_with(ENDING)
        };
        let paths =
            entries.filter(|it| is_ours(&it.file_name().to_string_lossy())).map(|it| it.path());
        paths.map(|path| (path.clone(), File::open(path).and_then(CheckpointLabel::read))).collect()
    }

    /// Restores the runs from the latest checkpoint that serves them, if there is one.
    pub(crate) fn resume(&mut self) -> Option<Course> {
        let (mut usable, mut useless) = (Vec::new(), Vec::new());
        for (path, label) in self.files() {
            let ours =
                |label: CheckpointLabel| label.foreign_because(self.request).map_or(Ok(label), Err);
            match label.map_err(|error| error.to_string()).and_then(ours) {
                Err(cause) => (self.tell)(set_aside(&path, &cause)),
                Ok(label) => match label
                    .useless_because(self.request)
                    .or_else(|| label.lacks(self.request).map(str::to_owned))
                {
                    Some(cause) => {
                        useless.push(format!("Not going on from {}: {cause}", path.display()))
                    }
                    None => usable.push((path, label)),
                },
            }
        }
        usable.sort_by_key(|(_, label)| (label.cycle, label.is_kept));
        while let Some((path, label)) = usable.pop() {
            match File::open(&path)
                .and_then(|file| Course::restore(self.request.clone(), file, &label))
            {
                Err(error) => (self.tell)(set_aside(&path, &error.to_string())),
                Ok(course) => {
                    (self.tell)(Remark::Note(format!(
                        "Going on from cycle {} of {}",
                        label.cycle,
                        path.display()
                    )));
                    self.kept_origin =
                        (label.is_kept && label.is_covered_by(self.request)).then(|| path.clone());
                    (self.newest, self.last_attempt) = (Some((path, label)), Instant::now());
                    return Some(course);
                }
            }
        }
        // These may still serve the runs that they were made for, and so stay where they are.
        useless.into_iter().for_each(|note| (self.tell)(Remark::Note(note)));
        None
    }

    /// Saves the course if that is due.
    pub(crate) fn at(&mut self, course: &mut Course, pause: Pause) {
        let CheckpointPolicy { every, keeps_state } = self.policy;
        let is_kept = keeps_state && pause == Pause::AfterLastCycle;
        let is_due = every.is_some_and(|every| {
            pause == Pause::Interrupted || self.last_attempt.elapsed() >= every
        });
        let exists = |(_, label): &(_, CheckpointLabel)| {
            label.cycle == course.cycle() && (label.is_kept || !is_kept)
        };
        if !(is_kept || is_due)
            || course.cycle() == 0
            || !self.request.can_be_saved()
            || self.newest.as_ref().is_some_and(exists)
        {
            return;
        }
        let runs = blake3::hash(self.request.run_ids().concat().as_bytes()).to_hex();
        let name = format!(
            "{}-{}{}.{ENDING}",
            self.request.overlay(),
            &runs[..8],
            if is_kept { "-kept" } else { "" }
        );
        let path = self.folder.root().join(FOLDER).join(name);
        match write(self.folder, &path, |file| course.save(file, is_kept)) {
            Ok(label) => {
                let replaced = self.kept_origin.take_if(|origin| is_kept && *origin != path);
                replaced.into_iter().for_each(|origin| _ = fs::remove_file(origin));
                self.remove_all_but(Some(&path));
                self.newest = Some((path, label));
            }
            Err(warning) => (self.tell)(warning),
        }
        self.last_attempt = Instant::now();
    }

    /// Call it once all the runs are in the tables.
    pub(crate) fn remove_outdated(&self) {
        self.remove_all_but(None);
        // This succeeds only if it is empty.
        let _ = fs::remove_dir(self.folder.root().join(FOLDER));
    }

    /// Leaves kept states alone, and what an unfinished run of another command may need.
    fn remove_all_but(&self, newest: Option<&Path>) {
        let ours = self.request.run_ids();
        let is_served = |run: &String| {
            ours.contains(run) || ResultsFolder::holds(self.folder.root(), run, Detail::default())
        };
        for (path, label) in
            self.files().into_iter().filter(|(path, _)| Some(path.as_path()) != newest)
        {
            if label.is_ok_and(|label| !label.is_kept && label.runs.iter().all(is_served)) {
                // One that cannot be removed costs only space.
                let _ = fs::remove_file(path);
            }
        }
    }
}
