//! OPT.

use super::{Sizes, sampler_settings};
use crate::kernels::{CoverRule, Storage};
use crate::protocols::{Opt, OptSettings};
use crate::simulation::{Publisher, Scenario, World};
use crate::workload::Now;

pub fn build<'a>(world: &'a World, scenario: &Scenario, now: Now<'_>) -> Opt<'a> {
    let rule = CoverRule {
        greedy: scenario.coverage as usize,
        random: scenario.random_coverage as usize,
        slots: (!scenario.unbounded).then_some(scenario.table_size as usize),
    };
    let settings = OptSettings {
        rule,
        sampler: sampler_settings(scenario),
        age_threshold: scenario.age_threshold,
    };
    let owned_topics = (scenario.publisher == Publisher::Owner).then(|| world.ring.numbers());
    Opt::new(now, settings, owned_topics)
}

/// The mean length of a table. Without a bound, this is for peers that share one topic each, where
/// a greedy link covers both its ends; correlated subscriptions need far fewer.
pub fn links_per_node(scenario: &Scenario, sizes: &Sizes) -> f64 {
    let per_topic = f64::from(scenario.coverage) / 2.0 + f64::from(scenario.random_coverage);
    let unbounded = per_topic * sizes.shape.subscriptions as f64 / sizes.nodes;
    if scenario.unbounded { unbounded } else { scenario.table_size.into() }.min(sizes.nodes)
}

pub fn bytes(scenario: &Scenario, sizes: &Sizes) -> f64 {
    let Sizes { shape, nodes, topics, threads, .. } = *sizes;
    let links = links_per_node(scenario, sizes);
    let profiles = match scenario.publisher {
        Publisher::Owner => Storage::best(shape).bytes(shape) as f64 + 12.0 * nodes + 8.0 * topics,
        _ => 0.0,
    };
    // Counting degrees at the end turns the links round once more.
    let degrees = nodes * (24.0 + 4.0 * links);
    // The kernel's ranks of topics, an inbox, and an event in flight.
    let working = 5.0 * topics + nodes * (4.0 + links / 32.0) + 32.0 * sizes.group_len;
    Opt::bytes_for(shape.nodes, sampler_settings(scenario), links)
        + profiles
        + degrees
        + threads * working
}
