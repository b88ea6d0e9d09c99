//! The parameters of the shared gossip, and of Vitis.

use super::{Choice, Parameter, Settings, always, parameters, whole};
use crate::simulation::{Elect, Maintenance, PeerSampling, Protocol, Start, TopicIds, Utility};

fn with_table(settings: &Settings) -> Option<&'static str> {
    if settings.scenario.protocol == Protocol::Opt && settings.scenario.unbounded {
        return Some("--unbounded lifts the limit on a table");
    }
    let protocol = settings.scenario.protocol;
    (!protocol.has_heartbeats() && protocol != Protocol::Custom)
        .then_some("this protocol has no routing table")
}

fn with_repair(settings: &Settings) -> Option<&'static str> {
    let protocol = settings.scenario.protocol;
    (!protocol.has_ring() && protocol != Protocol::Tera)
        .then_some("nothing is added to this protocol's upkeep")
}

fn with_sampler(settings: &Settings) -> Option<&'static str> {
    let is_fixed = settings.scenario.protocol.is_built_on_cyclon();
    is_fixed.then_some("this protocol always runs Cyclon, and uses its whole view")
}

fn with_rendezvous(settings: &Settings) -> Option<&'static str> {
    (!matches!(settings.scenario.protocol, Protocol::Vitis | Protocol::Rvr))
        .then_some("only --protocol vitis and rvr use it")
}

pub(super) fn in_vitis(settings: &Settings) -> Option<&'static str> {
    (settings.scenario.protocol != Protocol::Vitis).then_some("only --protocol vitis uses it")
}

fn with_friends(settings: &Settings) -> Option<&'static str> {
    (!settings.scenario.protocol.has_friends())
        .then_some("only --protocol vitis and vinifera use it")
}

pub fn declare() -> Vec<Parameter> {
    parameters! {
        "Overlay" {
            scenario.table_size as "table_size": whole(2, 255), with_table,
                "Outgoing links of each node";
            scenario.sampler as "sampler": PeerSampling::KIND, with_sampler,
                "The gossip that samples peers";
            scenario.view_size as "view_size": whole(1, 64), always,
                "Entries in a node's view of peer sampling";
            scenario.sample_size as "sample_size": whole(1, 64), with_sampler,
                "The freshest entries of a view, which are offered as candidates for the table";
            scenario.topic_ids as "topic_ids": TopicIds::KIND, with_rendezvous,
                "Spread topics over the ring, or use a topic's number as its id";
            scenario.maintenance as "maintenance": Maintenance::KIND, with_repair,
                "Keep up links with our repairs, or as the paper prints it, which does not scale";
            scenario.start as "start": Start::KIND, with_rendezvous,
                "Begin with empty tables, or with those at which gossip would end";
            scenario.k as "k": whole(2, 255), with_friends,
                "Structural links in a table, the two ring links included; the rest are friends";
        }
        "Vitis" {
            scenario.d as "d": whole(1, crate::kernels::D_MAX as _), in_vitis,
                "A subscriber is fewer than N hops from its gateway";
            scenario.elect as "elect": Elect::KIND, in_vitis,
                "Which topics hold gateway elections; delivery figures are the same";
            scenario.utility as "utility": Utility::KIND, in_vitis,
                "Rank friends by the paper's Equation 1, or by a program's own function";
        }
    }
}
