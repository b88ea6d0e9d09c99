//! A surface to draw on, which writes SVG. All text passes through here, and is escaped.

use crate::report::escape::escape;

/// Pixels from the left and from the top.
pub(crate) type Position = (f64, f64);
/// A colour as SVG writes it, such as `#0072b2` or `none`.
pub(crate) type Colour = &'static str;

/// The empty margin around a drawing, in pixels.
pub(crate) const EDGE: f64 = 12.0;
pub(crate) const SMALL_PRINT: Font = Font { colour: "#5f6368", ..Font::plain(11.0) };

#[derive(Clone, Copy)]
pub(crate) struct Font {
    pub size: f64,
    pub colour: Colour,
    pub bold: bool,
}

impl Font {
    pub(crate) const fn plain(size: f64) -> Self {
        Self { size, colour: "#222222", bold: false }
    }
}

/// Which point of a text's baseline lies at its position.
#[derive(Clone, Copy)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
    /// The middle, with the text turned to read upwards.
    Upright,
}

#[derive(Clone, Copy)]
pub(crate) struct Pen {
    pub colour: Colour,
    pub width: f64,
    /// The lengths of dashes and gaps in turn, or `none` for a solid line.
    pub dashes: &'static str,
}

#[derive(Clone, Copy)]
pub(crate) enum Outline {
    /// A circle of this radius.
    Circle(f64),
    /// A polygon with these corners about the origin.
    Polygon(&'static [Position]),
}

/// A small closed shape.
#[derive(Clone, Copy)]
pub(crate) struct Symbol {
    pub outline: Outline,
    pub fill: Colour,
    pub stroke: Colour,
}

/// One line of text in a drawing.
pub(super) struct TextLine {
    pub position: Position,
    pub anchor: Anchor,
    pub font: Font,
    pub text: String,
}

/// Text stays apart from the finished markup, because a PDF must choose fonts for it.
pub(super) enum Element {
    Markup(String),
    Text(TextLine),
}

#[derive(Default)]
pub(crate) struct Canvas(Vec<Element>);

/// A finished picture, which becomes SVG or PDF.
pub(crate) struct Drawing {
    pub(super) elements: Vec<Element>,
    title: String,
    pub(super) width: f64,
    pub(super) height: f64,
}

impl Canvas {
    /// Wraps what `draw` adds in a group, with a name that shows as its tooltip.
    pub(crate) fn group(&mut self, class: &'static str, name: &str, draw: impl FnOnce(&mut Self)) {
        self.add(format!(r#"<g class="{class}"><title>{}</title>"#, escape(name)));
        draw(self);
        self.add("</g>".into());
    }

    pub(crate) fn text(&mut self, position: Position, anchor: Anchor, font: Font, text: &str) {
        self.0.push(Element::Text(TextLine { position, anchor, font, text: text.into() }));
    }

    /// Draws thin straight strokes: grid lines, axes or error bars.
    pub(crate) fn rules(&mut self, class: &'static str, colour: Colour, rules: &[[Position; 2]]) {
        let path: String = rules.iter().map(|ends| format!("M{}", coordinates(ends))).collect();
        if !path.is_empty() {
            self.add(format!(
                r#"<path class="{class}" d="{path}" stroke="{colour}" fill="none"/>"#
            ));
        }
    }

    pub(crate) fn line(&mut self, Pen { colour, width, dashes }: Pen, positions: &[Position]) {
        self.add(format!(
            "<polyline points=\"{}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\" \
             stroke-dasharray=\"{dashes}\" stroke-linejoin=\"round\"/>",
            coordinates(positions),
        ));
    }

    /// Shades the area of a curve's confidence intervals.
    pub(crate) fn band(&mut self, colour: Colour, outline: &[Position]) {
        self.add(format!(
            r#"<polygon class="interval" points="{}" fill="{colour}" fill-opacity="0.14"/>"#,
            coordinates(outline),
        ));
    }

    pub(crate) fn symbol(
        &mut self,
        class: &'static str,
        symbol: Symbol,
        (x, y): Position,
        tooltip: &str,
    ) {
        let Symbol { outline, fill, stroke } = symbol;
        let path = match outline {
            Outline::Circle(radius) => {
                let (arc, across) = (format!("a{radius:.1} {radius:.1} 0 1 0"), 2.0 * radius);
                format!("{:.1} {y:.1}{arc} {across:.1} 0{arc}-{across:.1} 0", x - radius)
            }
            Outline::Polygon(corners) => {
                coordinates(&Vec::from_iter(corners.iter().map(|it| (x + it.0, y + it.1))))
            }
        };
        self.add(format!(
            "<path class=\"{class}\" d=\"M{path}z\" fill=\"{fill}\" stroke=\"{stroke}\" \
             stroke-width=\"1.2\"><title>{}</title></path>",
            escape(tooltip),
        ));
    }

    pub(crate) fn finish(self, title: &str, width: f64, height: f64) -> Drawing {
        let (width, height) = (width.round(), height.round());
        Drawing { elements: self.0, title: title.into(), width, height }
    }

    fn add(&mut self, markup: String) {
        self.0.push(Element::Markup(markup));
    }
}

impl Drawing {
    /// One `svg` element, valid as a file and inside HTML. It has no ids, so a page can hold many.
    pub(crate) fn to_svg(&self) -> String {
        self.svg_sized(&format!("width=\"{}\" height=\"{}\"", self.width, self.height))
    }

    pub(crate) fn to_svg_of_width(&self, points: f64) -> String {
        let height = points * self.height / self.width;
        self.svg_sized(&format!("width=\"{points:.2}pt\" height=\"{height:.2}pt\""))
    }

    fn svg_sized(&self, size: &str) -> String {
        let lines = self.elements.iter().map(|element| match element {
            Element::Markup(markup) => format!("{markup}\n"),
            Element::Text(line) => line.markup() + "\n",
        });
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" {size} viewBox=\"0 0 {} {}\" role=\"img\" \
             font-family=\"Helvetica, Arial, 'Liberation Sans', sans-serif\">\n<title>{}</title>\n\
             <rect width=\"100%\" height=\"100%\" fill=\"#ffffff\"/>\n{}</svg>\n",
            self.width,
            self.height,
            escape(&self.title),
            lines.collect::<String>(),
        )
    }
}

impl TextLine {
    pub(super) fn markup(&self) -> String {
        let ((x, y), Font { size, colour, bold }) = (self.position, self.font);
        let place = match self.anchor {
            Anchor::Start => format!(r#"x="{x:.1}" y="{y:.1}""#),
            Anchor::Middle => format!(r#"x="{x:.1}" y="{y:.1}" text-anchor="middle""#),
            Anchor::End => format!(r#"x="{x:.1}" y="{y:.1}" text-anchor="end""#),
            Anchor::Upright => {
                format!(r#"transform="translate({x:.1} {y:.1}) rotate(-90)" text-anchor="middle""#)
            }
        };
        let weight = if bold { r#" font-weight="bold""# } else { "" };
        let text = escape(&self.text);
        format!(r#"<text {place} font-size="{size}" fill="{colour}"{weight}>{text}</text>"#)
    }
}

fn coordinates(positions: &[Position]) -> String {
    positions.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect::<Vec<_>>().join(" ")
}
