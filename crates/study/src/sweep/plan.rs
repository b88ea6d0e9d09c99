//! Checking a whole grid before its first run.

use super::{Axes, Catalog, Grid, Group, Run, Runner};
use crate::inputs::{InputKey, Inputs};
use crate::results::{OwnColumns, ResultsFolder};
use anyhow::{Result, ensure};
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use vitis_core::catalog::RunId;
use vitis_core::scenario::{Detail, InvalidScenario, Settings};

/// All that is known before the first run.
#[derive(Debug)]
pub struct Plan {
    /// Groups that read the same files are adjacent.
    #[doc(hidden)]
    pub groups: Vec<Group>,
    #[doc(hidden)]
    pub skipped: Vec<Impossible>,
    pub(super) warnings: Vec<String>,
    pub(super) detail: Detail,
    pub(super) own_columns: OwnColumns,
    pub(super) given: Inputs,
    places: BTreeMap<RunId, Vec<(usize, usize)>>,
    reading_bytes: u64,
    catalog: Catalog,
    out: PathBuf,
}

/// A corner of the grid that cannot be run.
#[derive(Debug)]
pub struct Impossible {
    pub settings: Settings,
    name: String,
    pub reason: InvalidScenario,
}

impl Plan {
    /// The runs, by the overlay that they share.
    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    /// Where the sweep asks for this run, which may be more than once. A place is the number of a
    /// combination among all of the sweep, and its row of the design. Both count from 0.
    pub fn places(&self, run: &Run) -> &[(usize, usize)] {
        self.places.get(&run.id).map_or(&[], Vec::as_slice)
    }

    /// The combinations that cannot be run, each with its name and the reason.
    pub fn impossible(&self) -> impl ExactSizeIterator<Item = (&str, &InvalidScenario)> {
        self.skipped.iter().map(|corner| (corner.name.as_str(), &corner.reason))
    }

    /// What can be run, and is probably not what was meant.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// What to ask a job scheduler for: enough to read the files and for the largest run, and a
    /// margin for the error of the estimate.
    pub fn job_memory_bytes(&self) -> u64 {
        let largest =
            self.groups.iter().map(Group::memory_bytes).fold(self.reading_bytes, u64::max);
        largest.saturating_add(largest / 4 + 50_000_000)
    }

    /// The optional tables that each run will write.
    pub fn tables(&self) -> Detail {
        self.detail
    }

    /// Whether the results folder holds this run now, with all those tables.
    pub fn is_finished(&self, run: &Run) -> bool {
        ResultsFolder::holds_run_of(&self.out, run.id, run.scenario(), self.detail)
    }

    /// The arguments of `vitis-sim sweep` that run exactly this group, from any folder.
    pub fn arguments(&self, group: &Group) -> Vec<String> {
        group.arguments(&self.catalog, self.detail)
    }
}

/// Names a corner by the parameters that `axes` vary, or else by all that they set.
fn namer(axes: &Axes, catalog: &Catalog) -> impl Fn(&Settings) -> String + use<> {
    let given_at_least = |count| -> Vec<_> {
        catalog.parameters().filter(|it| axes.values_of(it).len() >= count).collect()
    };
    let naming =
        Some(given_at_least(2)).filter(|varied| !varied.is_empty()).unwrap_or(given_at_least(1));
    move |settings| {
        let pairs = naming
            .iter()
            .filter_map(|it| Some(format!("{}={}", it.name, it.value_if_used(settings)?.label())));
        pairs.collect::<Vec<_>>().join(" ")
    }
}

impl Runner<'_> {
    /// Reads every input file, since it may set a run's size, and a run's id depends on its content.
    #[doc(hidden)]
    pub fn plan_grid(
        &mut self,
        Grid { corners, rows }: Grid,
        axes: &Axes,
        catalog: &Catalog,
        detail: Detail,
    ) -> Result<Plan> {
        let mut corners = Vec::from_iter(corners.into_iter().zip(0..));
        corners.sort_by_cached_key(|(corner, _)| InputKey::of(corner));
        let batches =
            Vec::from_iter(corners.chunk_by(|a, b| InputKey::of(&a.0) == InputKey::of(&b.0)));
        ensure!(
            batches.len() == 1
                || !batches.iter().any(|batch| batch[0].0.files.count_standard_input() > 0),
            "standard input can be read only once, and this sweep has several inputs; \
             save it to a file"
        );
        let (mut groups, mut skipped, mut warnings) = (Vec::new(), Vec::new(), BTreeSet::new());
        let (name_of, mut places) = (namer(axes, catalog), BTreeMap::<_, Vec<_>>::new());
        for batch in batches {
            let (inputs, mut runs) = (self.cache.load(&batch[0].0)?, Vec::new());
            for &(ref corner, number) in batch {
                match corner.resolve(&inputs.data) {
                    Err(reason) => skipped.push(Impossible {
                        settings: corner.clone(),
                        name: name_of(corner),
                        reason,
                    }),
                    Ok(settings) => {
                        warnings.extend(inputs.warnings().iter().cloned());
                        warnings.extend(settings.warnings(&inputs.data));
                        let (id, name) =
                            (RunId::of(&settings, &inputs.data.digests), name_of(&settings));
                        // A repeated value, or two files with the same content, give one run twice.
                        let places = places.entry(id).or_default();
                        runs.extend(places.is_empty().then_some(Run { id, name, settings }));
                        places.push((number, rows.get(number).copied().unwrap_or(0)));
                    }
                }
            }
            groups.extend(Group::all_of(runs, &inputs.data, detail, &self.machine));
        }
        Ok(Plan {
            groups,
            skipped,
            warnings: Vec::from_iter(warnings),
            detail,
            own_columns: catalog.own_columns.clone(),
            given: self.cache.given.clone(),
            places,
            reading_bytes: self.cache.needed_bytes,
            catalog: catalog.clone(),
            out: self.options.out.clone(),
        })
    }
}
