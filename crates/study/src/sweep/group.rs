//! Grouping runs by the work that they can share.

use super::machine::Machine;
use crate::grouping::grouped_by;
use std::sync::Arc;
use vitis_core::catalog::RunId;
use vitis_core::scenario::{
    Detail, Feature, InputData, InputDigests, Length, MadeOnce, Reach, Scenario, Settings,
    SharedFriends, World,
};
use vitis_core::simulation::estimate_memory_bytes;

/// Usual lengths of runs that choose their own. Only progress bars and shards go by them.
const CYCLES_UNTIL_ELECTED: u32 = 20;
const CYCLES_UNTIL_STEADY: u32 = 512;

/// One valid corner of the grid.
#[derive(Clone, Debug)]
pub struct Run {
    #[doc(hidden)]
    pub id: RunId,
    pub(super) name: String,
    #[doc(hidden)]
    pub settings: Settings,
}

impl Run {
    /// The id that names its files.
    pub fn id(&self) -> String {
        self.id.to_string()
    }

    /// The values that tell it from the other runs of its sweep, such as `k=3 seed=2`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its parameters, with what its files and its size decide filled in.
    pub fn scenario(&self) -> &Scenario {
        &self.settings.scenario
    }

    /// Its length, unless that shows only as it runs.
    pub fn cycles(&self) -> Option<u32> {
        match self.settings.length() {
            Length::Given(cycles) | Length::Window(cycles) => Some(cycles),
            Length::OneCycle => Some(1),
            Length::UntilElected | Length::UntilSteady => None,
        }
    }
}

/// Runs that share an overlay. They differ only in what links do not depend on, such as `d` and `cycles`.
#[derive(Clone, Debug)]
pub struct Group {
    /// Never empty.
    #[doc(hidden)]
    pub runs: Vec<Run>,
    pub(super) nodes: u64,
    pub(super) memory_bytes: u64,
    pub(super) refusal: Option<String>,
    /// Identifies the overlay. Groups that were split to fit in memory have the same one.
    pub(super) overlay: RunId,
    /// The best friends that it shares with other groups. They are dropped with the last of them.
    pub(super) friends: Option<Arc<SharedFriends>>,
    /// The workload that it shares with other groups, which is dropped likewise.
    pub(super) world: Option<Arc<MadeOnce<World>>>,
    pub(super) digests: InputDigests,
}

impl Group {
    /// The groups of runs that all read `inputs`, in the order of the grid.
    pub(super) fn all_of(
        runs: Vec<Run>,
        inputs: &InputData,
        detail: Detail,
        machine: &Machine,
    ) -> Vec<Self> {
        let digests = &inputs.digests;
        let overlays = grouped_by(runs, |Run { settings, .. }| {
            (RunId::up_to(Reach::Links, settings, digests), settings.scenario.until_settled)
        });
        let firsts: Vec<_> = overlays.iter().map(|(_, runs)| &runs[0].settings).collect();
        let shared_friends = share_friends(&firsts, digests);
        let mut groups = Vec::new();
        for (((overlay, _), runs), friends) in overlays.into_iter().zip(shared_friends) {
            let need = |runs: &[Run], friends: &Option<Arc<SharedFriends>>| {
                let inputs = InputData { shared_friends: friends.clone(), ..inputs.clone() };
                estimate_memory_bytes(&settings_of(runs), &inputs, detail, machine.threads)
            };
            let fits = |runs: &[Run], friends: &_| need(runs, friends) <= machine.limit.bytes;
            for runs in split_to_fit(runs, |runs| fits(runs, &None)) {
                let friends = if fits(&runs, &friends) { friends.clone() } else { None };
                groups.push(Self {
                    nodes: inputs.nodes_in(runs[0].scenario()) as u64,
                    memory_bytes: need(&runs, &friends),
                    refusal: machine.refusal(&settings_of(&runs), inputs, detail),
                    overlay,
                    friends,
                    world: None,
                    digests: digests.clone(),
                    runs,
                });
            }
        }
        let worlds = grouped_by(&mut groups, |group| World::key(group.settings(), inputs));
        for (_, sharing) in worlds.into_iter().filter(|(_, sharing)| sharing.len() > 1) {
            let world = Some(Arc::default());
            sharing.into_iter().for_each(|group| group.world.clone_from(&world));
        }
        groups
    }

