//! What holds for every declared parameter.

use super::{PARAMETERS, RunId};
use crate::scenario::{InputDigests, Settings};
use crate::scenario::{Kind, Parameter, Protocol, Value};
use std::collections::{BTreeMap, BTreeSet};

/// Run ids leave these out, so a change here would give old ids to new results.
const RELEASED_DEFAULTS: &str = "
    protocol=vitis cycles=100 seed=1 graph= undirected=false bipartite=false follower_column=1
    columns= adjacency=false header=auto nodes=10000 topics=5000 total_subscriptions= subscriptions=50 pattern=high
    zipf_exponent=0.7 rates= rate_alpha=0 publisher=subscriber events=all measure_every=
    measure_from= churn= churn_columns= cycle_seconds=60 churn_start_seconds=0 churn_end_seconds=
    churn_shift_seconds= up_cycles= down_cycles= up_shape=1 down_shape=1 join_share= join_at=
    join_cycles=1 fail_share= fail_at= subscribed_share=1 unsubscribe_rate=0 subscribe_rate=0 loss=0
    grace_cycles=10 age_threshold=3 latency= latency_unit=ms synthetic_hosts= latency_floor_ms=20
    locality=0 coverage=3 random_coverage=1 unbounded=false table_size=15 sampler=newscast
    view_size=20 sample_size=15 topic_ids=hashed maintenance=repaired start=random k=3 d=5
    elect=published utility=paper apt_size=100 walks=4 walk_length=32 advertise_every=5
    advertise_to=5 mesh_degree=6 mesh_degree_low=4 mesh_degree_high=12 gossip_degree=6
    gossip_heartbeats=3 topic_peers=12 discovery_every=10 subscription_file= event_file=
    attributes=1 attribute_values=1000000 range_width=0.2 constraint_share=0.75 exact_share=0
    capacity= load_balancing=on beta=2 round_trip_ms= message_size=1000 uplink_mbit= publish_ms=
    validate_ms= selfish_share=0 silent_share=0 flood_publish=false idontwant=false gossip_factor=0
    heartbeat_ms=1000 backoff_cycles=0 refuse_grafts=false reliable_control=false degree_max=
    forwarding=path lookups=two-way distances_from=mean-gap friends=similar friend_margin=0.25
    friend_period=2 diverse_links=2 relay_pruning=false event_source=any delivery=paths
    friends_file= friends_columns= friends_keep=
    unipartite=false keep= rates_columns= churn_keep= churn_unit=auto latency_columns= latency_keep=
    separator=auto rates_keep= attribute_columns= subscription_keep= event_keep=
    posts= posts_columns= posts_keep= posts_unit=auto follow_times= follow_times_unit=auto churn_ids=auto
    downlink_mbit= publisher_mbit= deadline_ms= events_per_second= burst=false link_sharing=in-turn";

#[test]
fn every_parameter_keeps_its_frozen_default() {
    let show = |parameter: &Parameter| {
        let default = parameter.get(&Settings::frozen()).map(|value| value.to_string());
        format!("{}={}", parameter.name, default.unwrap_or_default())
    };
    let declared: BTreeSet<String> = PARAMETERS.iter().map(show).collect();
    let released: BTreeSet<String> =
        RELEASED_DEFAULTS.split_whitespace().map(String::from).collect();
    let different: Vec<_> = declared.symmetric_difference(&released).collect();
    assert!(
        different.is_empty(),
        "never change a frozen default, and list a new one: {different:?}"
    );
}

fn with(mut settings: Settings, changes: &str) -> Settings {
    for (name, text) in changes.split_whitespace().filter_map(|change| change.split_once('=')) {
        let parameter = Parameter::named(name).unwrap();
        parameter.set(&mut settings, &parameter.kind.parse(text).unwrap());
    }
    settings
}

fn values_of(kind: Kind) -> Vec<Value> {
    match kind {
        Kind::Whole { min, max } => vec![Value::Whole(min), Value::Whole(max)],
        Kind::Real { min, max } => vec![Value::Real(min), Value::Real(max)],
        Kind::AllOrCount { max } => vec![Value::Word("all"), Value::Whole(max)],
        Kind::Choice(words) => words.iter().map(|word| Value::Word(word)).collect(),
        Kind::Formula(_) => {
            ["paper", "custom", "theirs - shared"].map(|it| kind.parse(it).unwrap()).into()
        }
        Kind::Switch => vec![Value::Switch(false), Value::Switch(true)],
        Kind::Bytes { max } => vec![Value::Whole(1), Value::Whole(max)],
        Kind::Classes { min, max } => vec![Value::Classes(vec![(min, 0.5), (max, 0.5)])],
        Kind::File | Kind::Columns(_) => Vec::new(),
    }
}

