//! A search as a list of steps, so that it can tell of its progress, stop, and go on later.

use super::FriendSearch;
use crate::engine::Archive;
use serde::{Deserialize, Serialize};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// `FriendSearch::watch` is called once in this many units of work.
const WATCH_EVERY: u64 = 1024;

/// A moment at which a search can be saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Occasion {
    AfterStep,
    Stopped,
}

/// Where a search saves its state, so that it can go on after a stop.
pub trait Shelf: Sync {
    /// Hands `state` what was saved last. `false` if there is nothing, or nothing sound.
    fn restore(&self, state: &mut dyn FnMut(&mut Archive)) -> bool;

    /// Hands `state` a new archive to write to, if it is time for a save.
    fn save(&self, occasion: Occasion, state: &mut dyn FnMut(&mut Archive));
}

/// A shelf for searches that are never saved.
pub(crate) struct NoShelf;

impl Shelf for NoShelf {
    fn restore(&self, _: &mut dyn FnMut(&mut Archive)) -> bool {
        false
    }

    fn save(&self, _: Occasion, _: &mut dyn FnMut(&mut Archive)) {}
}

/// What a search has found so far. A step that was cut short is taken again, which must do no harm.
pub(super) trait Findings {
    fn state(&mut self, archive: &mut Archive);
    fn forget(&mut self);
}

/// Hears of so many more units of work, from any thread, and returns `false` to stop the step.
pub(super) type Tick<'a> = &'a (dyn Fn(usize) -> bool + Sync);

/// How far a saved search has come.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Bookmark {
    /// A hash of what the steps are, and of how the findings are laid out.
    plan: u64,
    steps_done: usize,
}

/// Takes a search's steps in order, skips those done before a stop, and saves after each.
pub(super) struct Journal<'a, F> {
    search: FriendSearch<'a>,
    findings: &'a mut F,
    bookmark: Bookmark,
    /// The units of work of each step.
    work: Vec<usize>,
    next_step: usize,
}

impl<'a, F: Findings> Journal<'a, F> {
    /// Restores a saved search if it had the same `plan`. `work` has the size of each step.
    pub(super) fn open(
        search: FriendSearch<'a>,
        findings: &'a mut F,
        plan: u64,
        work: Vec<usize>,
    ) -> Self {
        let (mut saved, mut is_touched) = (Bookmark::default(), false);
        let is_sound = search.shelf.restore(&mut |archive| {
            archive.value("bookmark", &mut saved);
            is_touched = saved.plan == plan;
            if is_touched {
                findings.state(archive);
            }
        });
        if is_touched && !is_sound {
            findings.forget();
        }
        let steps_done = if is_touched && is_sound { saved.steps_done } else { 0 };
        Self { search, findings, bookmark: Bookmark { plan, steps_done }, work, next_step: 0 }
    }

    /// Takes the next step, unless the findings hold it already. `None` if the watch asked to stop.
    pub(super) fn step(&mut self, take: impl FnOnce(&mut F, Tick<'_>) -> Option<()>) -> Option<()> {
        let sum = |work: &[usize]| work.iter().sum::<usize>() as u64;
        let (done, total) = (AtomicU64::new(sum(&self.work[..self.next_step])), sum(&self.work));
        self.next_step += 1;
        if self.next_step <= self.bookmark.steps_done {
            return Some(());
        }
        let watch = self.search.watch;
        let tick = |units: usize| {
            let before = done.fetch_add(units as u64, Relaxed);
            let after = before + units as u64;
            before / WATCH_EVERY == after / WATCH_EVERY || watch(after, total)
        };
        let is_whole = take(self.findings, &tick).is_some();
        self.bookmark.steps_done += usize::from(is_whole);
        let goes_on = is_whole && watch(sum(&self.work[..self.next_step]), total);
        let occasion = if goes_on { Occasion::AfterStep } else { Occasion::Stopped };
        self.search.shelf.save(occasion, &mut |archive| {
            archive.value("bookmark", &mut self.bookmark);
            self.findings.state(archive);
        });
        goes_on.then_some(())
    }
}
