//! The parameters that Vitis and RVR share: where the paper's text and its prototype differ.

use crate::delivery::{Forwarding, RelayRules};
use crate::engine::Lookups;
use crate::overlay::DistancesFrom;
use crate::scenario::{Scenario, with_events};
use crate::schema::{Parameter, Reach, choices};

choices! {
    Forwarding { Path => "path", Linked => "linked" }
    Lookups { TwoWay => "two-way", OneWay => "one-way" }
    DistancesFrom { MeanGap => "mean-gap", OneId => "one-id" }
}

pub fn declare() -> Vec<Parameter> {
    let declared = [
        Parameter::among::<Forwarding>(
            "forwarding",
            "Notify relay nodes over the links of relay paths, or over any link, as the prototype does",
        )
        .titled("Forwarding")
        .reaching(Reach::Traffic)
        .idle_if(with_events),
        Parameter::among::<Lookups>(
            "lookups",
            "Relay paths go either way round the ring, or only upwards, as in the prototype",
        )
        .titled("Lookups")
        .reaching(Reach::Traffic)
        .idle_if(with_events),
        Parameter::among::<DistancesFrom>(
            "distances_from",
            "Small-world distances start at the mean gap between nodes, or at one id, as in the prototype",
        )
        .titled("Small-world distances from")
        .reaching(Reach::Links),
    ];
    declared.map(|parameter| parameter.under("Readings of the Vitis paper")).into()
}

/// For a protocol whose events follow its trees alone.
pub fn relay_rules(scenario: &Scenario) -> RelayRules {
    RelayRules {
        forwarding: scenario.in_use("forwarding").unwrap_or_default(),
        lookups: scenario.in_use("lookups").unwrap_or_default(),
        ..RelayRules::default()
    }
}
