//! Checking a whole grid before its first run.

use super::inputs::InputKey;
use super::{Grid, Group, InputCache, Machine, Run};
use crate::simulation::{Detail, InvalidScenario, Settings};
use anyhow::{Result, ensure};
use std::collections::BTreeSet;

/// All that is known before the first run.
#[derive(Debug, Default)]
pub struct Plan {
    /// Groups that read the same files are adjacent.
    pub groups: Vec<Group>,
    /// Impossible corners.
    pub skipped: Vec<(Settings, InvalidScenario)>,
    pub warnings: BTreeSet<String>,
}

impl Plan {
    /// Leaves out the corners that are impossible whatever the files hold.
    pub fn start(grid: Grid) -> (Self, Vec<Settings>) {
        let mut plan = Self::default();
        let possible = plan.keep_valid(grid.corners, Settings::validate);
        (plan, possible)
    }

    /// Reads every input file, since a run's id depends on their content.
    pub fn add(
        &mut self,
        mut corners: Vec<Settings>,
        cache: &mut InputCache,
        detail: Detail,
        machine: &Machine,
    ) -> Result<()> {
        corners.sort_by_cached_key(InputKey::of);
        let batches: Vec<_> = corners.chunk_by(|a, b| InputKey::of(a) == InputKey::of(b)).collect();
        ensure!(
            batches.len() == 1
                || !batches.iter().any(|batch| batch[0].files.count_standard_input() > 0),
            "standard input can be read only once, and this sweep has several inputs; \
             save it to a file"
        );
        let mut known_runs = BTreeSet::new();
        for batch in batches {
            let loaded = cache.load(&batch[0])?;
            let valid = self.keep_valid(batch.to_vec(), |it| it.validate_inputs(&loaded.inputs));
            self.warnings.extend(valid.iter().flat_map(|it| it.warnings(&loaded.inputs)));
            let runs = valid
                .iter()
                .map(|it| Run { id: loaded.id_of(it), settings: it.sized_for(&loaded.inputs) })
                // A repeated value, or two files with the same content, give one run twice.
                .filter(|run| known_runs.insert(run.id));
            self.groups.extend(Group::all_of(runs, &loaded, detail, machine));
        }
        Ok(())
    }

    fn keep_valid(
        &mut self,
        mut corners: Vec<Settings>,
        validate: impl Fn(&Settings) -> Result<(), InvalidScenario>,
    ) -> Vec<Settings> {
        corners.retain(|corner| {
            validate(corner).map_err(|reason| self.skipped.push((corner.clone(), reason))).is_ok()
        });
        corners
    }
}
