//! When nodes are up.

mod availability;
mod replay;
mod sessions;
#[cfg(test)]
mod tests;

pub(super) use replay::TraceWindow;

pub use availability::{SECONDS_MAX, STILL_UP, Trace, microseconds};

use crate::engine::Archive;
use crate::engine::random::{Purpose, Streams};
use rayon::prelude::*;
use replay::Replay;
use sessions::Sessions;
use std::sync::Arc;

/// How nodes join and fail. By default all stay up.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Churn {
    /// The mean time for which a node stays up.
    pub up_cycles: Option<f64>,
    /// The mean time for which it then stays down. Without it, it never returns.
    pub down_cycles: Option<f64>,
    /// The Weibull shape of up times; 1 is exponential.
    pub up_shape: f64,
    /// The Weibull shape of down times.
    pub down_shape: f64,
    /// The share of all nodes that join late.
    pub join_share: Option<f64>,
    /// The cycle at whose end the first of them join.
    pub join_at: Option<u32>,
    /// The cycles over which they join; 1 is a flash crowd.
    pub join_cycles: u32,
    /// The share of live nodes that fail together, for good.
    pub fail_share: Option<f64>,
    /// The cycle at whose end they fail.
    pub fail_at: Option<u32>,
    pub(crate) window: TraceWindow,
    /// A program has failed a node by hand.
    pub(crate) is_steered: bool,
}

impl Default for Churn {
    fn default() -> Self {
        Self {
            up_cycles: None,
            down_cycles: None,
            up_shape: 1.0,
            down_shape: 1.0,
            join_share: None,
            join_at: None,
            join_cycles: 1,
            fail_share: None,
            fail_at: None,
            window: TraceWindow::default(),
            is_steered: false,
        }
    }
}

impl Churn {
    /// Whether a node may be down even without a trace.
    pub(crate) fn is_active(&self) -> bool {
        self.is_generated() || self.is_steered
    }

    /// Whether chance picks nodes that join or fail.
    pub(crate) fn is_generated(&self) -> bool {
        self.up_cycles.is_some() || self.join_share.is_some() || self.fail_share.is_some()
    }

    /// The cycles at whose end a mass failure strikes, or latecomers begin to join.
    pub(crate) fn blows(&self) -> impl Iterator<Item = u32> + use<> {
        self.join_at.into_iter().chain(self.fail_at)
    }
}

/// Who is up at the end of each cycle, by the nodes' numbers in the workload.
pub struct Timeline {
    source: UptimeSource,
    /// The cycle from which each node may be up, or `NEVER` once it has failed for good.
    allowed_from: Vec<u32>,
    mass_failure: Option<(f64, u32)>,
    /// The cycles that pass before the trace, the late joins and the mass failure start to count.
    lead_in: u32,
    seed: u64,
}

enum UptimeSource {
    AlwaysUp,
    Trace(Replay),
    Generated(Sessions),
}

const NEVER: u32 = u32::MAX;

impl Timeline {
    pub const BYTES_PER_NODE: f64 = 13.0;

    /// `None` if all nodes stay up.
    pub fn new(churn: &Churn, trace: Option<&Arc<Trace>>, nodes: usize, seed: u64) -> Option<Self> {
        let source = match (trace, churn.up_cycles) {
            (Some(trace), _) => UptimeSource::Trace(Replay::new(trace, churn.window, nodes, seed)),
            (None, Some(mean)) => UptimeSource::Generated(Sessions::new(churn, mean, nodes, seed)),
            (None, None) if churn.is_active() => UptimeSource::AlwaysUp,
            (None, None) => return None,
        };
        let mut allowed_from = vec![0; nodes];
        if let Some((share, first)) = churn.join_share.zip(churn.join_at) {
            let all = (0..nodes as u32).collect();
            let late = share_of(all, share, Streams::new(seed, Purpose::Latecomers, 0));
            for (rank, &number) in (0u64..).zip(&late) {
                let delay = rank * u64::from(churn.join_cycles) / late.len() as u64;
                allowed_from[number as usize] = first + delay as u32;
            }
        }
        let mass_failure = churn.fail_share.zip(churn.fail_at);
        Some(Self { source, allowed_from, mass_failure, lead_in: 0, seed })
    }

    /// Delays the trace, late joins and mass failure by so many cycles, but not generated churn.
    pub fn after(self, lead_in: u32) -> Self {
        Self { lead_in, ..self }
    }

    /// Lets each node play its own row of the trace, if there are such `rows`.
    pub fn with_rows(mut self, rows: Option<&[Option<u32>]>) -> Self {
        if let (UptimeSource::Trace(replay), Some(rows)) = (&mut self.source, rows) {
            replay.assign(rows);
        }
        self
    }

    pub(super) fn fail_for_good(&mut self, number: u32) {
        self.allowed_from[number as usize] = NEVER;
    }

    pub fn state(&mut self, archive: &mut Archive) {
        archive.items("allowed_from", &mut self.allowed_from);
        if let UptimeSource::Generated(sessions) = &mut self.source {
            sessions.state(archive);
        }
    }

    /// Sets `up` to who is up at the end of `cycle`. Cycles must come in order, from 0 for the
    /// start.
    pub fn advance(&mut self, cycle: u32, up: &mut [bool]) {
        let counted = cycle.saturating_sub(self.lead_in);
        match &mut self.source {
            UptimeSource::AlwaysUp => up.fill(true),
            UptimeSource::Trace(replay) => replay.write(counted, up),
            UptimeSource::Generated(sessions) => sessions.advance(cycle, up),
        }
        up.iter_mut().zip(&self.allowed_from).for_each(|(up, &from)| *up &= from <= counted);
        if let Some((share, _)) = self.mass_failure.filter(|&(_, at)| at == counted) {
            let live = (0..up.len() as u32).filter(|&number| up[number as usize]).collect();
            for number in share_of(live, share, Streams::new(self.seed, Purpose::MassFailure, 0)) {
                (up[number as usize], self.allowed_from[number as usize]) = (false, NEVER);
            }
        }
    }
}

/// A random `share` of `numbers`, in random order.
fn share_of(mut numbers: Vec<u32>, share: f64, draws: Streams) -> Vec<u32> {
    numbers.par_sort_unstable_by_key(|&number| draws.key(number.into()));
    numbers.truncate((numbers.len() as f64 * share).round() as usize);
    numbers
}
