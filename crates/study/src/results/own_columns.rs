//! The columns that a program's own parameters and metrics add to `runs` and `cycles`.
//!
//! Each file describes them in its metadata, so any vitis-sim can add runs to the folder or report on it.

use super::footer::{layout_of, note_in};
use super::{ColumnType, Table, tables};
use anyhow::{Context, Result, ensure};
use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;
use parquet::file::metadata::KeyValue;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::path::Path;
use vitis_core::scenario::{Extension, Kind};

const KEY: &str = "vitis_sim.own_columns";

/// The columns of `runs` that came after extensions could have their own. An extension may have had
/// such a name first, so it keeps it, and the built-in column gets a prefix.
const NAMES_THAT_EXTENSIONS_MAY_TAKE: &str = "
    columns adjacency churn_columns round_trip_ms message_size uplink_mbit publish_ms validate_ms
    selfish_share silent_share flood_publish idontwant gossip_factor heartbeat_ms backoff_cycles
    refuse_grafts reliable_control events_complete delay_hops_p50 delay_hops_p95 delay_hops_p99
    delay_hops_max delay_ms_p50 delay_ms_p95 delay_ms_p99 delay_ms_max payload_ms payload_ms_p50
    payload_ms_p95 payload_ms_p99 payload_ms_max duplicates_per_delivery bytes_per_delivery
    upkeep_bytes_per_node bytes_sent_max bytes_sent_p99 bytes_sent_gini event_bytes_sent_max
    upkeep_bytes_sent_max bytes_lost degree_max forwarding lookups distances_from friends
    friend_margin friend_period diverse_links relay_pruning event_source delivery hit_ratio_ci95
    overhead_total_ci95 events_complete_ci95 delay_hops_ci95 delay_ms_ci95 payload_ms_ci95
    recovery_cycles is_long_run means_from live_nodes_mean joins_total failures_total
    churn_from_seconds churn_to_seconds churn_share extension_digest elections_restless
    unipartite keep rates_columns churn_keep churn_unit latency_columns latency_keep separator
    rates_keep attribute_columns subscription_keep event_keep";

/// Starts the name of a built-in column whose plain name an extension has taken.
pub(crate) const BUILT_IN: &str = "built_in_";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct OwnColumn {
    pub name: String,
    /// Otherwise it is a parameter.
    pub is_metric: bool,
    pub form: ColumnType,
    pub title: String,
    pub meaning: String,
}

/// Sorted by name.
#[derive(Clone, Debug, Default)]
pub(crate) struct OwnColumns(Vec<OwnColumn>);

/// Such a name is also safe as a flag, and in the name of a file.
fn is_plain(name: &str) -> bool {
    let is_allowed = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '_';
    name.starts_with(|c: char| c.is_ascii_lowercase()) && name.chars().all(is_allowed)
}

