//! The columns of each table. A released column keeps its name, type and meaning.

use super::columns::Columns;
use super::record::{RunRecord, peak_rss_bytes};
use super::{InputDigests, Provenance, RunId};
use crate::simulation::{
    ContentMetrics, CycleRecord, Detail, Inputs, Kind, LinkKind, LinkRecord, MODEL_VERSION,
    NodeRecord, Outcome, PARAMETERS, Parameter, Settings, TopicRecord, Value,
};
use arrow::datatypes::SchemaRef;
use arrow::record_batch::RecordBatch;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// Raised when the columns of a table change.
pub const SCHEMA_VERSION: u32 = 3;

/// A folder of Parquet files, one for each run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Table {
    Runs,
    Cycles,
    Nodes,
    Topics,
    Links,
}

impl Table {
    pub fn name(self) -> &'static str {
        match self {
            Self::Runs => "runs",
            Self::Cycles => "cycles",
            Self::Nodes => "nodes",
            Self::Topics => "topics",
            Self::Links => "links",
        }
    }

    /// Where a results folder has the rows of one run.
    pub fn file(self, folder: &Path, id: impl Display) -> PathBuf {
        folder.join(self.name()).join(format!("{id}.parquet"))
    }

    /// Its files in a results folder, sorted; none if it has no folder there.
    pub fn files(self, folder: &Path) -> io::Result<Vec<PathBuf>> {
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
    pub fn written_with(detail: Detail) -> impl Iterator<Item = Self> {
        let optional = [
            detail.nodes.then_some(Self::Nodes),
            detail.topics.then_some(Self::Topics),
            detail.links.then_some(Self::Links),
        ];
        [Self::Runs, Self::Cycles].into_iter().chain(optional.into_iter().flatten())
    }
}

/// Today's columns of every table, from the same code that writes them.
pub(super) fn schemas() -> [(Table, SchemaRef); 5] {
    let (settings, digests) = (&Settings::default(), &InputDigests::default());
    let outcome = &Outcome { cycles: vec![CycleRecord::default()], ..Outcome::default() };
    let (id, provenance) = (RunId::of(settings, digests), Provenance::default());
    let blank =
        &RunRecord { id, settings, inputs: &Inputs::default(), digests, outcome, provenance };
    let batches = [
        (Table::Nodes, nodes(blank, &[])),
        (Table::Topics, topics(blank, &[])),
        (Table::Links, links(blank, &[])),
        (Table::Cycles, cycles(blank, &[])),
        (Table::Runs, runs(blank)),
    ];
    batches.map(|(table, batch)| (table, batch.schema()))
}

pub(super) fn runs(run: &RunRecord) -> RecordBatch {
    let RunRecord { outcome, provenance, digests, inputs, .. } = run;
    let (last, means) = (run.last_cycle(), outcome.means.as_ref());
    let delivery = means.map(|means| &means.metrics).or(last.delivery.as_ref()).cloned();
    let row = [CycleRecord { delivery, ..last.clone() }];
    let per_notification = |row: &CycleRecord| {
        means.map_or(row.messages_per_notification(), |means| means.messages_per_notification)
    };
    let scenario = &run.settings.scenario;
    let mut columns = Columns::new(run.id, &row);
    for parameter in PARAMETERS.iter() {
        columns = with_parameter(columns, parameter, run);
    }
    with_metrics(columns.whole("subscriptions_total", |_| Some(outcome.subscriptions_total)))
        .real("messages_per_notification", per_notification)
        .real("hit_ratio_min", |_| means?.hit_ratio_min)
        .switch("until_settled", |_| scenario.starts_settled().then_some(scenario.until_settled))
        .real("connections_per_node", |_| Some(outcome.connections_per_node))
        .whole("in_degree_max", |_| Some(outcome.in_degree_max))
        .real("seconds_cycles", |_| Some(outcome.seconds_cycles))
        .real("seconds_total", |_| Some(outcome.seconds_total))
        .whole("peak_rss_bytes", |_| peak_rss_bytes())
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
        .text("program_version", |_| Some(env!("CARGO_PKG_VERSION")))
        .finish()
}

