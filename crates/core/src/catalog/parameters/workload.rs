//! The parameters of the run itself, of subscriptions and of events.

use super::always;
use crate::engine::{NODES_MAX, TOPICS_MAX};
use crate::scenario::{
    CYCLES_MAX, Choice, ChurnUnit, Feature, Field, HeaderChoice, Kind, Open, Parameter, Protocol,
    Reach, SeparatorChoice, Settings, Value, choices, whole,
};
use crate::workload::{Events, Pattern, Publisher};

choices! {
    Pattern { High => "high", Low => "low", Random => "random", Zipf => "zipf" }
    Publisher { Subscriber => "subscriber", Owner => "owner", Any => "any" }
    HeaderChoice { Auto => "auto", Yes => "yes", No => "no" }
    SeparatorChoice {
        Auto => "auto", Comma => "comma", Semicolon => "semicolon", Tab => "tab", Bar => "bar",
        Space => "space", DoubleColon => "double-colon"
    }
}

impl Field for Events {
    fn to_value(&self) -> Option<Value> {
        match self {
            Self::All => Some(Value::Word("all")),
            Self::Sampled(count) => count.to_value(),
        }
    }

    fn from_value(value: &Value) -> Option<Self> {
        match value {
            Value::Word("all") => Some(Self::All),
            count => u32::from_value(count).map(Self::Sampled),
        }
    }
}

fn with_graph(settings: &Settings) -> Option<&'static str> {
    settings.files.graph.is_none().then_some("it says how to read --graph, which is not given")
}

fn without_graph(settings: &Settings) -> Option<&'static str> {
    settings.files.graph.as_ref().map(|_| "--graph sets the nodes, topics and subscriptions")
}

fn without_listed_nodes(settings: &Settings) -> Option<&'static str> {
    let listed = settings.files.subscription_file.as_ref();
    without_graph(settings).or(listed.map(|_| "--subscription-file sets the nodes"))
}

fn without_listed_events(settings: &Settings) -> Option<&'static str> {
    let listed = settings.files.event_file.as_ref();
    without_posts(settings).or(listed.map(|_| "--event-file sets the events"))
}

pub(super) fn without_posts(settings: &Settings) -> Option<&'static str> {
    settings.files.posts.as_ref().map(|_| "--posts says what is published, and when")
}

fn with_posts(settings: &Settings) -> Option<&'static str> {
    settings.files.posts.is_none().then_some("it says how to read --posts, which is not given")
}

fn with_follow_times(settings: &Settings) -> Option<&'static str> {
    settings.files.graph_options.follow_times.is_none().then_some("it needs --follow-times")
}

fn when_generated(settings: &Settings) -> Option<&'static str> {
    without_graph(settings).or(super::content::without_both_files(settings))
}

fn without_total(settings: &Settings) -> Option<&'static str> {
    let total = settings.scenario.total_subscriptions;
    without_graph(settings).or(total.map(|_| "--total-subscriptions sets their number"))
}

fn with_zipf(settings: &Settings) -> Option<&'static str> {
    let is_zipf = settings.scenario.pattern == Pattern::Zipf;
    when_generated(settings).or((!is_zipf).then_some("it needs --pattern zipf"))
}

fn without_rates(settings: &Settings) -> Option<&'static str> {
    settings.files.rates.as_ref().map(|_| "--rates sets the publication rates")
}

fn with_rates(settings: &Settings) -> Option<&'static str> {
    settings.files.rates.is_none().then_some("it says how to read --rates, which is not given")
}

fn with_subscription_file(settings: &Settings) -> Option<&'static str> {
    let file = &settings.files.subscription_file;
    file.is_none().then_some("it says how to read --subscription-file, which is not given")
}

fn with_event_file(settings: &Settings) -> Option<&'static str> {
    let file = &settings.files.event_file;
    file.is_none().then_some("it says how to read --event-file, which is not given")
}

fn with_content_file(settings: &Settings) -> Option<&'static str> {
    let lacks_both = with_subscription_file(settings).and(with_event_file(settings));
    lacks_both
        .map(|_| "it says how to read --subscription-file or --event-file, and neither is given")
}

fn with_interval(settings: &Settings) -> Option<&'static str> {
    settings.scenario.measure_every.is_none().then_some("it needs --measure-every")
}

