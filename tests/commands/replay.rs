//! Posts, timed follows and traces with the graph's ids, on a graph small enough to work by hand.

use crate::support::*;
use serde_json::{Value, json};
use vitis_sim::{Files, Inputs, PostStatus, Protocol, Scenario, Simulation};

/// Three follow ann, two bob, and one each cat and eve. Nobody follows dan or fay.
const FOLLOWS: &str =
    "follower,followed\nbob,ann\ncat,ann\ndan,ann\nann,bob\ncat,bob\neve,cat\nfay,eve\n";
const POSTS: &str = "time,topic,size,author\n130,bob,50,bob\n0,ann,,ann\n59.5,ann,2kB,cat\n\
    60,zoe,9,ann\n61,dan,9,dan\n62,ann,9,zoe\n";

fn with_files() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("g.csv", FOLLOWS);
    scratch.write("p.csv", POSTS);
    scratch
}

/// Some columns of one run's table, row by row.
fn cells(scratch: &Scratch, out: &str, table: &str, columns: &str) -> Value {
    let rows = scratch.rows(&format!("{out}/{table}"));
    rows.iter().map(|row| columns.split(' ').map(|it| row[it].clone()).collect::<Value>()).collect()
}

#[test]
fn each_post_is_published_once_in_its_cycle_and_the_figures_are_over_all() {
    let scratch = with_files();
    for protocol in ["vitis", "rvr", "opt", "tera", "gossipsub", "flood"] {
        let line =
            format!("run --graph g.csv --posts p.csv --protocol {protocol} --out {protocol}");
        let said = ["sorted by time", "1 of the 6 posts is unknown, as \"zoe\"", "stands in"];
        assert!(scratch.call(&line).expect(0, &said).stdout.contains("posts_unpublished"));
        let expected = json!([
            [2, 1, "ann", 1000, "published", 3, 3],
            [3, 1, "ann", 2000, "published", 2, 2],
            [4, 2, "zoe", 9, "unknown_topic", null, null],
            [5, 2, "dan", 9, "no_subscribers", null, null],
            [6, 2, "ann", 9, "stand_in", 2, 2],
            [1, 3, "bob", 50, "published", 2, 2],
        ]);
        let columns = "row cycle topic_label size_bytes status due reached";
        assert_eq!(cells(&scratch, protocol, "posts", columns), expected, "{protocol}");
        let columns =
            "cycles events_published topics_published deliveries hit_ratio posts_unpublished";
        assert_eq!(cells(&scratch, protocol, "runs", columns), json!([[3, 4, 2, 9, 1.0, 2]]));

        let topics = cells(&scratch, protocol, "topics", "label events subscribers hit_ratio");
        assert_eq!(topics, json!([["ann", 3, 3, 1.0], ["bob", 1, 2, 1.0]]));

        let sum = |table: &str, term: &dyn Fn(&Value) -> Option<f64>| {
            scratch.rows(&format!("{protocol}/{table}")).iter().filter_map(term).sum::<f64>()
        };
        let hops = sum("posts", &|it| Some(it["delay_hops"].as_f64()? * it["reached"].as_f64()?));
        assert!((hops / 9.0 - sum("runs", &|it| it["delay_hops"].as_f64())).abs() < 1e-9);
        assert_eq!(sum("nodes", &|it| it["receipts_subscribed"].as_f64()), 9.0);
    }
}

#[test]
fn the_id_follows_the_content_and_a_resumed_run_keeps_its_rows() {
    let scratch = with_files();
    let run = |flags: &str| scratch.run(&format!("--graph g.csv --round-trip-ms 80 {flags}"));
    let whole = run("--posts p.csv --out whole");
    assert_eq!(whole["uplink_mbit"], "50");
    scratch.write(
        "other.txt",
        "who;where;ms;n\nann;ann;0;\ncat;ann;59500;2000\nann;zoe;60000;9\ndan;dan;61000;9\n\
         zoe;ann;62000;9\nbob;bob;130000;50\n",
    );
    let other = run("--posts other.txt --posts-columns ms,where,n,who");
    assert!(other["run_id"] == whole["run_id"] && other["digest"] == whole["digest"]);
    scratch.write("later.csv", POSTS.replace("130", "131"));
    assert_ne!(run("--posts later.csv")["run_id"], whole["run_id"]);

    let line = "run --graph g.csv --round-trip-ms 80 --posts p.csv --out resumed";
    let cut = scratch.call(&format!("{line} --cycles 2 --keep-state --json"));
    let cut: Value = serde_json::from_str(&cut.expect(0, &["before 1 of the 6"]).stdout).unwrap();
    assert_eq!(cut["posts_unpublished"], 3);
    scratch.call(line).expect(0, &["from cycle 2"]);
    let file = |out: &str| scratch.path(&format!("{out}/posts/{}.parquet", text(&whole["run_id"])));
    assert_eq!(rows_of(&file("resumed")), rows_of(&file("whole")));
    assert_eq!(scratch.digests("resumed")[&text(&whole["run_id"])], whole["digest"]);
}