impl OwnColumns {
    /// Refuses declarations that the tables cannot hold.
    pub(crate) fn of<'a>(extensions: impl IntoIterator<Item = &'a Extension>) -> Result<Self> {
        let mut all = Self::default();
        for extension in extensions {
            let own = Self::declared_by(extension).and_then(|own| all.merge(own));
            own.with_context(|| format!("the extension {:?}", extension.name()))?;
        }
        Ok(all)
    }

    fn declared_by(extension: &Extension) -> Result<Self> {
        let column = |name: &str, is_metric, form, title: &str, meaning: &str| OwnColumn {
            name: name.into(),
            is_metric,
            form,
            title: title.into(),
            meaning: meaning.into(),
        };
        let mut columns = Vec::new();
        for it in extension.parameters {
            let (name, kind) = (it.name, it.kind);
            let has_default = it.default.as_ref().is_some_and(|default| kind.is_in_range(default));
            ensure!(
                has_default,
                "{name} takes {kind}, which its default is not; change one of them"
            );
            let is_storable = match kind {
                Kind::Whole { max, .. } => max <= i64::MAX as u64,
                Kind::Real { min, max } => min >= 0.0 && max.is_finite(),
                _ => true,
            };
            ensure!(is_storable, "{name} takes {kind}; keep its range between 0 and 2^63");
            columns.push(column(name, false, kind.into(), it.title.unwrap_or(name), it.help));
        }
        let metrics = extension.metrics.iter();
        columns.extend(
            metrics.map(|it| column(it.column, true, ColumnType::Real, it.title, it.meaning)),
        );
        let built_in = tables::schemas(&Self::default());
        for (place, OwnColumn { name, .. }) in columns.iter().enumerate() {
            ensure!(is_plain(name), "{name:?} is no name for a column; use a to z, digits and _");
            let is_taken = |(table, schema): &(Table, SchemaRef)| {
                matches!(table, Table::Runs | Table::Cycles) && schema.index_of(name).is_ok()
            };
            let is_repeat = columns[..place].iter().any(|other| other.name == *name);
            let may_be_taken =
                NAMES_THAT_EXTENSIONS_MAY_TAKE.split_whitespace().any(|other| other == name);
            ensure!(
                !is_repeat && (may_be_taken || !built_in.iter().any(is_taken)),
                "the name {name} is taken; choose another"
            );
        }
        Ok(Self(columns))
    }

    /// Those that the notes of the batch's file describe.
    pub(super) fn in_batch(batch: &RecordBatch) -> Self {
        Self::in_note(batch.schema_ref().metadata().get(KEY).map(String::as_str))
    }

    /// Those of all these batches of `runs`.
    pub(crate) fn in_batches<'a>(batches: impl Iterator<Item = &'a RecordBatch>) -> Result<Self> {
        Self::union(batches.map(Self::in_batch))
    }

    fn in_note(note: Option<&str>) -> Self {
        let listed = note.and_then(|text| serde_json::from_str(text).ok());
        let mut columns: Vec<OwnColumn> = listed.unwrap_or_default();
        columns.retain(|column| is_plain(&column.name));
        Self(columns)
    }

    /// Those of all runs in a results folder.
    pub(super) fn found_in(folder: &Path) -> Result<Self> {
        let files = Table::Runs.files(folder).unwrap_or_default();
        let read = |path: &Path| layout_of(path).map(|footer| Self::in_note(note_in(&footer, KEY)));
        let found: Vec<_> = files.par_iter().map(|path| read(path).unwrap_or_default()).collect();
        Self::union(found)
    }

    fn union(parts: impl IntoIterator<Item = Self>) -> Result<Self> {
        let mut all = Self::default();
        parts.into_iter().try_for_each(|own| all.merge(own)).map(|()| all)
    }

    pub(super) fn merge(&mut self, others: Self) -> Result<()> {
        for column in others.0 {
            match self.0.binary_search_by(|known| known.name.cmp(&column.name)) {
                Err(place) => self.0.insert(place, column),
                Ok(place) => ensure!(
                    (self.0[place].is_metric, self.0[place].form)
                        == (column.is_metric, column.form),
                    "the column {} is declared twice, with different kinds of value; rename one, or \
                     keep their runs in different folders",
                    column.name
                ),
            }
        }
        Ok(())
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.0.iter().any(|own| own.name == name)
    }

    /// The column of a built-in parameter or metric, beside these.
    pub(crate) fn column_for(&self, built_in: &str) -> String {
        format!("{}{built_in}", if self.has(built_in) { BUILT_IN } else { "" })
    }

    /// `runs` has all of them, and `cycles` the metrics.
    pub(crate) fn in_table(&self, table: Table) -> impl Iterator<Item = &OwnColumn> {
        let is_in =
            move |it: &&OwnColumn| table == Table::Runs || table == Table::Cycles && it.is_metric;
        self.0.iter().filter(is_in)
    }

    /// For the metadata of a file of `table`.
    pub(super) fn note(&self, table: Table) -> Option<KeyValue> {
        let columns: Vec<_> = self.in_table(table).collect();
        let text = serde_json::to_string(&columns).expect("the columns are plain values");
        (!columns.is_empty()).then(|| KeyValue::new(KEY.into(), text))
    }
}
