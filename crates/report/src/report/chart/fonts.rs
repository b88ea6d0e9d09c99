//! Which font a PDF uses for each piece of text.

use std::sync::{Arc, LazyLock};
use usvg::fontdb::{Database, ID, Source, Style};

/// The place of the built-in font among the faces of every database here.
pub(super) const BUILT_IN: usize = 0;

/// The condensed cut is about as wide as Helvetica, for which drawings are laid out.
pub(super) static BUILT_IN_FONT: LazyLock<Arc<Database>> = LazyLock::new(|| {
    let mut fonts = Database::new();
    fonts.load_font_source(Source::Binary(Arc::new(dejavu::sans_condensed::regular())));
    Arc::new(fonts)
});

/// Only text that the built-in font lacks makes us read the system's fonts.
pub(super) static ALL_FONTS: LazyLock<Arc<Database>> = LazyLock::new(|| {
    let mut fonts = Database::clone(&BUILT_IN_FONT);
    fonts.load_system_fonts();
    Arc::new(fonts)
});

pub(super) fn is_built_in(text: &str) -> bool {
    BUILT_IN_FONT.faces().any(|face| has_all(&BUILT_IN_FONT, face.id, text))
}

/// Splits `text` into pieces, each with the place of its font among `fonts`. A character that no
/// font has is a piece of its own, with `None`.
pub(super) fn pieces_by_font(fonts: &Database, text: &str) -> Vec<(String, Option<usize>)> {
    let characters: Vec<char> = text.chars().collect();
    let mut pieces = Vec::new();
    // Words of another script stay together if they can, since their letters may join.
    for run in characters.chunk_by(|a, b| a.is_ascii_graphic() == b.is_ascii_graphic()) {
        let with_font = |piece: String| {
            let font = font_for(fonts, &piece);
            (piece, font)
        };
        match with_font(String::from_iter(run)) {
            (_, None) => pieces.extend(run.iter().map(char::to_string).map(with_font)),
            whole => pieces.push(whole),
        }
    }
    pieces
}

/// The built-in font if it will do, or else the plainest font that has all of `text`.
fn font_for(fonts: &Database, text: &str) -> Option<usize> {
    // The LastResort font of macOS has a mere box for every character.
    let is_real = |name: &str| !name.contains("LastResort");
    let mut faces =
        Vec::from_iter(fonts.faces().enumerate().filter(|(_, it)| is_real(&it.post_script_name)));
    faces.sort_by_key(|&(place, face)| {
        let name = &face.post_script_name;
        let is_slanted = face.style != Style::Normal;
        (place != BUILT_IN, is_slanted, face.weight.0.abs_diff(400), !name.contains("Sans"), name)
    });
    faces.into_iter().find(|(_, face)| has_all(fonts, face.id, text)).map(|(place, _)| place)
}

fn has_all(fonts: &Database, face: ID, text: &str) -> bool {
    let check = |data: &[u8], index| {
        ttf_parser::Face::parse(data, index).is_ok_and(|face| {
            text.chars().all(|it| face.glyph_index(it).is_some_and(|id| id.0 > 0))
        })
    };
    fonts.with_face_data(face, check).unwrap_or(false)
}
