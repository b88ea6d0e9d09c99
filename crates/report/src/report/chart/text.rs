//! Fitting text into a width, without a font at hand.

/// A slight overestimate of the width of `text` in Helvetica or Arial.
pub(crate) fn width(text: &str, size: f64) -> f64 {
    let ems = |character: char| match character {
        ' ' | ',' | '.' | ':' | ';' | '\'' | '/' | '(' | ')' | 'i' | 'j' | 'l' | 'f' | 't'
        | 'r' | 'I' => 0.32,
        'm' | 'w' | 'M' | 'W' | '@' | '%' => 0.95,
        'A'..='Z' | '&' => 0.72,
        '\0'..='\u{24f}' => 0.57,
        _ => 1.0,
    };
    text.chars().map(ems).sum::<f64>() * size
}

/// Cuts out the middle of a text that is too wide, since file names differ at either end.
pub(crate) fn shorten(text: &str, size: f64, width_max: f64) -> String {
    if width(text, size) <= width_max {
        return text.to_owned();
    }
    let characters: Vec<char> = text.chars().collect();
    let keeping = |kept: usize| -> String {
        characters[..kept]
            .iter()
            .chain(&['…'])
            .chain(&characters[characters.len() - kept..])
            .collect()
    };
    (0..characters.len() / 2)
        .map(keeping)
        .take_while(|cut| width(cut, size) <= width_max)
        .last()
        .unwrap_or_default()
}

/// Breaks `text` into lines after `separator`, and shortens any part that is wider than a line.
pub(crate) fn wrap(text: &str, separator: &str, size: f64, width_max: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for part in text.split_inclusive(separator) {
        match lines.last_mut() {
            Some(line) if width(line, size) + width(part.trim_end(), size) <= width_max => {
                line.push_str(part)
            }
            _ => lines.push(part.to_owned()),
        }
    }
    lines.iter().map(|line| shorten(line.trim_end(), size, width_max)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_text_keeps_both_ends_and_fits() {
        let cut = shorten(&format!("start{}end", "語".repeat(200)), 10.0, 150.0);
        assert!(
            cut.starts_with("start") && cut.ends_with("end") && width(&cut, 10.0) <= 150.0,
            "{cut}"
        );
    }

    #[test]
    fn lines_break_at_the_separator() {
        assert_eq!(
            wrap("k = 3, d = 5, nodes = 1,000", ", ", 10.0, 70.0),
            ["k = 3, d = 5,", "nodes = 1,000"]
        );
    }
}
