//! Legal flags, drawn at random: each run ends, is done or refused, and has tables that agree.

use crate::formats::fixture;
use crate::support::*;
use serde_json::Value;
use std::collections::BTreeSet;
use std::time::{Duration, Instant};
use vitis_sim::Kind;
use vitis_sim::sweep::Catalog;

const PROTOCOLS: [&str; 8] =
    ["vitis", "rvr", "opt", "flood", "tera", "gossipsub", "vinifera", "ferry"];
/// Parameters that every case sets, and the most that it gives them. They keep a network tiny.
const SIZES: [(&str, u64); 4] =
    [("nodes", 40), ("cycles", 16), ("topics", 60), ("subscriptions", 6)];
/// Others whose greatest values would take long.
const COSTLY: [&str; 4] = ["events", "synthetic_hosts", "attribute_values", "total_subscriptions"];
const FILES: [(&str, &str); 4] = [
    ("graph", "follows.txt"),
    ("churn", "trace.avt"),
    ("latency", "latency.csv"),
    ("subscription_file", "alerts.csv"),
];

/// `sweep` passes over the flags that a protocol has no use for.
fn flags_of(case: usize) -> String {
    let mut bits = blake3::Hasher::new().update(&(case as u64).to_le_bytes()).finalize_xof();
    let mut below = |end: u64| {
        let mut bytes = [0; 8];
        bits.fill(&mut bytes);
        u64::from_le_bytes(bytes) % end
    };
    let mut flags = format!("--protocol {} --tables all,load", PROTOCOLS[case % PROTOCOLS.len()]);
    for parameter in Catalog::default().parameters() {
        let (name, size) = (parameter.name, SIZES.iter().find(|it| it.0 == parameter.name));
        let is_drawn = below(6) == 0
            && ![
                "protocol",
                "header",
                "follower_column",
                "latency_unit",
                "churn_unit",
                "separator",
            ]
            .contains(&name);
        // A share needs its cycle, and no run is due anything without a short grace.
        let is_needed = ["join", "fail"]
            .iter()
            .any(|it| name == format!("{it}_at") && flags.contains(&format!("{it}-share")))
            || name == "grace_cycles";
        let value = match (parameter.kind, size, below(5)) {
            (Kind::Whole { min, .. }, Some((_, max)), _) => {
                (min + below(max + 1 - min)).to_string()
            }
            _ if !is_drawn && !is_needed => continue,
            (Kind::Whole { max, .. }, _, 0) if !COSTLY.contains(&name) && !is_needed => {
                max.to_string()
            }
            (Kind::Whole { min, max }, ..) => (min + below(8)).min(max).to_string(),
            (Kind::Real { min, .. }, _, 0) => min.to_string(),
            (Kind::Real { max, .. }, _, 1) => max.to_string(),
            (Kind::Real { min, max }, ..) => {
                (min + (max - min).min(20.0) * below(50) as f64 / 100.0).to_string()
            }
            (Kind::AllOrCount { .. }, _, 0) => "all".into(),
            (Kind::AllOrCount { .. }, ..) => below(40).to_string(),
            (Kind::Choice(words), ..) => {
                let built_in: Vec<_> = words.iter().filter(|&&word| word != "custom").collect();
                built_in[below(built_in.len() as u64) as usize].to_string()
            }
            (Kind::Formula(_), _, at) => {
                ["paper", "cosine", "overlap", "shared_count-theirs", "shared^2"][at as usize]
                    .into()
            }
            (Kind::Switch, ..) => "true".into(),
            (Kind::Bytes { max }, _, extreme) => {
                [1, max, 1_500][extreme.min(2) as usize].to_string()
            }
            (Kind::Classes { min, max }, ..) => format!("{min}:0.5+{max}:0.5"),
            _ => match FILES.iter().find(|it| it.0 == name) {
                Some((_, file)) => file.to_string(),
                None => continue,
            },
        };
        flags += &format!(" {}={value}", parameter.flag());
    }
    flags
}

/// `VITIS_SIM_CASES` asks for more.
#[test]
fn random_runs_end_and_their_tables_agree() {
    let cases = std::env::var("VITIS_SIM_CASES").map_or(128, |count| count.parse().unwrap());
    let mut done = [0; PROTOCOLS.len()];
    for case in 0..cases {
        let (scratch, flags) = (Scratch::new(), flags_of(case));
        FILES
            .iter()
            .for_each(|(_, name)| scratch.write(name, std::fs::read(fixture(name)).unwrap()));
        let (mut sweep, started) = (start(&scratch, &format!("sweep -q {flags}")), Instant::now());
        while sweep.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_millis(2));
            // Far beyond any tiny run: it only keeps a run without an end from holding up the tests.
            if started.elapsed() > Duration::from_secs(300) {
                sweep.kill().unwrap();
            }
        }
        let ended = Ended::from(sweep.wait_with_output().unwrap());
        assert!(matches!(ended.status, Some(0 | 2)), "sweep {flags}\n{}", ended.stderr);
        if ended.status == Some(0) {
            let tables = TABLES.map(|table| scratch.rows(&format!("results/{table}")));
            assert!(std::panic::catch_unwind(|| check(&tables)).is_ok(), "sweep {flags}");
            done[case % PROTOCOLS.len()] += 1;
        }
    }
    assert!(done.iter().all(|&runs| runs * 32 > cases), "too many were refused: {done:?}");
}

fn count(row: &Value, column: &str) -> u64 {
    row[column].as_u64().unwrap_or(0)
}

fn sum(rows: &[Value], column: &str) -> u64 {
    rows.iter().map(|row| count(row, column)).sum()
}

