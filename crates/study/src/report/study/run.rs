//! The rows of the `runs` table.

use super::dimension::{FIGURES, ONE_INSTANT};
use super::parquet::{Batch, scan};
use super::{Dimension, Value};
use crate::results::{BUILT_IN, SCHEMA_VERSION, Table};
use anyhow::{Context, ensure};
use arrow_array::Array;
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use vitis_core::metrics::Metric;
use vitis_core::scenario::{Idle, Owner, Protocol, Settings};

const MAKE_SOME: &str = "name the folder that was given to --out of vitis-sim run or sweep";

/// A finished run.
#[derive(Debug)]
pub struct Run {
    pub id: String,
    pub seed: Value,
    pub program_version: String,
    /// One for each dimension.
    pub(super) values: Vec<Value>,
    /// By column, without the nulls.
    pub(super) metrics: BTreeMap<&'static str, f64>,
    /// The dimensions in which it has the size that a run takes by itself for such a workload.
    pub(super) own_sizes: Vec<usize>,
    /// By the dimension that names the file.
    pub(super) file_digests: BTreeMap<usize, String>,
}

/// What is read of each run.
type Wanted<'a> = (&'a [Dimension], &'a [Metric]);

/// Every run of a folder once, in the order of their ids.
pub fn read_runs(folder: &Path, wanted: Wanted<'_>) -> anyhow::Result<Vec<Run>> {
    ensure!(folder.is_dir(), "{} is not a folder; {MAKE_SOME}", folder.display());
    let table = folder.join(Table::Runs.name());
    let paths =
        Table::Runs.files(folder).with_context(|| format!("cannot list {}", table.display()))?;
    let files: Vec<_> = paths.par_iter().map(|path| read_file(path, wanted)).collect();
    let mut runs: Vec<Run> =
        files.into_iter().collect::<anyhow::Result<Vec<_>>>()?.into_iter().flatten().collect();
    ensure!(!runs.is_empty(), "{} holds no finished run; {MAKE_SOME}", folder.display());
    // A second copy of a run is not a second observation.
    runs.sort_by(|left, right| left.id.cmp(&right.id));
    runs.dedup_by(|left, right| left.id == right.id);
    name_files_by_content(&mut runs);
    super::naming::name_all(&mut runs, wanted.0);
    Ok(runs)
}

fn read_file(path: &Path, wanted: Wanted<'_>) -> anyhow::Result<Vec<Run>> {
    let mut runs = Vec::new();
    scan(
        path,
        |_| true,
        |batch| {
            for index in 0..batch.rows() {
                runs.push(Row { batch: &batch, index }.to_run(wanted)?);
            }
            Ok(())
        },
    )?;
    Ok(runs)
}

/// Gives each content of an input file one name: two names for one graph are the same workload, and
/// two graphs under one name are not.
fn name_files_by_content(runs: &mut [Run]) {
    let mut names: BTreeMap<(usize, String), String> = BTreeMap::new();
    for run in runs.iter() {
        for (&index, digest) in &run.file_digests {
            names.entry((index, digest.clone())).or_insert_with(|| run.values[index].to_string());
        }
    }
    for run in runs {
        for (&index, digest) in &run.file_digests {
            let name = &names[&(index, digest.clone())];
            let is_shared = names.values().filter(|other| *other == name).count() > 1;
            let label = if is_shared { format!("{name} ({digest:.8})") } else { name.clone() };
            run.values[index] = Value::Word(0, label);
        }
    }
}

/// Sizes that differ only because they follow the workload are not swept, and must not split a plot.
pub(super) fn drop_own_sizes(runs: &mut [Run]) {
    for index in BTreeSet::from_iter(runs.iter().flat_map(|run| run.own_sizes.clone())) {
        let using = || runs.iter().filter(|run| run.values[index] != Value::Unused);
        let differs = BTreeSet::from_iter(using().map(|run| &run.values[index])).len() > 1;
        if differs && using().all(|run| run.own_sizes.contains(&index)) {
            runs.iter_mut().for_each(|run| run.values[index] = Value::Unused);
        }
    }
}

struct Row<'a> {
    batch: &'a Batch,
    index: usize,
}

