//! The tables of results, and their rows in batches.

use super::columns::{ColumnDefinition, Sheet};
use super::detail_sheets::{delays, links, nodes, posts, subscriptions, topics, trace};
use super::record::RunRecord;
use super::run_sheets::{cycles, runs};
use super::{OwnColumns, Provenance};
use crate::inputs::Inputs;
use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;
use std::fmt::Display;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::{fs, io};
use vitis_core::catalog::RunId;
use vitis_core::metrics::CycleRecord;
use vitis_core::scenario::{Detail, Settings};
use vitis_core::simulation::Outcome;

/// Raised when the columns of a table change.
pub(crate) const SCHEMA_VERSION: u32 = 7;

/// Bounds the memory that writing takes, however long the table.
pub(super) const BATCH_ROWS: usize = 16_384;

/// The rows of a table in one batch or more, which any thread may make.
pub(super) struct LazyBatches<'a> {
    pub count: usize,
    pub make: Box<dyn Fn(usize) -> RecordBatch + Sync + 'a>,
}

impl LazyBatches<'_> {
    pub(super) fn just(batch: RecordBatch) -> Self {
        Self { count: 1, make: Box::new(move |_| batch.clone()) }
    }
}

/// One of the tables of results. In a results folder it is a folder of Parquet files, one for each
/// run. `docs/columns.md` describes the columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Table {
    /// A row for each run.
    Runs,
    /// A row for each cycle.
    Cycles,
    /// A row for each node.
    Nodes,
    /// A row for each published topic.
    Topics,
    /// A row for each link.
    Links,
    /// A row for each bin of the histograms of hops and times.
    Delays,
    /// A row for each subscription.
    Subscriptions,
    /// A row for each node that has a part in one event.
    Trace,
    /// A row for each post.
    Posts,
}

impl Table {
    /// Every table, with `runs` first.
    pub const ALL: &[Self] = &[
        Self::Runs,
        Self::Cycles,
        Self::Nodes,
        Self::Topics,
        Self::Links,
        Self::Delays,
        Self::Subscriptions,
        Self::Trace,
        Self::Posts,
    ];

    /// The name of its folder.
    pub fn name(self) -> &'static str {
        match self {
            Self::Runs => "runs",
            Self::Cycles => "cycles",
            Self::Nodes => "nodes",
            Self::Topics => "topics",
            Self::Links => "links",
            Self::Delays => "delays",
            Self::Subscriptions => "subscriptions",
            Self::Trace => "trace",
            Self::Posts => "posts",
        }
    }

    /// The table with this [`name`](Self::name).
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|table| table.name() == name)
    }

    /// Its built-in columns, in their order.
    pub fn columns(self) -> Vec<ColumnDefinition> {
        let sheets = blank_sheets(&OwnColumns::default()).into_iter();
        sheets
            .filter(|(table, _)| *table == self)
            .flat_map(|(_, sheet)| sheet.definitions)
            .collect()
    }

    /// Where a results folder has the rows of one run.
    pub fn file(self, folder: &Path, id: impl Display) -> PathBuf {
        folder.join(self.name()).join(format!("{id}.parquet"))
    }

    /// Its files in a results folder, sorted; none if it has no folder there.
    pub(crate) fn files(self, folder: &Path) -> io::Result<Vec<PathBuf>> {
        let entries = match fs::read_dir(folder.join(self.name())) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
            entries => entries?.collect::<io::Result<Vec<_>>>()?,
        };
        // macOS leaves a hidden "._NAME.parquet" beside each file that it copies.
        let is_data = |name: &str| name.ends_with(".parquet") && !name.starts_with('.');
        let data = entries.iter().filter(|entry| is_data(&entry.file_name().to_string_lossy()));
        let mut paths: Vec<_> = data.map(fs::DirEntry::path).collect();
        paths.sort_unstable();
        Ok(paths)
    }

    /// The tables that a run with this detail writes.
    pub(crate) fn written_with(detail: Detail) -> impl Iterator<Item = Self> {
        let optional = [
            detail.nodes.then_some(Self::Nodes),
            detail.topics.then_some(Self::Topics),
            detail.links.then_some(Self::Links),
            detail.delays.then_some(Self::Delays),
            detail.subscriptions.then_some(Self::Subscriptions),
            detail.trace_topic.map(|_| Self::Trace),
            detail.posts.then_some(Self::Posts),
        ];
        [Self::Runs, Self::Cycles].into_iter().chain(optional.into_iter().flatten())
    }
}

