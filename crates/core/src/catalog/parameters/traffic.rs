//! The parameters of carrying events: their size, their time, and the nodes that do not help.

use super::workload::without_posts;
use crate::scenario::{
    Choice, Kind, Parameter, Reach, SHARE, Settings, choices, with_events, with_times,
};
use crate::workload::LinkSharing;

choices! {
    LinkSharing { Fair => "fair", InTurn => "in-turn" }
}

/// With these limits, no sum of times or bytes can overflow.
const SIZE: Kind = Kind::Bytes { max: 100_000_000 };
const LINKS: Kind = Kind::Classes { min: 0.1, max: 1e6 };
const LINK: Kind = Kind::Real { min: 0.1, max: 1e6 };
const RATE: Kind = Kind::Real { min: 0.01, max: 1e9 };
const DEADLINE: Kind = Kind::Real { min: 0.0, max: 1e9 };
const DELAY: Kind = Kind::Real { min: 0.0, max: 100_000.0 };

fn with_uplink(settings: &Settings) -> Option<&'static str> {
    // Posts that have not been read may have sizes.
    let may_have_one =
        settings.has_uplink() || settings.files.posts.is_some() && !settings.scenario.has_posts;
    with_times(settings).or((!may_have_one).then_some("it needs --uplink-mbit or --message-size"))
}

fn with_timed_events(settings: &Settings) -> Option<&'static str> {
    without_posts(settings).or(with_times(settings))
}

fn without_poisson_stream(settings: &Settings) -> Option<&'static str> {
    let rate = settings.scenario.traffic.events_per_second;
    with_timed_events(settings)
        .or(rate.map(|_| "--events-per-second sets when events are published"))
}

pub(super) fn declare() -> Vec<Parameter> {
    shared_parameters! {
        "Bytes and time" {
            scenario.traffic.message_size as "message_size": SIZE, with_events,
                "The bytes of one copy of an event, such as 100kB",
                reaching(Reach::Traffic), noted_by(|it| it.is_message_size_given = true),
                // It brings the default uplink, until `resolve` has filled that in.
                default_counts_if(|it| it.has_uplink() && it.scenario.traffic.uplink_mbit.is_none());
            scenario.traffic.uplink_mbit as "uplink_mbit": LINKS, with_times,
                "Each node's uplink in Mbit/s, or classes with their shares, as in 50:0.8+1000:0.2 \
                [default: 50 with latencies and --message-size, another link or a stream; otherwise no limit]",
                reaching(Reach::Traffic);
            scenario.traffic.downlink_mbit as "downlink_mbit": LINKS, with_times,
                "Each node's downlink in Mbit/s, or classes that go with the uplink's [default: no limit]",
                reaching(Reach::Traffic);
            scenario.traffic.publisher_mbit as "publisher_mbit": LINK, with_times,
                "A node sends its own events over a separate link of X Mbit/s",
                reaching(Reach::Traffic);
            scenario.traffic.publish_ms as "publish_ms": DELAY, with_times,
                "A publisher takes X milliseconds before it sends",
                reaching(Reach::Traffic);
            scenario.traffic.validate_ms as "validate_ms": DELAY, with_times,
                "A node takes X milliseconds to validate an event, before it passes it on",
                reaching(Reach::Traffic);
            scenario.traffic.deadline_ms as "deadline_ms": DEADLINE, with_times,
                "Gives `deadline_share`: the subscribers that hold an event within X milliseconds",
                reaching(Reach::Traffic);
            scenario.traffic.events_per_second as "events_per_second": RATE, with_timed_events,
                "The events of a measurement come as a Poisson stream, and compete for links",
                reaching(Reach::Traffic);
            scenario.traffic.burst as "burst": Kind::Switch, without_poisson_stream,
                "They all come at once, those of one topic from one publisher",
                reaching(Reach::Traffic);
            scenario.traffic.link_sharing as "link_sharing": LinkSharing::KIND, with_uplink,
                "Whether a node's connections share its uplink equally, or whole copies leave in turn",
                reaching(Reach::Traffic);
        }
        "Nodes that do not help" {
            scenario.traffic.selfish_share as "selfish_share": SHARE, with_events,
                "The share of nodes that keep up their links, and forward only what they subscribe to",
                reaching(Reach::Traffic);
            scenario.traffic.silent_share as "silent_share": SHARE, with_events,
                "The share of nodes that keep up their links, and forward nothing",
                reaching(Reach::Traffic);
        }
    }
}
