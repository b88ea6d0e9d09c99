//! Settings as the rows of a table, for data frames.

use super::dimension::FIGURES;
use super::row::RunsBatch;
use super::run::SYNTHETIC;
use super::{
    Bound, Coordinate, Dimension, Front, GroupedRuns, Objective, RunCells, Setting, grouped_by,
};
use crate::Error;
use crate::results::{ColumnType, StoredRows};
use anyhow::{Result, anyhow};
use arrow_array::{ArrayRef, BooleanArray, Float64Array, Int64Array, RecordBatch, StringArray};
use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::sync::Arc;
use vitis_core::metrics::{HIT_RATIO, IS_LONG_RUN};

/// Runs, grouped into settings as a report groups them.
pub struct Summary {
    runs: GroupedRuns,
    /// The parameters that vary among all runs. A filter may leave one value, which is then the answer.
    varying: Vec<Dimension>,
}

impl Summary {
    /// Takes batches of the table `runs`, as [`read_results_files`](crate::read_results_files) gives them,
    /// and keeps what passes every filter, such as `k=3` or `connections_per_node<=25`.
    pub fn of(runs: Vec<RecordBatch>, filters: &[String]) -> Result<Self, Error> {
        let batches: Result<Vec<_>> = runs.into_iter().map(StoredRows).map(RunsBatch::of).collect();
        let batches = batches.map_err(Error::input)?;
        let group = |filters| GroupedRuns::of(&batches, None, filters).map_err(Error::input);
        let all = group(&[])?;
        let varying = all.dimensions.iter().copied().filter(|&it| varies(&all, it)).collect();
        Ok(Self { runs: if filters.is_empty() { all } else { group(filters)? }, varying })
    }

    /// A row for each setting: the parameters that vary, `seeds`, each metric with its
    /// `METRIC_margin`, those that have a bound, and `is_long_run`. Without `metrics`, it has those that a run prints.
    pub fn table(&self, metrics: &[&str]) -> Result<RecordBatch, Error> {
        let shown = self.runs.metrics.iter().map(|it| it.column).filter(|it| self.has_figures(it));
        let metrics = if metrics.is_empty() { shown.collect() } else { metrics.to_vec() };
        self.rows_of(&self.runs.all().settings, &metrics)
    }

    /// The rows of the settings that no other with the same task beats in `metrics`. Less is
    /// better, but for shares such as `hit_ratio` and for those to `maximize`.
    pub fn front(&self, metrics: &[&str], maximize: &[&str]) -> Result<RecordBatch, Error> {
        let higher = self.runs.metrics.iter().filter(|it| it.is_more_better).map(|it| it.column);
        let higher = Vec::from_iter(higher.chain(maximize.iter().copied()));
        let objective = |column| Objective { column, is_more_better: higher.contains(&column) };
        let objectives = Vec::from_iter(metrics.iter().copied().map(objective));
        let measured = self
            .runs
            .select(|it| metrics.iter().all(|name| it.complete_estimate_of(name).is_some()));
        let tasks = Vec::from_iter(measured.swept().into_iter().filter(|it| it.describes_task()));
        let mut best = Vec::new();
        for (_, rivals) in measured.panels(&tasks) {
            let mut front = Front::of(&rivals, &objectives).settings;
            // Each metric ascends in the table, whichever way is better.
            let means = |it: &Setting| {
                Vec::from_iter(
                    metrics.iter().map(|name| it.complete_estimate_of(name).map(|it| it.mean)),
                )
            };
            front.sort_by(|a, b| means(a).partial_cmp(&means(b)).unwrap_or(Ordering::Equal));
            best.extend(front);
        }
        // A setting may compete in several panels.
        let best = grouped_by(best, |it| &it.runs[0].id);
        let best = Vec::from_iter(best.iter().map(|(_, copies)| copies[0]));
        self.rows_of(&best, &[metrics, &[HIT_RATIO.column]].concat())
    }

    /// How many runs reached the limit on their length while their figures still drifted.
    pub fn runs_drifting(&self) -> usize {
        let drifting =
            self.runs.settings.iter().filter(|it| it.is_drifting()).flat_map(|it| &it.runs);
        drifting
            .filter(|run| run.row.number(&run.row.column_for(IS_LONG_RUN.column)) == Some(0.0))
            .count()
    }

