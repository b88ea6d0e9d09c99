//! The parameters of carrying events: their size, their time, and the nodes that do not help.

use crate::scenario::{Kind, Parameter, Reach, SHARE, with_events, with_times};

/// With these limits, no sum of times or bytes can overflow.
const SIZE: Kind = Kind::Bytes { max: 100_000_000 };
const UPLINK: Kind = Kind::Classes { min: 0.1, max: 1e6 };
const DELAY: Kind = Kind::Real { min: 0.0, max: 100_000.0 };

pub(super) fn declare() -> Vec<Parameter> {
    shared_parameters! {
        "Bytes and time" {
            scenario.traffic.message_size as "message_size": SIZE, with_events,
                "The bytes of one copy of an event, such as 100kB",
                reaching(Reach::Traffic);
            scenario.traffic.uplink_mbit as "uplink_mbit": UPLINK, with_times,
                "Each node's uplink in Mbit/s, or classes with their shares, as in 50:0.8+1000:0.2",
                reaching(Reach::Traffic);
            scenario.traffic.publish_ms as "publish_ms": DELAY, with_times,
                "A publisher takes X milliseconds before it sends",
                reaching(Reach::Traffic);
            scenario.traffic.validate_ms as "validate_ms": DELAY, with_times,
                "A node takes X milliseconds to validate an event, before it passes it on",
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
