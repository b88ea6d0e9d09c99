//! A baseline far from the other series would press them into one line. It is named above the panel instead.

use super::{AxisKind, Chart, Shape, Trace};
use crate::report::number;

/// A baseline is far if its distance from the other series is this many times their span.
const FAR: f64 = 4.0;

fn span<'a>(traces: impl Iterator<Item = &'a Trace>) -> (f64, f64) {
    let means = traces.flat_map(|trace| &trace.points).map(|point| point.y.mean);
    means.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), it| (low.min(it), high.max(it)))
}

impl Chart {
    /// Removes the far baselines. Returns each panel's notes, which say where they lie.
    pub(super) fn take_far_baselines(&mut self) -> Vec<Vec<String>> {
        let is_baseline = |trace: &Trace| {
            trace.shape == Shape::Level
                || trace.shape == Shape::Line && self.series[trace.series].style.member.is_none()
        };
        let (low, high) = span(self.traces().filter(|trace| !is_baseline(trace)));
        let is_by_parameter = matches!(self.x.kind, AxisKind::Chosen | AxisKind::Names(_));
        let may_flatten = is_by_parameter && self.y.kind != AxisKind::Logarithmic && high > low;
        let reach = FAR * (high - low);
        let note_on = |trace: &Trace| {
            let (least, most) = span([trace].into_iter());
            let side = match may_flatten && is_baseline(trace) && least <= most {
                true if least > high + reach => "above",
                true if most < low - reach => "below",
                _ => return None,
            };
            let [least, most] = [least, most].map(number::rough);
            let values = if least == most { least } else { format!("{least} to {most}") };
            Some(format!("{} lies {side}, at {values}", self.series[trace.series].label))
        };
        let mut panels = self.panels.clone();
        let notes = panels.iter_mut().map(|panel| {
            let far = panel.traces.extract_if(.., |trace| note_on(trace).is_some());
            far.filter_map(|trace| note_on(&trace)).collect()
        });
        let notes = notes.collect();
        self.panels = panels;
        notes
    }
}
