//! The columns of each table. A released column keeps its name, type and meaning.

use super::columns::Columns;
use super::record::RunRecord;
use super::{OwnColumns, Provenance};
use crate::delivery::{DelayRecord, Miss, TopicRecord, TraceRecord};
use crate::input::process_bytes;
use crate::protocols::CycleRecord;
use crate::scenario::metrics::METRICS;
use crate::scenario::{Detail, Inputs, MODEL_VERSION, PARAMETERS, RunId, Settings};
use crate::schema::{Metric, Parameter, Source, Value};
use crate::simulation::{LinkRecord, NodeRecord, NodeVolumes, Outcome, SubscriptionRecord};
use crate::workload::Volume;
use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// Raised when the columns of a table change.
pub const SCHEMA_VERSION: u32 = 6;

/// Bounds the memory that writing takes, however long the table.
pub(super) const BATCH_ROWS: usize = 16_384;

pub(super) type Batches<'a> = Box<dyn Iterator<Item = RecordBatch> + 'a>;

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
}

impl Table {
    /// Every table.
    pub const ALL: &[Self] = &[
        Self::Runs,
        Self::Cycles,
        Self::Nodes,
        Self::Topics,
        Self::Links,
        Self::Delays,
        Self::Subscriptions,
        Self::Trace,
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
        }
    }

    /// Where a results folder has the rows of one run.
    pub(crate) fn file(self, folder: &Path, id: impl Display) -> PathBuf {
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
        ];
        [Self::Runs, Self::Cycles].into_iter().chain(optional.into_iter().flatten())
    }
}

/// Today's columns of every table, from the same code that writes them.
pub(super) fn schemas(own: &OwnColumns) -> [(Table, SchemaRef); 8] {
    let (settings, inputs) = (&Settings::default(), &Inputs::default());
    let outcome = &Outcome { cycles: vec![CycleRecord::default()], ..Outcome::default() };
    let (id, provenance) = (RunId::of(settings, &inputs.digests), Provenance::default());
    let blank = &RunRecord { id, settings, inputs, outcome, provenance, own };
    let batches = [
        (Table::Nodes, nodes(blank, &[])),
        (Table::Topics, topics(blank, &[])),
        (Table::Links, links(blank, &[])),
        (Table::Delays, delays(blank, &[])),
        (Table::Subscriptions, subscriptions(blank, &[])),
        (Table::Trace, trace(blank, &[])),
        (Table::Cycles, cycles(blank, &[])),
        (Table::Runs, runs(blank)),
    ];
    batches.map(|(table, batch)| (table, batch.schema()))
}

/// The rows of `table` in batches, of which there is at least one. `None` if the run lacks the table.
pub(super) fn batches<'a>(run: &'a RunRecord, table: Table) -> Option<Batches<'a>> {
    fn of<'a, Row>(
        run: &'a RunRecord,
        rows: &'a [Row],
        mut to_batch: impl FnMut(&RunRecord, &[Row]) -> RecordBatch + 'a,
    ) -> Batches<'a> {
        let parts = rows.chunks(BATCH_ROWS).chain(rows.is_empty().then_some(rows));
        Box::new(parts.map(move |rows| to_batch(run, rows)))
    }
    let Outcome { node_records, topic_records, link_records, delay_records, .. } = run.outcome;
    Some(match table {
        Table::Runs => of(run, &[()], |run, _| runs(run)),
        Table::Cycles => of(run, &run.outcome.cycles, cycles),
        Table::Nodes => {
            let mut volumes = run.outcome.node_volumes.iter().flatten().copied();
            of(run, node_records.as_ref()?, move |run, records| {
                nodes(run, &Vec::from_iter(records.iter().map(|&it| (it, volumes.next()))))
            })
        }
        Table::Topics => of(run, topic_records.as_ref()?, topics),
        Table::Links => of(run, link_records.as_ref()?, links),
        Table::Delays => of(run, delay_records.as_ref()?, delays),
        Table::Subscriptions => of(run, run.outcome.subscription_records.as_ref()?, subscriptions),
        Table::Trace => of(run, run.outcome.trace_records.as_ref()?, trace),
    })
}

