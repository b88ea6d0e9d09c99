//! A drawing as a PDF of one page. Its text is in Helvetica, which every reader of PDF has.

use super::canvas::{
    Anchor, BAND_OPACITY, Colour, Drawing, Element, Font, GLYPH_STROKE, Outline, Pen, Position,
};
use pdf_writer::types::LineJoinStyle;
use pdf_writer::{Content, Finish, Name, Pdf, Rect, Ref, Str};

const FONTS: [Name<'_>; 2] = [Name(b"Helvetica"), Name(b"Helvetica-Bold")];
const ELLIPSIS: u8 = 0x85;
const FAINT: Name<'_> = Name(b"Faint");

/// Helvetica's widths from the space to the tilde, in thousandths of its size.
const WIDTHS: [u16; 95] = [
    278, 278, 355, 556, 556, 889, 667, 191, 333, 333, 389, 584, 278, 333, 278, 278, 556, 556, 556,
    556, 556, 556, 556, 556, 556, 556, 278, 278, 584, 584, 584, 556, 1015, 667, 667, 722, 722, 667,
    611, 778, 722, 278, 500, 667, 556, 833, 722, 778, 667, 778, 722, 667, 611, 722, 667, 944, 667,
    667, 611, 278, 278, 278, 469, 556, 333, 556, 556, 500, 556, 556, 278, 556, 556, 222, 222, 500,
    222, 833, 556, 556, 556, 556, 333, 500, 278, 556, 500, 722, 500, 500, 500, 334, 260, 334, 584,
];

impl Drawing {
    pub fn to_pdf_of_width(&self, points: f64) -> Vec<u8> {
        let (scale, height) =
            ((points / self.width) as f32, (points * self.height / self.width) as f32);
        let mut content = Content::new();
        // PDF counts from the bottom.
        content.transform([scale, 0.0, 0.0, -scale, 0.0, height]);
        self.elements.iter().for_each(|element| paint(&mut content, element));

        let [catalog, pages, sheet, stream, faint, plain, bold] =
            [1, 2, 3, 4, 5, 6, 7].map(Ref::new);
        let mut pdf = Pdf::new();
        // Older versions of pdfTeX warn of anything later.
        pdf.set_version(1, 4);
        pdf.catalog(catalog).pages(pages);
        pdf.pages(pages).kids([sheet]).count(1);
        let mut page = pdf.page(sheet);
        page.media_box(Rect::new(0.0, 0.0, points as f32, height)).parent(pages).contents(stream);
        let mut resources = page.resources();
        resources.fonts().pair(FONTS[0], plain).pair(FONTS[1], bold);
        resources.ext_g_states().pair(FAINT, faint);
        resources.finish();
        page.finish();
        for (font, name) in [plain, bold].into_iter().zip(FONTS) {
            pdf.type1_font(font).base_font(name).encoding_predefined(Name(b"WinAnsiEncoding"));
        }
        pdf.ext_graphics(faint).non_stroking_alpha(BAND_OPACITY);
        pdf.stream(stream, &content.finish());
        pdf.finish()
    }
}

fn paint(content: &mut Content, element: &Element) {
    content.save_state();
    match element {
        Element::Open(..) | Element::Close => {}
        Element::Text(position, anchor, font, text) => {
            write(content, *position, *anchor, *font, text)
        }
        Element::Rules(_, colour, rules) => {
            take_pen(content, Pen { colour, width: 1.0, dashes: &[] });
            rules.iter().for_each(|ends| trace(content, ends.iter().copied()));
            content.stroke();
        }
        Element::Line(pen, positions) => {
            take_pen(content, *pen);
            trace(content, positions.iter().copied());
            content.stroke();
        }
        Element::Band(colour, outline) => {
            take_fill(content, colour);
            content.set_parameters(FAINT);
            trace(content, outline.iter().copied());
            content.fill_nonzero();
        }
        Element::Glyph(_, glyph, (x, y), _) => {
            take_pen(
                content,
                Pen { colour: glyph.stroke, width: GLYPH_STROKE.into(), dashes: &[] },
            );
            glyph.fill.inspect(|fill| take_fill(content, fill));
            match glyph.outline {
                Outline::Polygon(corners) => {
                    trace(content, corners.iter().map(|it| (x + it.0, y + it.1)))
                }
                Outline::Circle(radius) => circle(content, (*x as f32, *y as f32), radius as f32),
            }
            match glyph.fill {
                Some(_) => content.close_fill_nonzero_and_stroke(),
                None => content.close_and_stroke(),
            };
        }
    }
    content.restore_state();
}

fn channels(colour: Colour) -> [f32; 3] {
    [1, 3, 5].map(|at| f32::from(u8::from_str_radix(&colour[at..at + 2], 16).unwrap_or(0)) / 255.0)
}

fn take_fill(content: &mut Content, colour: Colour) {
    let [red, green, blue] = channels(colour);
    content.set_fill_rgb(red, green, blue);
}

fn take_pen(content: &mut Content, Pen { colour, width, dashes }: Pen) {
    let [red, green, blue] = channels(colour);
    content.set_stroke_rgb(red, green, blue).set_line_width(width as f32);
    content.set_dash_pattern(dashes.iter().copied(), 0.0).set_line_join(LineJoinStyle::RoundJoin);
}

fn trace(content: &mut Content, positions: impl Iterator<Item = Position>) {
    for (place, (x, y)) in positions.enumerate() {
        match place {
            0 => content.move_to(x as f32, y as f32),
            _ => content.line_to(x as f32, y as f32),
        };
    }
}

/// PDF has no circles, and four Bézier curves with handles of this length come close.
fn circle(content: &mut Content, (x, y): (f32, f32), radius: f32) {
    const HANDLE: f32 = 0.5523;
    let (mut right, mut down) = (radius, 0.0);
    content.move_to(x + right, y);
    for _ in 0..4 {
        let (next_right, next_down) = (-down, right);
        let first = (x + right + HANDLE * next_right, y + down + HANDLE * next_down);
        let second = (x + next_right + HANDLE * right, y + next_down + HANDLE * down);
        content.cubic_to(first.0, first.1, second.0, second.1, x + next_right, y + next_down);
        (right, down) = (next_right, next_down);
    }
}

fn write(content: &mut Content, (x, y): Position, anchor: Anchor, font: Font, text: &str) {
    let bytes: Vec<u8> = text.replace('−', "–").chars().map(in_western_encoding).collect();
    let width_of = |&byte: &u8| match byte {
        ELLIPSIS => 1000.0,
        _ => WIDTHS.get(usize::from(byte) - 32).map_or(556.0, |&it| f32::from(it)),
    };
    let (x, y, size) = (x as f32, y as f32, font.size as f32);
    let width = bytes.iter().map(width_of).sum::<f32>() * size / 1000.0;
    let matrix = match anchor {
        Anchor::Start => [1.0, 0.0, 0.0, -1.0, x, y],
        Anchor::Middle => [1.0, 0.0, 0.0, -1.0, x - width / 2.0, y],
        Anchor::End => [1.0, 0.0, 0.0, -1.0, x - width, y],
        Anchor::Upright => [0.0, -1.0, -1.0, 0.0, x, y + width / 2.0],
    };
    take_fill(content, font.colour);
    content.begin_text().set_font(FONTS[usize::from(font.bold)], size);
    content.set_text_matrix(matrix).show(Str(&bytes)).end_text();
}

fn in_western_encoding(character: char) -> u8 {
    match *encoding_rs::WINDOWS_1252.encode(character.encode_utf8(&mut [0; 4])).0 {
        [byte @ 32..=255] => byte,
        _ => b'?',
    }
}