impl Row<'_> {
    fn to_run(&self, (dimensions, metrics): Wanted<'_>) -> anyhow::Result<Run> {
        let version = self.required("schema_version")?;
        ensure!(
            version.parse::<f64>().is_ok_and(|version| version <= SCHEMA_VERSION.into()),
            "it has schema version {version}, and this vitis-sim reads up to {SCHEMA_VERSION}; upgrade vitis-sim"
        );
        // The id names files in the other tables, so it must not be able to lead out of them.
        let id = self.required("run_id")?;
        ensure!(
            id.bytes().all(|byte| byte.is_ascii_hexdigit()),
            "its run_id is not hexadecimal; move it elsewhere"
        );
        self.required("protocol")?;
        let mut run = Run {
            id,
            seed: Value::parse(None, &self.required("seed")?),
            program_version: self.text("program_version")?.unwrap_or_default(),
            values: Vec::new(),
            metrics: BTreeMap::new(),
            own_sizes: Vec::new(),
            file_digests: BTreeMap::new(),
        };
        let mut settings = Settings::frozen();
        for &dimension in dimensions {
            if dimension.naming.is_some() {
                run.values.push(Value::Unused);
                continue;
            }
            let mut value = self.value(dimension, &mut settings)?;
            if let Some(digest) = self.text(&format!("{}_digest", dimension.column))? {
                run.file_digests.insert(dimension.index, digest);
            }
            if self.text(&format!("{}_synthetic", dimension.column))?.as_deref() == Some("true") {
                value = Value::Word(0, format!("{value} (synthetic)"));
            }
            run.values.push(value);
        }
        self.describe_length(&mut run, &settings)?;
        let mut sized = Settings::default();
        sized.take_sizes_for(self.count("nodes")?, self.count("topics")?);
        let open = dimensions
            .iter()
            .filter_map(|it| Some((it.index, it.parameter.filter(|it| it.open.is_some())?)));
        run.own_sizes
            .extend(open.filter(|(_, it)| it.get(&sized) == it.get(&settings)).map(|it| it.0));
        let margins = metrics.iter().filter_map(|metric| Some(metric.margin?.0));
        for column in metrics.iter().map(|metric| metric.column).chain(margins) {
            let cells = self.batch.numbers(column)?.filter(|cells| cells.is_valid(self.index));
            let number =
                cells.map(|cells| cells.value(self.index)).filter(|number| number.is_finite());
            run.metrics.extend(number.map(|number| (column, number)));
        }
        Ok(run)
    }

    /// Sets the dimensions that depend on how the run came by its length and its figures.
    fn describe_length(&self, run: &mut Run, settings: &Settings) -> anyhow::Result<()> {
        let mut set = |column, value| {
            run.values[Dimension::named(column).expect("it is built in").index] = value;
        };
        if self.text("until_settled")?.as_deref() == Some("true") {
            set("cycles", Value::long_run());
            // Without a settled start to choose, a random one must not part it from its rivals.
            if !settings.scenario.starts_settled()
                && !settings.can_start_settled(self.count("nodes")?)
            {
                set("start", Value::Unused);
            }
        }
        let has_means = self.text("means_from")?.or(self.text("measure_from")?).is_some();
        let figures = Value::Word(0, if has_means { "means" } else { ONE_INSTANT }.into());
        let applies = settings.is_changing() && self.text("hit_ratio")?.is_some();
        set(FIGURES, if applies { figures } else { Value::Unused });
        Ok(())
    }

    /// Reads a dimension into `settings` too, which then tell whether the next ones are used.
    fn value(&self, dimension: Dimension, settings: &mut Settings) -> anyhow::Result<Value> {
        let gave_way = format!("{BUILT_IN}{}", dimension.column);
        let is_built_in =
            dimension.parameter.is_some_and(|it| !matches!(it.owner, Owner::Extension));
        let has_given_way = is_built_in && self.batch.texts(&gave_way)?.is_some();
        let cell = self.text(if has_given_way { &gave_way } else { dimension.column })?;
        let Some(parameter) = dimension.parameter else {
            let absent = if dimension.is_extension() { Value::Unused } else { Value::Unset };
            return Ok(cell.map_or(absent, |text| Value::parse(None, &text)));
        };
        let is_idle = match parameter.unused_because(settings) {
            // Only its row tells which parameters a program's own code has.
            Some(Idle::NotIn(_))
                if settings.scenario.protocol == Protocol::Custom || parameter.field.is_none() =>
            {
                cell.is_none()
            }
            reason => reason.is_some(),
        };
        if is_idle {
            return Ok(Value::Unused);
        }
        // Without a cell the run had the default: the parameter was not given, or is younger than the file.
        let Some(text) = cell.or_else(|| parameter.get(settings).map(|default| default.label()))
        else {
            return Ok(Value::Unset);
        };
        if let Some(value) = parameter.kind.parse(&text) {
            parameter.set(settings, &value);
        }
        Ok(Value::parse(Some(parameter.kind), &text))
    }

    fn text(&self, column: &str) -> anyhow::Result<Option<String>> {
        let cells = self.batch.texts(column)?.filter(|cells| cells.is_valid(self.index));
        Ok(cells.map(|cells| cells.value(self.index).to_owned()))
    }

    /// 0 where it is null.
    fn count(&self, column: &str) -> anyhow::Result<usize> {
        Ok(self.text(column)?.and_then(|text| text.parse::<f64>().ok()).unwrap_or(0.0) as usize)
    }

    fn required(&self, column: &str) -> anyhow::Result<String> {
        self.text(column)?
            .with_context(|| format!("it has no {column}, so it is not a run; move it elsewhere"))
    }
}