#[test]
fn a_queue_outlasts_its_cycle() {
    let scratch = Scratch::new();
    // Each post takes 3 s on the uplink, and they come a second apart.
    scratch.write("p.csv", "time,topic,size,publisher\n0,0,3MB,0\n1,0,3MB,0\n2,0,3MB,0\n");
    for seconds in [1, 60] {
        let network = "--protocol flood --nodes 2 --topics 1 --subscriptions 1 --round-trip-ms 100";
        scratch.run(&format!(
            "{network} --uplink-mbit 8 --posts p.csv --cycle-seconds {seconds} --out {seconds}"
        ));
        let times = cells(&scratch, &seconds.to_string(), "posts", "payload_ms");
        assert_eq!(times, json!([[3050.0], [5050.0], [7050.0]]), "cycles of {seconds} s");
    }
}

#[test]
fn a_long_log_gets_longer_cycles_and_bad_ones_name_the_remedy() {
    let scratch = with_files();
    let run = |posts: &str, flags: &str| {
        scratch.write("p.csv", posts);
        scratch.call(&format!("run --graph g.csv --posts p.csv {flags}"))
    };
    let days = "created_at,user\n2023-01-01,ann\n2023-01-07,bob\n";
    run(days, "--protocol flood --cycles 600 --out days").expect(0, &["stands for 900 s"]);
    assert_eq!(cells(&scratch, "days", "posts", "cycle reached"), json!([[1, 3], [577, 2]]));
    run(days, "--cycle-seconds 0.1").expect(2, &["raise --cycle-seconds"]);
    run(days, "--events 5").expect(2, &["--events has no effect"]);
    run("time,topic\n0,ann\nsoon,bob\n1,ann\n", "").expect(2, &["p.csv, line 3", "not a time"]);
    run("time,topic\n0,zoe\n", "").expect(2, &["\"zoe\"", "an id of --graph"]);
    run("0 ann 7\n1 bob 8\n", "").expect(2, &["--posts-columns 1,2,none,3"]);
}

#[test]
fn posts_follows_and_a_trace_with_dates_line_up() {
    let scratch = Scratch::new();
    // From 9:00, bob follows ann throughout, cat from 9:02, and dan until 9:03. Bob is away at 9:01.
    let spans = "follower,followed,since,until\nbob,ann,,\n\
        cat,ann,2024-03-01 09:01:30,\ndan,ann,2020-01-01 00:00:00,2024-03-01 09:03:00\n";
    let actions = "follower,followed,time,action\nbob,ann,,follow\ndan,ann,1709283780,unfollow\n\
        cat,ann,1709283690,follow\ndan,ann,1577836800,follow\n";
    scratch.write("spans.csv", spans);
    scratch.write("actions.csv", actions);
    scratch.write(
        "t.csv",
        "node,start,end\nbob,1709280000,1709283650\nbob,1709283700,1709290000\n\
         ann,1709280000,1709283830\n",
    );
    let post = |minute: u64| format!("{},ann,ann\n", 1_709_283_600_000 + 60_000 * minute);
    scratch
        .write("p.csv", "time,topic,publisher\n".to_owned() + &String::from_iter((0..5).map(post)));
    let flags = "--posts p.csv --churn t.csv --grace-cycles 0 --unipartite --protocol flood";
    let run = |graph: &str| scratch.run(&format!("{flags} --graph {graph}"));
    let first = run("spans.csv --follow-times since,until --out spans");
    let expected = json!([
        ["published", 2],
        ["published", 1],
        ["published", 3],
        ["published", 2],
        ["publisher_down", null]
    ]);
    assert_eq!(cells(&scratch, "spans", "posts", "status due"), expected);
    let expected = json!([[4, 0], [3, 0], [4, 1], [4, 1], [3, 0]]);
    assert_eq!(cells(&scratch, "spans", "cycles", "live_nodes subscription_changes"), expected);
    assert_eq!(run("actions.csv --follow-times time,action")["run_id"], first["run_id"]);
    scratch.write("zeros.csv", spans.replace(",\n", ",0\n"));
    assert_eq!(run("zeros.csv --follow-times since,until")["run_id"], first["run_id"]);
    assert_ne!(run("spans.csv")["run_id"], first["run_id"]);
}

