//! What waits in one pipe, and whether that grows without end.

/// The work that a stream brings varies by about the root of the summed squares of what each event
/// adds. On a pipe that is just full, chance piles up this multiple of that once in forty times.
const CHANCE_BACKLOG: f64 = 2.5;

/// Work is measured in the ticks that it takes the pipe.
#[derive(Clone, Copy, Default)]
pub(super) struct Backlog {
    /// When all that it holds now has passed.
    pub cleared_at: f64,
    pub peak: f64,
    /// The work that it does after the end of the cycle.
    pub late: f64,
    /// The sums over events of their work, and of its square.
    work: f64,
    squares: f64,
}

impl Backlog {
    /// Adds `ticks` of work, of which none can be done before `earliest`.
    #[inline]
    pub(super) fn add(&mut self, now: f64, earliest: f64, ticks: f64, cycle_end: f64) {
        self.cleared_at = (self.cleared_at.max(earliest) + ticks).max(now);
        self.peak = self.peak.max(self.cleared_at - now);
        self.late += (self.cleared_at - cycle_end).max(0.0).min(ticks);
    }

    /// Notes all the work of an event that is over.
    pub(super) fn note_event(&mut self, ticks: f64) {
        self.work += ticks;
        self.squares += ticks * ticks;
    }

    /// Whether more has waited, or was left at the end of a stream of `stream_ticks`, than chance
    /// can explain.
    pub(super) fn grows(&self, stream_ticks: u64) -> bool {
        self.peak.max(self.work - stream_ticks as f64) > CHANCE_BACKLOG * self.squares.sqrt()
    }
}
