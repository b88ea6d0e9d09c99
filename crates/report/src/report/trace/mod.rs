//! The table `trace` as a picture, after Figure 3 of the Vitis paper, and as a graph for other tools.

mod drawing;
mod export;
mod layout;
mod marks;

use anyhow::{Context, Result};
use std::path::Path;
use vitis_study::results::{StoredRows, scan};

/// One row of the table `trace`. docs/columns.md explains the fields.
#[derive(Default)]
pub(super) struct TracedNode {
    pub node: u32,
    pub label: String,
    role: String,
    pub is_subscriber: bool,
    is_gateway: bool,
    is_rendezvous: bool,
    pub is_up: bool,
    pub is_due: bool,
    cluster: Option<u32>,
    next_on_path: Option<u32>,
    sender: Option<u32>,
    fastest_sender: Option<u32>,
    pub hops: Option<u32>,
    delay_ms: Option<f64>,
    pub missed_because: Option<String>,
    pub blocked_at: Option<u32>,
}

/// How one event on one topic spread.
pub(super) struct Picture {
    pub topic: String,
    pub rows: Vec<TracedNode>,
}

impl Picture {
    /// `None` for a trace without rows.
    pub(super) fn read(path: &Path) -> Result<Option<Self>> {
        let mut picture = Self { topic: String::new(), rows: Vec::new() };
        scan(path, |_| true, |batch| picture.append(&batch))?;
        Ok(Some(picture).filter(|picture| !picture.rows.is_empty()))
    }

    fn append(&mut self, batch: &StoredRows) -> Result<()> {
        let lacking = |column| format!("it has no column {column}; move it elsewhere");
        let first = self.rows.len();
        self.rows.resize_with(first + batch.rows(), TracedNode::default);
        let mut texts = |column, set: &mut dyn FnMut(&mut TracedNode, &str)| {
            let cells = batch.texts(column)?.with_context(|| lacking(column))?;
            fill(&mut self.rows[first..], &cells, set);
            anyhow::Ok(())
        };
        texts("topic_label", &mut |_, cell| cell.clone_into(&mut self.topic))?;
        texts("label", &mut |row, cell| row.label = cell.into())?;
        texts("role", &mut |row, cell| row.role = cell.into())?;
        texts("missed_because", &mut |row, cell| row.missed_because = Some(cell.into()))?;
        let mut numbers = |column, set: fn(&mut TracedNode, f64)| {
            let cells = batch.numbers(column)?.with_context(|| lacking(column))?;
            fill(&mut self.rows[first..], &cells, set);
            anyhow::Ok(())
        };
        numbers("node", |row, cell| row.node = cell as u32)?;
        numbers("is_subscriber", |row, cell| row.is_subscriber = cell > 0.0)?;
        numbers("is_gateway", |row, cell| row.is_gateway = cell > 0.0)?;
        numbers("is_rendezvous", |row, cell| row.is_rendezvous = cell > 0.0)?;
        numbers("is_up", |row, cell| row.is_up = cell > 0.0)?;
        numbers("is_due", |row, cell| row.is_due = cell > 0.0)?;
        numbers("cluster", |row, cell| row.cluster = Some(cell as u32))?;
        numbers("next_on_path", |row, cell| row.next_on_path = Some(cell as u32))?;
        numbers("sender", |row, cell| row.sender = Some(cell as u32))?;
        numbers("hops", |row, cell| row.hops = Some(cell as u32))?;
        numbers("delay_ms", |row, cell| row.delay_ms = Some(cell))?;
        numbers("blocked_at", |row, cell| row.blocked_at = Some(cell as u32))?;
        // Schema version 6 lacks it.
        if let Some(cells) = batch.numbers("fastest_sender")? {
            fill(&mut self.rows[first..], &cells, |row, cell| {
                row.fastest_sender = Some(cell as u32)
            });
        }
        Ok(())
    }

    /// Each pair of rows that a relay path joins, or between which the event first went.
    fn edges(&self) -> Vec<Edge> {
        let places: std::collections::HashMap<_, _> =
            self.rows.iter().map(|it| it.node).zip(0..).collect();
        let (mut edges, place_of) = (Vec::new(), |node: Option<u32>| places.get(&node?).copied());
        for (here, row) in self.rows.iter().enumerate() {
            let (sender, next) = (place_of(row.sender), place_of(row.next_on_path));
            if let Some(from) = sender {
                let is_on_path = sender == next || self.rows[from].next_on_path == Some(row.node);
                edges.push(Edge { from, to: here, is_on_path, has_carried: true });
            }
            let is_unused = |&to: &usize| sender != next && self.rows[to].sender != Some(row.node);
            edges.extend(next.filter(is_unused).map(|to| Edge {
                from: here,
                to,
                is_on_path: true,
                has_carried: false,
            }));
        }
        edges
    }
}

/// A link between two nodes, each given by its index in `Picture::rows`. It points the way that the
/// event went, or towards the rendezvous node if it carried nothing.
#[derive(Clone, Copy)]
struct Edge {
    from: usize,
    to: usize,
    is_on_path: bool,
    has_carried: bool,
}

/// A value of `missed_because`, as part of a sentence.
pub(super) fn cause_in_words(cause: &str) -> &str {
    match cause {
        "down" => "down at the time",
        "just_joined" => "just came up, and had no links yet",
        "failed_node" => "the way led over a failed node",
        "not_forwarded" => "a node on the way did not pass it on",
        "lost_message" => "a message on the way was lost",
        "no_gateway" => "a cluster had no path to the rendezvous node",
        "other_rendezvous" => "the paths ended at different rendezvous nodes",
        "no_link" => "no link led there from any node that had it",
        other => other,
    }
}

/// Hands each row its cell, unless that is null.
fn fill<T>(
    rows: &mut [TracedNode],
    cells: impl IntoIterator<Item = Option<T>>,
    mut set: impl FnMut(&mut TracedNode, T),
) {
    for (row, cell) in rows.iter_mut().zip(cells) {
        if let Some(cell) = cell {
            set(row, cell);
        }
    }
}
