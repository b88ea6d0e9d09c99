//! A drawing as a PDF of one page, which embeds its fonts. krilla makes it from SVG.

use super::canvas::{Anchor, Drawing, EDGE, Element, Font, SMALL_PRINT, TextLine};
use super::fonts::{ALL_FONTS, BUILT_IN, BUILT_IN_FONT, is_built_in, pieces_by_font};
use super::text;
use crate::report::escape::escape;
use anyhow::{Context, Result, anyhow};
use krilla::configure::{ConfigurationBuilder, PdfVersion};
use krilla::{Document, SerializeSettings, geom::Size, page::PageSettings};
use krilla_svg::{SurfaceExt, SvgSettings};
use std::sync::Arc;
use usvg::{FontFamily, FontResolver, fontdb::Database};

const NOTE_ON_MISSING_FONT: &str = "A code in brackets is a character that no font on this machine \
    has. Install a font for its script, such as Noto Sans, and draw the plot again.";

impl Drawing {
    pub(crate) fn to_pdf_of_width(&self, points: f64) -> Result<Vec<u8>> {
        let is_foreign = |it: &Element| matches!(it, Element::Text(it) if !is_built_in(&it.text));
        let fonts = if self.elements.iter().any(is_foreign) { &ALL_FONTS } else { &BUILT_IN_FONT };
        let tree = self.to_tree(fonts)?;
        let height = points as f32 * tree.size().height() / tree.size().width();
        let size = Size::from_wh(points as f32, height).context("the plot has no area")?;

        // Older versions of pdfTeX warn of anything later.
        let version = ConfigurationBuilder::new().with_version(PdfVersion::Pdf14).finish();
        let configuration = version.expect("no validator rules this version out");
        let mut document =
            Document::new_with(SerializeSettings { configuration, ..Default::default() });
        let mut page = document.start_page_with(PageSettings::new(size));
        page.surface().draw_svg(&tree, size, SvgSettings::default());
        page.finish();
        document.finish().map_err(|error| anyhow!("{error}"))
    }

    /// Sets all text in `fonts`, and adds a note at the foot if they lack a character.
    fn to_tree(&self, fonts: &Arc<Database>) -> Result<usvg::Tree> {
        let (mut body, mut lacks_font) = (String::new(), false);
        for element in &self.elements {
            match element {
                Element::Markup(markup) => body += markup,
                Element::Text(line) if is_built_in(&line.text) => body += &line.markup(),
                Element::Text(line) => {
                    let pieces = pieces_by_font(fonts, &line.text);
                    lacks_font |= pieces.iter().any(|(_, font)| font.is_none());
                    body += &markup_in_pieces(line, &pieces);
                }
            }
        }
        let (width, mut height) = (self.width, self.height);
        if lacks_font {
            for text in text::wrap(NOTE_ON_MISSING_FONT, " ", SMALL_PRINT.size, width - 2.0 * EDGE)
            {
                let position = (EDGE, height + 6.0);
                body +=
                    &TextLine { position, anchor: Anchor::Start, font: SMALL_PRINT, text }.markup();
                height += 15.0;
            }
        }
        let svg = format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}">{body}</svg>"#
        );
        let font_resolver = FontResolver {
            select_font: Box::new(|font, fonts| {
                let place = match font.families() {
                    [FontFamily::Named(place)] => place.parse().unwrap_or(BUILT_IN),
                    _ => BUILT_IN,
                };
                fonts.faces().nth(place).map(|face| face.id)
            }),
            // usvg's own search for fonts drops characters from a line that has a ligature.
            select_fallback: Box::new(|_, _, _| None),
        };
        let options = usvg::Options { fontdb: fonts.clone(), font_resolver, ..Default::default() };
        Ok(usvg::Tree::from_str(&svg, &options)?)
    }
}

/// A line in several fonts, each named by its place in the database. A character without a font is
/// spelt as its code, so that names stay distinct, and the line shrinks to stay within its room.
fn markup_in_pieces(line: &TextLine, pieces: &[(String, Option<usize>)]) -> String {
    let ((x, y), Font { size, colour, .. }) = (line.position, line.font);
    let (mut spans, mut ems) = (String::new(), 0.0);
    for (piece, font) in pieces {
        let shown = match font {
            Some(_) => piece.clone(),
            None => piece.chars().map(|it| format!("[{:04X}]", u32::from(it))).collect(),
        };
        ems += text::width(&shown, 1.0);
        // With a `y` of its own, a piece is shaped apart from its neighbours.
        let font = font.unwrap_or(BUILT_IN);
        spans += &format!(r#"<tspan y="0" font-family="'{font}'">{}</tspan>"#, escape(&shown));
    }
    // `text-anchor` would move each piece by itself, so we work out where the line starts.
    let width = text::width(&line.text, size);
    let (start, turn) = match line.anchor {
        Anchor::Start => (0.0, 0),
        Anchor::Middle => (-width / 2.0, 0),
        Anchor::End => (-width, 0),
        Anchor::Upright => (-width / 2.0, -90),
    };
    format!(
        "<text transform=\"translate({x} {y}) rotate({turn})\" x=\"{start}\" font-size=\"{}\" \
         fill=\"{colour}\">{spans}</text>",
        width / ems,
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::chart::canvas::Canvas;

    /// The text of every glyph that is really drawn for `name`, without blanks.
    fn glyphs_drawn(name: &str, fonts: &Arc<Database>) -> String {
        fn collect(group: &usvg::Group, drawn: &mut String) {
            for node in group.children() {
                match node {
                    usvg::Node::Group(group) => collect(group, drawn),
                    usvg::Node::Text(text) => {
                        let glyphs = text.layouted().iter().flat_map(|it| &it.positioned_glyphs);
                        drawn.extend(glyphs.filter(|it| it.id.0 > 0).map(|it| it.text.trim()));
                    }
                    _ => {}
                }
            }
        }
        let (mut canvas, mut drawn) = (Canvas::default(), String::new());
        canvas.text((180.0, 20.0), Anchor::Middle, Font::plain(12.0), name);
        collect(canvas.finish("", 360.0, 40.0).to_tree(fonts).unwrap().root(), &mut drawn);
        drawn
    }

    #[test]
    fn latin_greek_and_cyrillic_need_no_font_of_the_system() {
        assert_eq!(glyphs_drawn("Łódź <Αθήνα> Київ −1…", &BUILT_IN_FONT), "Łódź<Αθήνα>Київ−1…");
    }

    #[test]
    fn a_character_without_a_font_is_spelt_out_above_the_remedy() {
        let note = NOTE_ON_MISSING_FONT.replace(' ', "");
        assert_eq!(glyphs_drawn("я東京.txt", &BUILT_IN_FONT), format!("я[6771][4EAC].txt{note}"));
    }

    #[test]
    fn another_font_serves_what_the_built_in_one_lacks_even_beside_a_ligature() {
        const ONLY_IN_SERIF: &str = "\u{1d434}";
        let mut fonts = Database::clone(&BUILT_IN_FONT);
        fonts.load_font_data(dejavu::serif::regular().into());
        assert!(!is_built_in(ONLY_IN_SERIF));
        let name = format!("traffic{ONLY_IN_SERIF}.txt");
        assert_eq!(glyphs_drawn(&name, &Arc::new(fonts)), name);
    }
}
