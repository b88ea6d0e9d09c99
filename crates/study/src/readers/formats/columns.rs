//! What the columns of a table of follows hold, once the flags, the names and the rows have had
//! their say. Text and Parquet share this.

use super::doubts::{self, Doubt};
use crate::readers::graph::Graph;
use crate::readers::report::{ReadReport, Shape, counted};
use vitis_core::scenario::GraphOptions;
use vitis_tables::error::{Problem, excerpt};
use vitis_tables::names::{self, Name, Pair, Role, cells_of};
use vitis_tables::text::Row;

/// The top of a table, on which guesses rest.
#[derive(Clone, Copy)]
pub struct Head<'a> {
    pub names: Option<&'a Row>,
    pub rows: &'a [Row],
    /// Spaces part its columns.
    pub has_spaces: bool,
    /// The file says of which format it is, so its shape needs no second look.
    pub is_declared: bool,
}

pub struct Columns<'a> {
    pub head: Head<'a>,
    /// The two columns of ids, ascending.
    pub ids: [usize; 2],
    pub shape: Shape,
    /// Gephi's `Type`, which says of each row whether it is directed.
    pub direction: Option<usize>,
    /// The roles that the names give the follower and the followed.
    pub roles: [Role; 2],
    /// A flag, the format or both names leave no doubt which columns hold the ids.
    pub are_certain: bool,
    pub warnings: Vec<String>,
}

impl<'a> Columns<'a> {
    /// `order` lists the columns as their writer saw them, where a file stores them otherwise.
    pub fn of(
        head: Head<'a>,
        order: Option<&[usize]>,
        mut shape: Shape,
        options: &GraphOptions,
    ) -> Result<Self, Problem> {
        let names = head.names.map_or_else(Vec::new, |names| Name::all(names));
        let pair = match (&options.columns, head.names) {
            (Some(wanted), _) => Pair {
                columns: names::picked(("--columns", wanted), head.names, head.rows)?,
                is_named: true,
            },
            (None, Some(header)) => named_pair(header, head.rows, order),
            (None, None) => Pair { columns: [0, 1], is_named: false },
        };
        let [follower, followed] = pair.columns;
        let ids = [follower.min(followed), follower.max(followed)];
        if options.columns.is_some() || !options.fixes_direction() {
            shape.follower_is_second = follower > followed;
        }
        let roles = [shape.follower_is_second, !shape.follower_is_second].map(|is_second| {
            names.get(ids[usize::from(is_second)]).map_or(Role::Unknown, Name::role)
        });
        let is_type = |&at: &usize| {
            names[at].has("type") && cells_of(head.rows, at).any(|cell| is_undirected(cell).is_ok())
        };
        let direction =
            (0..names.len()).find(is_type).filter(|_| !shape.undirected && !shape.bipartite);
        let are_certain = pair.is_named || head.is_declared;
        let mut columns =
            Self { head, ids, shape, direction, roles, are_certain, warnings: Vec::new() };
        if options.columns.is_none() && !head.is_declared {
            let leftmost = order.map_or(0, |order| order[0]);
            columns.weigh(doubts::about_rows(&columns, &names, leftmost))?;
        }
        Ok(columns)
    }

    fn weigh(&mut self, doubt: Option<Doubt>) -> Result<(), Problem> {
        match doubt {
            Some(Doubt::Refusal(cause)) => return Err(Problem::new(cause)),
            Some(Doubt::Warning(text)) => self.warnings.push(text),
            None => {}
        }
        Ok(())
    }

    pub fn shown(&self, column: usize) -> String {
        names::shown(self.head.names, column)
    }

    /// Takes a last look at what was read, and completes its report. `mirrored` rows held both ways.
    pub fn conclude(
        mut self,
        graph: &Graph,
        mut report: ReadReport,
        mirrored: u64,
        options: &GraphOptions,
    ) -> Result<ReadReport, Problem> {
        if !self.head.is_declared && options.columns.is_none() {
            self.weigh(doubts::about_graph(&self, graph, report.rows, options))?;
        }
        if self.warnings.is_empty() && !report.is_synthetic {
            self.weigh(doubts::about_id_spaces(graph, self.shape, self.roles))?;
        }
        if mirrored > 0 {
            self.shape.undirected = mirrored + report.dropped.self_loops == report.rows;
            let column = self.shown(self.direction.unwrap_or_default());
            report.notes.push(format!("{column} makes {} undirected", counted(mirrored, "row")));
        }
        let columns = Some(self.ids.map(|column| self.shown(column)));
        Ok(ReadReport { shape: self.shape, columns, warnings: self.warnings, ..report })
    }
}

fn named_pair(header: &Row, rows: &[Row], order: Option<&[usize]>) -> Pair {
    let Some(order) = order else { return Pair::of(&Name::all(header), rows) };
    let in_order =
        |row: &Row| order.iter().map(|&at| row.get(at).cloned().unwrap_or_default()).collect();
    let rows: Vec<Row> = rows.iter().map(in_order).collect();
    let pair = Pair::of(&Name::all(&in_order(header)), &rows);
    Pair { columns: pair.columns.map(|at| order[at]), ..pair }
}

/// Reads a cell of Gephi's `Type`.
pub fn is_undirected(cell: &[u8]) -> Result<bool, String> {
    match &cell.to_ascii_lowercase()[..] {
        b"undirected" | b"mutual" => Ok(true),
        b"directed" | b"" => Ok(false),
        _ => Err(format!(
            "the type {} is neither Directed nor Undirected; correct it",
            excerpt(cell)
        )),
    }
}
