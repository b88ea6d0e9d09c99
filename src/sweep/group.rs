//! Grouping runs by the work that they can share.

use super::inputs::Loaded;
use super::{Machine, show_tables};
use crate::results::{InputDigests, RunId};
use crate::simulation::{
    Detail, Inputs, Parameter, Scenario, Settings, SharedFriends, Value, estimate_memory_bytes,
};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

/// The parameters that the links do not depend on, so that one overlay serves all their values.
const ON_ONE_OVERLAY: [&str; 2] = ["cycles", "d"];
/// A usual length of a run that waits for its election. Only progress bars and shards go by it.
const SETTLING_CYCLES: u32 = 20;

/// One valid corner of the grid.
#[derive(Clone, Debug)]
pub struct Run {
    pub id: RunId,
    pub settings: Settings,
}

/// Runs that differ only in `d` and `cycles`, and so share an overlay.
#[derive(Clone, Debug)]
pub struct Group {
    /// Never empty.
    pub runs: Vec<Run>,
    pub nodes: u64,
    pub memory_bytes: u64,
    /// Why the group does not fit this machine, if it does not. Reads on from "the run".
    pub refusal: Option<String>,
    /// The id that its runs would have with the default `d` and `cycles`.
    pub(super) overlay: RunId,
    /// The best friends that it shares with other groups. They are dropped with the last of them.
    pub(super) friends: Option<Arc<SharedFriends>>,
    pub(super) digests: InputDigests,
}

impl Group {
    /// The groups of runs that all read the files in `loaded`, in the order of the grid.
    pub(super) fn all_of(
        runs: impl Iterator<Item = Run>,
        loaded: &Loaded,
        detail: Detail,
        machine: &Machine,
    ) -> Vec<Self> {
        let digests = &loaded.digests;
        let overlays = grouped_by(runs, |Run { settings, .. }| {
            (RunId::apart_from(&ON_ONE_OVERLAY, settings, digests), settings.scenario.until_settled)
        });
        let firsts: Vec<_> = overlays.iter().map(|(_, runs)| &runs[0].settings).collect();
        let shared_friends = share_friends(&firsts, digests);
        let mut groups = Vec::new();
        for (((overlay, _), runs), friends) in overlays.into_iter().zip(shared_friends) {
            let need = |runs: &[Run], friends: &Option<Arc<SharedFriends>>| {
                let inputs = Inputs { shared_friends: friends.clone(), ..loaded.inputs.clone() };
                estimate_memory_bytes(&scenarios_of(runs), &inputs, detail, machine.threads)
            };
            let fits =
                |runs: &[Run], friends: &_| need(runs, friends) <= machine.memory_limit_bytes;
            for runs in split_to_fit(runs, |runs| fits(runs, &None)) {
                let friends = if fits(&runs, &friends) { friends.clone() } else { None };
                groups.push(Self {
                    nodes: loaded.node_count(&runs[0].settings),
                    memory_bytes: need(&runs, &friends),
                    refusal: machine.refusal(&scenarios_of(&runs), &loaded.inputs, detail),
                    overlay,
                    friends,
                    digests: digests.clone(),
                    runs,
                });
            }
        }
        groups
    }

    /// Those of its first run: all but `d` and `cycles` hold for the whole group.
    pub fn settings(&self) -> &Settings {
        &self.runs[0].settings
    }

    /// Roughly proportional to the time that the overlay takes.
    pub fn node_cycles(&self) -> u64 {
        let length = |Run { settings: Settings { scenario, .. }, .. }: &Run| {
            if scenario.until_settled { SETTLING_CYCLES } else { scenario.cycles }
        };
        self.nodes * u64::from(self.runs.iter().map(length).max().unwrap_or(0))
    }

