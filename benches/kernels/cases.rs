//! The workloads that the kernels are timed on.

use vitis_sim::{Pattern, Scenario};

/// A network with so many subscriptions in all fits in the cache.
const SUBSCRIPTIONS_CACHED: u32 = 50_000;

pub(crate) struct Case {
    pub name: String,
    pub scenario: Scenario,
}

/// A workload with equal rates, and with skewed ones.
fn with_rates(
    name: &str,
    pattern: Pattern,
    nodes: u32,
    topics: u32,
    subscriptions: u32,
) -> [Case; 2] {
    [("uniform", 0.0), ("weighted", 1.0)].map(|(rates, rate_alpha)| {
        let mut scenario = Scenario::default();
        (scenario.nodes, scenario.topics, scenario.subscriptions) = (nodes, topics, subscriptions);
        (scenario.pattern, scenario.rate_alpha, scenario.cycles) = (pattern, rate_alpha, 8);
        Case { name: format!("{name}-{rates}"), scenario }
    })
}

/// The papers' three patterns at one size.
pub(crate) fn patterns(size: &str, nodes: u32) -> Vec<Case> {
    let patterns = [("high", Pattern::High), ("low", Pattern::Low), ("random", Pattern::Random)];
    let cases = |(name, pattern)| with_rates(&format!("{size}-{name}"), pattern, nodes, 5_000, 50);
    patterns.into_iter().flat_map(cases).collect()
}

/// The papers' patterns at a million nodes, then a grid of sizes on the random pattern. Each size
/// comes once within the cache, and once with `subscriptions_uncached` subscriptions in all.
pub(crate) fn all(subscriptions_uncached: u32) -> Vec<Case> {
    let mut cases = patterns("million", 1_000_000);
    for topics in [1_000, 50_000, 2_400_000] {
        for subscriptions in [10, 100, 1_000, 10_000].into_iter().filter(|&count| count < topics) {
            for (place, total) in
                [("cache", SUBSCRIPTIONS_CACHED), ("memory", subscriptions_uncached)]
            {
                let name = format!("{subscriptions}-of-{topics}-{place}");
                let nodes = (total / subscriptions).max(16);
                cases.extend(with_rates(&name, Pattern::Random, nodes, topics, subscriptions));
            }
        }
    }
    cases
}
