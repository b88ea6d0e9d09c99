//! Runs that share an overlay may differ in parameters such as `d`. Each such choice is a variant,
//! and the runs of one variant differ only in their length.

use super::post_book::PostBook;
use crate::delivery::NodeLoad;
use crate::engine::Archive;
use crate::metrics::{CycleRecord, Figures};
use crate::scenario::{Length, Settings};
use serde::{Deserialize, Serialize};
use std::cmp::Reverse;
use std::collections::BTreeMap;

#[derive(Default)]
pub(super) struct Variant {
    /// Such as `d=2`, and empty at the defaults. Checkpoints store the variant under it.
    pub name: String,
    /// The index in the request of one of its runs.
    pub example: usize,
    /// The indices of its runs that have not ended. The shortest is last.
    pub waiting: Vec<usize>,
    pub history: History,
    /// The messages that the events of `--measure-every` have cost each node so far.
    pub event_loads: Vec<NodeLoad>,
    pub posts: PostBook,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct History {
    /// The cycles so far, as the runs that go on record them.
    pub cycles: Vec<CycleRecord>,
    /// Whether the last of `cycles` has had the measurement that `--measure-every` asks for.
    pub is_last_measured: bool,
    /// A hash of the election after each cycle, while a run waits for it to settle.
    pub elections: Vec<u64>,
    /// Once the test of drift has ended a run: at which cycle, and whether its figures were steady.
    pub verdict: Option<(u32, bool)>,
}

impl Variant {
    /// One for each variant among `runs`, in the order in which they first occur.
    pub(super) fn all_of(runs: &[Settings]) -> Vec<Self> {
        let (mut variants, mut places) = (Vec::new(), BTreeMap::new());
        for (run, name) in runs.iter().map(Settings::variant).enumerate() {
            let place = *places.entry(name).or_insert_with_key(|name| {
                variants.push(Self { name: name.clone(), example: run, ..Self::default() });
                variants.len() - 1
            });
            variants[place].waiting.push(run);
        }
        for variant in &mut variants {
            variant.waiting.sort_by_key(|&run| Reverse(runs[run].scenario.cycles));
        }
        variants
    }

    /// The last cycle of `run`, if it has come.
    pub(super) fn end_of(&self, run: &Settings) -> Option<u32> {
        let own_end = match run.length() {
            // Any later cycle would do as well.
            Length::OneCycle => return Some(self.history.cycles.len() as u32).filter(|&it| it > 0),
            Length::UntilElected => self.elected_at(),
            Length::UntilSteady => self.history.verdict.map(|(cycle, _)| cycle),
            Length::Given(_) | Length::Window(_) => None,
        };
        let end = own_end.unwrap_or(u32::MAX).min(run.cycles_max());
        (end as usize <= self.history.cycles.len()).then_some(end)
    }

    /// The cycle at which the election came to rest. On steady links each round follows from the
    /// last alone, so a state that comes again ends it. Without an election, one cycle is enough.
    fn elected_at(&self) -> Option<u32> {
        let History { cycles, elections, .. } = &self.history;
        let has_settled = |&cycle: &usize| {
            elections.get(cycle - 1).is_none_or(|state| elections[..cycle - 1].contains(state))
        };
        (1..=cycles.len()).find(has_settled).map(|cycle| cycle as u32)
    }

    /// Whether an ended run's figures are those of the long run. `None` if it had no events to tell
    /// by.
    pub(super) fn is_long_run(&self, run: &Settings) -> Option<bool> {
        match run.length() {
            Length::Given(_) => Some(false),
            Length::Window(_) | Length::OneCycle => Some(true),
            Length::UntilElected => Some(self.elected_at().is_some()),
            Length::UntilSteady => {
                self.history.verdict.filter(|_| run.takes_turns()).map(|it| it.1)
            }
        }
    }

    pub(super) fn state(&mut self, archive: &mut Archive) {
        if archive.version() < 4 {
            archive.migrated_value("history", &mut self.history, gather_readings);
        } else {
            archive.value("history", &mut self.history);
        }
        archive.lists("event_loads", &mut [&mut self.event_loads]);
    }
}

/// Up to format version 3, the metrics of single protocols had fields in each cycle's record.
fn gather_readings(history: &mut serde_json::Value) {
    for record in history["cycles"].as_array_mut().into_iter().flatten() {
        let (delivery, mut readings) = (&record["delivery"], Figures::default());
        let of_content = delivery["content"].as_object().into_iter().flatten();
        let others = [
            ("friends_correct", &record["friends_correct"]),
            ("lookup_success", &delivery["lookup_success"]),
        ];
        for (column, value) in
            of_content.map(|(column, value)| (column.as_str(), value)).chain(others)
        {
            readings.set_column(column.to_owned().into(), false, value.as_f64());
        }
        record["readings"] = serde_json::json!(readings);
    }
}

/// Adds `loads` to `sums`, node by node. Either may be empty.
pub(super) fn add_loads(sums: &mut Vec<NodeLoad>, loads: &[NodeLoad]) {
    sums.resize(sums.len().max(loads.len()), NodeLoad::default());
    let counts = sums.as_flattened_mut().iter_mut().zip(loads.as_flattened());
    counts.for_each(|(sum, count)| *sum += count);
}
