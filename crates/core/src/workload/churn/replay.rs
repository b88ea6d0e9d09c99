//! Playing a churn trace. A network larger than the trace plays several copies, shifted in time.

use super::{Trace, microseconds, share_of};
use crate::engine::random::{Purpose, Streams};
use rayon::prelude::*;
use std::sync::Arc;

/// The part of a trace that is played, and its pace.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct TraceWindow {
    pub cycle_seconds: f64,
    pub start_seconds: f64,
    /// `None` is the end of the trace.
    pub end_seconds: Option<f64>,
    /// The most by which a copy is shifted. `None` is the window's length.
    pub shift_seconds: Option<f64>,
    /// Whether `cycle_seconds` was set, even to its default. If not, a long log raises it.
    pub is_pace_given: bool,
    /// How far into the window the run starts, so that the trace lines up with dated posts.
    pub offset_us: i64,
}

impl Default for TraceWindow {
    fn default() -> Self {
        Self {
            cycle_seconds: 60.0,
            start_seconds: 0.0,
            end_seconds: None,
            shift_seconds: None,
            is_pace_given: false,
            offset_us: 0,
        }
    }
}

impl TraceWindow {
    /// The window's length. `None` if it starts after the end of `trace`.
    pub(crate) fn length_us(self, trace: &Trace) -> Option<u64> {
        let end_us = self.end_seconds.map_or(u64::MAX, microseconds).min(trace.end_us());
        end_us.checked_sub(microseconds(self.start_seconds))
    }

    /// The last cycle that ends inside the window.
    pub(crate) fn last_cycle(self, trace: &Trace) -> u64 {
        let rest_us = self.length_us(trace).unwrap_or(0).saturating_sub_signed(self.offset_us);
        1 + rest_us / microseconds(self.cycle_seconds)
    }

    /// How far into the window `cycle` ends.
    fn elapsed_us(self, trace: &Trace, cycle: u32) -> u64 {
        let cycles_before = u64::from(cycle.saturating_sub(1));
        let elapsed = cycles_before.saturating_mul(microseconds(self.cycle_seconds));
        elapsed.saturating_add_signed(self.offset_us).min(self.length_us(trace).unwrap_or(0))
    }

    /// The times of the trace at which the first and the last of so many cycles end.
    pub(crate) fn played_seconds(self, trace: &Trace, cycles: u32) -> [f64; 2] {
        let start_us = microseconds(self.start_seconds);
        [1, cycles].map(|cycle| (start_us + self.elapsed_us(trace, cycle)) as f64 / 1e6)
    }

    /// Whether any node of the trace joins or fails in what so many nodes and cycles play of it.
    pub(crate) fn has_turnover(self, trace: &Trace, nodes: usize, cycles: u32) -> bool {
        let (start_us, elapsed) =
            (microseconds(self.start_seconds), self.elapsed_us(trace, cycles));
        let shift = if nodes > trace.node_count() { self.shift_max_us(trace) } else { 0 };
        let reached = (elapsed + shift).min(self.length_us(trace).unwrap_or(0));
        elapsed > 0 && trace.changes_within(start_us + 1..=start_us + reached)
    }

    fn shift_max_us(self, trace: &Trace) -> u64 {
        self.shift_seconds.map_or(u64::MAX, microseconds).min(self.length_us(trace).unwrap_or(0))
    }
}

const NO_ROW: u32 = u32::MAX;

pub(super) struct Replay {
    trace: Arc<Trace>,
    window: TraceWindow,
    length_us: u64,
    /// For each node, its copy of the trace and its row there. A node without a row stays up.
    parts: Vec<[u32; 2]>,
    shifts_us: Vec<u64>,
}

impl Replay {
    pub(super) fn new(trace: &Arc<Trace>, window: TraceWindow, nodes: usize, seed: u64) -> Self {
        let draws = |nth| Streams::new(seed, Purpose::Replay, nth);
        let shuffled = |count: usize, nth| share_of((0..count as u32).collect(), 1.0, draws(nth));
        let (rows, mut parts) = (shuffled(trace.node_count(), 0), vec![[0; 2]; nodes]);
        for (place, number) in shuffled(nodes, 1).into_iter().enumerate() {
            parts[number as usize] = [(place / rows.len()) as u32, rows[place % rows.len()]];
        }
        let length_us = window.length_us(trace).unwrap_or(0);
        let shift_max = window.shift_max_us(trace);
        let shift_of = |copy| if copy == 0 { 0 } else { draws(2).of(copy).below(shift_max + 1) };
        let shifts_us = (0..nodes.div_ceil(rows.len()) as u64).map(shift_of).collect();
        Self { trace: trace.clone(), window, length_us, parts, shifts_us }
    }

    /// Gives each node its own row in place of a random one.
    pub(super) fn assign(&mut self, rows: &[Option<u32>]) {
        self.parts = rows.iter().map(|row| [0, row.unwrap_or(NO_ROW)]).collect();
    }

    /// Says who is up at the end of `cycle`.
    pub(super) fn write(&self, cycle: u32, up: &mut [bool]) {
        let Self { trace, window, length_us, parts, shifts_us } = self;
        let (start_us, elapsed) =
            (microseconds(window.start_seconds), window.elapsed_us(trace, cycle));
        up.par_iter_mut().zip(parts).with_min_len(4096).for_each(|(up, &[copy, row])| {
            // At the window's end a copy turns round: a jump to the start would invent failures.
            let played = shifts_us[copy as usize] + elapsed;
            *up = row == NO_ROW
                || trace.is_up(row as usize, start_us + played.min(2 * length_us - played));
        });
    }
}