pub(super) fn declare() -> Vec<Parameter> {
    shared_parameters! {
        "Simulation" {
            scenario.protocol as "protocol": Protocol::KIND, always,
                "The system to simulate";
            scenario.cycles as "cycles": whole(1, CYCLES_MAX), always,
                "Gossip cycles",
                reaching(Reach::Traffic),
                left_open(Open { words: "as many as the long-run figures need", choose: None });
            // Parquet's Int64 is signed.
            scenario.seed as "seed": whole(0, i64::MAX as u64), always,
                "Fixes every random choice, on any machine and thread count";
        }
        "Vinifera and Ferry" {
            // These decide whether --nodes, --pattern and --events are used, so they come first.
            files.subscription_file as "subscription_file": Kind::File, always,
                "A table with a row for each node, and columns such as price_min, price_max and city",
                of(Feature::Content);
            files.event_file as "event_file": Kind::File, always,
                "A table with a row for each event, and a column for each attribute",
                of(Feature::Content);
            files.attribute_columns as "attribute_columns": Kind::ANY_COLUMNS, with_content_file,
                "The attributes of those files, as in price,city. Other columns are ignored";
            files.subscription_keep as "subscription_keep": Kind::Columns(2), with_subscription_file,
                "Only the subscriptions with the value B in column A count. B may be `empty`";
            files.event_keep as "event_keep": Kind::Columns(2), with_event_file,
                "Only the events with the value B in column A count. B may be `empty`";
        }
        "Subscriptions from a file" {
            files.graph as "graph": Kind::File, always,
                "A follow graph: every user is a node and a topic. - reads standard input",
                of(Feature::Topics);
            files.graph_options.undirected as "undirected": Kind::Switch, with_graph,
                "Each pair in the graph follow each other";
            files.graph_options.bipartite as "bipartite": Kind::Switch, with_graph,
                "The graph's two columns are users and topics, with separate ids";
            files.graph_options.follower_column as "follower_column": whole(1, 2), with_graph,
                "Which of the graph's two columns holds the follower, whatever their names say",
                noted_by(|it| it.files.graph_options.is_follower_column_given = true),
                default_counts_if(|it| it.files.graph_options.is_follower_column_given);
            files.graph_options.columns as "columns": Kind::Columns(2), with_graph,
                "The graph's columns of the follower and the followed, by name or number";
            files.graph_options.adjacency as "adjacency": Kind::Switch, with_graph,
                "Each row of the graph holds a user, and then all that it follows";
            files.graph_options.header as "header": HeaderChoice::KIND, with_graph,
                "Whether the graph's first row names its columns";
            files.graph_options.unipartite as "unipartite": Kind::Switch, with_graph,
                "Every id of the graph is a user, even where its two columns seem to have separate ids";
            files.graph_options.keep as "keep": Kind::Columns(2), with_graph,
                "Only the graph's rows with the value B in column A count. B may be `empty`";
        }
        "Generated subscriptions" {
            scenario.nodes as "nodes": whole(2, NODES_MAX as u64), without_listed_nodes,
                "Nodes in the network", noted_by(|it| it.is_size_given = true);
            scenario.topics as "topics": whole(1, TOPICS_MAX as u64), without_graph,
                "Topics to choose from",
                of(Feature::Topics);
            scenario.total_subscriptions as "total_subscriptions": whole(0, u32::MAX as u64), without_graph,
                "Deal out so many subscriptions to random nodes, in place of --subscriptions each",
                of(Feature::Topics);
            scenario.subscriptions as "subscriptions": whole(0, TOPICS_MAX as u64), without_total,
                "Topics that each node subscribes to",
                of(Feature::Topics);
            scenario.pattern as "pattern": Pattern::KIND, when_generated,
                "A node's topics come from 2 buckets of 50, from 5, from anywhere, or by a Zipf law";
            scenario.zipf_exponent as "zipf_exponent": Kind::Real { min: 0.0, max: 10.0 }, with_zipf,
                "The topic of rank r is drawn with a weight of 1 over r to this power";
        }
        "Replay" {
            files.posts as "posts": Kind::File, always,
                "A log to play through the cycles: a time and a topic, and perhaps a size and a publisher",
                of(Feature::Topics);
            files.posts_columns as "posts_columns": Kind::ANY_COLUMNS, with_posts,
                "Its columns of the time, topic, size and publisher. The last two may be left out, or `none`";
            files.posts_keep as "posts_keep": Kind::Columns(2), with_posts,
                "Only its rows with the value B in column A count. B may be `empty`";
            files.posts_unit as "posts_unit": ChurnUnit::KIND, with_posts,
                "The unit of its times, where it names none. With auto they are seconds, or Unix times in any unit";
            files.graph_options.follow_times as "follow_times": Kind::ANY_COLUMNS, with_graph,
                "Play the graph in time: its column of the time of following, and perhaps that of unfollowing or of the action";
            files.graph_options.follow_times_unit as "follow_times_unit": ChurnUnit::KIND, with_follow_times,
                "The unit of those times, as for --posts-unit";
        }
        "Events" {
            files.rates as "rates": Kind::File, always,
                "Measured publication rates: a topic and its rate on each line",
                of(Feature::Topics);
            files.rates_columns as "rates_columns": Kind::Columns(2), with_rates,
                "Its columns of the topic and the rate, by name or number";
            files.rates_keep as "rates_keep": Kind::Columns(2), with_rates,
                "Only its rows with the value B in column A count. B may be `empty`";
            scenario.rate_alpha as "rate_alpha": Kind::Real { min: 0.0, max: 10.0 }, without_rates,
                "The exponent of power-law publication rates; 0 makes all rates equal",
                of(Feature::Topics);
            scenario.publisher as "publisher": Publisher::KIND, always,
                "Who publishes: a random subscriber, the followed user, or a random node",
                of(Feature::Topics), reaching(Reach::Links);
            scenario.events as "events": Kind::AllOrCount { max: 10_000_000 }, without_listed_events,
                "One event on every topic, or N events sampled by rate; 0 measures no delivery",
                reaching(Reach::Links);
            scenario.measure_every as "measure_every": whole(1, CYCLES_MAX), without_posts,
                "Measure delivery every N cycles, as well as after the last",
                reaching(Reach::Links);
            scenario.measure_from as "measure_from": whole(1, CYCLES_MAX), with_interval,
                "Give the figures as means over just those measurements, from cycle N on",
                reaching(Reach::Links);
        }
    }
}