/// Null where the run does not use the parameter.
fn with_parameter<'rows>(
    columns: Columns<'rows, CycleRecord>,
    parameter: &Parameter,
    run: &RunRecord,
) -> Columns<'rows, CycleRecord> {
    let name = parameter.name;
    let value = match name {
        // A graph sets these two, and readers want them all the same.
        "nodes" => Some(Value::Whole(run.outcome.nodes)),
        "topics" => (run.outcome.topics > 0).then_some(Value::Whole(run.outcome.topics)),
        // A settled run may have chosen its own length.
        "cycles" => Some(Value::Whole(run.last_cycle().cycle.into())),
        _ => parameter.value_if_used(run.settings),
    };
    match parameter.kind {
        Kind::Whole { .. } => columns.whole(name, |_| value.as_ref()?.as_whole()),
        Kind::Real { .. } => columns.real(name, |_| value.as_ref()?.as_real()),
        Kind::Switch => columns.switch(name, |_| Some(*value.as_ref()? == Value::Switch(true))),
        Kind::Choice(_) | Kind::AllOrCount { .. } | Kind::File => {
            columns.text(name, |_| Some(value.as_ref()?.label()))
        }
    }
}

/// The columns that `cycles` has for every cycle, and `runs` for the last.
fn with_metrics(columns: Columns<'_, CycleRecord>) -> Columns<'_, CycleRecord> {
    fn content(row: &CycleRecord) -> Option<&ContentMetrics> {
        row.delivery.as_ref()?.content.as_ref()
    }
    columns
        .whole("live_nodes", |row| Some(row.live_nodes))
        .whole("joins", |row| Some(row.joins))
        .whole("failures", |row| Some(row.failures))
        .whole("subscription_changes", |row| Some(row.subscription_changes))
        .real("ring_correct", |row| Some(row.ring_correct))
        .real("friends_correct", |row| row.friends_correct)
        .real("hit_ratio", |row| row.delivery.as_ref()?.hit_ratio)
        .real("overhead_per_node", |row| row.delivery.as_ref()?.overhead_per_node)
        .real("overhead_total", |row| row.delivery.as_ref()?.overhead_total)
        .real("delay_hops", |row| row.delivery.as_ref()?.delay_hops)
        .real("delay_ms", |row| row.delivery.as_ref()?.delay_ms)
        .real("lookup_success", |row| row.delivery.as_ref()?.lookup_success)
        .real("gateways_per_topic", |row| row.delivery.as_ref()?.gateways_per_topic)
        .real("load_max", |row| content(row)?.load_max)
        .real("load_p95", |row| content(row)?.load_p95)
        .real("rendezvous_load_max", |row| content(row)?.rendezvous_load_max)
        .real("tree_hops", |row| content(row)?.tree_hops)
        .real("subscribers_per_event", |row| content(row)?.subscribers_per_event)
        .whole("messages_dropped", |row| Some(content(row)?.messages_dropped))
        .whole("events_published", |row| Some(row.delivery.as_ref()?.events_published))
        .whole("topics_published", |row| Some(row.delivery.as_ref()?.topics_published))
        .whole("deliveries", |row| Some(row.delivery.as_ref()?.deliveries))
        .whole("notifications", |row| Some(row.delivery.as_ref()?.notifications))
        .whole("pulls", |row| Some(row.delivery.as_ref()?.pulls))
        .whole("messages_control", |row| Some(row.delivery.as_ref()?.messages_control))
        .whole("messages_sampling", |row| Some(row.messages_sampling))
        .whole("messages_tables", |row| Some(row.messages_tables))
        .whole("messages_lookups", |row| Some(row.messages_lookups))
        .whole("messages_profiles", |row| Some(row.messages_profiles))
        .whole("messages_probes", |row| Some(row.messages_probes))
        .whole("messages_topics", |row| Some(row.messages_topics))
        .whole("messages_relay", |row| Some(row.delivery.as_ref()?.messages_relay))
        .switch("messages_relay_estimated", |row| {
            Some(row.delivery.as_ref()?.messages_relay_estimated)
        })
        .whole("messages_total", CycleRecord::messages_total)
}

pub(super) fn cycles(run: &RunRecord, rows: &[CycleRecord]) -> RecordBatch {
    with_metrics(Columns::new(run.id, rows).whole("cycle", |row| Some(row.cycle)))
        .real("messages_per_notification", CycleRecord::messages_per_notification)
        .real("seconds_sampling", |row| Some(row.seconds_sampling))
        .real("seconds_lookups", |row| Some(row.seconds_lookups))
        .real("seconds_tables", |row| Some(row.seconds_tables))
        .real("seconds_links", |row| Some(row.seconds_links))
        .real("seconds_election", |row| Some(row.seconds_election))
        .real("seconds_topics", |row| Some(row.seconds_topics))
        .real("seconds_churn", |row| Some(row.seconds_churn))
        .real("seconds_measurement", |row| Some(row.seconds_measurement))
        .finish()
}

pub(super) fn nodes(run: &RunRecord, rows: &[NodeRecord]) -> RecordBatch {
    let is_measured = run.last_cycle().delivery.is_some();
    Columns::new(run.id, rows)
        .whole("node", |row| Some(row.node))
        .text("label", |row| Some(run.node_label(row.node)))
        .whole("ring_id", |row| Some(row.ring_id))
        .switch("is_up", |row| Some(row.is_up))
        .whole("subscriptions", |row| Some(row.subscriptions))
        .whole("out_degree", |row| Some(row.out_degree))
        .whole("in_degree", |row| Some(row.in_degree))
        .whole("connections", |row| Some(row.connections))
        .whole("receipts_subscribed", |row| is_measured.then_some(row.receipts_subscribed))
        .whole("receipts_relayed", |row| is_measured.then_some(row.receipts_relayed))
        .real("overhead", |row| is_measured.then_some(row.overhead.into()))
        .whole("messages_general", |row| row.messages_general)
        .whole("messages_topics", |row| row.messages_topics)
        .finish()
}

pub(super) fn topics(run: &RunRecord, rows: &[TopicRecord]) -> RecordBatch {
    Columns::new(run.id, rows)
        .whole("topic", |row| Some(row.topic))
        .text("label", |row| Some(run.topic_label(row.topic)))
        .real("rate_share", |row| Some(row.rate_share))
        .whole("events", |row| Some(row.events))
        .whole("subscribers", |row| Some(row.subscribers))
        .whole("clusters", |row| Some(row.clusters))
        .whole("gateways", |row| Some(row.gateways))
        .whole("relays", |row| Some(row.relays))
        .real("hit_ratio", |row| row.hit_ratio)
        .real("delay_hops", |row| row.delay_hops)
        .real("delay_ms", |row| row.delay_ms)
        .finish()
}

pub(super) fn links(run: &RunRecord, rows: &[LinkRecord]) -> RecordBatch {
    Columns::new(run.id, rows)
        .whole("source", |row| Some(row.source))
        .whole("target", |row| Some(row.target))
        .text("source_label", |row| Some(run.node_label(row.source)))
        .text("target_label", |row| Some(run.node_label(row.target)))
        .text("kind", |row| {
            Some(match row.kind {
                LinkKind::Successor => "successor",
                LinkKind::Predecessor => "predecessor",
                LinkKind::SmallWorld => "small_world",
                LinkKind::Friend => "friend",
                LinkKind::Cover => "cover",
                LinkKind::View => "view",
                LinkKind::TopicView => "topic_view",
                LinkKind::Mesh => "mesh",
                LinkKind::Gossip => "gossip",
                LinkKind::Custom => "custom",
            })
        })
        .finish()
}
