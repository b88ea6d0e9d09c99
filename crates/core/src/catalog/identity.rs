//! A run's id: a hash of all that decides its result.

use crate::scenario::{Feature, InputData, InputDigests, Length, Reach, Scenario, Settings, World};
use std::fmt::{self, Write};

/// Part of every run's id. A change of results raises it, or is listed in `corrections.rs`.
pub const MODEL_VERSION: u32 = 1;

/// Shown as 16 hexadecimal digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct RunId(u64);

impl RunId {
    /// Values at their frozen defaults are left out and the rest are sorted by name, so ids stay
    /// the same when a later release adds or reorders parameters, or changes a default.
    pub fn of(settings: &Settings, digests: &InputDigests) -> Self {
        Self::up_to(Reach::Traffic, settings, digests)
    }

    /// Hashes only the parameters that act up to the step `last`, so runs that share it get one id.
    pub fn up_to(last: Reach, settings: &Settings, digests: &InputDigests) -> Self {
        let mut parts: Vec<(&str, String)> = settings
            .changes_for_id()
            .filter(|(parameter, _)| parameter.is_in_run_id && parameter.reach <= last)
            .map(|(parameter, value)| (parameter.name, value.to_string()))
            .collect();
        for (name, digest) in [
            ("graph_digest", &digests.graph),
            ("rates_digest", &digests.rates),
            ("friends_file_digest", &digests.friends),
            ("churn_digest", &digests.churn),
            ("latency_digest", &digests.latency),
            ("subscription_file_digest", &digests.subscriptions),
            ("event_file_digest", &digests.events),
            ("posts_digest", &digests.posts),
            ("follow_times_digest", &digests.follow_times),
            ("interventions_digest", &digests.interventions),
        ] {
            parts.extend(digest.clone().map(|digest| (name, digest)));
        }
        let extension = settings.scenario.extension_in_use();
        parts.extend(extension.map(|it| ("extension", it.name().escape_default().to_string())));
        // Up to schema version 6, a run without `--cycles` had 100, and one under churn gave the
        // figures of its last cycle. Today's runs must not take the ids of those.
        // Posts meet the same overlay at any length, so a longer run can go on from a shorter one.
        let shows_length = last == Reach::Traffic || !settings.scenario.has_posts;
        if settings.scenario.until_settled && !settings.can_end_when_elected() && shows_length {
            parts.push(("length", "long-run".into()));
        } else if settings.takes_turns() && last == Reach::Traffic {
            parts.push(("figures", "means".into()));
        }
        // Up to schema version 6, all topics held their elections in step, until the last had
        // ended.
        let has_elections = settings.scenario.has(Feature::Elections);
        if settings.length() == Length::OneCycle && has_elections && last == Reach::Traffic {
            parts.push(("elections", "by topic".into()));
        }
        if last == Reach::Traffic {
            parts.extend(settings.corrections().map(|name| ("correction", name.into())));
        }
        parts.push(("model_version", MODEL_VERSION.to_string()));
        parts.sort_unstable();
        let mut text = String::new();
        for (name, value) in parts {
            writeln!(text, "{name}={value}").expect("a String takes any text");
        }
        let hash = blake3::hash(text.as_bytes());
        Self(u64::from_be_bytes(*hash.as_bytes().first_chunk().expect("a hash has 32 bytes")))
    }
}

impl fmt::Display for RunId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}

impl World {
    /// A text that is equal for two runs if they can share one `World`.
    pub fn key(settings: &Settings, inputs: &InputData) -> String {
        let scenario @ Scenario { events, topic_ids, latency, .. } = &settings.scenario;
        // The id of the search for friends covers all other parameters that a world is made from.
        let friends = RunId::up_to(Reach::Friends, settings, &inputs.digests);
        let is_one_cycle = settings.length() == Length::OneCycle;
        let forms =
            (scenario.has(Feature::ElectionsForAll), scenario.scores_no_rows(inputs), is_one_cycle);
        format!("{friends} {events:?} {topic_ids:?} {latency:?} {forms:?}")
    }
}
