//! Graphs with two ids in each row: SNAP, KONECT, Matrix Market, CSV, Parquet and frames.

use super::columns::{EdgeColumns, ROLES, is_undirected};
use super::declaration::{Declaration, KONECT};
use super::timed::{TimeColumns, TimedRow};
use super::{adjacency, layouts, second_look};
use crate::readers::edges::{Batch, BatchBuilder, Edges, Ids};
use crate::readers::graph::Graph;
use crate::readers::labels::{Label, Labels};
use crate::readers::report::{ReadReport, Shape, counted};
use crate::readers::{separator_of, strays};
use vitis_core::scenario::{GraphOptions, HeaderChoice};
use vitis_tables::budget::Budget;
use vitis_tables::cell::Cell;
use vitis_tables::error::Problem;
use vitis_tables::numbers::{is_numeric, whole};
use vitis_tables::rows::{IntegerPairs, RowBlock};
use vitis_tables::source::Content;
use vitis_tables::table::{Hints, Table};
use vitis_tables::text::formulas::{GUARDED_HEADERS, unguarded};

pub(super) fn read(
    mut content: Content<'_>,
    options: &GraphOptions,
    budget: &Budget,
) -> Result<(Graph, ReadReport), Problem> {
    let declaration = Declaration::of(&mut content, options)?;
    let shape = declaration.shape.with(options)?;
    let hints = Hints {
        separator: separator_of(options.separator),
        has_header: options.header.has_header(),
        picked: options.columns.as_ref().map_or(&[], |it| it),
        knows: &|name| ROLES.know(name),
        has_lists: options.adjacency,
        has_hashtags: true,
        ..Hints::default()
    };
    let (mut numbering, is_declared) = (None, declaration.format.is_some());
    match &mut content {
        Content::Text(text)
            if !is_declared && options.columns.is_none() && options.follow_times.is_none() =>
        {
            layouts::refuse_unmarked_formats(text)?
        }
        Content::Parquet(typed) => numbering = Some(typed.stored_order()),
        _ => {}
    }
    let mut table = match content {
        Content::Text(text) if declaration.matrix_size.is_some() => Table::of_spaced_rows(text)?,
        content => Table::open(content, &hints, budget)?,
    };
    table.numbering = numbering;
    table.keep("--keep", options.keep.as_ref())?;
    if declaration.format == Some(KONECT) {
        table.mix_blanks();
    }
    let (graph, report) = match (options.adjacency, table.separator()) {
        (false, None) if table.width() < 2 => {
            Err(Problem::new("this table has fewer than two columns; a graph needs two of ids"))
        }
        (false, _) => read_pairs(table, &declaration, shape, options),
        (true, None) => Err(Problem::new(
            "--adjacency reads only text; explode the lists into a row for each follow",
        )),
        (true, _) if is_declared => Err(Problem::new(
            "this file says that it has one pair in each row; leave out --adjacency",
        )),
        (true, _) => adjacency::read(table, shape, options),
    }?;
    Ok((graph, ReadReport { is_synthetic: declaration.is_synthetic, ..report }))
}

