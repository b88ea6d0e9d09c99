//! `--utility` as a formula, and `--friends-file`.

use crate::support::{Scratch, text};
use serde_json::Value;
use std::collections::BTreeSet;

const TINY: &str = "--nodes 60 --topics 40 --subscriptions 6 --pattern random --table-size 7";
const EQUATION_1: &str = "shared/(mine+theirs-shared)";

#[test]
fn equation_1_as_a_formula_gives_the_papers_runs() {
    let scratch = Scratch::new();
    scratch.write_graph("graph.txt", 60);
    for flags in [
        TINY.to_owned(),
        format!("{TINY} --rate-alpha 1"),
        format!("{TINY} --rate-alpha 1 --cycles 6 --loss 0.1"),
        "--graph graph.txt".into(),
    ] {
        let runs = scratch.json_lines(&format!("sweep {flags} --utility paper,{EQUATION_1}"));
        assert_eq!((runs.len(), &runs[0]["digest"]), (2, &runs[1]["digest"]), "{flags}");
        std::fs::remove_dir_all(scratch.path("results")).unwrap();
    }
}

#[test]
fn a_round_trip_in_a_formula_costs_the_probes_of_locality() {
    let scratch = Scratch::new();
    let flags = format!("{TINY} --synthetic-hosts 20 --cycles 5");
    let weighed = scratch.run(&format!("{flags} --locality 1"));
    let typed = scratch.run(&format!("{flags} --utility {EQUATION_1}/round_trip_ms"));
    assert!(typed["messages_probes"].as_u64() > Some(0));
    assert_eq!(typed["digest"], weighed["digest"]);
}

#[test]
fn a_formula_has_one_spelling_and_keeps_its_commas_in_lists() {
    let scratch = Scratch::new();
    scratch.write(
        "sweep.toml",
        r#"utility = ["overlap", "shared/ min( mine,theirs )", "max(shared,1.0) ** 2"]"#,
    );
    let of_runs = |column: &str| {
        BTreeSet::from_iter(scratch.rows("results/runs").iter().map(|run| text(&run[column])))
    };
    scratch.succeed(&format!("sweep sweep.toml {TINY}"));
    scratch.succeed(&format!("sweep {TINY} --utility max(shared,1)^2,Overlap"));
    scratch.succeed(&format!("sweep {TINY} --row utility=max(shared,1)^2,k=3"));
    assert_eq!(Vec::from_iter(of_runs("utility")), ["max(shared, 1) ^ 2", "overlap"]);
    assert_eq!(of_runs("run_id").len(), 2);
}

#[test]
fn a_formula_that_is_wrong_or_not_finite_is_pointed_at() {
    let scratch = Scratch::new();
    for (formula, status, words) in [
        ("shared/*2", 2, "at character 8, \"*2\": expected a number"),
        ("shared/thiers", 2, "thiers is not one of the names shared, mine"),
        ("-round_trip_ms", 2, "give --latency"),
        ("ln(shared)", 1, "is -inf for a pair with shared = 0, mine = 6, theirs = 6"),
    ] {
        let ended = scratch.call(&format!("run {TINY} --utility {formula}"));
        assert!(!ended.expect(status, &["--utility", words]).stderr.contains("panic"));
    }
}

#[test]
fn a_formula_means_what_it_says_at_its_edges() {
    let scratch = Scratch::new();
    let run = |formula: &str| {
        let network = "--nodes 40 --topics 60 --subscriptions 50 --pattern random --events 5";
        scratch.call(&format!("run {network} --json --utility={formula}"))
    };
    let digest = |formula| {
        let row: serde_json::Value =
            serde_json::from_str(&run(formula).expect(0, &[]).stdout).unwrap();
        row["digest"].clone()
    };
    // Both rise with `shared`. One is tiny and negative, and the other is infinite for a node itself.
    for formula in ["-exp(-shared)", "shared/(mine+theirs-2*shared)"] {
        assert_eq!(digest(formula), digest("shared"), "{formula}");
    }
    run("2<shared<5").expect(2, &["do not chain"]);
}

#[test]
fn the_links_of_a_settled_run_give_that_run_again() {
    let scratch = Scratch::new();
    scratch.write_graph("graph.txt", 60);
    for (flags, utility) in [(TINY, "-shared"), ("--graph graph.txt", "cosine")] {
        let first = scratch.run(&format!("{flags} --utility {utility} --tables links"));
        let links = format!("results/links/{}.parquet", text(&first["run_id"]));
        let again = scratch.run(&format!("{flags} --friends-file {links}"));
        assert_eq!(again["digest"], first["digest"]);
        assert!(again["utility"].is_null() && again["friends_file_digest"].is_string());
    }
}

/// Each of 60 nodes has the next two for friends.
fn two_friends_each(separator: char) -> String {
    let row = |at: u32| format!("{}{separator}{}\n", at / 2, (at / 2 + 1 + at % 2) % 60);
    (0..120).map(row).collect()
}

#[test]
fn under_churn_a_node_probes_its_listed_friends_and_takes_no_others() {
    let scratch = Scratch::new();
    scratch.write("friends.txt", two_friends_each(' '));
    let churn = "--up-cycles 20 --down-cycles 8 --cycles 30 --events 5 --tables links";
    let run = scratch.run(&format!("{TINY} {churn} --friends-file friends.txt"));
    assert!(
        run["messages_probes"].as_u64() > Some(0) && run["friends_correct"].as_f64() > Some(0.8)
    );
    let number = |cell: &Value| cell.as_u64().unwrap();
    let links = scratch.rows("results/links");
    let friends = links.iter().filter(|link| link["kind"] == "friend");
    let steps = friends.map(|link| (60 + number(&link["target"]) - number(&link["source"])) % 60);
    assert_eq!(BTreeSet::from_iter(steps), BTreeSet::from([1, 2]));
}

#[test]
fn a_file_of_friends_counts_by_its_content_and_its_mistakes_are_named() {
    let scratch = Scratch::new();
    scratch.write("plain.txt", two_friends_each(' '));
    scratch.write("untidy.csv", format!("Node;Friend\n{}7;7\n0;1\n9;\n", two_friends_each(';')));
    scratch.write("named.csv", "node,friend\n1,2\n3,ann\n");
    let [plain, untidy] = ["plain.txt", "untidy.csv"]
        .map(|name| scratch.run(&format!("{TINY} --friends-file {name}")));
    assert_eq!(plain["run_id"], untidy["run_id"]);
    for (flags, words) in [
        ("named.csv", "named.csv, line 3: `ann` is no node"),
        ("plain.txt --nodes 50", "names node 59"),
        ("plain.txt --table-size 4", "or use --table-size 5"),
        ("plain.txt --utility cosine", "--friends-file sets the friends"),
        ("plain.txt --protocol rvr", "only --protocol vitis uses it"),
    ] {
        scratch.call(&format!("run --friends-file {flags}")).expect(2, &[words]);
    }
}
