//! A results folder, read as settings that were each run on one or more seeds.

mod dimension;
mod filter;
mod naming;
mod parquet;
mod run;
mod selection;

pub use dimension::{Dimension, Value};
pub use parquet::{Batch, scan};
pub use selection::Selection;

use super::caution::{Caution, Columns};
use super::estimate::Estimate;
use crate::results::{OwnColumns, Table};
use anyhow::{anyhow, bail, ensure};
use filter::Filter;
use run::Run;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use vitis_core::catalog::{METRICS, shown_metrics};
use vitis_core::metrics::{IS_LONG_RUN, Metric, PERCENTILES, Summing, UNTIL_SETTLED};

pub struct Study {
    pub folder: PathBuf,
    pub filters: Vec<Filter>,
    pub dimensions: Vec<Dimension>,
    /// Those that a report shows, in its order.
    pub metrics: Vec<Metric>,
    /// In the order of their values.
    pub settings: Vec<Setting>,
}

/// Runs that differ in nothing but the seed. Only these are ever averaged.
#[derive(Debug)]
pub struct Setting {
    values: Vec<Value>,
    pub runs: Vec<Run>,
}

impl Study {
    pub fn read(folder: &Path, filters: &[String]) -> anyhow::Result<Self> {
        let own = OwnColumns::found_in(folder)?;
        let dimensions = Dimension::all(own.in_table(Table::Runs));
        let metrics = shown_metrics(own.in_table(Table::Cycles).map(|it| {
            Metric::new(it.name.clone().leak(), Summing::Mean, "").titled(it.title.clone().leak())
        }));
        let parse = |text: &String| {
            Filter::parse(text, &dimensions).map_err(|cause| anyhow!("--where {text:?}: {cause}"))
        };
        let filters = filters.iter().map(parse).collect::<anyhow::Result<Vec<_>>>()?;
        let read = metrics.iter().chain(PERCENTILES.as_flattened());
        let read: Vec<_> = read.chain([&IS_LONG_RUN, &UNTIL_SETTLED]).copied().collect();
        let mut runs = run::read_runs(folder, (&dimensions, &read))?;
        if let Some(filter) =
            filters.iter().find(|filter| !runs.iter().any(|run| filter.matches(run)))
        {
            bail!("no run in {} has {filter}; check --where", folder.display());
        }
        runs.retain(|run| filters.iter().all(|filter| filter.admits(run)));
        ensure!(
            !runs.is_empty(),
            "no run in {} passes every --where; leave one out",
            folder.display()
        );
        run::drop_own_sizes(&mut runs);
        // Sums in one order give equal means for equal observations, whatever the runs' ids.
        runs.sort_by(|left, right| left.seed.cmp(&right.seed));
        let mut groups: BTreeMap<Vec<Value>, Vec<Run>> = BTreeMap::new();
        for mut run in runs {
            naming::drop_absent_amounts(&mut run);
            groups.entry(run.values.clone()).or_default().push(run);
        }
        let settings = groups.into_iter().map(|(values, runs)| Setting { values, runs }).collect();
        Ok(Self { folder: folder.to_owned(), filters, dimensions, metrics, settings })
    }

    pub fn runs(&self) -> impl Iterator<Item = &Run> {
        self.settings.iter().flat_map(|setting| &setting.runs)
    }

    pub fn all(&self) -> Selection<'_> {
        self.select(|_| true)
    }

    pub fn select(&self, keep: impl Fn(&Setting) -> bool) -> Selection<'_> {
        Selection {
            settings: self.settings.iter().filter(|setting| keep(setting)).collect(),
            all_dimensions: &self.dimensions,
            ignored: Vec::new(),
            unstated: Vec::new(),
        }
    }

    /// The name and digest of each input file.
    pub fn inputs(&self) -> BTreeSet<(String, &str)> {
        let digests =
            self.runs().flat_map(|run| run.file_digests.iter().map(move |digest| (run, digest)));
        digests
            .map(|(run, (&index, digest))| (run.values[index].to_string(), digest.as_str()))
            .collect()
    }

    /// How many runs have no file in `table`.
    pub fn runs_without(&self, table: Table) -> usize {
        self.runs().filter(|run| !table.file(&self.folder, &run.id).exists()).count()
    }

    /// Visits some columns of a setting's rows in `table`, and returns how many of its runs have any.
    /// Going by run leaves out the files of runs that were killed before they finished.
    pub fn scan(
        &self,
        table: Table,
        setting: &Setting,
        columns: &[&str],
        mut visit: impl FnMut(Batch) -> anyhow::Result<()>,
    ) -> anyhow::Result<usize> {
        let paths: Vec<_> = setting
            .runs
            .iter()
            .map(|run| table.file(&self.folder, &run.id))
            .filter(|path| path.exists())
            .collect();
        for path in &paths {
            parquet::scan(path, |name| columns.contains(&name), &mut visit)?;
        }
        Ok(paths.len())
    }
}

impl Setting {
    pub fn value(&self, dimension: Dimension) -> &Value {
        &self.values[dimension.index]
    }

    pub fn values(&self, dimensions: &[Dimension]) -> Vec<&Value> {
        dimensions.iter().map(|&dimension| self.value(dimension)).collect()
    }

    /// Over the seeds that measured the metric, if any did. One seed has its run's own margin.
    pub fn estimate(&self, metric: &Metric) -> Option<Estimate> {
        let observations =
            self.runs.iter().filter_map(|run| run.metrics.get(metric.column).copied());
        let Estimate { mean, margin } = Estimate::of(&observations.collect::<Vec<_>>())?;
        let own = || self.runs.iter().find_map(|run| run.metrics.get(metric.margin?.0)).copied();
        Some(Estimate { mean, margin: margin.or_else(|| own().filter(|&it| it > 0.0)) })
    }

    /// Whether any of its runs reached the limit on its length.
    pub fn is_drifting(&self) -> bool {
        Caution::StillDrifting.applies_to(self)
    }

    pub fn is_one_instant(&self) -> bool {
        self.text(dimension::FIGURES).is_some_and(|it| it == dimension::ONE_INSTANT)
    }

    /// How many of its runs have this figure.
    pub fn count_of(&self, metric: &Metric) -> usize {
        self.runs.iter().filter(|run| run.metrics.contains_key(metric.column)).count()
    }
}

impl Columns for Setting {
    fn text(&self, column: &str) -> Option<String> {
        let value = self.value(Dimension::named(column)?);
        (!matches!(value, Value::Unset | Value::Unused)).then(|| value.to_string())
    }

    fn number(&self, column: &str) -> Option<f64> {
        match METRICS.iter().find(|metric| metric.column == column) {
            Some(metric) => Some(self.estimate(metric)?.mean),
            None => self.value(Dimension::named(column)?).number(),
        }
    }
}
