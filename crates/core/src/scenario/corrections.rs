//! Models that were corrected after a release.
//!
//! A run that a correction changes gets a new id, and does not go on from an older checkpoint. All
//! other runs keep their ids, which a new `MODEL_VERSION` would not allow.

use super::{Length, Settings};
use crate::delivery::Forwarding;
use crate::engine::Lookups;
use crate::protocols::{Part, Protocol};
use crate::workload::Publisher;

impl Settings {
    /// The names of the corrections that change this run. They are part of its id, so never edit one.
    pub fn corrections(&self) -> impl Iterator<Item = &'static str> {
        let scenario = &self.scenario;
        let all = [
            (
                "one-way elections",
                scenario.has(Part::Elections)
                    && scenario.in_use("lookups") == Some(Lookups::OneWay),
            ),
            (
                "stems hop by hop",
                scenario.in_use("relay_pruning") == Some(true) && self.length() != Length::OneCycle,
            ),
            (
                "relays by profile",
                scenario.in_use("forwarding") == Some(Forwarding::Linked) && !self.is_perfect(),
            ),
            (
                "pause after a refusal",
                scenario.protocol == Protocol::GossipSub
                    && scenario.in_use::<u32>("degree_max").is_some(),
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
        ] {
            let settings = Settings::of(&with(small(), flags), &InputData::default());
            assert!(settings.corrections().eq(correction), "{flags}");
        }
    }
}