    fn has_figures(&self, column: &str) -> bool {
        self.runs.runs().any(|run| run.row.number(column).is_some())
    }

    fn rows_of(&self, settings: &[&Setting], metrics: &[&str]) -> Result<RecordBatch, Error> {
        let mut columns =
            Vec::from_iter(self.varying.iter().map(|&it| self.column_of(it, settings)));
        let seeds = Int64Array::from_iter_values(settings.iter().map(|it| it.runs.len() as i64));
        columns.push(("seeds".into(), Arc::new(seeds)));
        let shown = Vec::from_iter(self.runs.metrics.iter().map(|metric| metric.column));
        let bounded = self.runs.bounds.iter().filter_map(Bound::metric);
        let bounded = bounded
            .filter(|it| self.runs.runs().any(|run| run.row.holds_numbers(it) == Some(true)));
        for (name, _) in grouped_by(metrics.iter().copied().chain(bounded), |name| *name) {
            let is_number = self.runs.runs().all(|it| it.row.holds_numbers(name) != Some(false))
                && self.runs.runs().any(|it| it.row.holds_numbers(name).is_some());
            if !is_number || columns.iter().any(|(other, _)| other == name) {
                let shown = shown.join(", ");
                return Err(Error::input(anyhow!(
                    "{name:?} is no metric of these runs; there are {shown} and more in the table runs"
                )));
            }
            let figures =
                Vec::from_iter(settings.iter().map(|setting| setting.complete_estimate_of(name)));
            let means: Float64Array = figures.iter().map(|it| it.map(|it| it.mean)).collect();
            let margins: Float64Array =
                figures.iter().map(|it| it.and_then(|it| it.margin)).collect();
            columns.push((name.into(), Arc::new(means)));
            columns.push((format!("{name}_margin"), Arc::new(margins)));
        }
        let name = self.runs.own_columns.column_for(IS_LONG_RUN.column);
        if self.runs.runs().any(|run| run.row.holds_numbers(&name).is_some()) {
            let are_all = settings.iter().map(|it| Some(it.number(IS_LONG_RUN.column)? == 1.0));
            columns.push((name, Arc::new(are_all.collect::<BooleanArray>())));
        }
        RecordBatch::try_from_iter(columns).map_err(Error::failed)
    }

    /// With the name and the type that it has in `runs`.
    fn column_of(&self, dimension: Dimension, settings: &[&Setting]) -> (String, ArrayRef) {
        let (name, form) = match dimension.parameter {
            Some(it) if dimension.built_in().is_some() => {
                (self.runs.own_columns.column_for(it.name), it.kind.into())
            }
            Some(it) => (it.name.into(), it.kind.into()),
            None if dimension.column == FIGURES => ("is_one_instant".into(), ColumnType::Switch),
            None if dimension.is_extension() => (dimension.column.into(), ColumnType::Text),
            None => (dimension.column.into(), ColumnType::Whole),
        };
        let texts: StringArray = settings.iter().map(|setting| cell(setting, dimension)).collect();
        let cells = arrow_cast::cast(&texts, &form.data_type());
        (name, cells.expect("text that does not fit becomes null"))
    }
}

/// A parameter that some protocols lack, and that all others have at one value, tells nothing new.
fn varies(runs: &GroupedRuns, dimension: Dimension) -> bool {
    if dimension.naming.is_some() || dimension.is_reading_option() {
        return false;
    }
    let protocol = Dimension::protocol();
    let cells = runs.settings.iter().map(|it| (it.value(protocol), cell(it, dimension)));
    let cells = BTreeSet::from_iter(cells);
    let protocols = BTreeSet::from_iter(cells.iter().map(|(protocol, _)| protocol));
    let absence_tells = dimension.describes_task() && dimension.column != "start";
    let values = cells.iter().map(|(_, cell)| cell).filter(|it| it.is_some() || absence_tells);
    dimension == protocol || cells.len() > protocols.len() || BTreeSet::from_iter(values).len() > 1
}

fn cell(setting: &Setting, dimension: Dimension) -> Option<String> {
    match setting.runs[0].value_in_effect(dimension) {
        _ if dimension.column == FIGURES => Some(setting.is_one_instant().to_string()),
        Coordinate::Whole(number) => Some(number.to_string()),
        value if value == Coordinate::long_run() => None,
        value => value.text().map(|text| text.replace(SYNTHETIC, "")),
    }
}
