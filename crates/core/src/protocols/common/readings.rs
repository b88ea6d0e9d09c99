//! The parameters that Vitis and RVR share: where the paper's text and its prototype differ.

use crate::delivery::{Forwarding, RelayRules};
use crate::engine::Lookups;
use crate::overlay::DistancesFrom;
use crate::scenario::{Choice, Reach, Scenario, choices, parameters, with_events};

choices! {
    Forwarding { Path => "path", Linked => "linked" }
    Lookups { TwoWay => "two-way", OneWay => "one-way" }
    DistancesFrom { MeanGap => "mean-gap", OneId => "one-id" }
}

parameters! {
    pub(crate) struct PaperReadings under "Readings of the Vitis paper" {
        /// Notify relay nodes over the links of relay paths, or over any link, as the prototype does
        forwarding: Forwarding = Forwarding::Path, Forwarding::KIND,
            titled("Forwarding"), reaching(Reach::Traffic), idle_if(with_events);
        /// Relay paths go either way round the ring, or only upwards, as in the prototype
        lookups: Lookups = Lookups::TwoWay, Lookups::KIND,
            titled("Lookups"), reaching(Reach::Traffic), idle_if(with_events);
        /// Small-world distances start at the mean gap between nodes, or at one id, as in the prototype
        distances_from: DistancesFrom = DistancesFrom::MeanGap, DistancesFrom::KIND,
            titled("Small-world distances from"), reaching(Reach::Links);
    }
}

/// The rules for a protocol that, like RVR, floods no clusters.
pub(crate) fn relay_rules(scenario: &Scenario) -> RelayRules {
    let PaperReadings { forwarding, lookups, .. } = PaperReadings::of(scenario);
    RelayRules { forwarding, lookups, ..RelayRules::default() }
}
