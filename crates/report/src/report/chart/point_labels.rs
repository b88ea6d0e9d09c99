//! Labels beside the markers of a panel, placed where they cover nothing.

use super::canvas::{Anchor, Canvas, Font, Position};
use super::panel::PanelArea;
use super::{Panel, Point, Series, Shape, Trace, text};

const POINT_LABEL_SIZE: f64 = 9.5;

impl PanelArea<'_> {
    /// Markers that cover each other share one label, such as "5, 8".
    fn labels<'t>(&self, trace: &'t Trace) -> Vec<(&'t Trace, Position, String)> {
        let coincide = |left: &Point, right: &Point| {
            let (left, right) = (self.position(left), self.position(right));
            (left.0 - right.0).hypot(left.1 - right.1) < 3.0
        };
        let label = |points: &[Point]| match points {
            [first, second] => {
                Some(format!("{}, {}", first.label.as_ref()?, second.label.as_ref()?))
            }
            [first, .., last] => {
                Some(format!("{}–{}", first.label.as_ref()?, last.label.as_ref()?))
            }
            _ => points[0].label.clone(),
        };
        let clusters = trace.points.chunk_by(coincide);
        clusters
            .filter_map(|points| Some((trace, self.position(&points[0]), label(points)?)))
            .collect()
    }

    /// Small patches that cover a trace's line.
    fn patches_along(&self, trace: &Trace) -> Vec<Patch> {
        let stretches = trace.points.windows(2).filter(|_| trace.shape == Shape::Line);
        let patches = stretches.flat_map(|pair| {
            let (from, to) = (self.position(&pair[0]), self.position(&pair[1]));
            let steps = ((to.0 - from.0).hypot(to.1 - from.1) / 4.0).ceil() as u32;
            (1..steps).map(move |step| {
                let share = f64::from(step) / f64::from(steps);
                let centre = (from.0 + share * (to.0 - from.0), from.1 + share * (to.1 - from.1));
                Patch { centre, reach: (0.8, 0.8) }
            })
        });
        patches.collect()
    }

    /// Puts each label on the first side of its marker that is free, and drops it if none is.
    pub(super) fn draw_point_labels(&self, canvas: &mut Canvas, panel: &Panel, series: &[Series]) {
        let points = panel.traces.iter().flat_map(|trace| &trace.points);
        let mut taken: Vec<_> =
            points.map(|point| Patch { centre: self.position(point), reach: (3.5, 3.5) }).collect();
        taken.extend(panel.traces.iter().flat_map(|trace| self.patches_along(trace)));
        let whole = Patch {
            centre: (self.left + self.width / 2.0, self.top + self.height / 2.0),
            reach: (self.width / 2.0, self.height / 2.0),
        };
        for (trace, (x, y), label) in panel.traces.iter().flat_map(|trace| self.labels(trace)) {
            let reach = (text::width(&label, POINT_LABEL_SIZE) / 2.0 + 0.5, POINT_LABEL_SIZE / 2.0);
            let gap = if trace.shape == Shape::Front { 3.0 } else { 0.0 };
            let sides = [
                (1.0, -1.0),
                (-1.0, 1.0),
                (0.0, -1.2),
                (0.0, 1.2),
                (1.2, 0.0),
                (-1.2, 0.0),
                (1.0, 1.0),
                (-1.0, -1.0),
            ];
            let free = sides
                .map(|(right, below)| Patch {
                    centre: (x + right * (reach.0 + 3.6 + gap), y + below * (reach.1 + 3.0 + gap)),
                    reach,
                })
                .into_iter()
                .find(|patch| {
                    whole.holds(patch) && !taken.iter().any(|other| other.overlaps(patch))
                });
            if let Some(patch) = free {
                let font = Font {
                    colour: series[trace.series].style.colour(),
                    ..Font::plain(POINT_LABEL_SIZE)
                };
                canvas.text((patch.centre.0, patch.centre.1 + 3.4), Anchor::Middle, font, &label);
                taken.push(patch);
            }
        }
    }
}

/// A rectangle, by its centre and half its width and height.
struct Patch {
    centre: Position,
    reach: (f64, f64),
}

impl Patch {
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
