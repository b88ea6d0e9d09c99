//! Finding the topic that a user wants to follow.

use super::Inputs;
use anyhow::{Result, bail, ensure};
use vitis_core::scenario::{Feature, Scenario, rates, source};
use vitis_core::workload::{Events, Schedule};

/// The number of the topic with this label. It must carry an event, since a trace may add none.
pub(crate) fn traced_topic(label: &str, scenario: &Scenario, inputs: &Inputs) -> Result<u32> {
    ensure!(
        scenario.has(Feature::Topics),
        "--trace-topic needs a protocol with topics, which {} is not; leave it out",
        scenario.definition().name
    );
    let rows = source(scenario, &inputs.data);
    let count = rows.shape().topics;
    let schedule = Schedule::new(
        scenario.events,
        rows.as_ref(),
        &rates(scenario, &inputs.data, count),
        scenario.seed,
    );
    let published = || schedule.topics.iter().filter(|it| it.events > 0).map(|it| it.topic.0);
    let found = match &inputs.graph {
        Some(graph) => graph.topic_labelled(label.trim()),
        None => label.trim().parse().ok().filter(|&topic| topic < count),
    };
    let cause = match found.map(|topic| topic as u32) {
        Some(topic) if published().any(|other| other == topic) => return Ok(topic),
        None => "is no topic",
        Some(_) if scenario.events == Events::All => {
            "has no event, as that takes a rate and two subscribers"
        }
        Some(_) => "has none of the sampled events; use --events all",
    };
    let label_of = |topic: u32| match &inputs.graph {
        Some(graph) => format!("{:?}", graph.topic_label(topic as usize)),
        None => topic.to_string(),
    };
    let others = published().take(3).map(label_of).collect::<Vec<_>>().join(", ");
    let remedy = if others.is_empty() {
        String::new()
    } else {
        format!("; those with an event include {others}")
    };
    bail!("--trace-topic {label:?} {cause}{remedy}")
}
