//! A finished run, and where it lies on each dimension.

use super::dimension::{FIGURES, ONE_INSTANT};
use super::row::RunRow;
use super::{Coordinate, Dimension};
use std::collections::{BTreeMap, BTreeSet};
use vitis_core::scenario::{Idle, Protocol, Settings};

/// Follows the name of a graph that was generated.
pub(super) const SYNTHETIC: &str = " (synthetic)";

pub struct StoredRun {
    pub id: String,
    pub seed: Coordinate,
    pub program_version: String,
    pub(super) row: RunRow,
    /// One for each dimension.
    pub(super) values: Vec<Coordinate>,
    /// The dimensions in which it has the size that a run takes by itself for such a workload.
    own_sizes: Vec<usize>,
    /// By the dimension that names the file.
    pub(super) file_digests: BTreeMap<usize, String>,
}

impl StoredRun {
    pub(super) fn of(row: RunRow, dimensions: &[Dimension]) -> Self {
        let text = |column| row.text(column).unwrap_or_default().to_owned();
        let mut run = Self {
            id: text("run_id"),
            seed: Coordinate::parse(None, &text("seed")),
            program_version: text("program_version"),
            row,
            values: Vec::new(),
            own_sizes: Vec::new(),
            file_digests: BTreeMap::new(),
        };
        let mut settings = Settings::frozen();
        for &dimension in dimensions {
            if dimension.naming.is_some() {
                run.values.push(Coordinate::Unused);
                continue;
            }
            let mut value = run.read(dimension, &mut settings);
            if let Some(digest) = run.row.text(&format!("{}_digest", dimension.column)) {
                run.file_digests.insert(dimension.index, digest.to_owned());
            }
            if run.row.text(&format!("{}_synthetic", dimension.column)) == Some("true") {
                value = Coordinate::Word(0, format!("{value}{SYNTHETIC}"));
            }
            run.values.push(value);
        }
        run.describe_length(&settings);
        let mut sized = Settings::default();
        sized.take_sizes_for(run.count("nodes"), run.count("topics"));
        let open = dimensions
            .iter()
            .filter_map(|it| Some((it.index, it.parameter.filter(|it| it.open.is_some())?)));
        run.own_sizes
            .extend(open.filter(|(_, it)| it.get(&sized) == it.get(&settings)).map(|it| it.0));
        run
    }

    /// Its cell as the table has it.
    pub(super) fn cell(&self, dimension: Dimension) -> Option<&str> {
        match dimension.built_in() {
            Some(_) => self.row.text(&self.row.column_for(dimension.column)),
            None => self.row.text(dimension.column),
        }
    }

    /// Its value, also where that only follows from others, as the `nodes` of a graph do.
    pub(super) fn value_in_effect(&self, dimension: Dimension) -> Coordinate {
        match (&self.values[dimension.index], dimension.parameter, self.cell(dimension)) {
            (Coordinate::Unused, Some(parameter), Some(cell)) => {
                Coordinate::parse(Some(parameter.kind), cell)
            }
            (value, ..) => value.clone(),
        }
    }

    /// 0 where it is null.
    fn count(&self, column: &str) -> usize {
        self.row.number(column).unwrap_or(0.0) as usize
    }

    /// Sets the dimensions that depend on how the run came by its length and its figures.
    fn describe_length(&mut self, settings: &Settings) {
        let (row, nodes) = (&self.row, self.count("nodes"));
        let mut set = |column, value| {
            self.values[Dimension::named(column).expect("it is built in").index] = value;
        };
        if row.text("until_settled") == Some("true") {
            set("cycles", Coordinate::long_run());
            // A protocol that cannot start settled must still be compared with those that did.
            if !settings.scenario.starts_settled() && !settings.can_start_settled(nodes) {
                set("start", Coordinate::Unused);
            }
        }
        let has_means = row.text("means_from").or(row.text("measure_from")).is_some();
        let figures = Coordinate::Word(0, if has_means { "means" } else { ONE_INSTANT }.into());
        let applies = settings.is_changing() && row.text("hit_ratio").is_some();
        set(FIGURES, if applies { figures } else { Coordinate::Unused });
    }

    /// Reads a dimension into `settings` too, which then tell whether the next ones are used.
    fn read(&self, dimension: Dimension, settings: &mut Settings) -> Coordinate {
        let cell = self.cell(dimension);
        let Some(parameter) = dimension.parameter else {
            let absent =
                if dimension.is_extension() { Coordinate::Unused } else { Coordinate::Unset };
            return cell.map_or(absent, |text| Coordinate::parse(None, text));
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
            return Coordinate::Unused;
        }
        // Without a cell the run had the default: the parameter was not given, or is younger than the file.
        let default = || parameter.get(settings).map(|default| default.label());
        let Some(text) = cell.map(str::to_owned).or_else(default) else { return Coordinate::Unset };
        if let Some(value) = parameter.kind.parse(&text) {
            parameter.set(settings, &value);
        }
        Coordinate::parse(Some(parameter.kind), &text)
    }
}

/// Gives each content of an input file one name: two names for one graph are the same workload, and
/// two graphs under one name are not.
pub(super) fn name_files_by_content(runs: &mut [StoredRun]) {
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
            run.values[index] = Coordinate::Word(0, label);
        }
    }
}

/// Sizes that differ only because they follow the workload are not swept, and must not split a plot.
pub(super) fn drop_own_sizes(runs: &mut [StoredRun]) {
    for index in BTreeSet::from_iter(runs.iter().flat_map(|run| run.own_sizes.clone())) {
        let using = || runs.iter().filter(|run| run.values[index] != Coordinate::Unused);
        let differs = BTreeSet::from_iter(using().map(|run| &run.values[index])).len() > 1;
        if differs && using().all(|run| run.own_sizes.contains(&index)) {
            runs.iter_mut().for_each(|run| run.values[index] = Coordinate::Unused);
        }
    }
}
