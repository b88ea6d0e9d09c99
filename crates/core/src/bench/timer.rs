//! Timing work in samples of a fixed length, so that a slow kernel takes no longer than a fast one.

use crate::scenario::Interrupted;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

const SAMPLES: usize = 10;
/// Work that cannot be cut into pieces may outlast its samples. It still gets so many, for a spread.
const SAMPLES_MIN: usize = 3;

/// Work that fills each span that it is given.
pub(super) type Work<'a> = Box<dyn FnMut(Span<'_>) -> Sample + Send + 'a>;

/// So much work in so much time.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    /// Such as candidates.
    pub units: u64,
    /// By the clock.
    pub seconds: f64,
}

/// The time for one sample.
#[derive(Clone, Copy, Debug)]
pub struct Span<'a> {
    start: Instant,
    seconds: f64,
    stop: &'a AtomicBool,
}

impl Span<'_> {
    /// Does pieces of work until the time is up, and at least one. Each returns its units.
    pub fn repeat(self, piece: &mut dyn FnMut() -> u64) -> Sample {
        let mut units = 0;
        loop {
            units += piece();
            let seconds = self.start.elapsed().as_secs_f64();
            if seconds >= self.seconds && units > 0 || self.stop.load(Relaxed) {
                return Sample { units, seconds };
            }
        }
    }
}

/// Does the piece of work that has this number, and returns its units.
pub(super) type Hand<'a> = Box<dyn FnMut(usize) -> u64 + 'a>;

/// Work in numbered pieces, which all threads take in turn, each with a hand of its own. A sample
/// goes on where the last one ended, so a slow kernel does a fair part of what a fast one does.
pub(super) fn in_pieces<'a>(new_hand: Box<dyn Fn() -> Hand<'a> + Send + Sync + 'a>) -> Work<'a> {
    let next = AtomicUsize::new(0);
    Box::new(move |span| {
        let parts = rayon::broadcast(|_| {
            let mut hand = new_hand();
            span.repeat(&mut || hand(next.fetch_add(1, Relaxed)))
        });
        // The mean leaves out the wait for the last long piece, which only cutting a sample causes.
        let seconds = parts.iter().map(|part| part.seconds).sum::<f64>() / parts.len() as f64;
        Sample { units: parts.iter().map(|part| part.units).sum(), seconds }
    })
}

/// The samples of one timing; at least three.
#[derive(Clone, Debug)]
pub struct Samples(Vec<Sample>);

impl Samples {
    /// Times `work` for about so many seconds in all.
    pub fn take(
        seconds: f64,
        stop: &AtomicBool,
        work: &mut dyn FnMut(Span<'_>) -> Sample,
    ) -> Result<Self, Interrupted> {
        let each = seconds / SAMPLES as f64;
        let mut sample = || {
            let sample = work(Span { start: Instant::now(), seconds: each, stop });
            if stop.load(Relaxed) { Err(Interrupted) } else { Ok(sample) }
        };
        // The first sample only warms the caches, unless it is too long for that to matter.
        let mut samples =
            Self(Vec::from_iter(Some(sample()?).filter(|it| it.seconds > 2.0 * each)));
        while samples.0.len() < SAMPLES_MIN
            || samples.0.len() < SAMPLES && samples.total().seconds < seconds
        {
            samples.0.push(sample()?);
        }
        Ok(samples)
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// All of them together.
    pub fn total(&self) -> Sample {
        let units = self.0.iter().map(|it| it.units).sum();
        Sample { units, seconds: self.0.iter().map(|it| it.seconds).sum() }
    }

    /// The least, the median and the greatest time for a unit of work.
    pub fn nanoseconds(&self) -> [f64; 3] {
        let mut times = Vec::from_iter(self.0.iter().map(|it| 1e9 * it.seconds / it.units as f64));
        times.sort_by(f64::total_cmp);
        let last = times.len() - 1;
        [times[0], times[last / 2].midpoint(times[last.div_ceil(2)]), times[last]]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_work_is_warmed_up_and_long_work_gets_three_samples() {
        let take = |seconds: f64| {
            let mut units = 0;
            let mut work = |_: Span<'_>| {
                units += 1;
                Sample { units, seconds }
            };
            Samples::take(10.0, &AtomicBool::new(false), &mut work).unwrap()
        };
        assert_eq!((take(1.0).count(), take(1.0).total().units), (10, (2..=11).sum()));
        assert_eq!(take(60.0).nanoseconds(), [20e9, 30e9, 60e9]);
    }
}
