//! The workloads that the kernels are timed on, as the flags of `vitis-sim bench`.

use vitis_sim::Scenario;

/// A network with so many subscriptions in all fits in the cache.
const SUBSCRIPTIONS_CACHED: u32 = 50_000;

pub(crate) struct Case {
    pub name: String,
    pub flags: String,
}

impl Case {
    pub(crate) fn scenario(&self) -> Scenario {
        let mut scenario = Scenario::default();
        for (name, value) in self.flags.split(' ').filter_map(|flag| flag[2..].split_once('=')) {
            scenario.set(name, value).expect("a valid case");
        }
        scenario
    }
}

/// A workload with equal rates, and with skewed ones.
fn with_rates(name: &str, flags: &str) -> [Case; 2] {
    [("uniform", ""), ("weighted", " --rate-alpha=1")].map(|(rates, more)| Case {
        name: format!("{name}-{rates}"),
        flags: format!("{flags}{more}"),
    })
}

/// The papers' three patterns at one size.
pub(crate) fn patterns(size: &str, nodes: u32) -> Vec<Case> {
    let cases =
        |it| with_rates(&format!("{size}-{it}"), &format!("--nodes={nodes} --pattern={it}"));
    ["high", "low", "random"].into_iter().flat_map(cases).collect()
}

/// The papers' patterns at two sizes, then a grid of sizes on the random pattern. Each of those
/// comes once within the cache, and once with `subscriptions_uncached` subscriptions in all.
pub(crate) fn all(subscriptions_uncached: u32) -> Vec<Case> {
    let mut cases = patterns("50000", 50_000);
    cases.extend(patterns("million", 1_000_000));
    for topics in [1_000, 50_000, 2_400_000] {
        for each in [10, 100, 1_000, 10_000].into_iter().filter(|&count| count < topics) {
            for (place, total) in
                [("cache", SUBSCRIPTIONS_CACHED), ("memory", subscriptions_uncached)]
            {
                let nodes = (total / each).max(16);
                let flags = format!(
                    "--nodes={nodes} --pattern=random --topics={topics} --subscriptions={each}"
                );
                cases.extend(with_rates(&format!("{each}-of-{topics}-{place}"), &flags));
            }
        }
    }
    cases
}
