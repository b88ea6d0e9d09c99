//! Labels beside the markers of a panel, placed where they cover nothing.

use super::canvas::{Anchor, Canvas, Font, Position};
use super::panel::PanelArea;
use super::{Panel, Point, Series, Shape, Trace, text};

const POINT_LABEL_SIZE: f64 = 9.5;
/// The directions from a marker in which its label may lie, the best first.
#[rustfmt::skip]
const SIDES: [(f64, f64); 8] = [
    (1.0, -1.0), (-1.0, 1.0), (0.0, -1.0), (0.0, 1.0), (1.0, 0.0), (-1.0, 0.0), (1.0, 1.0), (-1.0, -1.0),
];
/// The gaps between a marker and its label that are tried, in pixels.
const DISTANCES: [f64; 7] = [0.0, 7.0, 14.0, 22.0, 32.0, 44.0, 60.0];

impl PanelArea<'_> {
    /// Markers that cover each other share one label, such as "5, 8".
    fn labels<'t>(&self, trace: &'t Trace) -> Vec<(&'t Trace, Position, String)> {
        let coincide = |left: &Point, right: &Point| {
            let (left, right) = (self.position(left), self.position(right));
            (left.0 - right.0).hypot(left.1 - right.1) < 3.0
        };
        let label = |points: &[Point]| {
            let labels: Vec<_> =
                points.iter().map(|it| it.label.as_deref()).collect::<Option<_>>()?;
            // The numbers on a front are those of a table, in which others may stand between them.
            let numbers = Vec::from_iter(labels.iter().filter_map(|it| it.parse::<usize>().ok()));
            let has_gaps =
                trace.shape == Shape::Front && numbers.windows(2).any(|it| it[0] + 1 != it[1]);
            Some(match labels[..] {
                [first, _, .., last] if !has_gaps => format!("{first}–{last}"),
                _ => labels.join(", "),
            })
        };
        let clusters = trace.points.chunk_by(coincide);
        clusters
            .filter_map(|points| Some((trace, self.position(&points[0]), label(points)?)))
            .collect()
    }

    /// Patches that cover all that a trace draws.
    fn patches_of(&self, trace: &Trace) -> Vec<Patch> {
        let centres = trace.points.iter().map(|point| self.position(point));
        let markers =
            centres.map(|centre| Patch { centre, reach: (reach_of(trace), reach_of(trace)) });
        let bars = trace.points.iter().flat_map(|point| self.error_bars(point));
        let path = self.path_of(trace);
        let stretches = path.windows(2).map(|pair| [pair[0], pair[1]]).chain(bars);
        markers.chain(stretches.flat_map(Patch::along)).collect()
    }

    /// Puts each label in the nearest spot that is free, and drops it if none is. One that lies
    /// further off gets a thin line to its marker.
    pub(super) fn draw_point_labels(&self, canvas: &mut Canvas, panel: &Panel, series: &[Series]) {
        let labels = Vec::from_iter(panel.traces.iter().flat_map(|trace| self.labels(trace)));
        if labels.is_empty() {
            return;
        }
        let mut taken =
            Vec::from_iter(panel.traces.iter().flat_map(|trace| self.patches_of(trace)));
        let mut written: Vec<Patch> = Vec::new();
        let whole = Patch {
            centre: (self.left + self.width / 2.0, self.top + self.height / 2.0),
            reach: (self.width / 2.0, self.height / 2.0),
        };
        for (trace, (x, y), label) in labels {
            let reach =
                (text::width(&label, POINT_LABEL_SIZE) / 2.0 + 1.0, POINT_LABEL_SIZE / 2.0 + 0.5);
            // A table refers to the numbers on a front, so they may go far to find room.
            let distances =
                &DISTANCES[..if trace.shape == Shape::Front { DISTANCES.len() } else { 2 }];
            let mut spots = distances.iter().flat_map(|&further| {
                SIDES.map(|(right, below): (f64, f64)| {
                    let at = |distance: f64| (x + right * distance, y + below * distance);
                    let edge = at(reach_of(trace) + 0.5 + further);
                    let centre = (edge.0 + right * reach.0, edge.1 + below * reach.1);
                    let start = at(reach_of(trace) / right.hypot(below));
                    (Patch { centre, reach }, (further > 0.0).then_some([start, edge]))
                })
            });
            let free = spots.find(|(patch, leader)| {
                let mut crossed = leader.iter().copied().flat_map(Patch::along);
                whole.holds(patch)
                    && !taken.iter().chain(&written).any(|other| other.overlaps(patch))
                    && !crossed.any(|it| written.iter().any(|other| other.overlaps(&it)))
            });
            if let Some((patch, leader)) = free {
                let colour = series[trace.series].style.colour();
                let font = Font { colour, ..Font::plain(POINT_LABEL_SIZE) };
                canvas.rules("leader", "#999999", leader.as_slice());
                canvas.text((patch.centre.0, patch.centre.1 + 3.4), Anchor::Middle, font, &label);
                taken.extend(leader.into_iter().flat_map(Patch::along));
                written.push(patch);
            }
        }
    }
}

/// Half the size of a trace's markers.
fn reach_of(trace: &Trace) -> f64 {
    if trace.shape == Shape::Front { 7.0 } else { 4.5 }
}

/// A rectangle, by its centre and half its width and height.
struct Patch {
    centre: Position,
    reach: (f64, f64),
}

impl Patch {
    /// Small patches that cover a stroke.
    fn along([from, to]: [Position; 2]) -> impl Iterator<Item = Self> {
        let steps = ((to.0 - from.0).hypot(to.1 - from.1) / 4.0).ceil().max(1.0) as u32;
        (0..=steps).map(move |step| {
            let share = f64::from(step) / f64::from(steps);
            let centre = (from.0 + share * (to.0 - from.0), from.1 + share * (to.1 - from.1));
            Self { centre, reach: (0.8, 0.8) }
        })
    }

    fn offset(&self, other: &Self) -> (f64, f64) {
        ((self.centre.0 - other.centre.0).abs(), (self.centre.1 - other.centre.1).abs())
    }

    fn overlaps(&self, other: &Self) -> bool {
        let (x, y) = self.offset(other);
        x < self.reach.0 + other.reach.0 && y < self.reach.1 + other.reach.1
    }

    fn holds(&self, other: &Self) -> bool {
        let (x, y) = self.offset(other);
        x + other.reach.0 <= self.reach.0 && y + other.reach.1 <= self.reach.1
    }
}
