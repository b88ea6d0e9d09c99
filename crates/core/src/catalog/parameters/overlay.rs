//! The parameters of the gossip that several protocols share.

use super::always;
use crate::overlay::{Maintenance, PeerSampling};
use crate::scenario::{Choice, Feature, Parameter, Reach, Settings, Start, choices, whole};
use crate::workload::TopicIds;

choices! {
    PeerSampling { Newscast => "newscast", Cyclon => "cyclon" }
    TopicIds { Hashed => "hashed", Sequential => "sequential" }
    Maintenance { Repaired => "repaired", Printed => "printed" }
    Start { Random => "random", Settled => "settled", Auto => "auto" }
}

fn with_bound(Settings { scenario, .. }: &Settings) -> Option<&'static str> {
    scenario.has(Feature::UnboundedTable).then_some("--unbounded lifts the limit on a table")
}

pub(super) fn declare() -> Vec<Parameter> {
    shared_parameters! {
        "Overlay" {
            scenario.table_size as "table_size": whole(2, 255), with_bound,
                "Outgoing links of each node",
                of(Feature::Table), reaching(Reach::Links), titled("Routing table size");
            scenario.sampler as "sampler": PeerSampling::KIND, always,
                "The gossip that samples peers",
                of(Feature::Sampler), reaching(Reach::Links), titled("Peer sampling");
            scenario.view_size as "view_size": whole(1, 64), always,
                "Entries in a node's view of peer sampling",
                reaching(Reach::Links), titled("View size");
            scenario.sample_size as "sample_size": whole(1, 64), always,
                "The freshest entries of a view, which are offered as candidates for the table",
                of(Feature::Sampler), reaching(Reach::Links), titled("Sample size");
            scenario.topic_ids as "topic_ids": TopicIds::KIND, always,
                "Spread topics over the ring, or use a topic's number as its id",
                of(Feature::TopicPlaces), reaching(Reach::Links);
            scenario.maintenance as "maintenance": Maintenance::KIND, always,
                "Keep up links with our repairs, or as the paper prints it, which does not scale",
                of(Feature::Repairs), reaching(Reach::Links), titled("Maintenance");
            scenario.start as "start": Start::KIND, always,
                "Begin with empty tables, or with those at which gossip would end; auto is settled if nodes stay, without --cycles or with --posts",
                of(Feature::SettledStart);
            scenario.k as "k": whole(2, 255), always,
                "Structural links in a table, the two ring links included; the rest are friends",
                of(Feature::Friends), reaching(Reach::Links), titled("Structural links, k");
        }
    }
}
