//! What a mass failure or a flash crowd cost.

use super::{Section, means_in};
use crate::report::{number, tables};
use vitis_core::metrics::{HIT_RATIO, HIT_RATIO_MIN, IS_LONG_RUN, RECOVERY_CYCLES};
use vitis_study::grouping::{GroupedRuns, RunCells, Setting};

pub(super) fn section(study: &GroupedRuns) -> Option<Section> {
    let selection = study.select(|it| it.has_blow() && it.estimate(&HIT_RATIO_MIN).is_some());
    let worst = means_in(&HIT_RATIO_MIN, &selection).into_iter().reduce(f64::min)?;
    let mut section = Section::new("After the blow");
    section.notes.push(format!(
        "After the mass failure or the late joins, the hit ratio fell as low as {}. It has recovered \
         once it is back at 99% of what it was before.",
        number::fixed(worst, 3)
    ));
    // A run that has `is_long_run` is new enough to have looked for a recovery.
    let without = |it: &&Setting| {
        it.observations(IS_LONG_RUN.column)
            .len()
            .saturating_sub(it.observations(RECOVERY_CYCLES.column).len())
    };
    if let runs @ 1.. = selection.settings.iter().map(without).sum() {
        section.notes.push(format!(
            "No recovery was seen in {}, which the cycles to recover leave out.",
            number::counted(runs, "run")
        ));
    }
    let metrics = [&HIT_RATIO_MIN, &RECOVERY_CYCLES, &HIT_RATIO];
    section.tables =
        tables::of_settings("blow", &selection.settings, &[], &selection.swept(), &metrics);
    Some(section)
}