    /// The arguments of `sweep` that run exactly this group, from any folder.
    pub fn arguments(&self, detail: Detail) -> Vec<String> {
        let shared = self.settings().changes().filter(|(it, _)| !ON_ONE_OVERLAY.contains(&it.name));
        let mut arguments: Vec<String> = shared
            .map(|(parameter, value)| match value {
                Value::File(path) if path != Path::new("-") => {
                    let path = std::path::absolute(&path).unwrap_or(path);
                    format!("{}={}", parameter.flag(), path.display())
                }
                _ => format!("{}={value}", parameter.flag()),
            })
            .collect();
        let Settings { scenario, files, .. } = self.settings();
        // Left out, the default size would give way to the trace's.
        if files.churn.is_some()
            && files.graph.is_none()
            && files.subscription_file.is_none()
            && scenario.nodes == Scenario::default().nodes
        {
            arguments.push(format!("--nodes={}", scenario.nodes));
        }
        let lists = ON_ONE_OVERLAY.into_iter().filter_map(Parameter::named);
        arguments.extend(lists.filter_map(|parameter| self.list_of(parameter)));
        arguments.push(format!("--tables={}", show_tables(detail)));
        arguments
    }

    /// Such as `--d=2,5`. `None` if all runs leave the parameter at its default.
    fn list_of(&self, parameter: &Parameter) -> Option<String> {
        let settings = || self.runs.iter().map(|run| &run.settings);
        settings().flat_map(Settings::changes).find(|(changed, _)| *changed == parameter)?;
        let values: BTreeSet<_> =
            settings().filter_map(|it| parameter.get(it)?.as_whole()).collect();
        let values: Vec<_> = values.iter().map(u64::to_string).collect();
        Some(format!("{}={}", parameter.flag(), values.join(",")))
    }
}

/// The items with each key, in the order in which they first occur.
pub(super) fn grouped_by<T, K: Ord + Clone>(
    items: impl IntoIterator<Item = T>,
    key_of: impl Fn(&T) -> K,
) -> Vec<(K, Vec<T>)> {
    let (mut groups, mut places) = (Vec::new(), BTreeMap::new());
    for item in items {
        let place = *places.entry(key_of(&item)).or_insert_with_key(|key: &K| {
            groups.push((key.clone(), Vec::new()));
            groups.len() - 1
        });
        groups[place].1.push(item);
    }
    groups
}

/// For each overlay, the best friends that it has in common with others, if there are any.
fn share_friends(
    overlays: &[&Settings],
    digests: &InputDigests,
) -> Vec<Option<Arc<SharedFriends>>> {
    let mut shared = vec![None; overlays.len()];
    let searching = (0..overlays.len()).filter(|&at| overlays[at].scenario.starts_with_friends());
    let workload_of =
        |&at: &usize| RunId::apart_from(SharedFriends::INDEPENDENT_OF, overlays[at], digests);
    for (_, places) in grouped_by(searching, workload_of).into_iter().filter(|it| it.1.len() > 1) {
        let table_size = places.iter().map(|&at| overlays[at].scenario.table_size).max();
        let friends = table_size.map(|size| Arc::new(SharedFriends::new(size)));
        places.into_iter().for_each(|at| shared[at].clone_from(&friends));
    }
    shared
}

/// Each `d` holds its own elections. Where they do not fit together, building the overlay again
/// beats refusing runs that would fit alone.
fn split_to_fit(runs: Vec<Run>, fits: impl Fn(&[Run]) -> bool) -> Vec<Vec<Run>> {
    let by_d = grouped_by(runs, |run| run.settings.scenario.d);
    let by_d: Vec<Vec<Run>> = by_d.into_iter().map(|(_, runs)| runs).collect();
    let (mut rest, mut parts) = (&by_d[..], Vec::new());
    while !rest.is_empty() {
        let fitting = (1..=rest.len()).rev().find(|&count| fits(&rest[..count].concat()));
        let (part, others) = rest.split_at(fitting.unwrap_or(rest.len()));
        parts.push(part.concat());
        rest = others;
    }
    parts
}

pub(super) fn scenarios_of(runs: &[Run]) -> Vec<Scenario> {
    runs.iter().map(|run| run.settings.scenario.clone()).collect()
}
