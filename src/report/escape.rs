//! Users' text, made inert for HTML, SVG and CSV.

/// Escapes `text` for an element's content or a quoted attribute.
pub fn escape(text: &str) -> String {
    // XML has no spelling for most control characters, and direction overrides would reorder our own words.
    let unprintable = |c: char| {
        c.is_control()
            || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    html_escape::encode_quoted_attribute(&text.replace(unprintable, "\u{fffd}")).into_owned()
}

/// Quoted, and no formula to a spreadsheet.
pub fn csv_cell(text: &str) -> String {
    format!("\"{}\"", crate::input::guarded(text).replace('"', "\"\""))
}

#[cfg(test)]
mod tests {
    use super::escape;

    #[test]
    fn markup_and_control_characters_become_text() {
        assert_eq!(escape("<a b=\"c\">&'\u{1}é"), "&lt;a b=&quot;c&quot;&gt;&amp;&#x27;\u{fffd}é");
    }
}
