//! Adjacency lists: each row holds a user, and then all that it follows.

use super::columns::ROLES;
use super::layouts::{is_list, refuse_grids};
use super::second_look::{ask_for_header, check_kinds_of_ids};
use crate::readers::edges::{Batch, BatchBuilder, Edges, Ids};
use crate::readers::graph::Graph;
use crate::readers::labels::Label;
use crate::readers::report::{ReadReport, Shape, counted};
use vitis_core::scenario::{GraphOptions, HeaderChoice};
use vitis_tables::cell::{Cell, trim};
use vitis_tables::error::{Problem, excerpt};
use vitis_tables::numbers::{is_numeric, whole};
use vitis_tables::rows::RowBlock;
use vitis_tables::table::{Row, Table};
use vitis_tables::text::Separator;

pub(super) fn read(
    table: Table<'_>,
    mut shape: Shape,
    options: &GraphOptions,
) -> Result<(Graph, ReadReport), Problem> {
    if table.head.len() > 2 {
        refuse_grids(&table.head)?;
    }
    let lists = Lists::of(&table, shape);
    let mut names = [0, 1].map(|at| table.name(lists.first + at).clone());
    if !options.fixes_direction() {
        let [follower, followed] = ROLES.roles;
        shape.follower_is_second = names[1].has(follower.words)
            || names[0].has(followed.words) && !names[1].has(followed.words);
    }
    names.rotate_left(shape.follower_is_second.into());
    let first_row = table
        .head
        .first()
        .filter(|_| table.header.is_none() && options.header == HeaderChoice::Auto)
        .cloned();
    let format = format!("adjacency list {}", table.form());
    let (ids, mut edges, mut loners) =
        (Ids::new(shape, table.budget), Edges::new(shape, table.budget), 0);
    table.read_blocks(
        None,
        |block| lists.parse(block, ids.batch()),
        |(batch, count), lines_before| {
            loners += count;
            edges.add(batch, lines_before)
        },
    )?;
    let mut report = ReadReport {
        format,
        shape,
        rows: edges.row_count(),
        row_noun: Some("pair"),
        ..ReadReport::default()
    };
    let graph;
    (graph, report.dropped) = edges.into_graph(ids)?;
    if !shape.bipartite {
        report.rows -= loners;
        report.dropped.self_loops = report.dropped.self_loops.saturating_sub(loners);
    } else if loners > 0 {
        report.notes.push(format!("left out {} with an empty list", counted(loners, "row")));
    }
    let rest =
        if lists.are_counted { "the columns after their count" } else { "the further columns" };
    report.columns = Some([format!("column {}", lists.first + 1), rest.into()]);
    if first_row.is_some_and(|row| may_hold_counts(&row, &graph, report.rows)) {
        return Err(ask_for_header("its first row may count the nodes and edges".into()));
    } else if !(shape.bipartite || shape.undirected || options.unipartite) {
        check_kinds_of_ids(&graph, names.each_ref())?;
    }
    Ok((graph, report))
}

/// `pairs` includes those of the `first` row.
fn may_hold_counts(first: &Row, graph: &Graph, pairs: u64) -> bool {
    let (nodes, below) = (graph.node_count() as u64, pairs.saturating_sub(1));
    let is_last_followed = |row: &[u32]| row.last().is_some_and(|&it| u64::from(it) + 1 == nodes);
    let are_counts = match Vec::from_iter(first.iter().map(|cell| whole(cell)))[..] {
        [Some(count)] => {
            graph.node_labels().position(Label::Number(count)) == Some(nodes as usize - 1)
                && !graph.rows().any(is_last_followed)
        }
        [Some(count), Some(edges)] => {
            count.abs_diff(nodes) <= 2 && (edges == below || edges.checked_mul(2) == Some(below))
        }
        _ => false,
    };
    are_counts && nodes > 4
}

/// How the rows hold their lists.
struct Lists {
    /// The user's column. A data frame's index may stand before it.
    first: usize,
    /// One cell holds the whole list, as in `1,"[2, 3]"`.
    are_in_cells: bool,
    /// The second cell counts those after it.
    are_counted: bool,
    /// Marks may stand between the ids, as in `1: 2, 3` and `1 -> 2 3`.
    are_spaced: bool,
    is_bipartite: bool,
}