fn read_pairs(
    mut table: Table<'_>,
    declaration: &Declaration,
    shape: Shape,
    options: &GraphOptions,
) -> Result<(Graph, ReadReport), Problem> {
    // What we write must read back, whatever its labels look like.
    let is_ours = table.header.as_ref().is_some_and(|it| *it == ["follower", "followed"]);
    let is_declared = declaration.format.is_some();
    let is_open = !is_declared && options.columns.is_none();
    let times = TimeColumns::of(&mut table, options)?;
    if is_open && times.is_none() && !(is_ours && table.width() == 2) {
        let is_named = (0..table.width()).any(|at| ROLES.know(table.name(at)));
        layouts::check_rows_are_pairs(&table, is_named)?;
    }
    let of_times = times.as_ref().map_or(&[][..], |it| &it.places);
    let mut columns = EdgeColumns::of(&mut table, options, declaration.format, of_times)?;
    columns.direction = columns.direction.filter(|_| !shape.undirected && !shape.bipartite);
    let mut shape = Shape { follower_is_second: columns.follower_is_second, ..shape };
    let parser = PairParser {
        columns: &columns,
        times: times.as_ref(),
        declaration,
        is_bipartite: shape.bipartite,
        is_undirected: shape.undirected,
        is_guarded: table.header_line.as_deref().is_some_and(|it| GUARDED_HEADERS.contains(&it)),
        is_typed: table.separator().is_none(),
        has_numbers: columns.ids.iter().all(|&at| table.cells(at).all(is_numeric)),
    };
    // The table is gone once its rows are read.
    let (shown, names) =
        (columns.ids.map(|at| table.shown(at)), columns.reading().map(|at| table.name(at).clone()));
    let (direction, picking) = (
        columns.direction.map(|at| table.shown(at)),
        table.flag_for(ROLES.flag, &columns.reading()),
    );
    let unnamed_head =
        (table.header.is_none() && options.header == HeaderChoice::Auto && !is_declared)
            .then(|| table.head.clone());
    let format = format!("{} {}", declaration.format.unwrap_or("edge list"), table.form())
        .trim_end()
        .to_owned();

    let (ids, mut edges) = (Ids::new(shape, table.budget), Edges::new(shape, table.budget));
    declaration.check_room(&edges)?;
    let (wanted, mut loners) =
        (Vec::from_iter(columns.ids.into_iter().chain(columns.direction)), Vec::new());
    let (budget, mut timed_rows) = (table.budget, Vec::new());
    let outcome = table.read_blocks(
        // Timed rows must come in their order.
        Some(&wanted[..]).filter(|_| times.is_none()),
        |block| parser.parse(block, ids.batch()),
        |(batch, Extras { loners: alone, timed }), lines_before| {
            loners.extend(alone);
            budget.take(TimedRow::BYTES * timed.len() as u64)?;
            timed_rows.extend(timed);
            edges.add(batch, lines_before)
        },
    );
    let by_rows =
        |problem: Problem| if parser.is_typed { problem.counting_rows() } else { problem };
    outcome.map_err(|problem| {
        edges.first_gap().filter(|_| parser.has_numbers).map_or(problem, by_rows)
    })?;
    let (rows, mirrored) = (edges.row_count(), edges.mirrored);
    if options.keep.is_none() {
        declaration.check_rows(rows)?;
    }
    let (graph, dropped) = edges.into_graph(ids).map_err(by_rows)?;
    let mut graph = graph.with_nodes(&loners);
    graph.follow_times =
        times.map(|it| it.follow_times(timed_rows, &graph, shape.follower_is_second).into());

    if let Some(head) = unnamed_head {
        second_look::check_first_row(&head, columns.ids, &graph, rows)?;
    }
    if is_open {
        let labels =
            [Some(graph.node_labels()), graph.is_bipartite().then(|| graph.topic_labels())];
        let check = |it: &Labels| {
            strays::check(
                it.numbers.len(),
                it.all_names().filter(|name| !is_ours || vitis_tables::cell::is_total(name)),
                &picking,
            )
        };
        labels.into_iter().flatten().try_for_each(check)?;
    }
    if !(is_declared
        || declaration.is_synthetic
        || shape.bipartite
        || shape.undirected
        || options.unipartite)
    {
        second_look::check_kinds_of_ids(&graph, names.each_ref())?;
    }
    let mut notes = declaration.notes(&graph);
    if let Some(times) = &graph.follow_times {
        let ends = times.changes().iter().filter(|it| !it.is_held).count();
        let begun = counted((times.changes().len() - ends) as u64, "follow");
        notes
            .push(format!("played in time, with {begun} and {}", counted(ends as u64, "unfollow")));
    }
    if let Some(column) = direction.filter(|_| mirrored > 0) {
        shape.undirected = mirrored + dropped.self_loops == rows;
        notes.push(format!("{column} makes {} undirected", counted(mirrored, "row")));
    }
    Ok((
        graph,
        ReadReport {
            format,
            shape,
            columns: Some(shown),
            rows,
            dropped,
            notes,
            ..ReadReport::default()
        },
    ))
}

/// What some rows say besides their pairs.
#[derive(Default)]
struct Extras {
    /// The users of a bipartite graph who follow nothing.
    loners: Vec<String>,
    timed: Vec<TimedRow>,
}

