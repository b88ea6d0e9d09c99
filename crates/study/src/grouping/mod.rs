//! Grouping finished runs into settings, panels and Pareto fronts. Reports, the papers' figures and
//! the Python package all go by this.

mod bound;
mod caution;
mod dimension;
mod estimate;
mod filter;
mod front;
mod naming;
mod panels;
mod row;
mod run;
mod selection;
mod setting;
mod summary;
mod variant;

pub use caution::{Caution, RunCells};
pub use dimension::{Coordinate, Dimension};
pub use estimate::Estimate;
pub use front::{FRONT_HIT_RATIO_SLACK, Front, Objective};
pub use panels::{grouped_by, panels_of};
pub use selection::Selection;
pub use setting::Setting;
pub use summary::Summary;

use crate::results::{self, OwnColumns, StoredRows, Table};
use anyhow::{Context, Result, anyhow, bail, ensure};
use bound::Bound;
use filter::Filter;
use rayon::prelude::*;
use row::RunsBatch;
use run::StoredRun;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use vitis_core::catalog::shown_metrics;
use vitis_core::metrics::{Metric, Summing};

/// The runs of a results folder, as settings that were each run on one or more seeds.
pub struct GroupedRuns {
    pub folder: PathBuf,
    pub filters: Vec<Filter>,
    pub bounds: Vec<Bound>,
    /// The values that all runs of our variant have and no others do, such as "friends = covering".
    pub variant_values: Vec<String>,
    pub dimensions: Vec<Dimension>,
    /// Those that a report shows, in its order.
    pub metrics: Vec<Metric>,
    /// In the order of their values.
    pub settings: Vec<Setting>,
    own_columns: OwnColumns,
}

impl GroupedRuns {
    /// Reads the finished runs that pass every filter, such as `table-size=15,25` or `delay_hops<8`.
    /// Our variant of Vitis counts as a protocol of its own.
    pub fn read(folder: &Path, filters: &[String]) -> Result<Self> {
        const REMEDY: &str = "name the folder that was given to --out of vitis-sim run or sweep";
        ensure!(folder.is_dir(), "{} is not a folder; {REMEDY}", folder.display());
        let cannot_list = || format!("cannot list {}", folder.join(Table::Runs.name()).display());
        let paths = Table::Runs.files(folder).with_context(cannot_list)?;
        let batches = results::read_whole(&paths, RunsBatch::of)?;
        let has_runs = batches.iter().any(|it| it.batch.num_rows() > 0);
        ensure!(has_runs, "{} holds no finished run; {REMEDY}", folder.display());
        Ok(Self::of(&batches, Some(folder), filters)?.with_variant_apart())
    }

    fn of(
        batches: &[Arc<RunsBatch>],
        folder: Option<&Path>,
        conditions: &[String],
    ) -> Result<Self> {
        let own_columns = OwnColumns::in_batches(batches.iter().map(|it| &it.batch))?;
        let dimensions = Dimension::all(own_columns.in_table(Table::Runs));
        let metrics = shown_metrics(own_columns.in_table(Table::Cycles).map(|it| {
            Metric::new(it.name.clone().leak(), Summing::Mean, "").titled(it.title.clone().leak())
        }));
        let rows = Vec::from_iter(batches.iter().flat_map(RunsBatch::rows));
        let mut runs: Vec<_> =
            rows.into_par_iter().map(|it| StoredRun::of(it, &dimensions)).collect();
        // A second copy of a run is not a second observation.
        runs.sort_by(|left, right| left.id.cmp(&right.id));
        runs.dedup_by(|left, right| left.id == right.id);
        run::name_files_by_content(&mut runs);
        naming::name_all(&mut runs, &dimensions);

        // Runs without a folder come from Python, where the flag is a keyword.
        let (place, flag) = match folder {
            Some(folder) => (folder.display().to_string(), "--where"),
            None => ("this study".into(), "where"),
        };
        let (mut filters, mut bounds) = (Vec::new(), Vec::new());
        for text in conditions {
            let refusal = |cause| anyhow!("{flag} {text:?}: {cause}");
            match Bound::parse(text, &dimensions, &runs) {
                Some(bound) => bounds.push(bound.map_err(refusal)?),
                None => filters.push(Filter::parse(text, &dimensions).map_err(refusal)?),
            }
        }
        if let Some(filter) = filters.iter().find(|it| !runs.iter().any(|run| it.matches(run))) {
            bail!("no run in {place} has {filter}; check {flag}");
        }
        runs.retain(|run| filters.iter().all(|filter| filter.admits(run)));
        if !bounds.is_empty() && !runs.is_empty() {
            let mut settings = Setting::all_of(runs, &dimensions);
            let among = if filters.is_empty() { "" } else { " with those values" };
            for bound in &bounds {
                if let Some(instead) = bound.missed_by(&settings) {
                    bail!("no setting in {place}{among} has {bound}: {instead}; loosen the bound");
                }
            }
            settings.retain(|setting| bounds.iter().all(|bound| bound.admits(setting)));
            runs = settings.into_iter().flat_map(|setting| setting.runs).collect();
        }
        ensure!(
            !runs.is_empty() || conditions.is_empty(),
            "no run in {place} passes every {flag}; leave one out"
        );
        run::drop_own_sizes(&mut runs);
        runs.iter_mut().for_each(naming::drop_absent_amounts);
        Ok(Self {
            folder: folder.map(Path::to_owned).unwrap_or_default(),
            settings: Setting::all_of(runs, &dimensions),
            variant_values: Vec::new(),
            filters,
            bounds,
            dimensions,
            metrics,
            own_columns,
        })
    }

    fn with_variant_apart(self) -> Self {
        let mut runs = Vec::from_iter(self.settings.into_iter().flat_map(|setting| setting.runs));
        let variant_values = variant::set_apart(&mut runs);
        Self { settings: Setting::all_of(runs, &self.dimensions), variant_values, ..self }
    }

    pub fn runs(&self) -> impl Iterator<Item = &StoredRun> {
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
        mut visit: impl FnMut(StoredRows) -> Result<()>,
    ) -> Result<usize> {
        let paths: Vec<_> = setting
            .runs
            .iter()
            .map(|run| table.file(&self.folder, &run.id))
            .filter(|path| path.exists())
            .collect();
        for path in &paths {
            results::scan(path, |name| columns.contains(&name), &mut visit)?;
        }
        Ok(paths.len())
    }
}
