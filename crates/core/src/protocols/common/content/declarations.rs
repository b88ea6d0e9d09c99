//! The parameters and checks of the content-based protocols.

use crate::scenario::{
    Choice, InvalidScenario, Reach, Scenario, Settings, TABLE_SIZE_BY_NODES, choices, parameters,
    require, with_events,
};
use crate::workload::{Events, Pattern};

pub(crate) fn set_defaults(scenario: &mut Scenario) {
    (scenario.pattern, scenario.events) = (Pattern::Random, Events::Sampled(1_000));
    (scenario.k, scenario.table_size) = (2, TABLE_SIZE_BY_NODES);
}

/// Who publishes an event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum EventSource {
    Any,
    /// One of the nodes whose subscription it matches, if there is any.
    Matching,
}

choices! {
    EventSource { Any => "any", Matching => "matching" }
}

parameters! {
    pub(crate) struct ContentParameters under "Vinifera and Ferry" {
        /// An event comes from any node, or from one whose subscription it matches
        event_source: EventSource = EventSource::Any, EventSource::KIND,
            reaching(Reach::Traffic), idle_if(with_events);
    }
}

pub(crate) fn check(settings: &Settings, _: usize) -> Result<(), InvalidScenario> {
    let Settings { scenario, files, .. } = settings;
    require!(
        files.subscription_file.is_some() && files.event_file.is_some()
            || matches!(scenario.pattern, Pattern::Random | Pattern::Zipf),
        "--pattern high and low are for topics; choose random or zipf for vinifera and ferry"
    );
    require!(
        files.event_file.is_some() || scenario.events != Events::All,
        "--events all is for topics; give vinifera and ferry a number, such as --events 1000"
    );
    Ok(())
}