/// Today's columns of every table, from the same code that writes them.
pub(super) fn schemas(own: &OwnColumns) -> [(Table, SchemaRef); 9] {
    blank_sheets(own).map(|(table, sheet)| (table, sheet.batch.schema()))
}

fn blank_sheets(own: &OwnColumns) -> [(Table, Sheet); 9] {
    let (settings, inputs) = (&Settings::default(), &Inputs::default());
    let outcome = &mut Outcome::default();
    outcome.cycles.push(CycleRecord::default());
    let (id, provenance) = (RunId::of(settings, &inputs.data.digests), Provenance::default());
    let blank = &RunRecord { id, settings, inputs, outcome, provenance, own };
    [
        (Table::Nodes, nodes(blank, &[])),
        (Table::Topics, topics(blank, &[])),
        (Table::Links, links(blank, &[])),
        (Table::Delays, delays(blank, &[])),
        (Table::Subscriptions, subscriptions(blank, &[])),
        (Table::Trace, trace(blank, &[])),
        (Table::Posts, posts(blank, &[])),
        (Table::Cycles, cycles(blank, &[])),
        (Table::Runs, runs(blank)),
    ]
}

/// `None` if the run lacks the table.
pub(super) fn batches<'a>(run: &'a RunRecord, table: Table) -> Option<LazyBatches<'a>> {
    fn by_range<'a>(
        len: usize,
        sheet: impl Fn(Range<usize>) -> Sheet + Sync + 'a,
    ) -> LazyBatches<'a> {
        let make = move |at: usize| sheet(at * BATCH_ROWS..len.min((at + 1) * BATCH_ROWS)).batch;
        LazyBatches { count: len.div_ceil(BATCH_ROWS).max(1), make: Box::new(make) }
    }
    fn of<'a, Row: Sync>(
        run: &'a RunRecord,
        rows: &'a [Row],
        to_sheet: fn(&RunRecord, &[Row]) -> Sheet,
    ) -> LazyBatches<'a> {
        by_range(rows.len(), move |range| to_sheet(run, &rows[range]))
    }
    let Outcome { node_records, topic_records, link_records, delay_records, .. } = run.outcome;
    Some(match table {
        Table::Runs => LazyBatches::just(runs(run).batch),
        Table::Cycles => of(run, &run.outcome.cycles, cycles),
        Table::Nodes => {
            let (records, volumes) = (node_records.as_ref()?, run.outcome.node_volumes.as_ref());
            let row = move |at: usize| (records[at], volumes.map(|volumes| volumes[at]));
            by_range(records.len(), move |range| nodes(run, &Vec::from_iter(range.map(row))))
        }
        Table::Topics => of(run, topic_records.as_ref()?, topics),
        Table::Links => of(run, link_records.as_ref()?, links),
        Table::Delays => of(run, delay_records.as_ref()?, delays),
        Table::Subscriptions => of(run, run.outcome.subscription_records.as_ref()?, subscriptions),
        Table::Trace => of(run, run.outcome.trace_records.as_ref()?, trace),
        Table::Posts => {
            let rows = run.outcome.post_rows.as_ref()?;
            by_range(rows.count(), move |range| {
                posts(run, &Vec::from_iter(range.map(|at| rows.at(at))))
            })
        }
    })
}
