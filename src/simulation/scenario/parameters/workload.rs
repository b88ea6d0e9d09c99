//! The parameters of the run itself, of subscriptions and of events.

use super::{CYCLES_MAX, Choice, Kind, Parameter, Settings, always, parameters, whole};
use crate::engine::{NODES_MAX, TOPICS_MAX};
use crate::input::HeaderChoice;
use crate::simulation::{Pattern, Protocol, Publisher};

fn with_graph(settings: &Settings) -> Option<&'static str> {
    settings.files.graph.is_none().then_some("it says how to read --graph, which is not given")
}

fn without_graph(settings: &Settings) -> Option<&'static str> {
    settings.files.graph.as_ref().map(|_| "--graph sets the nodes, topics and subscriptions")
}

fn without_total(settings: &Settings) -> Option<&'static str> {
    let total = settings.scenario.total_subscriptions;
    without_graph(settings).or(total.map(|_| "--total-subscriptions sets their number"))
}

fn with_zipf(settings: &Settings) -> Option<&'static str> {
    let is_zipf = settings.scenario.pattern == Pattern::Zipf;
    without_graph(settings).or((!is_zipf).then_some("it needs --pattern zipf"))
}

fn without_rates(settings: &Settings) -> Option<&'static str> {
    settings.files.rates.as_ref().map(|_| "--rates sets the publication rates")
}

fn with_interval(settings: &Settings) -> Option<&'static str> {
    settings.scenario.measure_every.is_none().then_some("it needs --measure-every")
}

pub fn declare_run() -> Vec<Parameter> {
    parameters! {
        "Simulation" {
            scenario.protocol as "protocol": Protocol::KIND, always,
                "The system to simulate";
            scenario.cycles as "cycles": whole(1, CYCLES_MAX), always,
                "Gossip cycles";
            // Parquet's Int64 is signed.
            scenario.seed as "seed": whole(0, i64::MAX as u64), always,
                "Fixes every random choice, on any machine and thread count";
        }
    }
}

pub fn declare() -> Vec<Parameter> {
    parameters! {
        "Subscriptions from a file" {
            files.graph as "graph": Kind::File, always,
                "A follow graph: every user is a node and a topic. - reads standard input";
            files.graph_options.undirected as "undirected": Kind::Switch, with_graph,
                "Each pair in the graph follow each other";
            files.graph_options.bipartite as "bipartite": Kind::Switch, with_graph,
                "The graph's two columns are users and topics, with separate ids";
            files.graph_options.follower_column as "follower_column": whole(1, 2), with_graph,
                "The graph's column that holds the follower: 1 or 2";
            files.graph_options.header as "header": HeaderChoice::KIND, with_graph,
                "Whether the graph's first row names its columns";
        }
        "Generated subscriptions" {
            scenario.nodes as "nodes": whole(2, NODES_MAX as u64), without_graph,
                "Nodes in the network";
            scenario.topics as "topics": whole(1, TOPICS_MAX as u64), without_graph,
                "Topics to choose from";
            scenario.total_subscriptions as "total_subscriptions": whole(0, u32::MAX as u64), without_graph,
                "Deal out so many subscriptions to random nodes, in place of --subscriptions each";
            scenario.subscriptions as "subscriptions": whole(0, TOPICS_MAX as u64), without_total,
                "Topics that each node subscribes to";
            scenario.pattern as "pattern": Pattern::KIND, without_graph,
                "A node's topics come from 2 buckets of 50, from 5, from anywhere, or by a Zipf law";
            scenario.zipf_exponent as "zipf_exponent": Kind::Real { min: 0.0, max: 10.0 }, with_zipf,
                "The topic of rank r is drawn with a weight of 1 over r to this power";
        }
        "Events" {
            files.rates as "rates": Kind::File, always,
                "Measured publication rates: a topic and its rate on each line";
            scenario.rate_alpha as "rate_alpha": Kind::Real { min: 0.0, max: 10.0 }, without_rates,
                "The exponent of power-law publication rates; 0 makes all rates equal";
            scenario.publisher as "publisher": Publisher::KIND, always,
                "Who publishes: a random subscriber, the followed user, or a random node";
            scenario.events as "events": Kind::AllOrCount { max: 10_000_000 }, always,
                "One event on every topic, or N events sampled by rate; 0 measures no delivery";
            scenario.measure_every as "measure_every": whole(1, CYCLES_MAX), always,
                "Measure delivery every N cycles, as well as after the last";
            scenario.measure_from as "measure_from": whole(1, CYCLES_MAX), with_interval,
                "Give delivery as means over the measurements from cycle N on";
        }
    }
}
