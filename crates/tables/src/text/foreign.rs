//! Knows the text formats that we do not read, so that a refusal can name them.

use crate::error::Problem;
use memchr::memmem::find;

const EXPORT: &str = "export it as an edge list or as CSV";

/// How a format may start, in lower case and with single spaces; what it is; and the remedy.
const FORMATS: &[(&[&str], &str, &str)] = &[
    (&["version https://git-lfs"], "a Git LFS pointer, not the data", "run `git lfs pull`"),
    (&["/annex/objects/"], "a git-annex pointer, not the data", "run `git annex get`"),
    (&["<!doctype html", "<html"], "a web page, not the data", "download the raw file"),
    (&["<?xml", "<!doctype", "<graphml", "<gexf"], "XML, such as GraphML or GEXF", EXPORT),
    (&["{\"", "{ \"", "{'", "[{", "[ {", "[[", "[ [", "[\"", "[ \"", "[("], "JSON", EXPORT),
    (&["*vertices", "*network", "*arcs", "*edges"], "a Pajek file", EXPORT),
    (&["*node data", "*tie data"], "a VNA file", EXPORT),
    (&["graph [", "graph[", "creator \""], "GML", EXPORT),
    (
        &["digraph ", "digraph{", "graph {", "graph{", "strict digraph", "strict graph"],
        "DOT",
        EXPORT,
    ),
    (&["nodedef>", "edgedef>"], "GDF", "keep the rows below `edgedef>`, and remove the rest"),
    (&["dl n=", "dl n =", "dl nr=", "dl nr =", "dl, n", "dl format"], "UCINET's DL format", EXPORT),
    (&["leda.graph"], "LEDA's format", EXPORT),
    (&["(tlp "], "Tulip's format", EXPORT),
    (&[">>graph6<<", ">>sparse6<<", ">>digraph6<<"], "graph6 or sparse6", EXPORT),
    (&["@relation "], "ARFF", "keep the rows below `@data`, and remove the rest"),
    (&["@prefix ", "@base <"], "RDF in Turtle", EXPORT),
    (
        &[
            "create table ",
            "insert into ",
            "drop table ",
            "begin transaction",
            "pragma foreign_keys",
        ],
        "an SQL dump",
        "load it into a database, and export the table as CSV",
    ),
];

/// Refuses a text that starts like another format. It needs no whole line, which may be too long.
pub(super) fn refuse_other_formats(head: &[u8]) -> Result<(), Problem> {
    let rest = below_comments(head);
    let line = || memchr::memchr_iter(b'\n', &head[..head.len() - rest.len()]).count() as u64 + 1;
    let start = String::from_utf8_lossy(&rest[..rest.len().min(200)]).to_lowercase();
    let words: Vec<&str> = start.split_whitespace().collect();
    let squeezed = words.join(" ");
    let listed =
        FORMATS.iter().find(|(starts, ..)| starts.iter().any(|it| squeezed.starts_with(it)));
    let (what, remedy) = match (listed, &words[..]) {
        (Some(&(_, what, remedy)), _) => (what, remedy),
        (_, ["{" | "[", ..]) => ("JSON", EXPORT),
        (_, ["graph", name, next, ..]) if name.ends_with('{') || *next == "{" => ("DOT", EXPORT),
        (_, ["c" | "p", ..]) if is_dimacs(rest) => (
            "a DIMACS file",
            "keep the lines that start with `e` or `a`, and pass --columns 2,3; lines with `e` \
             also need --undirected",
        ),
        _ => return Ok(()),
    };
    Err(Problem::at(line(), format!("this is {what}; {remedy}")))
}

/// Comments that start with `c`, and then a line such as `p edge 5 6`.
fn is_dimacs(text: &[u8]) -> bool {
    let is_count = |word: &str| word.parse::<u64>().is_ok();
    let mut lines = text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
    let first = lines.find(|line| !matches!(line, [] | [b'c'] | [b'c', b' ' | b'\t', ..]));
    let first = String::from_utf8_lossy(first.unwrap_or_default());
    let words: Vec<&str> = first.split_whitespace().take(5).collect();
    matches!(words[..], ["p", kind, nodes, edges] if !is_count(kind) && is_count(nodes) && is_count(edges))
}

/// Passes over the comments of all these formats.
fn below_comments(mut text: &[u8]) -> &[u8] {
    const COMMENTS: [(&str, &str); 6] =
        [("/*", "*/"), ("<!--", "-->"), ("//", "\n"), ("--", "\n"), ("#", "\n"), ("%", "\n")];
    loop {
        text = text.trim_ascii_start();
        let comment = COMMENTS.iter().find(|(start, _)| text.starts_with(start.as_bytes()));
        match comment.and_then(|(_, end)| Some(find(text, end.as_bytes())? + end.len())) {
            Some(len) => text = &text[len..],
            None => return text,
        }
    }
}
