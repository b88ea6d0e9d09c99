//! From the times in a user's log to cycles.

/// Times from this one on are dates. No log that counts from its own start is idle for three years.
pub const CALENDAR_FROM_US: u64 = 100_000_000 * 1_000_000;

/// Cycle `c` stands for the time from `c − 1` to `c` cycle lengths after the start. Its posts meet
/// the network as it is when that time begins.
#[derive(Clone, Copy, Debug, Default)]
pub struct Clock {
    pub start_us: u64,
    pub cycle_us: u64,
}

impl Clock {
    /// The cycle in which something at this time is published.
    pub fn cycle_of(self, time_us: u64) -> u32 {
        Self::cycle_after(time_us.saturating_sub(self.start_us) / self.cycle_us)
    }

    /// How far into its cycle this time lies.
    pub fn offset_us(self, time_us: u64) -> u64 {
        time_us.saturating_sub(self.start_us) % self.cycle_us
    }

    /// The first cycle that meets a change at this time.
    pub fn first_to_see(self, time_us: u64) -> u32 {
        Self::cycle_after(time_us.saturating_sub(self.start_us).div_ceil(self.cycle_us))
    }

    /// No run comes near the limit, which leaves room to add a lead-in.
    fn cycle_after(cycles: u64) -> u32 {
        1 + cycles.min(u64::from(u32::MAX / 2)) as u32
    }
}
