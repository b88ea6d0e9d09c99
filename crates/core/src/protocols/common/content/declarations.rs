//! The parameters, checks and metrics of the content-based protocols.

use crate::kernels::ATTRIBUTES_MAX;
use crate::scenario::{InvalidScenario, Settings, TABLE_SIZE_BY_NODES, require, with_events};
use crate::schema::Source::{Cycle, Ratio};
use crate::schema::{
    Kind, Metric, Parameter, Reach, SHARE, Unit, Value, always, choices, parameters, whole,
};
use crate::workload::{Events, Pattern};

pub const DEFAULTS: &[(&str, Value)] = &[
    ("pattern", Value::Word("random")),
    ("events", Value::Whole(1_000)),
    ("k", Value::Whole(2)),
    ("table_size", Value::Whole(TABLE_SIZE_BY_NODES as u64)),
];

/// A ratio among the content figures of a measurement.
macro_rules! ratio {
    ($field:ident, $unit:ident) => {
        Metric::of(
            stringify!($field),
            Unit::$unit,
            Ratio(|it| Some(&mut it.content.as_mut()?.$field)),
        )
        .before("events_published")
    };
}

pub const METRICS: &[Metric] = &[
    ratio!(load_max, Share)
        .shown(100, 4, "of all events reach the busiest node, which did not want them")
        .titled("Largest load")
        .on_axis("Load of the busiest node")
        .defined(
            "share",
            "Of all events, those that the busiest node received without interest. Only for \
            Vinifera and Ferry",
        ),
    ratio!(load_p95, Share)
        .defined("share", "The least such load that 95% of live nodes do not exceed"),
    ratio!(rendezvous_load_max, Share)
        .defined("share", "As `load_max`, counting only what a node received as rendezvous node"),
    ratio!(tree_hops, Amount).defined("hops", "Mean from the rendezvous node down to a subscriber"),
    ratio!(subscribers_per_event, Amount).defined("nodes", "Those due, as a mean over events"),
    Metric::of(
        "messages_dropped",
        Unit::Count,
        Cycle(|it| Some(Value::Whole(it.delivery.as_ref()?.content.as_ref()?.messages_dropped))),
    )
    .before("events_published")
    .defined("messages", "Arrived at a node with no capacity left"),
];

fn with_generated_ranges(settings: &Settings) -> Option<&'static str> {
    settings.files.subscription_file.as_ref().map(|_| "--subscription-file sets the subscriptions")
}

fn without_files(settings: &Settings) -> Option<&'static str> {
    let file = settings.files.event_file.as_ref();
    with_generated_ranges(settings).or(file.map(|_| "--event-file sets the attributes"))
}

fn without_both_files(Settings { files, .. }: &Settings) -> Option<&'static str> {
    let both = files.subscription_file.as_ref().and(files.event_file.as_ref());
    both.map(|_| "the subscriptions and the events both come from files")
}

/// Who publishes an event.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum EventSource {
    #[default]
    Any,
    /// One of the nodes whose subscription it matches, if there is any.
    Matching,
}

choices! {
    EventSource { Any => "any", Matching => "matching" }
}

pub fn declare() -> Vec<Parameter> {
    let help = "An event comes from any node, or from one whose subscription it matches";
    let source = Parameter::among::<EventSource>("event_source", help).under("Vinifera and Ferry");
    [of_the_workload(), vec![source.reaching(Reach::Traffic).idle_if(with_events)]].concat()
}

fn of_the_workload() -> Vec<Parameter> {
    parameters! {
        "Vinifera and Ferry" {
            // These decide whether --nodes, --pattern and --events are used, so they come first.
            files.subscription_file as "subscription_file": Kind::File, always,
                "A table with a row for each node, and columns such as price_min, price_max and city",
                before("graph");
            files.event_file as "event_file": Kind::File, always,
                "A table with a row for each event, and a column for each attribute",
                before("graph");
            scenario.content.attributes as "attributes": whole(1, ATTRIBUTES_MAX as u64), without_files,
                "Attributes that an event has a value for";
            scenario.content.attribute_values as "attribute_values": whole(2, u32::MAX as u64),
                without_both_files, "Distinct values that are generated for an attribute";
            scenario.content.range_width as "range_width": SHARE, with_generated_ranges,
                "The share of an attribute's values that a range covers";
            scenario.content.constraint_share as "constraint_share": SHARE, with_generated_ranges,
                "The chance that a subscription constrains an attribute; it constrains at least one";
            scenario.content.exact_share as "exact_share": SHARE, with_generated_ranges,
                "The chance that a constraint is an exact value";
            scenario.capacity as "capacity": whole(1, u32::MAX as u64), always,
                "A node handles N messages with events in a cycle, and drops the rest";
        }
    }
}

pub fn check(settings: &Settings, _: usize) -> Result<(), InvalidScenario> {
    let Settings { scenario, files, .. } = settings;
    require!(
        without_both_files(settings).is_some()
            || matches!(scenario.pattern, Pattern::Random | Pattern::Zipf),
        "--pattern high and low are for topics; choose random or zipf for vinifera and ferry"
    );
    require!(
        files.event_file.is_some() || scenario.events != Events::All,
        "--events all is for topics; give vinifera and ferry a number, such as --events 1000"
    );
    Ok(())
}
