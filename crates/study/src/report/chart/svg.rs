//! A drawing as SVG. All text passes through here, and is escaped.

use super::canvas::{Anchor, BAND_OPACITY, Drawing, Element, GLYPH_STROKE, Outline, Position};
use crate::report::escape::escape;

impl Drawing {
    /// One `svg` element, valid as a file and inside HTML. It has no ids, so a page can hold many.
    pub fn to_svg(&self) -> String {
        self.svg_sized(&format!("width=\"{}\" height=\"{}\"", self.width, self.height))
    }

    pub fn to_svg_of_width(&self, points: f64) -> String {
        let height = points * self.height / self.width;
        self.svg_sized(&format!("width=\"{points:.2}pt\" height=\"{height:.2}pt\""))
    }

    fn svg_sized(&self, size: &str) -> String {
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" {size} viewBox=\"0 0 {} {}\" role=\"img\" \
             font-family=\"Helvetica, Arial, 'Liberation Sans', sans-serif\">\n<title>{}</title>\n\
             <rect width=\"100%\" height=\"100%\" fill=\"#ffffff\"/>\n{}</svg>\n",
            self.width,
            self.height,
            escape(&self.title),
            self.elements.iter().map(|element| markup(element) + "\n").collect::<String>(),
        )
    }
}

fn markup(element: &Element) -> String {
    match element {
        Element::Open(class, name) => {
            format!("<g class=\"{class}\"><title>{}</title>", escape(name))
        }
        Element::Close => "</g>".into(),
        Element::Text((x, y), anchor, font, text) => {
            let place = match anchor {
                Anchor::Start => format!(r#"x="{x:.1}" y="{y:.1}""#),
                Anchor::Middle => format!(r#"x="{x:.1}" y="{y:.1}" text-anchor="middle""#),
                Anchor::End => format!(r#"x="{x:.1}" y="{y:.1}" text-anchor="end""#),
                Anchor::Upright => {
                    format!(
                        r#"transform="translate({x:.1} {y:.1}) rotate(-90)" text-anchor="middle""#
                    )
                }
            };
            let weight = if font.bold { r#" font-weight="bold""# } else { "" };
            let (size, colour) = (font.size, font.colour);
            format!(
                r#"<text {place} font-size="{size}" fill="{colour}"{weight}>{}</text>"#,
                escape(text)
            )
        }
        Element::Rules(class, colour, rules) => {
            let path: String = rules.iter().map(|ends| format!("M{}", coordinates(ends))).collect();
            format!(r#"<path class="{class}" d="{path}" stroke="{colour}" fill="none"/>"#)
        }
        Element::Line(pen, positions) => {
            let dashes = pen.dashes.iter().map(f32::to_string).collect::<Vec<_>>().join(" ");
            format!(
                "<polyline points=\"{}\" fill=\"none\" stroke=\"{}\" stroke-width=\"{}\" \
                 stroke-dasharray=\"{}\" stroke-linejoin=\"round\"/>",
                coordinates(positions),
                pen.colour,
                pen.width,
                if dashes.is_empty() { "none" } else { &dashes },
            )
        }
        Element::Band(colour, outline) => format!(
            r#"<polygon class="interval" points="{}" fill="{colour}" fill-opacity="{BAND_OPACITY}"/>"#,
            coordinates(outline),
        ),
        Element::Glyph(class, glyph, (x, y), tooltip) => {
            let path = match glyph.outline {
                Outline::Circle(radius) => {
                    let (arc, across) = (format!("a{radius:.1} {radius:.1} 0 1 0"), 2.0 * radius);
                    format!("{:.1} {y:.1}{arc} {across:.1} 0{arc}-{across:.1} 0", x - radius)
                }
                Outline::Polygon(corners) => {
                    coordinates(&Vec::from_iter(corners.iter().map(|it| (x + it.0, y + it.1))))
                }
            };
            format!(
                "<path class=\"{class}\" d=\"M{path}z\" fill=\"{}\" stroke=\"{}\" \
                 stroke-width=\"{GLYPH_STROKE}\"><title>{}</title></path>",
                glyph.fill.unwrap_or("none"),
                glyph.stroke,
                escape(tooltip),
            )
        }
    }
}

fn coordinates(positions: &[Position]) -> String {
    positions.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect::<Vec<_>>().join(" ")
}
