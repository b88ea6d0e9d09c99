//! How a series looks. Colour is never the only cue, so a figure survives greyscale print.

use super::canvas::{Outline, Pen, Symbol};

/// From Okabe and Ito's palette for colour-blind readers, with darker hues in place of its yellow and black.
/// The last two give users' own protocols and our variant of Vitis a colour that no other protocol has.
#[rustfmt::skip]
const COLOURS: [&str; 10] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5d3a9b", "#8c6d31",
    "#667c00", "#882255",
];
const NEUTRAL: &str = "#333333";
const DASHES: [&str; 8] =
    ["none", "6 3", "1.5 3", "8 3 1.5 3", "3 2", "12 4", "8 2 1.5 2 1.5 2", "3 6"];

#[rustfmt::skip]
const MARKERS: [Outline; 10] = [
    Outline::Circle(3.3),
    Outline::Polygon(&[(-3.0, -3.0), (3.0, -3.0), (3.0, 3.0), (-3.0, 3.0)]),
    Outline::Polygon(&[(0.0, -4.2), (3.9, 2.6), (-3.9, 2.6)]),
    Outline::Polygon(&[(0.0, -4.2), (4.2, 0.0), (0.0, 4.2), (-4.2, 0.0)]),
    Outline::Polygon(&[(0.0, 4.2), (3.9, -2.6), (-3.9, -2.6)]),
    Outline::Polygon(&[(-4.2, 0.0), (2.6, -3.9), (2.6, 3.9)]),
    Outline::Polygon(&[(4.2, 0.0), (-2.6, -3.9), (-2.6, 3.9)]),
    Outline::Polygon(&[
        (-1.3, -4.0), (1.3, -4.0), (1.3, -1.3), (4.0, -1.3), (4.0, 1.3), (1.3, 1.3),
        (1.3, 4.0), (-1.3, 4.0), (-1.3, 1.3), (-4.0, 1.3), (-4.0, -1.3), (-1.3, -1.3),
    ]),
    Outline::Polygon(&[(-3.4, -3.6), (3.4, -3.6), (-3.4, 3.6), (3.4, 3.6)]),
    Outline::Polygon(&[
        (0.0, -5.0), (1.4, -1.9), (4.8, -1.5), (2.3, 0.7), (2.9, 4.0),
        (0.0, 2.4), (-2.9, 4.0), (-2.3, 0.7), (-4.8, -1.5), (-1.4, -1.9),
    ]),
];

/// How many series of one family can be told apart.
pub(crate) const COLOURS_MAX: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Style {
    /// Picks the dashes. Every family but the first has hollow markers.
    pub family: usize,
    /// Picks the colour and the marker; `None` is dark grey, for a baseline.
    pub member: Option<usize>,
}

impl Style {
    pub(super) fn colour(self) -> &'static str {
        self.member.map_or(NEUTRAL, |member| COLOURS[member % COLOURS.len()])
    }

    pub(super) fn pen(self) -> Pen {
        Pen { colour: self.colour(), width: 1.6, dashes: DASHES[self.family % DASHES.len()] }
    }

    pub(super) fn marker(self) -> Symbol {
        let outline = MARKERS[self.member.unwrap_or(self.family + 2) % MARKERS.len()];
        let fill = if self.family == 0 { self.colour() } else { "#ffffff" };
        Symbol { outline, fill, stroke: self.colour() }
    }
}
