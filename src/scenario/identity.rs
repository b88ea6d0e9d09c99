//! A run's id: a hash of all that decides its result.

use super::{InputDigests, Settings};
use crate::schema::Reach;
use std::fmt::{self, Write};

/// Raised whenever a seed gives another result than before. It is part of every run's id.
pub const MODEL_VERSION: u32 = 1;

/// Shown as 16 hexadecimal digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct RunId(u64);

impl RunId {
    /// Values at their defaults are left out and the rest are sorted by name, so ids stay the same
    /// when a later release adds or reorders parameters.
    pub fn of(settings: &Settings, digests: &InputDigests) -> Self {
        Self::up_to(Reach::Traffic, settings, digests)
    }

    /// Equal for runs that are the same up to and including the step `last`.
    pub fn up_to(last: Reach, settings: &Settings, digests: &InputDigests) -> Self {
        let mut parts: Vec<(&str, String)> = settings
            .changes()
            .filter(|(parameter, _)| parameter.is_in_run_id && parameter.reach <= last)
            .map(|(parameter, value)| (parameter.name, value.to_string()))
            .collect();
        parts.extend(digests.graph.clone().map(|digest| ("graph_digest", digest)));
        parts.extend(digests.rates.clone().map(|digest| ("rates_digest", digest)));
        parts.extend(digests.churn.clone().map(|digest| ("churn_digest", digest)));
        parts.extend(digests.latency.clone().map(|digest| ("latency_digest", digest)));
        parts.extend(
            digests.subscriptions.clone().map(|digest| ("subscription_file_digest", digest)),
        );
        parts.extend(digests.events.clone().map(|digest| ("event_file_digest", digest)));
        let extension = settings.scenario.extension_in_use();
        parts.extend(extension.map(|it| ("extension", it.name().escape_default().to_string())));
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
