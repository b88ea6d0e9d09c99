//! The parameters of loss, of failure detection, and of changing subscriptions.

use super::always;
use crate::scenario::{CYCLES_MAX, Feature, Parameter, Reach, SHARE, Settings, whole};

fn without_follow_times(settings: &Settings) -> Option<&'static str> {
    let times = settings.files.graph_options.follow_times.as_ref();
    times.map(|_| "--follow-times says when subscriptions change")
}

fn with_changes(settings: &Settings) -> Option<&'static str> {
    (!settings.scenario.subscription_changes.are_random())
        .then_some("it needs --subscribed-share below 1, or --unsubscribe-rate")
}

fn with_newcomers(settings: &Settings) -> Option<&'static str> {
    let do_interests_change = settings.scenario.subscription_changes.are_active()
        || settings.files.graph_options.follow_times.is_some();
    (!settings.has_churn() && !do_interests_change)
        .then_some("no node joins or subscribes during this run")
}

fn with_failures(settings: &Settings) -> Option<&'static str> {
    settings.is_perfect().then_some("no node fails and no message is lost in this run")
}

pub(super) fn declare() -> Vec<Parameter> {
    shared_parameters! {
        "Changing subscriptions" {
            scenario.subscription_changes.subscribed_share as "subscribed_share": SHARE, without_follow_times,
                "The share of the workload's subscriptions that nodes hold at the start",
                of(Feature::Topics);
            scenario.subscription_changes.unsubscribe_rate as "unsubscribe_rate": SHARE, without_follow_times,
                "The chance, in each cycle, that a node drops a subscription that it holds",
                of(Feature::Topics);
            scenario.subscription_changes.subscribe_rate as "subscribe_rate": SHARE, with_changes,
                "The chance, in each cycle, that a node takes up one that it does not hold";
        }
        "Failures" {
            scenario.loss as "loss": SHARE, always,
                "The chance that a message is lost",
                reaching(Reach::Links);
            scenario.grace_cycles as "grace_cycles": whole(0, CYCLES_MAX), with_newcomers,
                "A node is due events N cycles after it joins or subscribes",
                reaching(Reach::Links);
            scenario.age_threshold as "age_threshold": whole(0, 200), with_failures,
                "A table entry is dropped once it has missed more than N heartbeats in a row",
                of(Feature::Heartbeats), reaching(Reach::Links);
        }
    }
}
