//! The progress bar of `vitis-sim run`.

use super::console::{Console, set_layout};
use indicatif::ProgressBar;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use vitis_sim::Progress;

/// Counts the search of a settled start, the cycles, and then the topics of the last measurement.
/// Each can take longest.
pub(super) struct RunBar {
    bar: ProgressBar,
    /// `None` where the run decides as it goes.
    cycles: Option<u64>,
    counts_search: AtomicBool,
    counts_topics: AtomicBool,
}

impl RunBar {
    pub(super) fn new(console: Console, cycles: Option<u32>) -> Self {
        Self {
            bar: console.progress_bar(0, "Building the network, {elapsed}"),
            cycles: cycles.map(u64::from),
            counts_search: AtomicBool::new(false),
            counts_topics: AtomicBool::new(false),
        }
    }

    fn restart(&self, length: u64, layout: &str) {
        self.bar.reset();
        self.bar.set_length(length);
        set_layout(&self.bar, layout);
    }

    /// Hides the bar while `print` runs.
    pub(super) fn suspend(&self, print: impl FnOnce()) {
        self.bar.suspend(print);
    }

    pub(super) fn show(&self, progress: Progress) {
        let bar = &self.bar;
        match progress {
            Progress::FindingFriends { done, total } => {
                if !self.counts_search.swap(true, Relaxed) {
                    self.restart(total, "Finding the best friends [{wide_bar}] {percent}% {left}");
                }
                bar.set_position(done.max(bar.position()));
            }
            Progress::Forming { done, total } => {
                if done == 0 {
                    self.restart(total, "Letting the overlay form [{wide_bar}] {left}");
                }
                bar.set_position(done);
            }
            Progress::SetUp { cycles_done } => {
                match self.cycles {
                    Some(cycles) => {
                        self.restart(cycles, "Cycle {pos}/{len} [{wide_bar}] {left}{msg}")
                    }
                    None => self.restart(0, "Cycle {pos}, until the figures have settled{msg}"),
                }
                bar.set_position(cycles_done.into());
                bar.reset_eta();
            }
            Progress::Cycle { is_last: true, .. } => set_layout(bar, "Writing the tables"),
            Progress::Cycle { cycle, .. } => {
                bar.set_message("");
                bar.set_position(cycle.into());
            }
            Progress::Measuring { done, total } => {
                let is_last = Some(bar.position() + 1) == self.cycles;
                if is_last && !self.counts_topics.swap(true, Relaxed) {
                    self.restart(total, "Measuring topic {pos}/{len} [{wide_bar}] {left}");
                }
                if self.counts_topics.load(Relaxed) {
                    bar.set_position(done.max(bar.position()));
                } else {
                    bar.set_message(format!(", measuring topic {done}/{total}"));
                }
            }
            _ => {}
        }
    }
}
