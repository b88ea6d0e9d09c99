//! What is drawn, apart from the format of the file.

use super::Style;

/// Pixels from the left and from the top.
pub type Position = (f64, f64);
/// As `#rrggbb`.
pub type Colour = &'static str;

#[derive(Clone, Copy)]
pub struct Font {
    pub size: f64,
    pub colour: Colour,
    pub bold: bool,
}

impl Font {
    pub const fn plain(size: f64) -> Self {
        Self { size, colour: "#222222", bold: false }
    }
}

#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
    /// Centred, and reading upwards.
    Upright,
}

#[derive(Clone, Copy)]
pub struct Pen {
    pub colour: Colour,
    pub width: f64,
    /// The lengths of dashes and gaps in turn. Empty for a solid line.
    pub dashes: &'static [f32],
}

#[derive(Clone, Copy)]
pub enum Outline {
    Circle(f64),
    /// Its corners, about the origin.
    Polygon(&'static [Position]),
}

/// A small closed shape.
#[derive(Clone, Copy)]
pub struct Glyph {
    pub outline: Outline,
    pub fill: Option<Colour>,
    pub stroke: Colour,
}

pub(super) enum Element {
    /// Starts a group of some class, with a name that shows as its tooltip.
    Open(&'static str, String),
    Close,
    Text(Position, Anchor, Font, String),
    Rules(&'static str, Colour, Vec<[Position; 2]>),
    Line(Pen, Vec<Position>),
    Band(Colour, Vec<Position>),
    /// With its class and its tooltip.
    Glyph(&'static str, Glyph, Position, String),
}

pub(super) const BAND_OPACITY: f32 = 0.14;
pub(super) const GLYPH_STROKE: f32 = 1.2;

#[derive(Default)]
pub struct Canvas(Vec<Element>);

/// A finished picture, which becomes SVG or PDF.
pub struct Drawing {
    pub(super) elements: Vec<Element>,
    pub(super) title: String,
    pub(super) width: f64,
    pub(super) height: f64,
}

impl Canvas {
    /// Wraps what `draw` adds in a group, with a name that shows as its tooltip.
    pub fn group(&mut self, class: &'static str, name: &str, draw: impl FnOnce(&mut Self)) {
        self.0.push(Element::Open(class, name.into()));
        draw(self);
        self.0.push(Element::Close);
    }

    /// `position` is on the baseline.
    pub fn text(&mut self, position: Position, anchor: Anchor, font: Font, text: &str) {
        self.0.push(Element::Text(position, anchor, font, text.into()));
    }

    /// Thin straight strokes: grid lines, axes, error bars.
    pub fn rules(&mut self, class: &'static str, colour: Colour, rules: &[[Position; 2]]) {
        self.0.extend((!rules.is_empty()).then(|| Element::Rules(class, colour, rules.into())));
    }

    pub fn stroke(&mut self, pen: Pen, positions: &[Position]) {
        self.0.push(Element::Line(pen, positions.into()));
    }

    pub fn glyph(&mut self, class: &'static str, glyph: Glyph, position: Position, tooltip: &str) {
        self.0.push(Element::Glyph(class, glyph, position, tooltip.into()));
    }

    pub fn line(&mut self, style: Style, positions: &[Position]) {
        self.stroke(style.pen(), positions);
    }

    pub fn band(&mut self, style: Style, outline: &[Position]) {
        self.0.push(Element::Band(style.colour(), outline.into()));
    }

    pub fn marker(&mut self, style: Style, position: Position, tooltip: &str) {
        self.glyph("marker", style.marker(), position, tooltip);
    }

    pub fn finish(self, title: &str, width: f64, height: f64) -> Drawing {
        Drawing {
            elements: self.0,
            title: title.into(),
            width: width.round(),
            height: height.round(),
        }
    }
}