pub(super) fn runs(run: &RunRecord) -> RecordBatch {
    let RunRecord { outcome, provenance, inputs, settings, .. } = run;
    let (digests, scenario) = (&inputs.digests, &settings.scenario);
    let mut columns = Columns::new(run.id, &[()]);
    for parameter in PARAMETERS.iter() {
        let name = run.own.column_for(parameter.name);
        columns = columns.declared(&name, parameter.kind.into(), &|()| value_of(parameter, run));
    }
    columns = columns.whole("subscriptions_total", |_| Some(outcome.subscriptions_total));
    for metric in METRICS.iter() {
        let name = run.own.column_for(metric.column);
        columns =
            columns.declared(&name, metric.unit.into(), &|()| metric.of_run(scenario, outcome));
    }
    columns = columns
        .real("seconds_cycles", |_| Some(outcome.seconds_cycles))
        .real("seconds_total", |_| Some(outcome.seconds_total))
        .whole("peak_rss_bytes", |_| process_bytes("VmHWM:"))
        .whole("memory_estimate_bytes", |_| Some(provenance.memory_estimate_bytes))
        .whole("threads", |_| Some(provenance.threads))
        .whole("runs_on_overlay", |_| Some(provenance.runs_on_overlay))
        .whole("overlays_at_once", |_| Some(provenance.overlays_at_once))
        .text("cpu", |_| Some(provenance.cpu))
        .text("digest", |_| Some(&outcome.digest))
        .text("graph_digest", |_| digests.graph.as_ref())
        .switch("graph_synthetic", |_| inputs.graph.as_ref().map(|graph| graph.is_synthetic()))
        .text("rates_digest", |_| digests.rates.as_ref())
        .text("churn_digest", |_| digests.churn.as_ref())
        .text("latency_digest", |_| digests.latency.as_ref())
        .text("subscription_file_digest", |_| digests.subscriptions.as_ref())
        .text("event_file_digest", |_| digests.events.as_ref())
        .text("extension", |_| run.settings.scenario.extension_in_use().map(|it| it.name()))
        .whole("schema_version", |_| Some(SCHEMA_VERSION))
        .whole("model_version", |_| Some(MODEL_VERSION))
        .text("program_version", |_| Some(env!("CARGO_PKG_VERSION")));
    for column in run.own.in_table(Table::Runs) {
        let parameter = scenario.own_parameters().iter().find(|it| it.name == column.name);
        let value = || own_metric(run, &column.name)?.of_run(scenario, outcome);
        columns = columns.declared(&column.name, column.form, &|()| {
            parameter.map_or_else(value, |it| it.get(settings))
        });
    }
    columns.finish()
}

/// `None` where the run does not use the parameter.
fn value_of(parameter: &Parameter, run: &RunRecord) -> Option<Value> {
    match parameter.name {
        // A graph sets these two, and readers want them all the same.
        "nodes" => Some(Value::Whole(run.outcome.nodes)),
        "topics" => (run.outcome.topics > 0).then_some(Value::Whole(run.outcome.topics)),
        // A settled run may have chosen its own length.
        "cycles" => Some(Value::Whole(run.last_cycle().cycle.into())),
        _ => parameter.value_if_used(run.settings),
    }
}

fn own_metric(run: &RunRecord, column: &str) -> Option<&'static Metric> {
    run.settings.scenario.extension_in_use()?.metrics.iter().find(|metric| metric.column == column)
}

fn cycles(run: &RunRecord, rows: &[CycleRecord]) -> RecordBatch {
    let mut columns = Columns::new(run.id, rows).whole("cycle", |row| Some(row.cycle));
    for metric in METRICS.iter().filter(|metric| !matches!(metric.source, Source::Run(_))) {
        let name = run.own.column_for(metric.column);
        columns = columns.declared(&name, metric.unit.into(), &|row| metric.of_cycle(row));
    }
    columns = columns
        .real("seconds_sampling", |row| Some(row.seconds_sampling))
        .real("seconds_lookups", |row| Some(row.seconds_lookups))
        .real("seconds_tables", |row| Some(row.seconds_tables))
        .real("seconds_links", |row| Some(row.seconds_links))
        .real("seconds_election", |row| Some(row.seconds_election))
        .real("seconds_topics", |row| Some(row.seconds_topics))
        .real("seconds_churn", |row| Some(row.seconds_churn))
        .real("seconds_measurement", |row| Some(row.seconds_measurement));
    for column in run.own.in_table(Table::Cycles) {
        columns = columns.real(&column.name, |row| row.reading(&column.name));
    }
    columns.finish()
}

