//! The rows of the `runs` table.

use super::parquet::{Batch, scan};
use super::{Dimension, Value};
use crate::protocols::Protocol;
use crate::results::{BUILT_IN, SCHEMA_VERSION, Table};
use crate::scenario::Settings;
use crate::schema::{Idle, Metric, Owner};
use anyhow::{Context, ensure};
use arrow_array::Array;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::path::Path;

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
            file_digests: BTreeMap::new(),
        };
        let mut settings = Settings::default();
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
        for metric in metrics {
            let cells =
                self.batch.numbers(metric.column)?.filter(|cells| cells.is_valid(self.index));
            let number =
                cells.map(|cells| cells.value(self.index)).filter(|number| number.is_finite());
            run.metrics.extend(number.map(|number| (metric.column, number)));
        }
        Ok(run)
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
        // The cycles that an election took are a result, in which the seeds of a setting differ.
        let is_result =
            dimension.column == "cycles" && self.text("until_settled")?.as_deref() == Some("true");
        let is_idle = match parameter.unused_because(settings) {
            // Only its row tells which parameters a program's own code has.
            Some(Idle::NotIn(_))
                if settings.scenario.protocol == Protocol::Custom || parameter.field.is_none() =>
            {
                cell.is_none()
            }
            reason => reason.is_some(),
        };
        if is_result || is_idle {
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

    fn required(&self, column: &str) -> anyhow::Result<String> {
        self.text(column)?
            .with_context(|| format!("it has no {column}, so it is not a run; move it elsewhere"))
    }
}
