//! Splits a record into fields.

use std::borrow::Cow;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    /// Any run of spaces and tabs.
    Blanks,
    Byte(u8),
    /// `::`
    Colons,
}

impl Separator {
    pub fn name(self) -> &'static str {
        match self {
            Self::Blanks => "spaces",
            Self::Byte(b'\t') => "tabs",
            Self::Byte(b',') => "commas",
            Self::Byte(b';') => "semicolons",
            Self::Byte(_) => "bars",
            Self::Colons => "double colons",
        }
    }

    #[inline]
    pub fn matches(self, byte: u8) -> bool {
        match self {
            Self::Blanks => byte == b' ' || byte == b'\t',
            Self::Byte(separator) => byte == separator,
            Self::Colons => byte == b':',
        }
    }
}

/// The fields of one record, trimmed and unquoted (RFC 4180). Borrowed unless a quote is doubled.
pub struct Fields<'a> {
    rest: Option<&'a [u8]>,
    separator: Separator,
}

impl<'a> Fields<'a> {
    pub fn new(record: &'a [u8], separator: Separator) -> Self {
        Self { rest: Some(record), separator }
    }

    /// The field up to the next separator, and what follows that.
    fn split(&self, bytes: &'a [u8]) -> (&'a [u8], Option<&'a [u8]>) {
        let (found, len) = match self.separator {
            Separator::Colons => (bytes.windows(2).position(|pair| pair == b"::"), 2),
            separator => (bytes.iter().position(|&byte| separator.matches(byte)), 1),
        };
        match found {
            Some(at) => (&bytes[..at], Some(&bytes[at + len..])),
            None => (bytes, None),
        }
    }
}

impl<'a> Iterator for Fields<'a> {
    type Item = Cow<'a, [u8]>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut rest = self.rest?;
        while let [b' ' | b'\t', after @ ..] = rest
            && self.separator != Separator::Byte(rest[0])
        {
            rest = after;
        }
        if rest.is_empty() && self.separator == Separator::Blanks {
            return None;
        }
        if let [b'"', inside @ ..] = rest
            && let Some(close) = closing_quote(inside)
            && let (stray, after) = self.split(&inside[close + 1..])
            && trim(stray).is_empty()
        {
            self.rest = after;
            return Some(undouble_quotes(trim(&inside[..close])));
        }
        let (field, after) = self.split(rest);
        self.rest = after;
        Some(trim(field).into())
    }
}

/// The first quote that is not one of a doubled pair.
pub(super) fn closing_quote(inside: &[u8]) -> Option<usize> {
    let mut from = 0;
    loop {
        let at = from + memchr::memchr(b'"', &inside[from..])?;
        if inside.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        from = at + 2;
    }
}

fn undouble_quotes(field: &[u8]) -> Cow<'_, [u8]> {
    if !field.contains(&b'"') {
        return field.into();
    }
    let mut is_second = false;
    let is_kept = |byte: &u8| {
        is_second = *byte == b'"' && !is_second;
        *byte != b'"' || is_second
    };
    field.iter().copied().filter(is_kept).collect()
}

/// Drops what nobody sees at either end: white space of any script, byte-order marks, zero-width
/// spaces, and the end-of-file mark of DOS.
#[inline]
pub fn trim(bytes: &[u8]) -> &[u8] {
    let is_visible = |byte: Option<&u8>| byte.is_none_or(u8::is_ascii_graphic);
    let bytes = bytes.trim_ascii();
    if is_visible(bytes.first()) && is_visible(bytes.last()) {
        return bytes;
    }
    let is_unseen = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}');
    std::str::from_utf8(bytes).map_or(bytes, |text| text.trim_matches(is_unseen).as_bytes())
}

pub fn is_truth(field: &[u8]) -> bool {
    ["true", "false", "yes", "no"].iter().any(|word| field.eq_ignore_ascii_case(word.as_bytes()))
}

/// Whether it starts as `2024-03-01` does.
pub fn is_date(field: &[u8]) -> bool {
    let [b'1' | b'2', b'0' | b'9', _, _, b'-' | b'/', month_and_day @ ..] = field else {
        return false;
    };
    matches!(month_and_day, [b'0' | b'1', _, b'-' | b'/', b'0'..=b'3', ..])
}

/// The marks that start with `#` are a spreadsheet's failed cells.
const MISSING_VALUE_MARKS: [&str; 15] = [
    "na", "n/a", "nan", "null", "none", "<na>", "\\n", "-", "?", "#n/a", "#value!", "#ref!",
    "#name?", "#div/0!", "#num!",
];

/// What spreadsheets, databases and data frames write for an empty cell.
pub fn is_missing_value(field: &[u8]) -> bool {
    MISSING_VALUE_MARKS.iter().any(|mark| field.eq_ignore_ascii_case(mark.as_bytes()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split(record: &str, separator: Separator) -> Vec<String> {
        let fields = Fields::new(record.as_bytes(), separator);
        fields.map(|field| String::from_utf8(field.into_owned()).unwrap()).collect()
    }

    #[test]
    fn quotes_protect_separators_and_themselves() {
        let comma = Separator::Byte(b',');
        assert_eq!(
            split(r#" "a, b" ,"say ""hi""",,c"d"#, comma),
            ["a, b", "say \"hi\"", "", "c\"d"]
        );
        assert_eq!(split(r#""Al" Smith,2"#, comma), ["\"Al\" Smith", "2"]);
        assert_eq!(split("  \"a b\" \t c ", Separator::Blanks), ["a b", "c"]);
        assert_eq!(split("1\t\t2\u{a0}", Separator::Byte(b'\t')), ["1", "", "2"]);
    }
}