#[test]
fn a_trace_takes_down_the_users_that_it_names_unless_it_only_counts_its_nodes() {
    let scratch = Scratch::new();
    scratch
        .write("g.txt", String::from_iter((0..30).map(|it| format!("{it} {}\n", (it + 1) % 30))));
    let down_after = |out: &str, ids: &[u32], flags: &str, said: &str| {
        let row = |(at, id): (usize, &u32)| format!("{id},0,{}\n", if at < 2 { 30 } else { 100 });
        scratch.write("t.csv", String::from_iter(ids.iter().enumerate().map(row)));
        let line = format!("run --graph g.txt --churn t.csv --cycles 2 --out {out} {flags}");
        scratch.call(&line).expect(0, &[said]);
        let nodes = scratch.rows(&format!("{out}/nodes"));
        let down = nodes.iter().filter(|it| it["is_up"] == false).map(|it| text(&it["label"]));
        let down = std::collections::BTreeSet::from_iter(down);
        (Vec::from_iter(down).join(" "), scratch.digests(out))
    };
    assert_eq!(down_after("few", &[7, 21, 4], "", "the other 27 stay up").0, "21 7");
    assert_eq!(down_after("all", &Vec::from_iter(0..30), "", "for 30 users").0, "0 1");
    let counted = Vec::from_iter(0..10);
    let dealt = down_after("dealt", &counted, "", "--churn-ids graph");
    assert_eq!(dealt, down_after("others", &Vec::from_iter(500..510), "", ""));
    let own = down_after("own", &counted, "--churn-ids graph", "for 10 users");
    assert!(own.0 == "0 1" && own.1.keys().ne(dealt.1.keys()));
}

#[test]
fn a_simulation_is_steered_by_ids_and_its_checkpoint_keeps_that() {
    let scratch = with_files();
    for protocol in
        [Protocol::Vitis, Protocol::Rvr, Protocol::Opt, Protocol::Tera, Protocol::GossipSub]
    {
        let (mut scenario, mut files) = (Scenario::of(protocol), Files::default());
        (scenario.cycles, files.graph) = (20, Some(scratch.path("g.csv")));
        let inputs = Inputs::read(&files, &scenario, &|_| ()).unwrap();
        let builder = Simulation::builder(&scenario).inputs(&inputs);
        let mut simulation = builder.clone().start().unwrap();
        let due_and_reached = |simulation: &mut Simulation, topic| {
            let row = simulation.publish(topic, Some("cat"), None).unwrap();
            [row.due, row.reached]
        };
        simulation.run().unwrap();
        let plain_id = simulation.results().unwrap().id();
        assert_eq!(due_and_reached(&mut simulation, "ann"), [2, 2], "{protocol:?}");
        assert_ne!(simulation.results().unwrap().id(), plain_id);

        simulation.subscribe("fay", "ann").unwrap();
        simulation.subscribe("eve", "dan").unwrap();
        simulation.unsubscribe("bob", "ann").unwrap();
        simulation.fail("dan").unwrap();
        assert_eq!(due_and_reached(&mut simulation, "ann")[0], 1);
        assert_eq!((simulation.cycles().len(), simulation.cycles()[19].live_nodes), (20, 5));
        let of_dan = simulation.publish("ann", Some("dan"), Some(5)).unwrap();
        assert_eq!(of_dan.status, PostStatus::PublisherDown);
        let refusal = simulation.subscribe("zoe", "ann").unwrap_err().to_string();
        assert!(refusal.contains("\"zoe\" is no node"), "{refusal}");

        simulation.save(scratch.path("state")).unwrap();
        let restored = builder.restore(scratch.path("state")).unwrap();
        let [ours, theirs] = [simulation, restored].map(|mut simulation| {
            (0..25).for_each(|_| _ = simulation.step().unwrap());
            for topic in ["ann", "dan"] {
                assert_eq!(due_and_reached(&mut simulation, topic), [1, 1], "{protocol:?} {topic}");
            }
            let results = simulation.results().unwrap();
            let rows = Vec::from_iter(results.outcome.post_rows.as_ref().unwrap().iter());
            (results.id(), results.outcome.digest, rows)
        });
        assert_eq!((ours.2.len(), &ours), (5, &theirs));
    }
}

#[test]
fn a_settled_run_of_one_cycle_can_be_steered_too() {
    let mut scenario = Scenario::default();
    (scenario.nodes, scenario.topics, scenario.subscriptions) = (12, 2, 2);
    let mut simulation = Simulation::builder(&scenario).start().unwrap();
    simulation.run().unwrap();
    assert_eq!(simulation.publish(1, Some("0"), None).unwrap().reached, 11);
    simulation.fail(5).unwrap();
    assert_eq!(simulation.publish(1, Some("0"), None).unwrap().reached, 10);
    let outcome = simulation.outcome().unwrap();
    assert_eq!((outcome.cycles.len(), outcome.figure("hit_ratio")), (1, Some(1.0)));
}