#[test]
fn every_parameter_changes_the_id_wherever_it_is_used_and_nowhere_else() {
    let contexts = [
        "",
        "pattern=zipf measure_every=2 up_cycles=9 down_cycles=9 join_share=0.1 fail_share=0.1 \
            subscribed_share=0.5 synthetic_hosts=9 churn_end_seconds=9",
        "churn=trace.avt latency=hosts.csv validate_ms=1 uplink_mbit=9 loss=0.1 friends=covering",
    ];
    let id = |settings: &Settings| RunId::of(settings, &InputDigests::default());
    // The others are files and how they are read. Ids hash the content that results.
    for parameter in PARAMETERS.iter().filter(|parameter| parameter.is_in_run_id) {
        let mut is_ever_used = false;
        for (protocol, context) in
            Protocol::ALL.iter().flat_map(|it| contexts.map(|context| (it, context)))
        {
            let base = with(
                Settings::default(),
                &format!("protocol={} {context}", protocol.definition().name),
            );
            let is_used = parameter.unused_because(&base).is_none();
            let others = values_of(parameter.kind)
                .into_iter()
                .filter(|it| Some(it) != parameter.get(&base).as_ref());
            for value in others {
                let mut changed = base.clone();
                parameter.set(&mut changed, &value);
                assert_eq!(parameter.get(&changed), Some(value.clone()), "{}", parameter.name);
                assert_eq!(
                    id(&changed) != id(&base),
                    is_used,
                    "{}={value} in {base:?}",
                    parameter.name
                );
                is_ever_used |= is_used;
            }
        }
        assert!(is_ever_used, "add a context in which {} is used", parameter.name);
    }
}

#[test]
fn only_files_and_the_ways_to_read_them_stay_out_of_the_id() {
    let outside = PARAMETERS.iter().filter(|it| !it.is_in_run_id && it.kind != Kind::File);
    let names: Vec<_> = outside.map(|parameter| parameter.name).collect();
    assert_eq!(
        names,
        [
            "attribute_columns",
            "subscription_keep",
            "event_keep",
            "undirected",
            "bipartite",
            "follower_column",
            "columns",
            "adjacency",
            "header",
            "unipartite",
            "keep",
            "posts_columns",
            "posts_keep",
            "posts_unit",
            "follow_times",
            "follow_times_unit",
            "rates_columns",
            "rates_keep",
            "friends_columns",
            "friends_keep",
            "churn_columns",
            "churn_keep",
            "churn_unit",
            "churn_ids",
            "latency_unit",
            "latency_columns",
            "latency_keep",
            "separator"
        ]
    );
}

/// A small run of each built-in protocol. Publishers from outside a topic look it up.
fn small_runs(context: &str) -> impl Iterator<Item = Settings> {
    let sizes =
        "nodes=40 topics=100 subscriptions=3 cycles=12 view_size=6 sample_size=4 table_size=4";
    let built_in = Protocol::ALL.iter().filter(|&&it| it != Protocol::Custom);
    built_in.map(move |it| {
        let protocol = it.definition().name;
        with(Settings::default(), &format!("protocol={protocol} {sizes} publisher=any {context}"))
    })
}

/// With each extreme value of `parameter` that `base` does not have. `None` for a run that is refused.
fn digests_with(base: &Settings, parameter: &Parameter) -> impl Iterator<Item = Option<String>> {
    let others = values_of(parameter.kind).into_iter();
    others.filter(|it| Some(it) != parameter.get(base).as_ref()).map(|value| {
        let mut changed = base.clone();
        parameter.set(&mut changed, &value);
        Some(changed.scenario.simulate().ok()?.digest)
    })
}

#[test]
fn a_parameter_that_a_protocol_does_not_use_changes_no_result() {
    let mut refused = BTreeSet::new();
    for base in small_runs("") {
        let expected = base.scenario.simulate().unwrap().digest;
        for parameter in
            PARAMETERS.iter().filter(|it| it.is_in_run_id && it.unused_because(&base).is_some())
        {
            match digests_with(&base, parameter).flatten().next() {
                Some(digest) => assert_eq!(digest, expected, "{} in {base:?}", parameter.name),
                None => _ = refused.insert(parameter.name),
            }
        }
    }
    // Each is half of a pair, and is refused without its other half.
    assert_eq!(Vec::from_iter(refused), ["down_cycles", "fail_at", "join_at"]);
}

/// Resolving drops a value that seems idle, so the test above cannot tell if it hides too much.
#[test]
fn a_protocols_own_parameter_changes_a_result_of_each_protocol_that_uses_it() {
    let crowded = "nodes=80 topics=6 cycles=24";
    let contexts = [
        "topics=30".to_owned(),
        format!(
            "{crowded} friends=covering table_size=9 mesh_degree_high=6 gossip_degree=1 loss=0.2 round_trip_ms=50"
        ),
    ];
    let mut has_effect = BTreeMap::new();
    for base in contexts.iter().flat_map(|it| small_runs(it)) {
        let usual = Some(base.scenario.simulate().unwrap().digest);
        for parameter in
            PARAMETERS.iter().filter(|it| it.field.is_none() && it.unused_because(&base).is_none())
        {
            let known: &mut bool =
                has_effect.entry((base.scenario.definition().name, parameter.name)).or_default();
            *known = *known || digests_with(&base, parameter).any(|it| it.is_some() && it != usual);
        }
    }
    assert!(has_effect.len() > 20);
    has_effect.retain(|_, has_effect| !*has_effect);
    // `elect` changes no figure by design, and extreme values of the others are refused in these runs.
    let names = Vec::from_iter(has_effect.into_keys().map(|(_, name)| name));
    assert_eq!(names, ["mesh_degree", "elect", "locality"]);
}
