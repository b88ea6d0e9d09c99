//! All that the tables say about one run.

use super::columns::first_row_as_json;
use super::{OwnColumns, Table, run_sheets, tables};
use crate::inputs::Inputs;
use arrow_array::RecordBatch;
use std::borrow::Cow;
use vitis_core::catalog::RunId;
use vitis_core::metrics::CycleRecord;
use vitis_core::scenario::Settings;
use vitis_core::simulation::{Outcome, Request, estimate_memory_bytes};

/// How a run was carried out. None of it changes the result.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Provenance {
    pub threads: usize,
    /// The kernel path.
    pub cpu: &'static str,
    pub memory_estimate_bytes: u64,
    /// Runs that were simulated on this overlay, this one included.
    pub runs_on_overlay: usize,
    /// Overlays that the process simulated side by side, this one included.
    pub overlays_at_once: usize,
}

impl Provenance {
    /// For an overlay that has the process to itself.
    pub(crate) fn of(request: &Request, threads: usize) -> Self {
        let Request { runs, inputs, detail, .. } = request;
        Self {
            threads,
            cpu: request.tuning.cpu.name(),
            memory_estimate_bytes: estimate_memory_bytes(runs, inputs, *detail, threads),
            runs_on_overlay: runs.len(),
            overlays_at_once: 1,
        }
    }
}

/// A finished run, ready to be written.
pub(crate) struct RunRecord<'a> {
    pub id: RunId,
    pub settings: &'a Settings,
    pub inputs: &'a Inputs,
    pub outcome: &'a Outcome,
    pub provenance: Provenance,
    /// The columns of all extensions that its tables must have. Those of others are null.
    pub own: &'a OwnColumns,
}

impl RunRecord<'_> {
    /// Its row of `runs`.
    pub(crate) fn row(&self) -> serde_json::Value {
        first_row_as_json(&run_sheets::runs(self).batch)
    }

    /// `None` if the run lacks the table.
    pub(crate) fn batches(&self, table: Table) -> Option<Vec<RecordBatch>> {
        tables::batches(self, table).map(|it| (0..it.count).map(it.make).collect())
    }

    pub(super) fn last_cycle(&self) -> &CycleRecord {
        self.outcome.cycles.last().expect("a valid scenario has a cycle")
    }

    pub(super) fn node_label(&self, node: u32) -> Cow<'_, str> {
        let (graph, content) = (&self.inputs.graph, &self.inputs.data.content);
        let in_graph = graph.as_ref().map(|graph| graph.node_label(node as usize));
        let listed = || content.as_ref()?.node_label(node as usize).map(Cow::from);
        in_graph.or_else(listed).unwrap_or_else(|| node.to_string().into())
    }

    pub(super) fn topic_label(&self, topic: u32) -> Cow<'_, str> {
        self.inputs
            .graph
            .as_ref()
            .map_or_else(|| topic.to_string().into(), |graph| graph.topic_label(topic as usize))
    }
}