struct PairParser<'a> {
    columns: &'a EdgeColumns,
    times: Option<&'a TimeColumns>,
    declaration: &'a Declaration,
    is_bipartite: bool,
    is_undirected: bool,
    /// We wrote it, with an apostrophe before each label that looks like a formula.
    is_guarded: bool,
    /// No spreadsheet has rewritten the texts of a typed column.
    is_typed: bool,
    /// Among numbers, an earlier `NA` is the first bad line.
    has_numbers: bool,
}

impl PairParser<'_> {
    fn parse(
        &self,
        block: &mut dyn RowBlock,
        mut batch: BatchBuilder<'_>,
    ) -> Result<(Batch, Extras), Problem> {
        let (mut integers, mut extras) = (IntegerPairs::of(self.columns.ids), Extras::default());
        if let Some(size) = self.declaration.matrix_size {
            (integers.least, integers.most) = (1, size);
        }
        let plain =
            (self.columns.direction.is_none() && self.times.is_none()).then_some(&mut integers);
        let outcome = block
            .visit(plain, &mut |cells, line| self.parse_row(cells, line, &mut batch, &mut extras));
        outcome
            .map_err(|problem| batch.first_gap().filter(|_| self.has_numbers).unwrap_or(problem))?;
        batch.add_integers(integers);
        Ok((batch.finish()?, extras))
    }

    fn parse_row(
        &self,
        cells: &[Cell<'_>],
        line: u64,
        batch: &mut BatchBuilder<'_>,
        Extras { loners, timed }: &mut Extras,
    ) -> Result<(), String> {
        let cell = |place: usize| cells.get(place).filter(|it| !it.is_empty());
        let pair = match self.columns.ids.map(cell) {
            [Some(first), Some(second)] => [first, second],
            [Some(id), None] | [None, Some(id)]
                if self.declaration.lists_loners && self.is_bipartite =>
            {
                // A topic without a subscriber plays no part.
                loners.extend(cell(self.columns.reading()[0]).map(|_| id.text().into_owned()));
                return Ok(());
            }
            // A self-loop is dropped, and its user stays.
            [Some(user), None] | [None, Some(user)] if self.declaration.lists_loners => [user; 2],
            _ if self.is_typed => {
                return Err("an id is null or empty; complete or remove the row".into());
            }
            _ => return Err(self.short_row(cells)),
        };
        if let Some(size @ [rows, columns]) = self.declaration.matrix_size {
            let index =
                |side: usize| whole(&pair[side].text()).filter(|it| (1..=size[side]).contains(it));
            let indices = index(0).zip(index(1)).ok_or_else(|| {
                format!("the entry is not in a matrix of {rows} by {columns}, counted from 1; correct it or the size line")
            })?;
            batch.push_numbers(indices.into());
            let labels = [indices.0, indices.1].map(Label::Number);
            timed.extend(
                self.times.map(|it| it.parse(cells, labels, self.is_undirected)).transpose()?,
            );
            return Ok(());
        }
        let labels = [self.label(pair[0])?, self.label(pair[1])?];
        if !self.declaration.lists_loners {
            batch.note_gaps(labels, line);
        }
        let is_mirrored = self.columns.direction.and_then(cell).map_or(Ok(false), is_undirected)?;
        match is_mirrored {
            true => batch.push_both_ways(labels),
            false => batch.push_labels(labels),
        }
        let holds_both_ways = is_mirrored || self.is_undirected;
        timed.extend(self.times.map(|it| it.parse(cells, labels, holds_both_ways)).transpose()?);
        Ok(())
    }

    fn label<'c>(&self, cell: &'c Cell<'_>) -> Result<Label<'c>, String> {
        match cell {
            Cell::Text(text) if self.is_guarded => Label::of_text(unguarded(text)),
            Cell::Text(text) if self.is_typed => Label::of_string(text),
            _ => Label::of_cell(cell),
        }
    }

    fn short_row(&self, cells: &[Cell<'_>]) -> String {
        let [first, second] = self.columns.ids.map(|place| place + 1);
        let other = match cells {
            [only] if is_numeric(&only.text()) => {
                "; --header yes skips a line of counts at the top, and a list of all that each user follows needs --adjacency"
            }
            _ => "",
        };
        format!(
            "the row is short: it needs an id in column {first} and one in column {second}; complete or remove it{other}"
        )
    }
}
