//! `dataset generate twitter`.

use crate::{Folder, counts};
use predicates::str::contains;

#[test]
fn the_sample_graph_is_what_its_command_gives_on_any_thread_count() {
    let folder = Folder::new();
    let command = "generate twitter --nodes 500 --mean-degree 12";
    let digest = &folder.inspect("sample-follows.txt")["digest"];
    for threads in [1, 3, 8] {
        folder.dataset(&format!("{command} --threads {threads} --out g")).success();
        assert_eq!(&folder.inspect("g")["digest"], digest);
    }
    folder.dataset(&format!("{command} --out -")).success().stdout(folder.bytes("g"));
    folder.dataset(&format!("{command} --seed 2 --out g")).success();
    assert_ne!(&folder.inspect("g")["digest"], digest);
}

#[test]
fn the_stand_in_has_the_papers_mean_and_proportions() {
    let folder = Folder::new();
    folder
        .dataset("generate twitter --nodes 6000 --out new/g.vsg")
        .success()
        .stdout(contains("synthetic"));
    let summary = folder.inspect("new/g.vsg");
    assert_eq!((counts(&summary), &summary["synthetic"]), ([6_000, 6_000, 527_280], &true.into()));
    for (side, published) in [("in_degree", 349_573.0), ("out_degree", 172_268.0)] {
        let ratio = summary[side]["max"].as_f64().unwrap() / 6_000.0 / (published / 2.4e6);
        assert!((0.9..1.1).contains(&ratio), "{side}: {ratio}");
        assert!(summary[side]["median"].as_u64().unwrap() < 40, "{side} is not skewed");
    }
}

#[test]
fn impossible_sizes_are_refused() {
    let folder = Folder::new();
    for (arguments, phrase) in [
        ("--nodes 9", "--nodes must be"),
        ("--nodes 67108864", "--nodes must be"),
        ("--nodes 100 --mean-degree 26", "--mean-degree must be"),
        ("--nodes 100 --mean-degree NaN", "--mean-degree must be"),
        ("--nodes 60000000 --mean-degree 10000000", "; lower --nodes or --mean-degree"),
    ] {
        folder.assert_refused(&format!("generate twitter {arguments} --out g"), phrase);
    }
}
