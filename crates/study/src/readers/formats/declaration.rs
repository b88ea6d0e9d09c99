//! What SNAP, KONECT, Matrix Market and our own Parquet files say about themselves.

use crate::readers::edges::Edges;
use crate::readers::graph::Graph;
use crate::readers::report::{Shape, counted};
use vitis_core::engine::NODES_MAX;
use vitis_core::scenario::GraphOptions;
use vitis_tables::error::{Problem, excerpt};
use vitis_tables::parquet::ParquetTable;
use vitis_tables::source::Content;
use vitis_tables::text::{Line, LineKind, Text};

pub(super) const KONECT: &str = "KONECT";
pub(super) const SNAP: &str = "SNAP edge list";

/// Keys of a Parquet file's metadata, with the value `true` or `false`.
pub(crate) const BIPARTITE_KEY: &str = "vitis_sim.bipartite";
pub(crate) const SYNTHETIC_KEY: &str = "vitis_sim.synthetic";
/// The Python package marks a table that it made of a graph: `directed` or `undirected`.
const GRAPH_KEY: &str = "vitis_sim.graph";
/// It cannot know the flags of a scenario file, so it notes why a graph needs `--bipartite` or cannot have it.
const NEEDS_BIPARTITE_KEY: &str = "vitis_sim.needs_bipartite";
const NOT_BIPARTITE_KEY: &str = "vitis_sim.not_bipartite";

#[derive(Default)]
pub(super) struct Declaration {
    /// `None` for a table that names no format.
    pub format: Option<&'static str>,
    pub shape: Shape,
    /// The line that counts the rows, and its count.
    pub rows: Option<(u64, u64)>,
    /// The rows and columns of a matrix.
    pub matrix_size: Option<[u64; 2]>,
    pub is_synthetic: bool,
    /// What the values in further columns would have meant.
    note: Option<&'static str>,
    /// A row with one id stands for a user or a topic without any follow.
    pub lists_loners: bool,
    typed_rows: u64,
}

impl Declaration {
    /// Passes over the size line of a matrix, and nothing else.
    pub(super) fn of(content: &mut Content<'_>, options: &GraphOptions) -> Result<Self, Problem> {
        match content {
            Content::Text(text) => Self::of_comments(text),
            Content::Parquet(table) => Self::of_notes(table, options),
            Content::Converted(_) => Ok(Self::default()),
        }
    }

    fn of_notes(table: &ParquetTable, options: &GraphOptions) -> Result<Self, Problem> {
        let refusal = match options.bipartite {
            true => table.note(NOT_BIPARTITE_KEY).filter(|_| {
                !options.fixes_direction() || table.note(GRAPH_KEY) == Some("undirected")
            }),
            false => table.note(NEEDS_BIPARTITE_KEY),
        };
        if let Some(cause) = refusal {
            return Err(Problem::new(vitis_tables::text::printable::printable(cause)));
        }
        let undirected = table.note(GRAPH_KEY) == Some("undirected") && !options.bipartite;
        Ok(Self {
            format: table.note(BIPARTITE_KEY).or(table.note(GRAPH_KEY)).map(|_| "edge list"),
            shape: Shape {
                bipartite: table.note(BIPARTITE_KEY) == Some("true"),
                undirected,
                ..Shape::default()
            },
            is_synthetic: table.note(SYNTHETIC_KEY) == Some("true"),
            lists_loners: table.note(GRAPH_KEY).is_some(),
            typed_rows: table.row_count(),
            ..Self::default()
        })
    }

    fn of_comments(text: &mut Text<'_>) -> Result<Self, Problem> {
        let above = text.first_lines()?.take_while(|line| !line.is_row());
        let comments = above.filter(|line| line.kind != LineKind::Blank);
        let comments = Vec::from_iter(comments.map(|line| (line.number, words(line.comment()))));
        let mut declaration = Self::default();
        for (index, (line, words)) in comments.iter().enumerate() {
            let words: Vec<&str> = words.iter().map(String::as_str).collect();
            match words[..] {
                ["matrixmarket", ref banner @ ..] if index == 0 => {
                    declaration = matrix_market(text, *line, banner, &comments)?;
                }
                ["synthetic", ..] => declaration.is_synthetic = true,
                _ if declaration.matrix_size.is_some() => {}
                [kind @ ("asym" | "sym" | "bip"), ref weights @ ..]
                    if index == 0 && weights.len() <= 2 =>
                {
                    if weights.contains(&"dynamic") {
                        let cause = "this KONECT file lists additions and removals; keep the \
                                     edges that remain, and remove this line";
                        return Err(Problem::at(*line, cause));
                    }
                    declaration.note = weights.iter().find_map(|&kind| match kind {
                        "signed" | "multisigned" => {
                            Some("note: signs are ignored, so negative edges count as follows")
                        }
                        "weighted" | "multiweighted" => {
                            Some("note: ratings are ignored, so low ones count as follows")
                        }
                        _ => None,
                    });
                    declaration.format = Some(KONECT);
                    declaration.shape.undirected = kind == "sym";
                    declaration.shape.bipartite = kind == "bip";
                    let counts =
                        comments.get(1).and_then(|(line, words)| Some((*line, numbers(words)?)));
                    declaration.rows =
                        counts.and_then(|(line, counts)| Some((line, *counts.first()?)));
                }
                [kind @ ("directed" | "undirected"), "graph", ..]
                    if declaration.format.is_none() =>
                {
                    declaration.format = Some(SNAP);
                    declaration.shape.undirected = kind == "undirected";
                }
                ["nodes", _, "edges", rows, ..] if declaration.rows.is_none() => {
                    declaration.format.get_or_insert(SNAP);
                    declaration.rows = rows.parse().ok().map(|rows| (*line, rows));
                }
                _ => {}
            }
        }
        Ok(declaration)
    }

