//! The parameters of generated content-based subscriptions and events.

use super::always;
use crate::kernels::ATTRIBUTES_MAX;
use crate::scenario::{Feature, Parameter, SHARE, Settings, whole};

fn with_generated_ranges(settings: &Settings) -> Option<&'static str> {
    settings.files.subscription_file.as_ref().map(|_| "--subscription-file sets the subscriptions")
}

fn without_files(settings: &Settings) -> Option<&'static str> {
    let file = settings.files.event_file.as_ref();
    with_generated_ranges(settings).or(file.map(|_| "--event-file sets the attributes"))
}

pub(super) fn without_both_files(Settings { files, .. }: &Settings) -> Option<&'static str> {
    let both = files.subscription_file.as_ref().and(files.event_file.as_ref());
    both.map(|_| "the subscriptions and the events both come from files")
}

pub(super) fn declare() -> Vec<Parameter> {
    shared_parameters! {
        "Vinifera and Ferry" {
            scenario.content.attributes as "attributes": whole(1, ATTRIBUTES_MAX as u64), without_files,
                "Attributes that an event has a value for",
                of(Feature::Content);
            scenario.content.attribute_values as "attribute_values": whole(2, u32::MAX as u64),
                without_both_files, "Distinct values that are generated for an attribute",
                of(Feature::Content);
            scenario.content.range_width as "range_width": SHARE, with_generated_ranges,
                "The share of an attribute's values that a range covers",
                of(Feature::Content);
            scenario.content.constraint_share as "constraint_share": SHARE, with_generated_ranges,
                "The chance that a subscription constrains an attribute; it constrains at least one",
                of(Feature::Content);
            scenario.content.exact_share as "exact_share": SHARE, with_generated_ranges,
                "The chance that a constraint is an exact value",
                of(Feature::Content);
            scenario.capacity as "capacity": whole(1, u32::MAX as u64), always,
                "A node handles N messages with events in a cycle, and drops the rest",
                of(Feature::Content);
        }
    }
}
