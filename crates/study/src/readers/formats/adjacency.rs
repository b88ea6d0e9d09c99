//! Adjacency lists: each row holds a user, and then all that it follows.

use super::doubts::{self, Doubt, is_list};
use crate::readers::edges::{Batch, BatchBuilder, Edges, Ids};
use crate::readers::graph::Graph;
use crate::readers::report::{ReadReport, Shape, counted};
use std::borrow::Cow;
use vitis_core::scenario::{GraphOptions, HeaderChoice};
use vitis_tables::error::{Problem, excerpt};
use vitis_tables::names::{Name, Pair, Role};
use vitis_tables::text::{
    Fields, Layout, LineKind, Records, Row, Separator, Text, comment_or_row, is_numeric, trim,
};

pub fn read(
    mut text: Text<'_>,
    mut shape: Shape,
    options: &GraphOptions,
    is_synthetic: bool,
) -> Result<(Graph, ReadReport), Problem> {
    let layout = Layout::read_lists(&mut text, options.header.has_header())?;
    if let Some(Doubt::Refusal(cause)) =
        doubts::about_any_rows(&layout.head).filter(|_| layout.head.len() > 2)
    {
        return Err(Problem::new(cause));
    }
    let names = layout.header.as_ref().map_or_else(Vec::new, |names| Name::all(names));
    if !options.fixes_direction() && names.len() == 2 {
        shape.follower_is_second = Pair::of(&names, &layout.head).columns == [1, 0];
    }
    let lists = Lists::of(&layout, &names, shape);
    let (ids, mut edges) = (Ids::new(shape, text.budget), Edges::new(shape, text.budget));
    let mut loners = 0;
    text.parse_blocks(
        layout.separator,
        |records| lists.parse(records, ids.batch()),
        |(batch, count), lines_before| {
            loners += count;
            edges.add(batch, lines_before)
        },
    )?;
    let mut report =
        ReadReport { shape, rows: edges.row_count(), is_synthetic, ..ReadReport::default() };
    let graph;
    (graph, report.dropped) = edges.into_graph(ids)?;
    if !shape.bipartite {
        report.rows -= loners;
        report.dropped.self_loops = report.dropped.self_loops.saturating_sub(loners);
    } else if loners > 0 {
        report.notes.push(format!("left out {} with an empty list", counted(loners, "row")));
    }
    report.format = format!("adjacency list {layout}");
    report.row_noun = Some("pair");
    let first = lists.first + 1;
    let rest =
        if lists.are_counted { "the columns after their count" } else { "the further columns" };
    report.columns = Some([format!("column {first}"), rest.into()]);
    if let (None, HeaderChoice::Auto, Some(first)) =
        (&layout.header, options.header, layout.head.first())
    {
        report.warnings.extend(doubts::about_counts_above_lists(first, &graph, report.rows));
    }
    if let Some(Doubt::Warning(text)) = doubts::about_id_spaces(&graph, shape, [Role::Unknown; 2]) {
        report.warnings.push(text);
    }
    Ok((graph, report))
}

/// How the rows hold their lists.
struct Lists<'a> {
    layout: &'a Layout,
    /// The user's column. A data frame's index may stand before it.
    first: usize,
    /// One cell holds the whole list, as in `1,"[2, 3]"`.
    are_in_cells: bool,
    /// The second cell counts those after it.
    are_counted: bool,
    is_bipartite: bool,
}

impl<'a> Lists<'a> {
    fn of(layout: &'a Layout, names: &[Name], shape: Shape) -> Self {
        let (rows, first) =
            (&layout.head, usize::from(names.len() > 2 && names[0].role() == Role::Index));
        let has_list = |row: &Row| {
            row.get(first + 1)
                .is_some_and(|it| is_list(it) || it.iter().any(|byte| b",;|".contains(byte)))
        };
        let is_counted = |row: &Row| {
            row.len() >= first + 2
                && row[first + 1] == (row.len() - first - 2).to_string().as_bytes()
        };
        Self {
            layout,
            first,
            are_in_cells: rows.iter().all(|row| row.len() <= first + 2)
                && rows.iter().any(has_list),
            are_counted: rows.iter().all(is_counted)
                && rows.iter().any(|row| row.len() != rows[0].len()),
            is_bipartite: shape.bipartite,
        }
    }