    /// Refuses at once more rows than there is memory to sort.
    pub(super) fn check_room(&self, edges: &Edges<'_>) -> Result<(), Problem> {
        edges.check_room(self.typed_rows)?;
        self.rows
            .map_or(Ok(()), |(line, rows)| edges.check_room(rows).map_err(|it| it.on_line(line)))
    }

    /// What the file declares and the `graph` lacks.
    pub(super) fn notes(&self, graph: &Graph) -> Vec<String> {
        let [rows, columns] = self.matrix_size.unwrap_or_default();
        let lacking = match graph.is_bipartite() {
            true => rows
                .saturating_add(columns)
                .saturating_sub((graph.node_count() + graph.topic_count()) as u64),
            false => rows.saturating_sub(graph.node_count() as u64),
        };
        let lacking =
            (lacking > 0).then(|| format!("left out {} without an entry", counted(lacking, "id")));
        self.note.map(str::to_owned).into_iter().chain(lacking).collect()
    }

    /// Fewer rows than declared mean a file that was cut off. Only a matrix may not have more:
    /// some edge lists count each pair once and list it twice.
    pub(super) fn check_rows(&self, found: u64) -> Result<(), Problem> {
        let Some((line, declared)) = self.rows else { return Ok(()) };
        let remedy = if found < declared {
            "the file is cut off; download it again, or correct this line if you removed rows"
        } else if found > declared && self.matrix_size.is_some() {
            "correct this line if you added rows"
        } else {
            return Ok(());
        };
        Err(Problem::at(
            line,
            format!("the header declares {declared} entries, but {found} follow; {remedy}"),
        ))
    }
}

fn words(text: &str) -> Vec<String> {
    let words = text.split(|c: char| c.is_whitespace() || c == ':').filter(|word| !word.is_empty());
    words.take(8).map(str::to_lowercase).collect()
}

fn numbers(words: &[String]) -> Option<Vec<u64>> {
    words.iter().map(|word| word.parse().ok()).collect()
}

fn sizes(words: &[String]) -> Option<[u64; 3]> {
    numbers(words)?.try_into().ok()
}

fn matrix_market(
    text: &mut Text<'_>,
    banner_line: u64,
    banner: &[&str],
    comments: &[(u64, Vec<String>)],
) -> Result<Declaration, Problem> {
    let is_symmetric = match banner {
        ["matrix", "coordinate", _] | ["matrix", "coordinate", _, "general"] => false,
        ["matrix", "coordinate", _, "symmetric" | "skew-symmetric" | "hermitian"] => true,
        _ => {
            let cause = format!(
                "this Matrix Market file is of the kind {}; a graph needs `matrix coordinate`, \
                 a field, and `general` or `symmetric`",
                excerpt(banner.join(" ").as_bytes())
            );
            return Err(Problem::at(banner_line, cause));
        }
    };
    let (line, [rows, columns, entries]) = size_line(text, comments)?;
    if is_symmetric && rows != columns {
        return Err(Problem::at(
            line,
            format!(
                "a symmetric matrix cannot have {rows} rows and {columns} columns; correct the sizes, or write `general` in the first line"
            ),
        ));
    }
    // Only ids that occur become nodes, so a large matrix with few entries is within the limit.
    if rows.max(columns).min(entries) > NODES_MAX as u64 {
        let cause = format!(
            "a matrix of {rows} by {columns} is beyond the limit of {NODES_MAX} users or topics; use a part of it"
        );
        return Err(Problem::at(line, cause));
    }
    Ok(Declaration {
        format: Some("Matrix Market"),
        shape: Shape { undirected: is_symmetric, bipartite: rows != columns, ..Shape::default() },
        rows: Some((line, entries)),
        matrix_size: Some([rows, columns]),
        note: (banner[2] != "pattern")
            .then_some("note: values are ignored, so a stored 0 counts as a follow"),
        ..Declaration::default()
    })
}

/// The first row, or else the last comment: some published files have the sizes there.
fn size_line(
    text: &mut Text<'_>,
    comments: &[(u64, Vec<String>)],
) -> Result<(u64, [u64; 3]), Problem> {
    let Some(row) = text.first_lines()?.find(Line::is_row) else {
        return Err(Problem::new(
            "this Matrix Market file ends before its size line; download it again",
        ));
    };
    if let Some(sizes) = sizes(&words(&row.text)) {
        text.skip_through(&row);
        return Ok((row.number, sizes));
    }
    let commented = comments.last().and_then(|(line, words)| Some((*line, sizes(words)?)));
    let found = excerpt(&row.text);
    commented.ok_or_else(|| {
        Problem::at(
            row.number,
            format!("expected the matrix's rows, columns and entries, found {found}"),
        )
    })
}
