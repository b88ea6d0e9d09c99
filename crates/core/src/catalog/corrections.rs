//! Models that were corrected after a release.
//!
//! A run that a correction changes gets a new id, and cannot resume from an older checkpoint. All
//! other runs keep their ids, which raising `MODEL_VERSION` would not allow.

use crate::delivery::Forwarding;
use crate::engine::Lookups;
use crate::protocols::common::{degree, readings::PaperReadings};
use crate::protocols::vitis::VariantParameters;
use crate::scenario::{Feature, Length, Protocol, Settings, Value};
use crate::workload::Publisher;

impl Settings {
    /// The names of the corrections that change this run. They are part of its id, so never edit one.
    pub fn corrections(&self) -> impl Iterator<Item = &'static str> {
        let scenario = &self.without_idle_values().scenario;
        let PaperReadings { lookups, forwarding, .. } = PaperReadings::of(scenario);
        let is_on = |name| scenario.protocol_values.get(name) == Some(&Value::Switch(true));
        let all = [
            ("full meshes are pruned", is_on("refuse_grafts")),
            ("idontwant when queueing", is_on("idontwant")),
            ("one-way elections", scenario.has(Feature::Elections) && lookups == Lookups::OneWay),
            (
                "stems hop by hop",
                VariantParameters::of(scenario).relay_pruning && self.length() != Length::OneCycle,
            ),
            ("relays by profile", forwarding == Forwarding::Linked && !self.is_perfect()),
            (
                "pause after a refusal",
                scenario.protocol == Protocol::GossipSub && degree::max_of(scenario).is_some(),
            ),
            (
                "owners keep peers",
                matches!(scenario.protocol, Protocol::Tera | Protocol::GossipSub)
                    && scenario.publisher == Publisher::Owner,
            ),
        ];
        all.into_iter().filter_map(|(name, applies)| applies.then_some(name))
    }
}

#[cfg(test)]
mod tests {
    use crate::scenario::{InputData, Settings};
    use crate::simulation::tests::{small, with};

    #[test]
    fn a_correction_applies_to_the_runs_that_it_changes_alone() {
        for (flags, correction) in [
            ("lookups=one-way", Some("one-way elections")),
            ("lookups=one-way protocol=rvr", None),
            ("relay_pruning=true", Some("stems hop by hop")),
            ("forwarding=linked loss=0.1", Some("relays by profile")),
            ("forwarding=linked", None),
            ("degree_max=30 protocol=gossipsub", Some("pause after a refusal")),
            ("degree_max=30 protocol=opt", None),
            ("publisher=owner protocol=tera", Some("owners keep peers")),
            ("publisher=owner protocol=gossipsub", Some("owners keep peers")),
            ("publisher=any protocol=tera", None),
            ("publisher=owner", None),
            ("protocol=gossipsub refuse_grafts=true", Some("full meshes are pruned")),
            ("protocol=gossipsub round_trip_ms=9 idontwant=true", Some("idontwant when queueing")),
            ("protocol=gossipsub idontwant=true", None),
        ] {
            let settings = Settings::of(&with(small(), flags), &InputData::default());
            assert!(settings.corrections().eq(correction), "{flags}");
        }
    }
}
