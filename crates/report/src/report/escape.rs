//! Users' text, made inert for HTML, SVG and CSV.

use vitis_tables::text::formulas::guarded;
use vitis_tables::text::printable::{is_unprintable, printable};

/// Escapes `text` for an element's content or a quoted attribute.
pub(crate) fn escape(text: &str) -> String {
    // XML has no spelling for most control characters.
    html_escape::encode_quoted_attribute(&text.replace(is_unprintable, "\u{fffd}")).into_owned()
}

/// Quotes `text`, so that no spreadsheet reads it as a formula and no terminal as a command.
pub(crate) fn csv_cell(text: &str) -> String {
    format!("\"{}\"", guarded(&printable(text)).replace('"', "\"\""))
}

#[cfg(test)]
mod tests {
    use super::{csv_cell, escape};

    #[test]
    fn markup_and_control_characters_become_text() {
        assert_eq!(escape("<a b=\"c\">&'\u{1}é"), "&lt;a b=&quot;c&quot;&gt;&amp;&#x27;\u{fffd}é");
        assert_eq!(csv_cell("=\u{1b}[2J\u{202e}\"é"), r#""'=\u001b[2J\u202e""é""#);
    }
}
