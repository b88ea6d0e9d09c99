//! The parts of an HTML page. It has no script and fetches nothing.

pub(crate) use super::escape::escape;

/// `header` and `body` are markup, and `title` is text.
pub(crate) fn document(title: &str, kind: &'static str, header: &str, body: &str) -> String {
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title} · vitis-sim {kind}</title>
<style>
{style}</style>
</head>
<body>
<header>
<h1>{title}</h1>
{header}</header>
{body}<footer>Drawn by vitis-sim {version}.</footer>
</body>
</html>
"#,
        style = include_str!("page.css"),
        title = escape(title),
        version = env!("CARGO_PKG_VERSION"),
    )
}

pub(crate) fn paragraphs(notes: &[String]) -> String {
    // A browser would break a line between the hyphens of a flag.
    let whole = |word: &str| match word.starts_with("--") {
        true => format!("<span class=\"flag\">{}</span>", escape(word)),
        false => escape(word).to_string(),
    };
    let paragraph = |note: &String| Vec::from_iter(note.split(' ').map(whole)).join(" ");
    notes.iter().map(|note| format!("<p>{}</p>\n", paragraph(note))).collect()
}

pub(crate) fn table(
    class: &str,
    heads: &[String],
    rows: impl Iterator<Item = Vec<String>>,
) -> String {
    let row = |tag: &str, cells: &[String]| {
        let cells: String =
            cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell))).collect();
        format!("<tr>{cells}</tr>\n")
    };
    format!(
        "<div class=\"scroll\"><table class=\"{class}\">\n<thead>{}</thead>\n<tbody>\n{}</tbody></table></div>\n",
        row("th", heads),
        rows.map(|cells| row("td", &cells)).collect::<String>(),
    )
}