    /// Also counts the rows with an empty list.
    fn parse(
        &self,
        records: &mut Records<'_>,
        mut batch: BatchBuilder<'_>,
    ) -> Result<(Batch, u64), Problem> {
        let mut loners = 0;
        while let Some((line, record)) = records.next_record()? {
            let at_line = |cause| Problem::at(line, cause);
            let cells = self.cells(record).map_err(at_line)?;
            let Some((user, list)) = cells.split_first() else { continue };
            loners += u64::from(list.is_empty());
            // A self-loop is dropped, and its user stays.
            let own = (list.is_empty() && !self.is_bipartite).then_some(user);
            list.iter()
                .chain(own)
                .try_for_each(|id| batch.push_fields([user, id], line))
                .map_err(at_line)?;
        }
        Ok((batch.finish()?, loners))
    }

    /// The user and its list, or nothing for a line without data.
    fn cells<'r>(&self, record: &'r [u8]) -> Result<Vec<Cow<'r, [u8]>>, String> {
        let Layout { separator, header, .. } = self.layout;
        let mut cells: Vec<_> = Fields::new(record, *separator).collect();
        // Joined files repeat their header. Numbers that equal a line of counts are a list.
        let is_header = header.as_ref().is_some_and(|names| {
            !names.iter().all(|name| is_numeric(name))
                && cells.starts_with(&names.iter().map(Cow::from).collect::<Vec<_>>())
        });
        match LineKind::of(record) {
            LineKind::Tagged if self.layout.has_names && cells.len() > 1 => {
                return Err(comment_or_row(record));
            }
            LineKind::Row if !is_header => {}
            _ => return Ok(Vec::new()),
        }
        cells.drain(..self.first.min(cells.len()));
        cells.truncate(cells.iter().position(|cell| **cell == *b"#").unwrap_or(cells.len()));
        if cells.first().is_none_or(|user| user.is_empty()) {
            return Err("the row names no user; complete or remove it".into());
        }
        if *separator == Separator::Blanks {
            // As in `1: 2, 3` and `1 -> 2 3`.
            cells.retain(|cell| ![&b"->"[..], b":"].contains(&&**cell));
            for cell in cells.iter_mut().filter(|cell| matches!(cell.last(), Some(b':' | b','))) {
                cell.to_mut().pop();
            }
        }
        cells.retain(|cell| !cell.is_empty());
        if let (true, [_, list]) = (self.are_in_cells, &cells[..]) {
            let items: Vec<_> = items_of(list).map(|item| Cow::from(item.to_vec())).collect();
            cells.splice(1.., items);
        } else if let Some(cell) = cells.iter().find(|cell| is_list(cell) || has_weight(cell)) {
            return Err(format!(
                "{} is more than one id; keep only ids in the lists, with one kind of separator",
                excerpt(cell)
            ));
        } else if self.are_counted {
            if cells.len() < 2 || *cells[1] != *(cells.len() - 2).to_string().as_bytes() {
                return Err(
                    "column 2 counts the ids after it in the rows above, and not here; correct it"
                        .into(),
                );
            }
            cells.remove(1);
        }
        Ok(cells)
    }
}

/// Such as `7:0.5`, `{'weight':` or `0.5`.
fn has_weight(cell: &[u8]) -> bool {
    let mut parts = cell.split(|byte| b":,".contains(byte));
    cell.starts_with(b"{")
        || cell.starts_with(b"0.") && is_numeric(cell)
        || parts.clone().count() == 2 && parts.all(is_numeric)
}

/// The ids in `[2, 3]`, `['ann', 'bo']`, `{2,3}`, `2;3` or `2 3`.
fn items_of(list: &[u8]) -> impl Iterator<Item = &[u8]> {
    let (inside, is_bracketed) = match list {
        [b'[', inside @ .., b']'] | [b'{', inside @ .., b'}'] => (inside, true),
        _ => (list, false),
    };
    let mark = [b',', b';', b'|'].into_iter().find(|mark| inside.contains(mark));
    let is_spaced = is_list(inside) || is_bracketed && inside.windows(3).any(|part| part == b"' '");
    let mark = mark.or(is_spaced.then_some(b' '));
    let items = inside.split(move |&byte| Some(byte) == mark).map(|item| match trim(item) {
        [b'\'', name @ .., b'\''] | [b'"', name @ .., b'"'] => name,
        item => item,
    });
    items.filter(|item| !item.is_empty())
}
