//! Names and contents of users' files may hold characters that steer whatever shows them.

/// Controls drive a terminal, and overrides of direction reorder the words around them.
pub fn is_unprintable(it: char) -> bool {
    it.is_control()
        || matches!(it, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// `text` with those characters spelt out that could steer a terminal, but for tabs and line
/// breaks. The escapes are JSON's, so a line of JSON keeps its meaning.
pub fn printable(text: &str) -> String {
    let is_kept = |it: char| !is_unprintable(it) || matches!(it, '\n' | '\t');
    let show = |it: char| if is_kept(it) { it.into() } else { format!("\\u{:04x}", it as u32) };
    text.chars().map(show).collect()
}