fn nodes(run: &RunRecord, rows: &[(NodeRecord, Option<NodeVolumes>)]) -> RecordBatch {
    let is_measured = run.last_cycle().delivery.is_some();
    let mut columns = Columns::new(run.id, rows)
        .whole("node", |(row, _)| Some(row.node))
        .text("label", |(row, _)| Some(run.node_label(row.node)))
        .whole("ring_id", |(row, _)| Some(row.ring_id))
        .switch("is_up", |(row, _)| Some(row.is_up))
        .whole("subscriptions", |(row, _)| Some(row.subscriptions))
        .whole("out_degree", |(row, _)| Some(row.out_degree))
        .whole("in_degree", |(row, _)| Some(row.in_degree))
        .whole("connections", |(row, _)| Some(row.connections))
        .whole("receipts_subscribed", |(row, _)| is_measured.then_some(row.receipts_subscribed))
        .whole("receipts_relayed", |(row, _)| is_measured.then_some(row.receipts_relayed))
        .real("overhead", |(row, _)| is_measured.then_some(row.overhead.into()))
        .whole("messages_general", |(row, _)| row.messages_general)
        .whole("messages_topics", |(row, _)| row.messages_topics);
    let [events, upkeep]: [fn(NodeVolumes) -> Volume; 2] = [|it| it.events, |it| it.upkeep];
    for (cause, volume) in [("event", events), ("upkeep", upkeep)] {
        let name = |figure: &str| format!("{cause}_{figure}");
        columns = columns
            .whole(&name("messages_sent"), |row| Some(volume(row.1?).messages_sent))
            .whole(&name("bytes_sent"), |row| Some(volume(row.1?).bytes_sent))
            .whole(&name("messages_received"), |row| Some(volume(row.1?).messages_received))
            .whole(&name("bytes_received"), |row| Some(volume(row.1?).bytes_received));
    }
    columns.finish()
}

fn topics(run: &RunRecord, rows: &[TopicRecord]) -> RecordBatch {
    Columns::new(run.id, rows)
        .whole("topic", |row| Some(row.topic))
        .text("label", |row| Some(run.topic_label(row.topic)))
        .real("rate_share", |row| Some(row.rate_share))
        .whole("events", |row| Some(row.events))
        .whole("subscribers", |row| Some(row.subscribers))
        .whole("clusters", |row| Some(row.clusters))
        .whole("gateways", |row| row.gateways_failed.and(Some(row.gateways)))
        .whole("gateways_failed", |row| row.gateways_failed)
        .whole("relays", |row| Some(row.relays))
        .real("hit_ratio", |row| row.hit_ratio)
        .real("delay_hops", |row| row.delay_hops)
        .real("delay_ms", |row| row.delay_ms)
        .real("payload_ms", |row| row.payload_ms)
        .finish()
}

fn links(run: &RunRecord, rows: &[LinkRecord]) -> RecordBatch {
    let kinds = run.settings.scenario.definition().links;
    Columns::new(run.id, rows)
        .whole("source", |row| Some(row.source))
        .whole("target", |row| Some(row.target))
        .text("source_label", |row| Some(run.node_label(row.source)))
        .text("target_label", |row| Some(run.node_label(row.target)))
        .text("kind", |row| Some(kinds[usize::from(row.kind_place)].name))
        .finish()
}

fn delays(run: &RunRecord, rows: &[DelayRecord]) -> RecordBatch {
    Columns::new(run.id, rows)
        .text("metric", |row| Some(row.metric))
        .real("value", |row| Some(row.value))
        .real("share", |row| Some(row.share))
        .real("share_at_most", |row| Some(row.share_at_most))
        .finish()
}

fn subscriptions(run: &RunRecord, rows: &[SubscriptionRecord]) -> RecordBatch {
    let topic = |row: &SubscriptionRecord| row.range.is_none().then_some(row.subject);
    let share = |hashed: u32| f64::from(hashed) / f64::from(u32::MAX);
    Columns::new(run.id, rows)
        .whole("node", |row| Some(row.node))
        .text("label", |row| Some(run.node_label(row.node)))
        .whole("topic", topic)
        .text("topic_label", |row| Some(run.topic_label(topic(row)?)))
        .whole("attribute", |row| row.range.map(|_| row.subject))
        .real("low", |row| Some(share(row.range?.0)))
        .real("high", |row| Some(share(row.range?.1)))
        .finish()
}

fn trace(run: &RunRecord, rows: &[TraceRecord]) -> RecordBatch {
    Columns::new(run.id, rows)
        .whole("topic", |row| Some(row.topic))
        .text("topic_label", |row| Some(run.topic_label(row.topic)))
        .whole("node", |row| Some(row.node))
        .text("label", |row| Some(run.node_label(row.node)))
        .text("role", |row| Some(row.role()))
        .switch("is_subscriber", |row| Some(row.is_subscriber))
        .switch("is_gateway", |row| Some(row.is_gateway))
        .switch("is_rendezvous", |row| Some(row.is_rendezvous))
        .switch("is_up", |row| Some(row.is_up))
        .switch("is_due", |row| Some(row.is_due))
        .whole("cluster", |row| row.cluster)
        .whole("next_on_path", |row| row.next_on_path)
        .whole("sender", |row| row.sender)
        .whole("hops", |row| row.hops)
        .real("delay_ms", |row| row.delay_ms)
        .real("payload_ms", |row| row.payload_ms)
        .text("missed_because", |row| row.missed_because.map(Miss::name))
        .whole("blocked_at", |row| row.blocked_at)
        .finish()
}