impl Lists {
    fn of(table: &Table<'_>, shape: Shape) -> Self {
        let has_index = table.header.as_ref().is_some_and(|it| it.len() > 2)
            && table.name(0).is_of_row_numbers();
        let (rows, first) = (&table.head, usize::from(has_index));
        let is_counted = |row: &Row| {
            row.len() >= first + 2 && whole(&row[first + 1]) == Some((row.len() - first - 2) as u64)
        };
        Self {
            first,
            are_in_cells: table.width() <= first + 2
                && table.cells(first + 1).any(|it| is_list(it) || it.contains([',', ';', '|'])),
            are_counted: rows.iter().all(is_counted)
                && rows.iter().any(|row| row.len() != rows[0].len()),
            are_spaced: table.separator() == Some(Separator::Blanks),
            is_bipartite: shape.bipartite,
        }
    }

    /// Also counts the rows with an empty list.
    fn parse(
        &self,
        block: &mut dyn RowBlock,
        mut batch: BatchBuilder<'_>,
    ) -> Result<(Batch, u64), Problem> {
        let mut loners = 0;
        block.visit(None, &mut |cells, line| {
            let texts = Vec::from_iter(cells.iter().skip(self.first).map(Cell::text));
            let ids =
                self.ids(texts.iter().map(AsRef::as_ref).take_while(|it| *it != "#").collect())?;
            let Some((user, list)) = ids.split_first() else { return Ok(()) };
            loners += u64::from(list.is_empty());
            // A self-loop is dropped, and its user stays.
            for id in list.iter().chain((list.is_empty() && !self.is_bipartite).then_some(user)) {
                let labels = [Label::of_text(user)?, Label::of_text(id)?];
                batch.note_gaps(labels, line);
                batch.push_labels(labels);
            }
            Ok(())
        })?;
        Ok((batch.finish()?, loners))
    }

    /// The user, and then its list.
    fn ids<'r>(&self, mut cells: Vec<&'r str>) -> Result<Vec<&'r str>, String> {
        if cells.first().is_none_or(|user| user.is_empty()) {
            return Err("the row names no user; complete or remove it".into());
        } else if self.are_spaced {
            cells.retain(|cell| *cell != "->");
            cells.iter_mut().for_each(|cell| *cell = cell.strip_suffix([':', ',']).unwrap_or(cell));
        }
        cells.retain(|cell| !cell.is_empty());
        if let (true, &[_, list]) = (self.are_in_cells, &cells[..]) {
            cells.splice(1.., items_of(list));
        } else if let Some(cell) = cells.iter().find(|cell| is_list(cell) || has_weight(cell)) {
            return Err(format!(
                "{} is more than one id; keep only ids in the lists, with one kind of separator",
                excerpt(cell)
            ));
        } else if self.are_counted {
            if cells.len() < 2 || whole(cells[1]) != Some(cells.len() as u64 - 2) {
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
fn has_weight(cell: &str) -> bool {
    let mut parts = cell.split([':', ',']);
    cell.starts_with('{')
        || cell.starts_with("0.") && is_numeric(cell)
        || parts.clone().count() == 2 && parts.all(is_numeric)
}

/// The ids in `[2, 3]`, `['ann', 'bo']`, `{2,3}`, `2;3` or `2 3`.
fn items_of(list: &str) -> impl Iterator<Item = &str> {
    let bracketed = list.strip_prefix(['[', '{']).and_then(|it| it.strip_suffix([']', '}']));
    let inside = bracketed.unwrap_or(list);
    let is_spaced = is_list(inside) || bracketed.is_some_and(|it| it.contains("' '"));
    let mark = [',', ';', '|']
        .into_iter()
        .find(|&mark| inside.contains(mark))
        .or(is_spaced.then_some(' '));
    let items = inside.split(move |c| Some(c) == mark).map(trim);
    let items = items.map(|it| {
        it.strip_prefix(['\'', '"']).and_then(|it| it.strip_suffix(['\'', '"'])).unwrap_or(it)
    });
    items.filter(|item| !item.is_empty())
}