#[track_caller]
fn assert_mean(mean: &Value, sum: u64, count: usize) {
    assert!(
        (mean.as_f64().unwrap() * count as f64 - sum as f64).abs() < 1e-6,
        "{mean} of {count} is not {sum}"
    );
}

fn check([runs, cycles, nodes, topics, links]: &[Vec<Value>; 5]) {
    let (run, last) = (&runs[0], &cycles[cycles.len() - 1]);
    assert_eq!(
        [cycles.len(), nodes.len()].map(|len| len as u64),
        [count(run, "cycles"), count(run, "nodes")]
    );
    for (column, value) in
        last.as_object().unwrap().iter().filter(|it| it.1.is_u64() && it.0 != "cycle")
    {
        assert_eq!(&run[column], value, "{column}");
    }
    for pair in cycles.windows(2) {
        let before = count(&pair[0], "live_nodes") + count(&pair[1], "joins");
        assert_eq!(before, count(&pair[1], "live_nodes") + count(&pair[1], "failures"));
    }
    for row in cycles.iter().chain(topics).chain(nodes) {
        for column in [
            "hit_ratio",
            "overhead_per_node",
            "overhead_total",
            "overhead",
            "ring_correct",
            "load_max",
        ] {
            assert!(
                row[column].as_f64().is_none_or(|share| (0.0..=1.0).contains(&share)),
                "{column} in {row}"
            );
        }
    }
    if run["messages_total"].is_u64() {
        let kinds =
            ["control", "sampling", "tables", "lookups", "profiles", "probes", "topics", "relay"];
        let messages: u64 = kinds.iter().map(|kind| count(run, &format!("messages_{kind}"))).sum();
        assert_eq!(
            count(run, "messages_total"),
            messages + count(run, "notifications") + count(run, "pulls")
        );
    }
    check_nodes(run, nodes, links);
    if run["topics"].is_u64() {
        check_topics(last, nodes, topics);
    }
}

fn check_nodes(run: &Value, nodes: &[Value], links: &[Value]) {
    let pairs: BTreeSet<_> =
        links.iter().map(|it| (count(it, "source"), count(it, "target"))).collect();
    let (live, down): (Vec<Value>, Vec<Value>) =
        nodes.iter().cloned().partition(|node| node["is_up"] == true);
    assert_eq!(live.len() as u64, count(run, "live_nodes"));
    for node in &live {
        let me = count(node, "node");
        let targets: BTreeSet<_> = pairs.iter().filter(|it| it.0 == me).map(|it| it.1).collect();
        let sources: BTreeSet<_> = pairs.iter().filter(|it| it.1 == me).map(|it| it.0).collect();
        let expected =
            [targets.len(), sources.len(), targets.union(&sources).count()].map(|it| it as u64);
        assert_eq!(
            ["out_degree", "in_degree", "connections"].map(|it| count(node, it)),
            expected,
            "{node}"
        );
        assert!(!targets.contains(&me));
    }
    for column in
        ["out_degree", "in_degree", "connections", "receipts_subscribed", "receipts_relayed"]
    {
        assert_eq!(sum(&down, column), 0, "{column}");
    }
    assert_eq!(sum(nodes, "out_degree"), pairs.len() as u64);
    assert_eq!(
        nodes.iter().map(|it| count(it, "in_degree")).max(),
        Some(count(run, "in_degree_max"))
    );
    assert_mean(&run["connections_per_node"], sum(nodes, "connections"), live.len());

    let keeps_subscriptions = run["subscribed_share"].is_null()
        || run["subscribed_share"] == 1.0 && run["unsubscribe_rate"] == 0.0;
    assert!(
        !keeps_subscriptions || sum(nodes, "subscriptions") == count(run, "subscriptions_total")
    );
    let all_help = run["selfish_share"] == 0.0 && run["silent_share"] == 0.0;
    // A node that has just joined or subscribed may get events before it is due any.
    let (receipts, deliveries) = (sum(nodes, "receipts_subscribed"), count(run, "deliveries"));
    assert!(
        receipts == deliveries || receipts > deliveries && (run["grace_cycles"] != 0 || !all_help),
        "{receipts} receipts"
    );
    let bytes = |way: &str| {
        sum(nodes, &format!("event_bytes_{way}")) + sum(nodes, &format!("upkeep_bytes_{way}"))
    };
    assert_eq!(bytes("sent"), bytes("received") + run["bytes_lost"].as_u64().unwrap());
}

fn check_topics(last: &Value, nodes: &[Value], topics: &[Value]) {
    assert_eq!(
        [topics.len() as u64, sum(topics, "events")],
        [count(last, "topics_published"), count(last, "events_published")]
    );
    let live: Vec<Value> = nodes.iter().filter(|node| node["is_up"] == true).cloned().collect();
    assert!(sum(topics, "subscribers") <= sum(&live, "subscriptions"));
    assert!(topics.iter().map(|it| it["rate_share"].as_f64().unwrap()).sum::<f64>() < 1.0 + 1e-9);
    for topic in topics {
        assert!((1..=count(topic, "subscribers")).contains(&count(topic, "clusters")), "{topic}");
        assert!(count(topic, "gateways") <= count(topic, "subscribers"), "{topic}");
        assert_eq!(topic["gateways"].is_null(), last["gateways_per_topic"].is_null());
    }
    if !last["gateways_per_topic"].is_null() {
        let gateways = sum(topics, "gateways") + sum(topics, "gateways_failed");
        assert_mean(&last["gateways_per_topic"], gateways, topics.len());
    }
}
