//! Two experiments of the TERA paper that look inside the nodes, where no table of results does.

use super::Tera;
use crate::engine::random::{Purpose, Streams};
use crate::engine::{Node, Topic};
use crate::kernels::Audience;
use crate::overlay::Maintenance;
use crate::scenario::{Conditions, InputData, Scenario, Setup, Tuning, World};
use crate::workload::Follows;

/// Overlays form for so many cycles before a member of each is cut off.
const CYCLES_TO_FORM: u32 = 40;

fn with_tera<R>(
    scenario: &Scenario,
    inputs: &InputData,
    work: impl FnOnce(&mut Conditions, &mut Tera) -> R,
) -> R {
    let world = World::new(scenario, inputs, Tuning::best());
    let mut conditions = Conditions::new(&world, scenario, inputs);
    let mut tera = super::build(&Setup::plain(&conditions, inputs));
    work(&mut conditions, &mut tera)
}

/// Section 4.2.1. For each topic that has any: its subscribers, and the access point tables that
/// list it after the last cycle.
pub(super) fn count_access_points(scenario: &Scenario) -> Vec<[u32; 2]> {
    with_tera(scenario, &InputData::default(), |conditions, tera| {
        (0..scenario.cycles).for_each(|_| _ = conditions.step(tera));
        let subscribers = Audience::count_subscribers(&*conditions.world.topics().subscriptions);
        let counts = subscribers
            .into_iter()
            .zip(tera.access_points.count_by_topic(scenario.topics as usize));
        counts.filter(|(subscribers, _)| *subscribers > 0).map(<[u32; 2]>::from).collect()
    })
}

/// Section 4.2.3, with a trial for each topic: the cycles until advertisements alone bring a lone
/// node back to `group` others, or `None` if the scenario's cycles do not suffice.
pub(super) fn cycles_to_merge(scenario: &Scenario, group: usize) -> Vec<Option<u32>> {
    let (nodes, topics) = (scenario.nodes as usize, scenario.topics);
    let (streams, mut rows, mut chosen) = (
        Streams::new(scenario.seed, Purpose::Subscriptions, 0),
        vec![Vec::new(); nodes],
        Vec::new(),
    );
    for topic in 0..topics {
        streams.of(topic.into()).distinct((group + 1).min(nodes), nodes, &mut chosen);
        chosen.iter().for_each(|&node| rows[node as usize].push(topic));
    }
    let graph = Some(Follows::from_rows(&rows, Some(topics as usize)).into());
    with_tera(scenario, &InputData { graph, ..InputData::default() }, |conditions, tera| {
        tera.maintenance = Maintenance::Repaired;
        (0..CYCLES_TO_FORM).for_each(|_| _ = conditions.step(tera));
        tera.maintenance = Maintenance::Printed;
        let lone = |topic: u32| Node::at(topic as usize % chosen.len());
        (0..topics)
            .for_each(|topic| tera.overlays.cut_off(Topic(topic), lone(topic), CYCLES_TO_FORM));
        let mut merged = vec![None; topics as usize];
        for cycle in 1..=scenario.cycles {
            conditions.step(tera);
            for (topic, merged) in (0..).zip(&mut merged) {
                let has_peers = tera.overlays.peers(Topic(topic), lone(topic)).next().is_some();
                *merged = merged.or(has_peers.then_some(cycle));
            }
        }
        merged
    })
}