    /// At least one.
    pub fn runs(&self) -> &[Run] {
        &self.runs
    }

    /// The estimate of its peak memory.
    pub fn memory_bytes(&self) -> u64 {
        self.memory_bytes
    }

    /// Why it does not fit this machine, if it does not. It completes a sentence that starts "the run".
    pub fn refusal(&self) -> Option<&str> {
        self.refusal.as_deref()
    }

    /// Whether its protocol has checkpoints.
    pub fn can_be_saved(&self) -> bool {
        self.settings().scenario.has(Feature::Checkpoints)
    }

    /// Those of its first run. All that links depend on holds for the whole group.
    pub(super) fn settings(&self) -> &Settings {
        &self.runs[0].settings
    }

    /// Roughly proportional to the time that the overlay takes.
    pub(super) fn node_cycles(&self) -> u64 {
        let length = |run: &Run| match run.settings.length() {
            Length::Given(cycles) | Length::Window(cycles) => cycles,
            Length::OneCycle | Length::UntilElected => CYCLES_UNTIL_ELECTED,
            Length::UntilSteady => CYCLES_UNTIL_STEADY,
        };
        self.nodes * u64::from(self.runs.iter().map(length).max().unwrap_or(0))
    }
}

/// For each overlay, the best friends that it has in common with others, if there are any.
fn share_friends(
    overlays: &[&Settings],
    digests: &InputDigests,
) -> Vec<Option<Arc<SharedFriends>>> {
    let mut shared = vec![None; overlays.len()];
    let searching = (0..overlays.len()).filter(|&at| overlays[at].scenario.starts_with_friends());
    let workload_of = |&at: &usize| RunId::up_to(Reach::Friends, overlays[at], digests);
    for (_, places) in grouped_by(searching, workload_of).into_iter().filter(|it| it.1.len() > 1) {
        let table_size = places.iter().map(|&at| overlays[at].scenario.table_size).max();
        let friends = table_size.map(|size| Arc::new(SharedFriends::new(size)));
        places.into_iter().for_each(|at| shared[at].clone_from(&friends));
    }
    shared
}

/// Runs on one overlay still need state of their own, such as the elections for each `d`. Where that
/// does not fit together, building the overlay again beats refusing runs that would fit alone.
fn split_to_fit(runs: Vec<Run>, fits: impl Fn(&[Run]) -> bool) -> Vec<Vec<Run>> {
    let variants = grouped_by(runs, |run| run.settings.variant());
    let variants: Vec<Vec<Run>> = variants.into_iter().map(|(_, runs)| runs).collect();
    let (mut rest, mut parts) = (&variants[..], Vec::new());
    while !rest.is_empty() {
        let fitting = largest_fitting(rest.len(), |count| fits(&rest[..count].concat()));
        let (part, others) = rest.split_at(if fitting == 0 { rest.len() } else { fitting });
        parts.push(part.concat());
        rest = others;
    }
    parts
}

/// The largest count up to `most` that fits. Trying a count takes time in proportion to it, so the
/// search doubles from below before it halves.
fn largest_fitting(most: usize, fits: impl Fn(usize) -> bool) -> usize {
    let (mut fitting, mut too_many) = (0, most + 1);
    while fitting + 1 < too_many {
        let count =
            if too_many > most { most.min(2 * fitting + 1) } else { fitting.midpoint(too_many) };
        *(if fits(count) { &mut fitting } else { &mut too_many }) = count;
    }
    fitting
}

pub(super) fn settings_of(runs: &[Run]) -> Vec<Settings> {
    runs.iter().map(|run| run.settings.clone()).collect()
}

#[cfg(test)]
mod tests {
    use super::largest_fitting;
    use std::cell::Cell;

    #[test]
    fn the_largest_fitting_count_takes_work_in_proportion_to_itself() {
        for (most, limit) in [(1, 0), (1, 5), (9, 9), (2_000, 1), (2_000, 37), (2_000, 1_999)] {
            let work = Cell::new(0);
            let fits = |count| {
                work.set(work.get() + count);
                count <= limit
            };
            assert_eq!(largest_fitting(most, fits), limit.min(most));
            assert!(work.get() <= 16 * (limit + 1), "{} for {limit}", work.get());
        }
    }
}
